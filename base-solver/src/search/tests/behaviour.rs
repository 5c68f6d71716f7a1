//! One mechanism of the search at a time.

use super::*;
use crate::model::And;

#[test]
fn the_tree_stops_growing_near_the_memory_limit() {
    let settings = [("search.strategy", "tree"), ("search.memory-mib", "1"), ("tree.plunge-percent", "0")];
    let mut search = search_of(&knapsack(70, 8), &settings);
    search.advance_until(|search| search.count("tree.depth-first-nodes") > 8000);
    // Half a MiB holds just under 3,000 nodes, and one path of 70 comes on top.
    assert!(search.progress().open_nodes < 3070);
}

#[test]
fn a_memory_warning_stops_the_tree_and_the_heuristics_only_for_a_while() {
    let mut search = search_of(&knapsack(70, 8), &[("search.strategy", "tree"), ("tree.plunge-percent", "0")]);
    search.advance_until(|search| search.progress().open_nodes > 200);
    search.shed_memory();
    let (open, flips) = (search.progress().open_nodes, search.count("work.local"));
    search.advance_until(|search| search.count("tree.depth-first-nodes") > 1000);
    assert!(search.progress().open_nodes < open + 70 && search.count("work.local") == flips);
    search.schedule.charge_overhead(memory::MEMORY_PAUSE);
    search.end_turn();
    search.advance_until(|search| search.progress().open_nodes > 2 * open && search.count("work.local") > flips);
}

#[test]
fn an_lp_that_was_shed_is_built_and_cut_again() {
    let mut search = search_of(&knapsack(70, 8), &[]);
    search.advance_until(|search| search.progress().nodes > 5);
    search.standing.tree = None;
    search.shed_memory();
    let solves = search.count("lp.solves");
    (0..20).for_each(|_| search.advance());
    assert_eq!(search.count("lp.solves"), solves);
    search.memory_short_until = 0;
    let returns = search.count("tree.root-returns");
    search.advance_until(|search| search.count("tree.root-returns") > returns);
}

#[test]
fn plunges_grow_while_the_incumbent_lasts() {
    let settings = [("search.strategy", "tree"), ("tree.plunge-percent", "1"), ("tree.long-plunges-after", "1")];
    let mut search = search_of(&knapsack(70, 8), &settings);
    search.advance_until(|search| search.count("tree.long-plunge-nodes") > 1000);
    assert!(search.count("tree.plunged-nodes") > 1000);
}

#[test]
fn the_further_the_tree_leads_the_more_it_weighs_against_the_others() {
    let mut search = search_of(&knapsack(70, 8), &[]);
    search.advance_until(|search| search.progress().nodes > 5 && search.standing.core_gap.is_some());
    let [behind, ahead, far_ahead] = [200.0, 90.0, 10.0].map(|gap| {
        search.standing.core_gap = Some(100.0);
        search.standing.tree = Some(schedule::TreeStanding { gap: Some(gap), ..Default::default() });
        let weights = search.weights(&mut Budget::unlimited());
        weights[STRATEGIES.iter().position(|kind| kind.name == "tree").unwrap()] / weights.iter().sum::<f64>()
    });
    assert!(behind < ahead && ahead < far_ahead, "{behind} {ahead} {far_ahead}");
}

#[test]
fn neighbourhood_search_improves_on_local_search() {
    let mut search = search_of(&knapsack(150, 5), &[("search.strategy", "local"), ("search.local-effort", "1")]);
    search.advance_until(|search| search.counts().iter().any(|(key, &count)| key.ends_with("-successes") && count > 0));
    assert!(search.count("solutions.neighbourhood") > 0);
}

#[test]
fn objective_probing_raises_the_bound_and_steps_back_from_a_hard_guess() {
    let mut search = search_of(&knapsack(70, 8), &[("search.strategy", "cdcl"), ("search.probing-effort", "1000")]);
    search.advance_until(|search| search.count("objective-probing.given-up") > 0);
    assert!(search.count("objective-probing.refuted") > 0 && search.progress().bound > Integer::ZERO);
}

