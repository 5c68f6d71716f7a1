//! Certificates against enumeration, and the behaviour of lazy rows, strong branching and dives.

use fastrand::Rng;

use super::certificate::Certificate;
use super::*;
use crate::model::{And, Model, Objective, Term, random};
use crate::num::Int;

fn x(index: usize) -> Lit {
    Var::new(index).lit(true)
}

fn relaxation(model: Model, settings: &[(&str, &str)]) -> Relaxation {
    let mut params = Params::default();
    settings.iter().for_each(|(key, value)| params.set(key, value).unwrap());
    Relaxation::for_test(IndexedModel::of(model), &params, 0)
}

fn solve(lp: &mut Relaxation) -> LpStatus {
    lp.solve(u64::MAX, &mut Budget::unlimited())
}

/// Covers the edges of a cycle, with every number multiplied by about `unit`.
fn cycle_cover(length: usize, unit: &Integer) -> Model {
    let edge = |index| {
        let terms = vec![Term::new(unit.clone(), x(index)), Term::new(unit.clone(), x((index + 1) % length))];
        Constraint::at_least([terms, vec![Term::new(1, x(length))]].concat(), unit + Integer::ONE)
    };
    let terms = (0..length).map(|index| Term::new(unit + Integer::from(index % 2), x(index))).collect();
    let objective = Objective { terms, offset: Integer::ZERO };
    Model { num_vars: length + 1, rows: (0..length).map(edge).collect(), objective, ..Model::default() }
}

fn check_certificate(lp: &mut Relaxation, mattering: &[Vec<bool>], seed: u64) -> Option<Certificate> {
    let certificate = lp.certificate(&mut Budget::unlimited())?;
    let row = lp.certificate_row().to_constraint();
    assert!(row.degree.bits() <= 60 && row.terms.iter().all(|term| term.coef.bits() <= 60), "seed {seed}");
    assert_eq!(certificate.is_violated, lp.certificate_row().slack(|lit| lp.is_false(lit)) < 0, "seed {seed}");
    for values in mattering {
        assert!(row.holds(values), "seed {seed}");
        if Var::all(values.len()).all(|var| !lp.is_false(var.lit(values[var.index()]))) {
            let cost = lp.model.objective.value(values);
            assert!(certificate.bound.as_ref().is_none_or(|bound| *bound <= cost), "seed {seed}");
        }
    }
    Some(certificate)
}

#[test]
fn certificates_hold_at_every_solution_and_confirm_nearly_every_prune() {
    let (mut predicted, mut confirmed) = (0, 0);
    for seed in 0..random::case_count(1500) {
        let rng = &mut Rng::with_seed(seed);
        let model = IndexedModel::of(random::model(rng, 8));
        let mut params = Params::random(seed);
        params.lp.noise = if seed % 2 == 0 { 0 } else { 60 };
        let mut lp = Relaxation::for_test(Arc::clone(&model), &params, seed);
        let mut mattering = random::solutions(&model);
        for _ in 0..20 {
            let lit = Var::new(rng.usize(..model.num_vars)).lit(rng.bool());
            match rng.u8(..13) {
                0..4 => lp.fix(lit),
                4..7 => lp.unfix(lit.var()),
                7 if mattering.iter().all(|values| lit.holds(values)) => lp.fix_globally(lit),
                8 if !mattering.is_empty() => {
                    let limit = model.objective.value(&mattering[rng.usize(..mattering.len())]);
                    let limit = limit - Integer::from(rng.i64(0..2));
                    lp.set_cutoff(&limit);
                    mattering.retain(|values| model.objective.value(values) <= limit);
                }
                9 => lp.save(),
                10 => lp.restore(),
                11 => lp.simplify(&mut Budget::unlimited()),
                _ => drop(lp.strong_branch(lit, 5, &mut Budget::unlimited())),
            }
            let status = lp.solve(if rng.bool() { 1000 } else { 1 }, &mut Budget::unlimited());
            lp.age_rows();
            let certificate = check_certificate(&mut lp, &mattering, seed);
            if status == LpStatus::Pruned && params.lp.noise == 0 {
                predicted += 1;
                confirmed += usize::from(certificate.is_some_and(|certificate| certificate.is_violated));
            }
        }
    }
    assert!(predicted > 0 && confirmed * 100 >= predicted * 98, "{confirmed} of {predicted}");
}

