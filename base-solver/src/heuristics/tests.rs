//! The heuristics through their public interface, against brute force.

use std::collections::HashSet;
use std::sync::Arc;

use fastrand::Rng;

use super::landscape::tests::structured_model;
use super::{FeasibilityJump, LocalSearch, OneOpt};
use crate::budget::{Budget, StopFlag};
use crate::counters::Counters;
use crate::index::IndexedModel;
use crate::model::{And, Constraint, Indicator, Lit, Model, Objective, Term, Var, evaluate, random};
use crate::num::{Int, Integer};
use crate::params::Params;

const STYLES: [&str; 4] = ["weighting", "exchange", "annealing", "tabu"];

fn budget(units: u64) -> Budget {
    Budget::new(units, StopFlag::default())
}

fn x(index: usize) -> Lit {
    Var::new(index).lit(true)
}

fn only(style: &str) -> Params {
    let mut params = Params::default();
    STYLES.iter().for_each(|name| params.set(&format!("heuristics.{name}"), &(*name == style).to_string()).unwrap());
    params
}

fn counters_of(search: &LocalSearch) -> Counters {
    let mut counters = Counters::new();
    search.report(&mut counters);
    counters
}

/// Runs a search in slices, checks all that it returns, and gives the last cost.
fn last_cost(
    model: &Model,
    mut cutoff: Option<Integer>,
    mut run: impl FnMut(Option<&Integer>, &mut Budget) -> Option<Vec<bool>>,
) -> Option<Integer> {
    let mut last = None;
    for _ in 0..4 {
        let mut slice = budget(20_000);
        if let Some(values) = run(cutoff.as_ref(), &mut slice) {
            let cost = model.objective.value(&values);
            assert!(model.is_solution(&values) && cutoff.is_none_or(|cutoff| cost <= cutoff));
            (cutoff, last) = (Some(&cost - Integer::ONE), Some(cost));
        }
        assert!(slice.spent() > 0);
    }
    last
}

#[test]
fn searches_return_only_solutions_within_the_cutoff_and_mostly_the_best() {
    let (mut feasible, mut hits) = (0, [0; 2]);
    for seed in 0..random::case_count(400) {
        let rng = &mut Rng::with_seed(seed);
        let model = IndexedModel::of(if rng.bool() { structured_model(rng) } else { random::model(rng, 10) });
        let best = random::best_solution(&model).map(|values| model.objective.value(&values));
        let cutoff = best.clone().filter(|_| rng.bool()).map(|best| best + Integer::from(rng.i64(0..3)));
        let mut jump = FeasibilityJump::new(model.clone(), &Params::random(seed), seed);
        let mut local = LocalSearch::new(model.clone(), &Params::default(), seed);
        let mut single = LocalSearch::new(model.clone(), &only(STYLES[rng.usize(..4)]), seed);
        let mut configured = LocalSearch::new(model.clone(), &Params::random(seed), seed);
        let start: Vec<bool> = (0..model.num_vars).map(|_| rng.bool()).collect();
        jump.restart_from(&start);
        single.restart_from(&start);
        let costs = [
            last_cost(&model, cutoff.clone(), |cutoff, budget| jump.run(cutoff, budget)),
            last_cost(&model, cutoff.clone(), |cutoff, budget| local.run(cutoff, budget)),
        ];
        last_cost(&model, cutoff.clone(), |cutoff, budget| single.run(cutoff, budget));
        last_cost(&model, cutoff, |cutoff, budget| configured.run(cutoff, budget));
        if best.is_some() {
            feasible += 1;
            hits.iter_mut().zip(costs).for_each(|(hits, cost)| *hits += usize::from(cost == best));
        }
    }
    assert!(hits.iter().all(|hits| hits * 10 >= feasible * 8), "{hits:?} optima of {feasible}");
}

#[test]
fn one_opt_keeps_a_solution_and_leaves_no_saving_flip() {
    let mut improved = 0;
    for seed in 0..random::case_count(500) {
        let rng = &mut Rng::with_seed(seed);
        let model = IndexedModel::of(if rng.bool() { structured_model(rng) } else { random::model(rng, 10) });
        let Some(start) = rng.choice(random::solutions(&model)) else { continue };
        let mut values = start.clone();
        let has_improved = OneOpt::new(model.clone()).improve(&mut values, &mut Budget::unlimited());
        let cost = model.objective.value(&values);
        assert!(model.is_solution(&values));
        assert!(if has_improved { cost < model.objective.value(&start) } else { values == start });
        improved += usize::from(has_improved);
        // With several rows to a guard, the rating of a flip is only an estimate.
        for var in (0..model.num_vars).filter(|_| model.indicators.is_empty()) {
            values[var] ^= true;
            assert!(!model.is_solution(&values) || model.objective.value(&values) >= cost, "seed {seed}");
            values[var] ^= true;
        }
    }
    assert!(improved > 0);
}