#[test]
fn long_constraints_are_parked_between_turns_and_come_back() {
    let mut search = search_of(&knapsack(70, 8), &[]);
    let parked = |search: &Search, index: usize| search.slots[index].parked.bytes();
    search.advance_until(|search| (0..search.slots.len()).any(|index| parked(search, index) > 10_000));
    let index = (0..search.slots.len()).max_by_key(|&index| parked(&search, index)).unwrap();
    let all = search.snapshot().warm_start.learned.len();
    search.suspend();
    search.make_resident(index);
    assert_eq!(parked(&search, index), 0);
    assert!(search.snapshot().warm_start.learned.len() > all * 9 / 10);
}

#[test]
fn the_engine_gets_the_products_of_an_exactly_one_row() {
    let x = |index: usize| Var::new(index).lit(true);
    let ands = (0..2).map(|index| And { output: x(3 + index), inputs: vec![x(index), x(2)] }).collect();
    let rows = vec![Constraint::equal(vec![Term::new(1, x(0)), Term::new(1, x(1))], 1), Constraint::clause([x(2)])];
    let search = search_of(&Model { num_vars: 5, rows, ands, ..Model::default() }, &[]);
    assert_eq!(search.counters.product_rows, 1);
}

#[test]
fn the_lp_has_half_the_clauses_of_a_product_that_is_only_paid_for() {
    let x = |index: usize| Var::new(index).lit(true);
    let mut model = knapsack(70, 8);
    model.ands.push(And { output: x(72), inputs: vec![x(70), x(71)] });
    model.objective.terms.push(Term::new(5, x(72)));
    model.num_vars += 3;
    let mut search = search_of(&model, &[("search.strategy", "tree")]);
    search.advance_until(|search| search.progress().nodes > 0);
    assert_eq!(search.count("lp.halved-products"), 1);
}

#[test]
fn a_large_model_is_not_copied_for_local_search_before_cdcl_has_had_a_turn() {
    for (num_vars, first) in [(100, "local"), (600_000, "cdcl")] {
        let rows = vec![Constraint::clause(Var::all(num_vars).map(|var| var.lit(true)))];
        let mut search = search_of(&Model { num_vars, rows, ..Model::default() }, &[]);
        search.next_turn(&mut Budget::unlimited());
        assert_eq!(search.active.map(|index| STRATEGIES[index].name), Some(first));
    }
}

#[test]
fn a_restart_keeps_the_tree_and_cuts_the_root_again() {
    let mut search = search_of(&knapsack(90, 8), &[("search.strategy", "tree")]);
    search.advance_until(|search| search.progress().open_nodes > 300);
    let (restarts, returns) = (search.count("search.restarts"), search.count("tree.root-returns"));
    let incumbent = search.state.pool.incumbent().unwrap().to_vec();
    let open =
        Var::all(90).filter(|&var| !search.state.engine.trail().is_true_at_root(var.lit(incumbent[var.index()])));
    let units: Vec<_> = open.take(6).map(|var| Constraint::clause([var.lit(incumbent[var.index()])])).collect();
    units.into_iter().for_each(|unit| search.import(unit, 0, &[]));
    search.advance_until(|search| search.count("tree.root-returns") > returns);
    assert!(search.count("search.restarts") > restarts && search.progress().open_nodes > 50);
}

