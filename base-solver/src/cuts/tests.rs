//! Every cut against enumeration, and for each separator a small model on which it closes the gap.

use fastrand::Rng;

use super::*;
use crate::model::{And, Lit, Model, Objective, Term, Var, normalise, random};
use crate::num::Integer;
use crate::relaxation::{LpStatus, ScaledRow};

const SEPARATORS: [&str; 10] =
    ["cover", "clique", "implied", "mir", "zero-half", "odd-hole", "gomory", "rlt", "flower", "odd-cycle"];

fn x(index: usize) -> Lit {
    Var::new(index).lit(true)
}

fn terms(coefs: &[i64]) -> Vec<Term> {
    coefs.iter().enumerate().map(|(index, &coef)| Term::new(coef, x(index))).collect()
}

fn model(costs: &[i64], rows: Vec<Constraint>, ands: &[(usize, &[usize])]) -> Model {
    let mut terms = terms(costs);
    let offset = normalise(&mut terms);
    let and = |&(output, inputs): &(usize, &[usize])| And {
        output: x(output),
        inputs: inputs.iter().map(|&i| x(i)).collect(),
    };
    let (ands, objective) = (ands.iter().map(and).collect(), Objective { terms, offset });
    Model { num_vars: costs.len(), rows, ands, objective, ..Model::default() }
}

fn packing(size: usize, edges: &[(usize, usize)]) -> Model {
    model(&vec![-1; size], edges.iter().map(|&(a, b)| Constraint::clause([!x(a), !x(b)])).collect(), &[])
}

fn only(separator: &str) -> Params {
    let mut params = Params::default();
    SEPARATORS.iter().for_each(|name| params.set(&format!("cuts.{name}"), &(*name == separator).to_string()).unwrap());
    params
}

fn count(separation: &SeparationManager, name: &str) -> u64 {
    let mut counters = Counters::new();
    separation.report(&mut counters);
    counters.get(&format!("cuts.{name}")).copied().unwrap_or(0)
}

/// The bound after cutting until no cut is left.
fn root_bound(model: &Arc<IndexedModel>, separation: &mut SeparationManager) -> f64 {
    let (mut lp, budget) = (Relaxation::for_test(Arc::clone(model), &Params::default(), 0), &mut Budget::unlimited());
    while lp.solve(u64::MAX, budget) == LpStatus::Optimal && separation.round(&mut lp, true, budget) > 0 {}
    lp.to_cost(lp.bound())
}

fn assert_closes_the_gap(separator: &str, model: Model) {
    let model = IndexedModel::of(model);
    let optimum = model.objective.value(&random::best_solution(&model).unwrap()).to_i64().unwrap() as f64;
    assert!(root_bound(&model, &mut SeparationManager::new(Arc::clone(&model), &only(""))) < optimum - 0.1);
    let mut separation = SeparationManager::new(Arc::clone(&model), &only(separator));
    let bound = root_bound(&model, &mut separation);
    assert!((bound - optimum).abs() < 1e-2, "{bound} against {optimum}");
    assert!(count(&separation, separator) > 0);
}

#[test]
fn a_lifted_cover_closes_a_knapsack() {
    assert_closes_the_gap("cover", model(&[-5, -5, -5, -5], vec![Constraint::at_most(terms(&[5, 6, 7, 7]), 16)], &[]));
}

#[test]
fn a_clique_closes_a_complete_graph() {
    assert_closes_the_gap("clique", packing(4, &[(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)]));
}

#[test]
fn an_implied_bound_closes_an_aggregated_link() {
    assert_closes_the_gap("implied", model(&[-2, 1, 1, 3], vec![Constraint::at_most(terms(&[1, 1, 1, -3]), 0)], &[]));
}

#[test]
fn rounding_closes_a_row_of_similar_weights() {
    assert_closes_the_gap("mir", model(&[1, 1, 1, 1], vec![Constraint::at_least(terms(&[10, 10, 9, 8]), 14)], &[]));
}

#[test]
fn zero_half_and_gomory_cuts_close_an_odd_hole() {
    for separator in ["zero-half", "odd-hole", "gomory"] {
        assert_closes_the_gap(separator, packing(5, &[(0, 1), (1, 2), (2, 3), (3, 4), (4, 0)]));
    }
}