#[test]
fn rows_of_any_width_prune() {
    for bits in [4, 30, 52, 80, 200, 2000] {
        let unit = Integer::power_of_two(bits);
        let mut lp = relaxation(cycle_cover(5, &unit), &[]);
        lp.set_cutoff(&(&unit * Integer::from(2) + Integer::from(2)));
        assert_eq!(solve(&mut lp), LpStatus::Pruned, "{bits} bits");
        assert!(check_certificate(&mut lp, &[], 0).unwrap().is_violated, "{bits} bits");
        assert_eq!(lp.counters.wide_certificates > 0, bits >= 80, "{bits} bits");
    }
}

#[test]
fn reduced_costs_fix_a_literal() {
    let terms = vec![Term::new(2, x(0)), Term::new(3, x(1)), Term::new(9, x(2))];
    let (objective, rows) = (Objective { terms, offset: Integer::from(10) }, vec![Constraint::clause((0..3).map(x))]);
    let mut lp = relaxation(Model { num_vars: 3, rows, objective, ..Model::default() }, &[]);
    assert_eq!(solve(&mut lp), LpStatus::Optimal);
    assert!(!lp.predicts_fixing());
    assert!(lp.predicts_bound_above(&Integer::from(11)) && !lp.predicts_bound_above(&Integer::from(12)));
    lp.set_cutoff(&Integer::from(14));
    assert!(lp.predicts_fixing());
    let expected =
        Certificate { bound: Some(Integer::from(12)), is_violated: false, propagates: true, sum: Default::default() };
    assert_eq!(lp.certificate(&mut Budget::unlimited()), Some(expected));
}

#[test]
fn lazy_rows_enter_when_violated_and_leave_when_slack() {
    let mut lp = relaxation(cycle_cover(21, &Integer::from(8)), &[("lp.eager-rows", "0"), ("lp.row-age", "1")]);
    assert_eq!(lp.rows.len(), 0);
    assert_eq!(solve(&mut lp), LpStatus::Optimal);
    let bound = lp.bound();
    assert_eq!(lp.counters.lazy_rows, 21);
    for index in 0..21 {
        lp.fix(x(index));
    }
    for _ in 0..3 {
        solve(&mut lp);
        lp.age_rows();
    }
    assert!(lp.counters.aged_rows > 10);
    Var::all(21).for_each(|var| lp.unfix(var));
    assert_eq!(solve(&mut lp), LpStatus::Optimal);
    assert!((lp.bound() - bound).abs() < 1e-6);
}

#[test]
fn a_product_is_at_most_each_factor() {
    let mut model = Model { num_vars: 3, ..Model::default() };
    model.ands.push(And { output: x(2), inputs: vec![x(0), x(1)] });
    model.objective.terms = vec![Term::new(3, x(0)), Term::new(2, !x(2))];
    let mut lp = relaxation(model, &[]);
    assert_eq!(solve(&mut lp), LpStatus::Optimal);
    assert!((lp.to_cost(lp.bound()) - 2.0).abs() < 1e-6);
}

#[test]
fn strong_branching_dives_and_other_costs_leave_the_solution_as_it_was() {
    let mut lp = relaxation(cycle_cover(5, &Integer::from(8)), &[]);
    solve(&mut lp);
    let (bound, values) = (lp.bound(), lp.values().to_vec());
    assert!(lp.strong_branch(!x(0), 100, &mut Budget::unlimited()).unwrap() > bound + 0.01);
    lp.save();
    lp.fix(!x(0));
    lp.set_costs(Some(&[-1.0; 6]));
    assert_eq!((solve(&mut lp), lp.values()[1]), (LpStatus::Optimal, 1.0));
    lp.fix(!x(1));
    assert_eq!(solve(&mut lp), LpStatus::Pruned);
    lp.set_costs(None);
    lp.restore();
    assert_eq!((lp.bound(), lp.values()), (bound, &values[..]));
    assert_eq!(solve(&mut lp), LpStatus::Optimal);
    assert!((lp.bound() - bound).abs() < 1e-6);
}

#[test]
fn the_interior_point_method_takes_over_a_slow_first_solve() {
    let model = cycle_cover(31, &Integer::from(8));
    let (mut usual, mut lp) = (relaxation(model.clone(), &[]), relaxation(model, &[("lp.interior-after", "2")]));
    assert_eq!((solve(&mut usual), solve(&mut lp)), (LpStatus::Optimal, LpStatus::Optimal));
    assert_eq!((lp.counters.interior_solves, lp.iterations()), (1, 2));
    assert!((lp.bound() - usual.bound()).abs() < 1e-5);
    assert_eq!(lp.certificate(&mut Budget::unlimited()), usual.certificate(&mut Budget::unlimited()));
}