#[test]
fn a_snapshot_holds_the_tree_the_cores_and_the_clauses_whoever_runs() {
    let (model, settings) = (knapsack(70, 8), [("search.tree-effort", "1")]);
    let mut search = search_of(&model, &settings);
    search.advance_until(|search| search.progress().nodes > 20 && search.count("core.counter-variables") > 2);
    let snapshot = search.snapshot();
    assert!(snapshot.open_nodes() > 5 && snapshot.nodes.edges.len() < 3 * snapshot.open_nodes() + 20);

    let mut resumed = search_of(&model, &settings);
    resumed.start(snapshot.clone());
    let again = resumed.snapshot();
    assert_eq!((again.open_nodes(), &again.bound), (snapshot.open_nodes(), &snapshot.bound));
    // The counters' variables may have other numbers in the new engine.
    let shape = |it: &Subproblem| {
        let cores = it.warm_start.cores.clone().unwrap();
        let sizes = cores.counters.iter().map(|it| (it.lits.len(), it.at_least, it.weight.clone(), it.outputs.len()));
        let terms = cores.terms.restore().into_iter();
        let mut terms: Vec<_> = terms.map(|it| (it.coef, Some(it.lit).filter(|lit| lit.var().index() < 70))).collect();
        terms.sort();
        (cores.lower_bound, cores.stratum, sizes.collect::<Vec<_>>(), terms)
    };
    assert_eq!(shape(&again), shape(&snapshot));
    assert!(again.warm_start.learned.len() > 100.max(snapshot.warm_start.learned.len() / 2));
    for (old, new) in snapshot.warm_start.orders.iter().zip(&again.warm_start.orders) {
        assert_eq!((&old.ranking[..5], &old.phases), (&new.ranking[..5], &new.phases));
    }
}

/// Packings above a profit are hard to rule out, and the only cost is in no row.
fn decision_with_one_cost() -> Arc<Model> {
    let mut model = knapsack(60, 5);
    model.rows.push(model.objective.at_most(&model.objective.maximum().floor_div(&Integer::from(2))));
    model.rows[0].is_equality = true;
    model.rows[1].is_equality = true;
    model.objective = Objective { terms: vec![Term::new(1, Var::new(60).lit(true))], offset: Integer::ZERO };
    model.num_vars += 1;
    Arc::new(model)
}

fn searching_below_zero(model: &Arc<Model>, seed: u64) -> EpochSearch {
    let (epochs, params) = (Arc::<Epochs>::default(), params_with(&[("symmetry.enabled", "false")]));
    let mut search =
        EpochSearch::new(epochs.clone(), epochs.first(model, &Arc::default()), params, seed, Log::default());
    search.set_cutoff(&Integer::ZERO, &[false; 61]);
    search
}

fn step(search: &mut EpochSearch) {
    assert_eq!(search.step(&mut Budget::new(300_000, StopFlag::default())), Outcome::Paused);
}

#[test]
fn all_searches_go_on_in_one_new_epoch_and_still_share_and_split() {
    let model = decision_with_one_cost();
    let [mut leader, mut follower, mut recruit] = [0, 1, 2].map(|seed| searching_below_zero(&model, seed));
    [&mut follower, &mut recruit].into_iter().for_each(EpochSearch::stop_leading);
    (0..10).for_each(|_| [&mut leader, &mut follower].into_iter().for_each(step));
    assert_eq!([&leader, &follower].map(|search| search.counters()["search.epochs"]), [1, 0]);

    // Until the epoch is announced, a subproblem brings it along.
    let part = leader.give_away(1).pop().unwrap();
    recruit.start(part.clone());
    assert_eq!((recruit.snapshot().epoch, recruit.snapshot().cube), (part.epoch, part.cube));

    follower.import_lemmas(&leader.exports());
    (0..10).for_each(|_| step(&mut follower));
    assert_eq!(follower.snapshot().epoch, leader.snapshot().epoch);
    assert!(follower.counters()["search.restored-constraints"] > 10 && leader.snapshot().lemmas.is_empty());
    let imported = follower.counters()["search.imported-lemmas"];
    let clause = Constraint::clause(Var::all(8).map(|var| var.lit(true)));
    let lemma = |epoch| {
        Lemma(Content::Constraint(epoch, Shared { constraint: (&clause).into(), glue: 0, names: Box::default() }))
    };
    follower.import_lemmas(&[lemma(part.epoch), lemma(Default::default())]);
    (0..10).for_each(|_| step(&mut follower));
    assert_eq!(follower.counters()["search.imported-lemmas"], imported + 2);
}