#[test]
fn a_row_times_a_factor_closes_a_choice_of_products() {
    let rows = vec![Constraint::equal(terms(&[1, 1]), 1)];
    assert_closes_the_gap("rlt", model(&[0, 0, 2, -2, -2], rows, &[(3, &[0, 2]), (4, &[1, 2])]));
}

#[test]
fn an_equality_times_a_factor_is_one_equality() {
    let rows = vec![Constraint::equal(terms(&[1, 1]), 1)];
    let model = IndexedModel::of(model(&[0, 0, 2, -2, -2], rows, &[(3, &[0, 2]), (4, &[1, 2])]));
    let mut separation = SeparationManager::new(Arc::clone(&model), &only("rlt"));
    assert_eq!((root_bound(&model, &mut separation), count(&separation, "equalities")), (0.0, 1));
}

#[test]
fn a_flower_closes_nested_products() {
    assert_closes_the_gap("flower", model(&[0, 0, 0, 2, -2], Vec::new(), &[(3, &[0, 1]), (4, &[0, 1, 2])]));
}

#[test]
fn a_running_intersection_closes_products_that_share_a_factor() {
    let ands: [(usize, &[usize]); 3] = [(3, &[0, 1]), (4, &[1, 2]), (5, &[0, 1, 2])];
    assert_closes_the_gap("flower", model(&[0, 2, 0, -2, -2, 2], Vec::new(), &ands));
}

#[test]
fn an_odd_cycle_closes_the_cut_of_a_triangle_also_when_linearised() {
    let mut triangle = model(&[-2, -2, -2, 2, 2, 2], Vec::new(), &[(3, &[0, 1]), (4, &[1, 2]), (5, &[0, 2])]);
    assert_closes_the_gap("odd-cycle", triangle.clone());
    for and in std::mem::take(&mut triangle.ands) {
        triangle.rows.push(and.long_clause());
        triangle.rows.extend(and.inputs.iter().map(|&input| Constraint::clause([!and.output, input])));
    }
    assert_closes_the_gap("odd-cycle", triangle);
}

#[test]
fn a_learned_constraint_and_an_earlier_cut_return_from_the_pool() {
    let model = IndexedModel::of(packing(3, &[(0, 1), (1, 2), (0, 2)]));
    let mut separation = SeparationManager::new(Arc::clone(&model), &only(""));
    separation.offer(Constraint::at_most(terms(&[1, 1, 1]), 1));
    separation.offer(Constraint::clause([x(7)]));
    assert_eq!((root_bound(&model, &mut separation), count(&separation, "learned")), (-1.0, 1));
    let mut separation = SeparationManager::new(Arc::clone(&model), &only("clique"));
    assert_eq!([root_bound(&model, &mut separation), root_bound(&model, &mut separation)], [-1.0; 2]);
    assert_eq!((count(&separation, "clique"), count(&separation, "pool")), (1, 1));
}

#[test]
fn learned_binary_clauses_give_cliques_and_implied_bounds() {
    let model = IndexedModel::of(model(&[-2, -2, -2], packing(3, &[(0, 1), (0, 2)]).rows, &[]));
    for (separator, bound) in [("clique", -2.0), ("implied", -3.0)] {
        let (mut lp, budget) = (Relaxation::for_test(Arc::clone(&model), &only(""), 0), &mut Budget::unlimited());
        // This makes the optimum fractional, and implies a conflict that the separators cannot see.
        lp.add_cut(Arc::new(ScaledRow::new(&Constraint::at_most(terms(&[1, 3, 3]), 5))));
        let mut separation = SeparationManager::new(Arc::clone(&model), &only(separator));
        lp.solve(u64::MAX, budget);
        assert_eq!(separation.round(&mut lp, true, budget), 0);
        separation.add_binary([!x(1), !x(2)], &Log::default());
        while lp.solve(u64::MAX, budget) == LpStatus::Optimal && separation.round(&mut lp, true, budget) > 0 {}
        assert!(count(&separation, separator) > 0 && lp.to_cost(lp.bound()) > bound - 1e-6, "{separator}");
    }
}