#[test]
fn cuts_that_did_not_move_the_bound_leave_with_the_root() {
    for (degree, rows_left) in [(2, 5), (3, 6)] {
        let mut lp = relaxation(cycle_cover(5, &Integer::from(8)), &[]);
        solve(&mut lp);
        lp.retire_cuts(0);
        lp.add_cut(Arc::new(ScaledRow::new(&Constraint::cardinality((0..5).map(x), degree))));
        solve(&mut lp);
        lp.age_rows();
        assert_eq!(lp.rows.len(), rows_left);
    }
}

#[test]
fn simplifying_removes_rows_and_columns_and_keeps_every_bound() {
    let (mut rows, mut columns, mut compared) = (0, 0, 0);
    for seed in 0..random::case_count(1500) {
        let rng = &mut Rng::with_seed(seed);
        let model = IndexedModel::of(random::model(rng, 10));
        let Some(values) = rng.choice(random::solutions(&model)) else { continue };
        let mut params = Params::default();
        params.lp.eager_rows = rng.u32(..8);
        let mut pair = [0, 1].map(|_| Relaxation::for_test(Arc::clone(&model), &params, 0));
        for _ in 0..8 {
            let (var, other) = (Var::new(rng.usize(..model.num_vars)), Var::new(rng.usize(..model.num_vars)));
            let costs = (rng.u8(..4) == 0).then(|| (0..model.num_vars).map(|_| rng.f64() - 0.5).collect::<Vec<_>>());
            pair.iter_mut().for_each(|lp| lp.fix_globally(var.lit(values[var.index()])));
            pair[0].simplify(&mut Budget::unlimited());
            let is_fixed = rng.bool();
            let [simplified, whole] = pair.each_mut().map(|lp| {
                if is_fixed {
                    lp.fix(other.lit(values[other.index()]))
                } else {
                    lp.unfix(other)
                }
                lp.set_costs(costs.as_deref());
                (solve(lp), lp.bound())
            });
            // With wide coefficients the two LPs are scaled differently, and so differ within their tolerances.
            if pair[0].rows.model.rows.iter().all(|row| row.shift < 8) {
                assert!(simplified.0 == whole.0 && (simplified.1 - whole.1).abs() < 1e-5, "seed {seed}");
                compared += 1;
            }
            assert_eq!(pair[0].values()[var.index()].round(), f64::from(values[var.index()]), "seed {seed}");
        }
        (rows, columns) = (rows + pair[0].counters.satisfied_rows, columns + pair[0].counters.removed_columns);
    }
    assert!(rows > 100 && columns > 100 && compared > 100, "{rows} rows, {columns} columns, {compared} bounds");
}

#[test]
fn simplifying_keeps_an_optimal_basis() {
    let mut model = cycle_cover(31, &Integer::from(8));
    model.num_vars += 1;
    model.rows[0].terms.push(Term::new(8, x(32)));
    model.rows.push(Constraint::clause([!x(32), x(0)]));
    model.objective.terms.push(Term::new(100, x(32)));
    let mut lp = relaxation(model, &[]);
    solve(&mut lp);
    let (bound, iterations) = (lp.bound(), lp.iterations());
    lp.fix_globally(!x(32));
    lp.simplify(&mut Budget::unlimited());
    assert_eq!((solve(&mut lp), lp.iterations()), (LpStatus::Optimal, iterations));
    assert_eq!((lp.rows.len(), lp.simplex.num_cols()), (31, 32));
    assert!((lp.bound() - bound).abs() < 1e-9);
}

#[test]
fn a_second_root_without_progress_keeps_the_cuts_of_the_first() {
    let mut lp = relaxation(cycle_cover(5, &Integer::from(8)), &[]);
    for degree in [3, 2] {
        solve(&mut lp);
        lp.retire_cuts(0);
        lp.add_cut(Arc::new(ScaledRow::new(&Constraint::cardinality((0..5).map(x), degree))));
        solve(&mut lp);
        lp.age_rows();
    }
    assert_eq!(lp.cuts().collect::<Vec<_>>(), [Constraint::cardinality((0..5).map(x), 3)]);
}

impl Relaxation {
    pub(crate) fn for_test(model: Arc<IndexedModel>, params: &Params, seed: u64) -> Self {
        Self::new(model, params, seed, Log::default(), &StopFlag::default()).unwrap()
    }

    /// A value in internal units as an approximate cost.
    pub(crate) fn to_cost(&self, bound: f64) -> f64 {
        self.objective.to_cost(bound)
    }
}
