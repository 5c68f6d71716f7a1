//! A search that has run for an hour reacts as promptly as a new one. Promptness is measured in work units.

use super::*;

const AGE: u64 = 1_000_000_000_000;
const TENTH_OF_A_SECOND: u64 = 30_000_000;
const STRATEGY_CHOICES: [&str; 4] = ["auto", "cdcl", "core", "tree"];

/// A search under way. If `is_old`, its strategies have done `AGE` units of work, and one has just begun a turn.
fn search_at_age(strategy: &str, is_old: bool) -> Search {
    let mut search = search_of(&knapsack(90, 8), &[("search.strategy", strategy)]);
    search.advance_until(|search| search.schedule.total_work() > 20_000_000);
    if is_old {
        (0..STRATEGIES.len()).for_each(|index| search.schedule.charge(index, AGE / STRATEGIES.len() as u64, false));
        search.end_turn();
        search.observe();
        search.advance();
        assert!(search.turn_left > 100 * search.schedule.shortest_turn() && search.turn_left <= schedule::LONGEST_TURN);
    }
    search
}

#[test]
fn an_old_search_imports_within_its_turn() {
    for strategy in STRATEGY_CHOICES {
        let mut search = search_at_age(strategy, true);
        for round in 1..=2 {
            search.import(Constraint::clause(Var::all(40).map(|var| var.lit(round == 1))), 0, &[]);
            let work = search.advance_until(|search| search.count("search.imported-lemmas") == round);
            assert!(work < TENTH_OF_A_SECOND, "{strategy}: {work}");
        }
    }
}

#[test]
fn an_old_search_donates_and_saves_at_once() {
    for strategy in STRATEGY_CHOICES {
        let mut search = search_at_age(strategy, true);
        let (before, part) = (search.snapshot(), search.give_away(1).pop().expect(strategy));
        let after = search.snapshot();
        assert!(
            part.is_part && after.is_part && (&after.cube, &after.nodes) != (&part.cube, &part.nodes),
            "{strategy}"
        );
        assert!(!part.cube.lits.is_empty() || !part.nodes.edges.is_empty(), "{strategy}");
        assert!(!before.warm_start.learned.is_empty() || before.open_nodes() > 1, "{strategy}");
    }
}

#[test]
fn an_old_search_closes_a_small_subproblem_as_soon_as_a_young_one() {
    for strategy in STRATEGY_CHOICES {
        let [young, old] = [false, true].map(|is_old| {
            let mut search = search_at_age(strategy, is_old);
            let incumbent = search.state.pool.incumbent().unwrap();
            let lits = Var::all(75).map(|var| var.lit(incumbent[var.index()])).collect();
            let cube = crate::stored::format2::Cube { lits, branchings: Vec::new() };
            search.start(Subproblem { cube, is_part: true, ..Subproblem::default() });
            loop {
                match search.step(&mut Budget::new(300_000, StopFlag::default())) {
                    Outcome::Exhausted => return search.schedule.work(),
                    Outcome::Paused => assert!(search.schedule.work() < schedule::LONGEST_TURN, "{strategy}"),
                    Outcome::Solution(values) => {
                        let cost = search.state.task.model.objective.value(&values);
                        search.set_cutoff(&(cost - Integer::ONE), || Some(values));
                    }
                }
            }
        });
        assert!(old < 2 * young + 3_000_000, "{strategy}: {old} against {young}");
    }
}