#[test]
fn only_the_latest_binary_clauses_are_kept() {
    let mut binaries = Binaries::default();
    for index in 1..=2 * binaries::MAX_BINARIES {
        assert!(
            binaries.insert([x(index), x(0)], &Log::default()) && !binaries.insert([x(index), x(0)], &Log::default())
        );
        binaries.trim();
    }
    let kept = binaries.neighbours(!x(0));
    assert!(kept.len() <= binaries::MAX_BINARIES && kept.last() == Some(&!x(2 * binaries::MAX_BINARIES)));
}

#[test]
fn a_restart_lets_resting_separators_run_again() {
    let model = IndexedModel::of(packing(3, &[(0, 1), (1, 2), (0, 2)]));
    let (mut separation, budget) =
        (SeparationManager::new(Arc::clone(&model), &only("clique")), &mut Budget::unlimited());
    let mut lp = Relaxation::for_test(model, &Params::default(), 0);
    lp.fix(x(0));
    lp.solve(u64::MAX, budget);
    assert_eq!((0..1000).map(|_| separation.round(&mut lp, false, budget)).sum::<usize>(), 0);
    lp.unfix(x(0).var());
    lp.solve(u64::MAX, budget);
    assert_eq!(separation.round(&mut lp, false, budget), 0);
    separation.restart();
    assert_eq!(separation.round(&mut lp, false, budget), 1);
}

#[test]
fn rounds_in_the_tree_become_rare_while_they_do_not_pay() {
    let model = IndexedModel::of(packing(2, &[(0, 1)]));
    let (mut separation, budget) =
        (SeparationManager::new(Arc::clone(&model), &Params::default()), &mut Budget::unlimited());
    let mut lp = Relaxation::for_test(model, &Params::default(), 0);
    lp.solve(u64::MAX, budget);
    assert_eq!((0..100).map(|_| separation.round(&mut lp, false, budget)).sum::<usize>(), 0);
    assert_eq!((count(&separation, "rounds"), count(&separation, "skipped-rounds")), (7, 93));
}

/// Few rows, a full objective and often many products, so that the LP is fractional.
fn loose_model(rng: &mut Rng) -> Model {
    let mut model = random::model(rng, 9);
    if rng.bool() {
        model.rows.truncate(rng.usize(..4));
    }
    if rng.bool() {
        model = Model { rows: model.rows.into_iter().take(rng.usize(..3)).collect(), ..Model::default() };
        let num_factors = rng.usize(3..6);
        model.rows.iter_mut().for_each(|row| row.terms.retain(|term| term.lit.var().index() < num_factors + 1));
        model.rows.retain(|row| row.total() > row.degree);
        if rng.u8(..3) == 0 {
            let terms = random::distinct_lits(rng, num_factors, 3).into_iter().map(|lit| Term::new(rng.i64(1..3), lit));
            model.rows.push(Constraint::equal(terms.collect(), 2));
        }
        model.num_vars = 10;
        for index in num_factors..10 {
            let size = if rng.u8(..3) == 0 { rng.usize(3..5) } else { 2 };
            let mut inputs = random::distinct_lits(rng, num_factors, size);
            inputs.iter_mut().for_each(|lit| *lit = lit.var().lit(rng.u8(..5) > 0));
            model.ands.push(And { output: Var::new(index).lit(rng.bool()), inputs });
        }
    }
    let lits = random::distinct_lits(rng, model.num_vars, model.num_vars);
    model.objective.terms = lits.into_iter().map(|lit| Term::new(rng.i64(1..20), lit)).collect();
    model
}