#[test]
fn one_opt_fills_a_knapsack_by_profit_per_weight() {
    let terms = |coefs: [i64; 3], sign| (0..3).map(|i| Term::new(coefs[i], Var::new(i).lit(sign))).collect();
    let objective = Objective { terms: terms([7, 5, 5], false), offset: Integer::ZERO };
    let rows = vec![Constraint::at_most(terms([10, 5, 5], true), 10)];
    let mut values = [false; 3];
    let model = IndexedModel::of(Model { num_vars: 3, rows, objective, ..Model::default() });
    assert!(OneOpt::new(model).improve(&mut values, &mut Budget::unlimited()));
    assert_eq!(values, [false, true, true]);
}

#[test]
fn feasibility_jump_solves_rows_beyond_64_bits() {
    for bits in [70, 100, 300] {
        let rng = &mut Rng::with_seed(u64::from(bits));
        let planted: Vec<bool> = (0..60).map(|_| rng.bool()).collect();
        let mut model = Model { num_vars: 60, ..Model::default() };
        for _ in 0..80 {
            let lits = random::distinct_lits(rng, 60, 10);
            let terms: Vec<Term> = lits.into_iter().map(|lit| Term::new(random::coefficient(rng, bits), lit)).collect();
            let degree = evaluate(&terms, &planted) - Integer::power_of_two(bits - 1);
            model.rows.push(Constraint::at_least(terms, degree));
        }
        let mut jump = FeasibilityJump::new(IndexedModel::of(model.clone()), &Params::default(), 1);
        assert!(model.is_solution(&jump.run(None, &mut budget(100_000_000)).expect("the rows are loose")));
        let mut counters = Counters::new();
        jump.report(&mut counters);
        assert!(counters["jump.flips"] > 0 && counters["jump.solutions"] == 1);
    }
}

#[test]
fn feasibility_jump_sees_the_lowest_bit_of_a_wide_equality() {
    let terms = (0..100).map(|bit| Term::new(Integer::power_of_two(bit), x(bit as usize))).collect();
    let rows = vec![Constraint::equal(terms, Integer::power_of_two(90) + Integer::from(5))];
    let model = IndexedModel::of(Model { num_vars: 100, rows, ..Model::default() });
    let values = FeasibilityJump::new(model, &Params::default(), 0).run(None, &mut budget(10_000_000)).unwrap();
    assert_eq!((0..100).filter(|&bit| values[bit]).collect::<Vec<_>>(), [0, 2, 90]);
}

/// The vertex covers of a cycle of 41, of which the smallest has 21 vertices.
fn odd_cycle() -> Arc<IndexedModel> {
    cycle(41)
}

/// The vertex covers of a cycle whose length is no multiple of 7.
fn cycle(length: usize) -> Arc<IndexedModel> {
    let rows = (0..length).map(|i| Constraint::clause([x(i * 7 % length), x((i + 1) * 7 % length)])).collect();
    let objective = Objective { terms: (0..length).map(|i| Term::new(1, x(i))).collect(), offset: Integer::ZERO };
    IndexedModel::of(Model { num_vars: length, rows, objective, ..Model::default() })
}

#[test]
fn each_style_alone_finds_a_smallest_cover_and_only_it_moves() {
    let model = odd_cycle();
    for style in STYLES {
        let mut search = LocalSearch::new(model.clone(), &only(style), 0);
        let values = search.run(None, &mut budget(3_000_000)).expect(style);
        assert_eq!(model.objective.value(&values), Integer::from(21), "{style}");
        let counters = counters_of(&search);
        assert!(counters[&format!("local.{style}-improvements")] > 0);
        for other in STYLES {
            assert_eq!(counters.get(&format!("local.{other}-moves")).is_some_and(|&moves| moves > 0), other == style);
        }
    }
}

#[test]
fn the_same_seed_gives_the_same_run() {
    let run = || {
        let mut search = LocalSearch::new(odd_cycle(), &Params::default(), 5);
        (search.run(None, &mut budget(2_000_000)), counters_of(&search))
    };
    assert_eq!(run(), run());
}

#[test]
fn a_search_goes_on_from_the_incumbent_that_it_is_given() {
    let model = odd_cycle();
    let mut cover = vec![false; 41];
    (0..41).step_by(2).for_each(|i| cover[i * 7 % 41] = true);
    let mut search = LocalSearch::new(model, &Params::default(), 0);
    search.restart_from(&cover);
    assert_eq!(search.run(Some(&Integer::from(21)), &mut budget(100_000)), Some(cover));
}