#[test]
fn a_search_that_serves_parts_of_an_old_epoch_does_not_move_between_them() {
    let model = decision_with_one_cost();
    let [mut leader, mut donor, mut recruit] = [0, 1, 2].map(|seed| searching_below_zero(&model, seed));
    [&mut donor, &mut recruit].into_iter().for_each(EpochSearch::stop_leading);
    (0..10).for_each(|_| [&mut leader, &mut donor].into_iter().for_each(step));
    let part = donor.give_away(1).pop().unwrap();
    recruit.import_lemmas(&leader.exports());
    for _ in 0..3 {
        recruit.start(part.clone());
        recruit.start(Subproblem::default());
        (0..5).for_each(|_| step(&mut recruit));
    }
    assert_eq!(recruit.counters()["search.epochs"], 0);
    (0..100).for_each(|_| step(&mut recruit));
    assert_eq!(recruit.snapshot().epoch, leader.snapshot().epoch);
}

/// Far too hard to decide within a test.
fn hard_clauses() -> Model {
    random_clauses(3, 600, 2600, 3)
}

#[test]
fn on_plain_clauses_nearly_all_work_goes_to_clause_learning() {
    let [faded, even] = ["true", "false"].map(|fade| {
        let mut search = search_of(&hard_clauses(), &[("search.fade-rows", fade), ("search.local-effort", "0")]);
        search.advance_until(|search| search.schedule.total_work() > 100_000_000);
        assert!(search.count("cdcl.order-switches") > 0);
        100 * search.count("work.clauses") / (search.count("work.cdcl") + search.count("work.tree"))
    });
    assert!(faded > 500 && even < 100, "{faded} {even}");
}

#[test]
fn cutting_planes_keep_their_share_where_they_learn_rows() {
    let model = Model { objective: Objective::default(), ..Model::clone(&decision_with_one_cost()) };
    let mut search = search_of(&model, &[("search.local-effort", "0")]);
    search.advance_until(|search| search.count("engine.learned-rows") > 500);
    assert!(search.standing.row_share.is_some() && search.standing.row_factor() == 1.0);
}

#[test]
fn a_cube_brings_its_eliminated_variable_back() {
    let mut search = search_of(&hard_clauses(), &[("search.strategy", "cdcl")]);
    search.advance_until(|search| search.count("inprocess.eliminated") > 0);
    let var = Var::all(600).find(|&var| search.state.engine.is_eliminated(var)).unwrap();
    let whole = Subproblem::default();
    search.start(Subproblem { cube: whole.cube.with(var.lit(true)), is_part: true, ..whole });
    assert!(!search.state.engine.is_eliminated(var) && search.count("engine.restored-clauses") > 0);
}

#[test]
fn cores_whose_weights_splinter_give_way_to_plain_search() {
    let model = random::model(&mut Rng::with_seed(1600), 15);
    let best = random::best_solution(&model).map(|values| model.objective.value(&values));
    let settings = [
        ("search.strategy", "core"),
        ("search.first-turn", "3"),
        ("engine.row-propagation", "counting"),
        ("conflict.analysis", "clauses"),
        ("conflict.rounding", "mir"),
        ("cdcl.restarts", "glue"),
        ("cdcl.initial-phase", "true"),
        ("heuristics.one-opt", "false"),
    ];
    let counter_variables = |seed| {
        let (model, params, rng) = (IndexedModel::of(model.clone()), params_with(&settings), &mut Rng::with_seed(seed));
        let (mut search, mut cost) = (Search::new(model.clone(), Arc::default(), params, seed, Log::default()), None);
        let has_ended = (0..50_000).any(|_| {
            let outcome = search.step(&mut Budget::new(rng.u64(1..3000), StopFlag::default()));
            if let Outcome::Solution(values) = &outcome {
                search.set_cutoff(&(&*cost.insert(model.objective.value(values)) - Integer::ONE), || None);
            }
            outcome == Outcome::Exhausted
        });
        assert!(has_ended && cost == best, "seed {seed}");
        search.count("core.counter-variables")
    };
    let most = (0..60).map(counter_variables).max().unwrap();
    assert!(most > 20 * model.num_vars as u64, "{most}");
}
