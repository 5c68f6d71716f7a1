//! What one search gains from another.

use super::*;
use crate::stored::format2::News;

fn pair(model: &Model, settings: [&[(&str, &str)]; 2]) -> [Search; 2] {
    settings.map(|settings| {
        let mut search = search_of(model, settings);
        search.state.task.workers = 2;
        search
    })
}

fn exports(search: &mut Search) -> Vec<Content> {
    std::iter::from_fn(|| search.next_export(EpochId::default())).collect()
}

fn deliver(contents: &[Content], to: &mut Search) {
    for content in contents {
        match content.clone() {
            Content::Constraint(_, shared) => to.import(shared.constraint.into(), shared.glue, &shared.names),
            Content::News(_, news) => to.hear(&news),
            Content::Epoch(..) => {}
        }
    }
}

/// Too hard to solve here, and its learned clauses are long and of high glue.
fn hard_clauses() -> Model {
    random_clauses(1, 150, 6400, 6)
}

#[test]
fn the_best_share_is_exported_even_where_no_constraint_is_short() {
    let [mut search, _] = pair(&hard_clauses(), [&[("search.strategy", "cdcl")], &[]]);
    let mut lengths = Vec::new();
    search.advance_until(|search| {
        lengths.extend(exports(search).into_iter().map(|content| Lemma(content).size() as u64));
        search.count("engine.conflicts") > 10_000
    });
    let (exported, learned) = (lengths.iter().sum::<u64>(), search.count("engine.learned-terms"));
    assert!((10 * learned..30 * learned).contains(&(100 * exported)), "{exported} of {learned}");
    assert!(exported / (lengths.len() as u64) < learned / search.count("engine.conflicts"));
}

#[test]
fn units_outlast_a_full_queue_go_first_and_are_not_sent_back() {
    let [mut first, mut second] = pair(&hard_clauses(), [&[("search.strategy", "cdcl")]; 2]);
    let unit = Constraint::clause([Var::new(0).lit(true)]);
    first.state.engine.add(&unit);
    (0..10_000).for_each(|_| first.state.engine.offer(Constraint::clause(Var::all(3).map(|var| var.lit(true))), 2));
    (0..3).for_each(|_| first.advance());
    let sent = exports(&mut first);
    assert!(sent.len() < 5000 && Lemma(sent[0].clone()).size() == 1);
    deliver(&sent, &mut second);
    second.advance_until(|search| search.state.engine.trail().level_end(0) > 0);
    assert!(exports(&mut second).into_iter().all(|content| Lemma(content).size() > 1));
}

#[test]
fn a_search_by_cores_goes_on_from_the_leaders_bound_and_takes_constraints_over_its_counters() {
    let [mut leader, mut follower] = pair(&knapsack(70, 8), [&[("search.strategy", "core")]; 2]);
    // The follower has counters of its own, so the leader's get other numbers there.
    follower.state.engine.add_var("unrelated", &[], |_| false);
    leader.advance_until(|search| search.count("core.counter-variables") > 10);
    let mut sent = Vec::new();
    leader.advance_until(|search| {
        sent.extend(exports(search));
        sent.iter().any(|content| matches!(content, Content::News(..)))
    });
    let Some(Content::News(_, news)) = sent.iter().find(|it| matches!(it, Content::News(..))) else { unreachable!() };
    let News::Cores(cores) = &**news else { panic!("{news:?}") };
    follower.hear(news);
    follower.advance();
    assert!(follower.count("core.adoptions") == 1 && follower.progress().bound >= cores.lower_bound);

    let output = cores.counters.iter().find_map(|counter| counter.outputs.first()).unwrap().var();
    let name = leader.state.engine.name_of(output).unwrap();
    let renamed = follower.state.engine.rename(Constraint::clause([output.lit(true)]), |_| Some(name)).unwrap();
    assert_eq!(follower.state.engine.name_of(renamed.terms[0].lit.var()), Some(name));
    assert_eq!(follower.state.engine.rename(renamed, |_| Some(!name)), None);
}

#[test]
fn a_part_of_a_tree_starts_from_the_donors_cuts_and_basis() {
    let tree = [("search.strategy", "tree"), ("search.local-effort", "0"), ("search.neighbourhood-effort", "0")];
    let [mut donor, mut receiver] = pair(&knapsack(200, 30), [&tree; 2]);
    donor.advance_until(|search| search.progress().open_nodes > 20);
    let parts = donor.give_away(3);
    assert!(parts.len() == 3 && parts.iter().all(|part| part.is_tree_part && !part.warm_start.pseudo_costs.is_empty()));
    let (part, basis) = (parts[0].clone(), parts[0].warm_start.basis.clone().unwrap());
    assert_eq!(basis.basic.len(), basis.tight_rows.len() + basis.tight_cuts.len());
    receiver.start(part);
    receiver.advance_until(|search| search.progress().nodes > 0);
    assert_eq!(["lp.loaded-bases", "tree.root-returns"].map(|key| receiver.count(key)), [1, 0]);
}

#[test]
fn the_roots_solution_guides_a_worker_without_an_lp() {
    let [mut tree, mut local] =
        pair(&knapsack(90, 8), [&[("search.strategy", "tree")], &[("search.strategy", "local")]]);
    tree.advance_until(|search| {
        deliver(&exports(search), &mut local);
        !local.state.pool.lp_values.is_empty()
    });
    local.advance_until(|search| search.count("lns.rins") > 0);
}

#[test]
fn an_independent_walk_fills_anothers_pool() {
    let walk = [("search.strategy", "local"), ("search.neighbourhood-effort", "0"), ("heuristics.independent", "true")];
    let [mut walker, mut other] = pair(&knapsack(150, 5), [&walk, &[]]);
    other.follow(vec![false; 150]);
    walker.advance_until(|search| {
        deliver(&exports(search), &mut other);
        other.count("search.pooled-solutions") > 0
    });
    assert!(walker.count("heuristics.independent-starts") > 0);
    assert_eq!((other.state.pool.guides().solutions.len(), other.state.pool.incumbent()), (2, Some(&[false; 150][..])));
}

#[test]
fn a_search_keeps_its_constraints_under_new_parameters() {
    let mut search = search_of(&knapsack(70, 8), &[("search.strategy", "cdcl")]);
    search.advance_until(|search| search.count("engine.conflicts") > 500);
    search.reconfigure(params_with(&[("search.strategy", "tree")]));
    search.start(Subproblem::default());
    let conflict_work = search.count("work.cdcl");
    assert!(search.count("cdcl.restarts") > 0 && search.count("engine.conflicts") > 500);
    search.advance_until(|search| search.progress().nodes > 10);
    assert_eq!(search.count("work.cdcl"), conflict_work);
}