#[test]
fn refused_solutions_do_not_end_the_search_for_others_of_their_cost() {
    let decision = IndexedModel::of(Model { objective: Objective::default(), ..Model::clone(&odd_cycle()) });
    for model in [odd_cycle(), decision] {
        let mut local = LocalSearch::new(model.clone(), &Params::default(), 0);
        let mut jump = FeasibilityJump::new(model.clone(), &Params::default(), 0);
        let found: [HashSet<Vec<bool>>; 2] = [
            (0..300).filter_map(|_| local.run(None, &mut budget(50_000))).collect(),
            (0..300).filter_map(|_| jump.run(None, &mut budget(50_000))).collect(),
        ];
        for solutions in found {
            let costs: HashSet<Integer> = solutions.iter().map(|values| model.objective.value(values)).collect();
            assert!(solutions.len() > costs.len() + 2 && solutions.iter().all(|values| model.is_solution(values)));
        }
    }
}

#[test]
fn every_style_gets_several_turns_on_a_large_model() {
    let model = cycle(50_003);
    let (mut search, mut cutoff) = (LocalSearch::new(model.clone(), &Params::default(), 0), None);
    let mut moves = [0; STYLES.len()];
    for work in [40_000_000, 150_000_000] {
        if let Some(values) = search.run(cutoff.as_ref(), &mut budget(work)) {
            assert!(model.is_solution(&values));
            cutoff = Some(model.objective.value(&values) - Integer::ONE);
        }
        for (style, before) in STYLES.iter().zip(&mut moves) {
            let now = counters_of(&search)[&format!("local.{style}-moves")];
            assert!(now > std::mem::replace(before, now), "{style} after {work}");
        }
    }
    assert!(cutoff.is_some_and(|cutoff| cutoff < Integer::from(30_000)));
}

#[test]
fn swaps_products_and_soft_rows_are_used_unless_switched_off() {
    let model = IndexedModel::of(Model {
        num_vars: 6,
        rows: vec![Constraint::equal((0..3).map(|i| Term::new(1, x(i))).collect(), 1)],
        ands: vec![And { output: x(4), inputs: vec![x(2), x(3)] }],
        indicators: vec![Indicator { guard: x(5), row: Constraint::clause([!x(3)]) }],
        objective: Objective { terms: vec![Term::new(5, !x(4)), Term::new(2, !x(5))], offset: Integer::ZERO },
    });
    let switches =
        [("swap-moves", "swap-rows"), ("direct-products", "direct-products"), ("direct-soft-rows", "direct-soft-rows")];
    for (switch, counter) in switches {
        for is_on in [true, false] {
            let mut params = Params::default();
            params.set(&format!("heuristics.{switch}"), &is_on.to_string()).unwrap();
            let mut search = LocalSearch::new(model.clone(), &params, 0);
            assert_eq!(search.run(None, &mut budget(500_000)), Some(vec![false, false, true, true, true, false]));
            assert_eq!(counters_of(&search)[&format!("local.{counter}")], u64::from(is_on));
        }
    }
}

#[test]
fn degenerate_models_end_and_are_charged_for() {
    let never = Constraint::clause([]);
    let objective = Objective { terms: vec![Term::new(1, x(0))], offset: Integer::ZERO };
    let cycle = vec![And { output: x(0), inputs: vec![x(1), x(2)] }, And { output: x(1), inputs: vec![x(0), x(2)] }];
    let indicators = vec![Indicator { guard: !x(0), row: never.clone() }];
    let cases = [
        (Model::default(), true),
        (Model { rows: vec![Constraint::equal(Vec::new(), 0)], ..Model::default() }, true),
        (Model { rows: vec![never.clone()], ..Model::default() }, false),
        (Model { num_vars: 1, rows: vec![never], objective: objective.clone(), ..Model::default() }, false),
        (Model { num_vars: 1, indicators, objective: objective.clone(), ..Model::default() }, true),
        (Model { num_vars: 3, ands: cycle, objective, ..Model::default() }, true),
    ];
    for (model, is_feasible) in cases {
        let model = IndexedModel::of(model);
        let mut jump = FeasibilityJump::new(model.clone(), &Params::default(), 0);
        assert_eq!(last_cost(&model, None, |cutoff, budget| jump.run(cutoff, budget)).is_some(), is_feasible);
        let mut local = LocalSearch::new(model.clone(), &Params::default(), 0);
        assert_eq!(local.run(None, &mut budget(2_000_000)).is_some(), is_feasible);
        let mut spent = budget(1000);
        assert!(!OneOpt::new(model.clone()).improve(&mut vec![false; model.num_vars], &mut spent) && spent.spent() > 0);
    }
}