#[test]
fn every_cut_holds_at_every_solution_that_matters() {
    let mut counters = Counters::new();
    for seed in 0..random::case_count(3000) {
        let rng = &mut Rng::with_seed(seed);
        let model = IndexedModel::of(loose_model(rng));
        let mut params =
            if seed % 4 == 0 { Params::random(seed) } else { only(SEPARATORS[rng.usize(..SEPARATORS.len())]) };
        params.lp.noise = if rng.bool() { 0 } else { 70 };
        let mut lp = Relaxation::for_test(Arc::clone(&model), &params, seed);
        let mut separation = SeparationManager::new(Arc::clone(&model), &params);
        separation.record_cuts(true);
        let (mut mattering, budget) = (random::solutions(&model), &mut Budget::unlimited());
        for _ in 0..12 {
            lp.solve(1000, budget);
            let added = separation.round(&mut lp, rng.u8(..4) > 0, budget);
            let mut cuts = separation.take_added();
            assert_eq!(cuts.len(), added);
            cuts.extend(lp.certificate(budget).map(|_| lp.certificate_row().to_constraint()));
            assert!(cuts.iter().all(|cut| mattering.iter().all(|values| cut.holds(values))), "seed {seed}");
            let lit = Var::new(rng.usize(..model.num_vars)).lit(rng.bool());
            match rng.u8(..15) {
                0 => lp.fix(lit),
                1..4 => lp.unfix(lit.var()),
                4 if mattering.iter().any(|values| lit.holds(values)) => {
                    mattering.retain(|values| lit.holds(values));
                    lp.fix_globally(lit);
                }
                7 => {
                    lp.simplify(budget);
                    separation.restart();
                }
                8 | 9 => {
                    let lits = || (0..2 * model.num_vars).map(Lit::from_index);
                    let holds = |other: &Lit| mattering.iter().all(|values| lit.holds(values) || other.holds(values));
                    lits().filter(holds).for_each(|other| separation.add_binary([lit, other], &Log::default()));
                }
                5 => model.rows.iter().for_each(|row| separation.offer(row.clone())),
                6 => lp.set_cutoff(&(model.objective.maximum() + Integer::from(1))),
                _ => lp.set_costs(Some(&(0..model.num_vars).map(|_| rng.f64() - 0.5).collect::<Vec<f64>>())),
            }
        }
        separation.report(&mut counters);
    }
    for name in SEPARATORS.into_iter().chain(["equalities", "binaries"]) {
        assert!(counters[&format!("cuts.{name}")] > 0, "{counters:?}");
    }
}

/// The least left side among the flower clauses with one or two neighbours, by enumeration.
fn least_flower(ands: &[And], point: &Point) -> f64 {
    let mut least = f64::INFINITY;
    for (centre, first, second) in
        ands.iter().flat_map(|c| ands.iter().flat_map(move |f| ands.iter().map(move |s| (c, f, s))))
    {
        let neighbours = if first == second { vec![first] } else { vec![first, second] };
        let is_bare = |lit: &&Lit| neighbours.iter().all(|and| !and.inputs.contains(lit));
        let negated = centre.inputs.iter().filter(is_bare).chain(neighbours.iter().map(|and| &and.output));
        least = least.min(point.value(centre.output) + negated.map(|&lit| point.value(!lit)).sum::<f64>());
    }
    least
}

#[test]
fn flower_separation_is_as_violated_as_enumeration() {
    let mut violated = 0;
    for seed in 0..random::case_count(300) {
        let rng = &mut Rng::with_seed(seed);
        let mut model = Model { num_vars: 13, ..Model::default() };
        for index in 5..13 {
            let size = rng.usize(2..5);
            let inputs = random::distinct_lits(rng, 5, size).iter().map(|lit| lit.var().lit(rng.u8(..8) > 0)).collect();
            model.ands.push(And { output: x(index), inputs });
        }
        model.objective.terms =
            (5..13).map(|index| Term::new(rng.i64(1..9), Var::new(index).lit(rng.bool()))).collect();
        let (model, budget) = (IndexedModel::of(model), &mut Budget::unlimited());
        let mut lp = Relaxation::for_test(Arc::clone(&model), &Params::default(), 0);
        lp.solve(u64::MAX, budget);
        let ((view, mut tableau), binaries) = (lp.view(budget), Binaries::default());
        let (point, mut candidates) = (Point::new(view, &binaries, true, budget), Candidates::new(&model));
        let least = least_flower(&model.ands, &point);
        if least < 0.99 && model.ands.iter().any(|and| and.inputs.len() > 2) {
            let overlaps = Overlaps::shared(&model, budget.stop_flag()).unwrap();
            flower::Flowers::new(overlaps, false).separate(&point, &mut tableau, &mut candidates, budget);
            let found = candidates.list.iter().map(|cut| 1.0 + cut.row.slack(&point.values)).fold(1.0, f64::min);
            assert!((found - least).abs() < 1e-6, "seed {seed}: {found} against {least}");
            violated += 1;
        }
    }
    assert!(violated > 10);
}
