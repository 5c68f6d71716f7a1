//! Models of a known shape, many too large to enumerate.

use fastrand::Rng;

use super::generate::{pairwise, parity_clauses};
use super::*;
use crate::model::{And, Indicator, Lit, Objective, Term, evaluate, normalise};
use crate::num::{Int, Integer};

fn lit(index: usize) -> Lit {
    Var::new(index).lit(true)
}

fn of_rows(num_vars: usize, rows: Vec<Constraint>) -> Model {
    Model { num_vars, rows, ..Model::default() }
}

fn sum(coefs: impl IntoIterator<Item = impl Into<Integer>>) -> Vec<Term> {
    coefs.into_iter().enumerate().map(|(index, coef)| Term::new(coef, lit(index))).collect()
}

fn reduce(model: &Model, params: &Params) -> (Model, Undo) {
    presolve(model.clone(), params, &mut Budget::unlimited(), &mut Counters::new())
}

/// The optimum, or `None` if there is no solution, of a model that presolve must finish.
fn solved(model: &Model, params: &Params) -> Option<Integer> {
    let (reduced, undo) = reduce(model, params);
    assert_eq!(reduced.num_vars, 0);
    if reduced.rows == [Constraint::clause([])] {
        return None;
    }
    let values = undo.restore(&[]);
    assert!(model.is_solution(&values));
    assert_eq!(model.objective.value(&values), reduced.objective.offset);
    Some(reduced.objective.offset)
}

#[test]
fn switched_off_it_returns_the_input_and_the_identity() {
    let model = generate::model(&mut Rng::with_seed(1), 8);
    let mut params = Params::default();
    params.presolve.enabled = false;
    assert_eq!(reduce(&model, &params), (model, Undo::default()));
    assert_eq!(Undo::default().restore(&[true, false]), [true, false]);
}

#[test]
fn pairwise_pigeonhole_becomes_cardinality_rows() {
    let (pigeons, holes) = (21, 20);
    let seat = |pigeon, hole| lit(pigeon * holes + hole);
    let mut rows: Vec<_> = (0..pigeons).map(|it| Constraint::clause((0..holes).map(|hole| seat(it, hole)))).collect();
    rows.extend((0..holes).flat_map(|hole| pairwise(&(0..pigeons).map(|it| seat(it, hole)).collect::<Vec<_>>())));
    Rng::with_seed(0).shuffle(&mut rows);
    let (reduced, _) = reduce(&of_rows(pigeons * holes, rows), &Params::default());
    assert_eq!((reduced.rows.len(), reduced.size()), (pigeons + holes, 2 * pigeons * holes));
}

#[test]
fn an_indicator_is_divided_at_any_width_and_stays_an_indicator() {
    let unit = Integer::power_of_two(200) + Integer::ONE;
    let scaled = |coefs: [i64; 5]| coefs.map(|coef| Integer::from(coef) * &unit);
    let row = Constraint::at_least(sum(scaled([2, 3, 4, 5, 6])), Integer::from(9) * &unit + Integer::ONE);
    let model = Model { num_vars: 6, indicators: vec![Indicator { guard: lit(5), row }], ..Model::default() };
    let (reduced, _) = reduce(&model, &with_switches(|switch| ["gcd", "tightening", "cardinality"].contains(&switch)));
    assert_eq!(reduced.indicators, [Indicator { guard: lit(5), row: Constraint::at_least(sum([2, 3, 4, 5, 6]), 10) }]);
}

#[test]
fn equal_binary_numbers_have_equal_bits() {
    let weight = |index: usize| Integer::power_of_two(index as u32 / 2) * Integer::from(1 - 2 * (index as i64 % 2));
    let model = of_rows(200, vec![Constraint::equal(sum((0..200).map(weight)), 0)]);
    let (reduced, undo) = reduce(&model, &with_switches(|switch| ["modular", "gcd", "equivalences"].contains(&switch)));
    assert_eq!((reduced.num_vars, reduced.rows.len()), (100, 0));
    assert!(model.is_solution(&undo.restore(&[true; 100])));
}

#[test]
fn the_frobenius_number_is_the_last_sum_that_two_coins_miss() {
    let (small, large) = (1009i64, 1013);
    let coins = || sum([small, large].into_iter().flat_map(|coin| (0..22).map(move |bit| coin << (bit / 2))));
    let paying =
        |amount: i64| of_rows(44, vec![Constraint::at_least(coins(), amount), Constraint::at_most(coins(), amount)]);
    let params = with_switches(|switch| ["parallel-rows", "reachable-sums"].contains(&switch));
    assert_eq!(solved(&paying(small * large - small - large), &params), None);
    assert_eq!(solved(&paying(small * large - small - large + 1), &params), Some(Integer::ZERO));
}

#[test]
fn knapsacks_match_a_table_over_the_capacity() {
    let params = with_switches(|switch| switch == "knapsack");
    for seed in 0..random::case_count(6000) / 100 {
        let rng = &mut Rng::with_seed(seed);
        let (count, is_equality) = (rng.usize(20..150), seed % 3 == 0);
        let heaviest = [5, 100][rng.usize(..2)];
        let weights: Vec<usize> = (0..count).map(|_| rng.usize(1..=heaviest)).collect();
        let noise = [1, 5, 200][rng.usize(..3)];
        let profits: Vec<i64> = weights.iter().map(|&weight| weight as i64 + 10 + rng.i64(0..noise)).collect();
        let capacity = rng.usize(1..weights.iter().sum());
        let mut table = vec![(!is_equality).then_some(0); capacity + 1];
        table[0] = Some(0);
        for (&weight, &profit) in weights.iter().zip(&profits) {
            for used in (weight..=capacity).rev() {
                table[used] = table[used].max(table[used - weight].map(|rest| rest + profit));
            }
        }
        let mut model = of_rows(count, vec![Constraint { is_equality, ..Constraint::at_most(sum(weights), capacity) }]);
        let terms = sum(profits.iter().copied()).into_iter().map(|term| Term::new(term.coef, !term.lit)).collect();
        model.objective = Objective { terms, offset: (-profits.iter().sum::<i64>()).into() };
        assert_eq!(solved(&model, &params), table[capacity].map(|profit| (-profit).into()), "seed {seed}");
    }
}

#[test]
fn a_system_of_wide_equalities_is_solved_from_both_ends() {
    let rng = &mut Rng::with_seed(0);
    let planted: Vec<bool> = (0..30).map(|_| rng.bool()).collect();
    let rows = (0..3).map(|_| {
        let terms = sum((0..30).map(|_| random::coefficient(rng, 100)));
        Constraint::equal(terms.clone(), evaluate(&terms, &planted))
    });
    let mut model = of_rows(30, rows.collect());
    assert_eq!(solved(&model, &Params::default()), Some(Integer::ZERO));
    let mut unproved = with_switches(|switch| switch == "meet-in-the-middle");
    let mut infeasible = model.clone();
    infeasible.rows[0].degree += &Integer::ONE;
    assert_eq!(solved(&infeasible, &unproved), None);
    unproved.presolve.part_bounds = false;
    assert_eq!((solved(&model, &unproved), reduce(&infeasible, &unproved).0.num_vars), (Some(Integer::ZERO), 30));
    // Penalised slack variables make the system too large, but a solution without penalty is still optimal.
    model.num_vars = 60;
    for index in 30..60 {
        model.rows[index % 3].terms.push(Term::new(index, lit(index)));
        model.objective.terms.push(Term::new(index, lit(index)));
    }
    assert_eq!(solved(&model, &Params::default()), Some(Integer::ZERO));
}

#[test]
fn two_ripple_adders_of_the_same_numbers_agree() {
    const BITS: usize = 100;
    // Blocks of variables: the two summands, and for each adder its sums and its carries.
    let bit = |block: usize, position: usize, coef: Integer| Term::new(coef, lit(block * BITS + position));
    let (mut rows, mut difference) = (Vec::new(), Vec::new());
    for (sums, carries, sign) in [(2, 3, Integer::ONE), (4, 5, -Integer::ONE)] {
        for position in 0..BITS {
            let blocks = [(0, 1), (1, 1), (sums, -1), (carries, -2)];
            let mut terms: Vec<Term> = blocks.map(|(block, coef)| bit(block, position, coef.into())).into();
            terms.extend(position.checked_sub(1).map(|lower| bit(carries, lower, Integer::ONE)));
            rows.push(Constraint::equal(terms, 0));
            difference.push(bit(sums, position, Integer::power_of_two(position as u32) * &sign));
        }
        difference.push(bit(carries, BITS - 1, Integer::power_of_two(BITS as u32) * &sign));
    }
    let (mut model, params) = (of_rows(6 * BITS, rows), with_switches(|switch| switch == "span"));
    model.objective.terms.clone_from(&difference);
    model.objective.offset = normalise(&mut model.objective.terms) + Integer::from(7);
    assert_eq!(reduce(&model, &params).0.objective, Objective { terms: Vec::new(), offset: 7.into() });
    model.rows.push(Constraint::at_least(difference, 1));
    assert_eq!(solved(&model, &params), None);
}

#[test]
fn masking_a_number_never_makes_it_larger() {
    const BITS: usize = 70;
    // Blocks of variables: a number, a mask, the masked number, and a copy of that.
    let number = |block: usize, sign: i64| {
        let weight = move |position: usize| Integer::power_of_two(position as u32) * Integer::from(sign);
        (0..BITS).map(move |position| Term::new(weight(position), lit(block * BITS + position)))
    };
    let masked = |position| And { output: lit(2 * BITS + position), inputs: vec![lit(position), lit(BITS + position)] };
    let exceeding_by = |excess: i64| {
        let copy = Constraint::equal(number(2, 1).chain(number(3, -1)).collect(), 0);
        let comparison = Constraint::at_least(number(3, 1).chain(number(0, -1)).collect(), excess);
        Model { ands: (0..BITS).map(masked).collect(), ..of_rows(4 * BITS, vec![copy, comparison]) }
    };
    let params = with_switches(|switch| switch == "span");
    assert_eq!(solved(&exceeding_by(1), &params), None);
    assert_eq!(reduce(&exceeding_by(0), &params).0.num_vars, 4 * BITS);
}

#[test]
fn a_tseitin_formula_is_satisfiable_if_its_charges_cancel() {
    for vertices in [200, 201] {
        let edge = |vertex: usize, kind| lit(2 * (vertex % vertices) + kind);
        let around = |it| [edge(it, 0), edge(it, 1), edge(it + 1, 0), edge(it + 17, 1)];
        let model = of_rows(2 * vertices, (0..vertices).flat_map(|it| parity_clauses(&around(it))).collect());
        assert_eq!(solved(&model, &Params::default()).is_some(), vertices % 2 == 0);
    }
}

#[test]
fn work_is_bounded_by_the_size_and_by_the_budget() {
    let work = |num_vars: usize, limit| {
        let rng = &mut Rng::with_seed(0);
        let mut rows: Vec<_> = (1..num_vars).map(|index| Constraint::clause([!lit(index), lit(index - 1)])).collect();
        rows.push(Constraint::clause([lit(num_vars / 2)]));
        rows.push(Constraint::at_most(sum((0..num_vars).map(|_| rng.i64(1..100))), 40 * num_vars));
        rows.extend((0..num_vars).map(|_| Constraint::clause([(); 4].map(|()| lit(rng.usize(..num_vars))))));
        let mut budget = Budget::new(limit, StopFlag::default());
        presolve(of_rows(num_vars, rows), &Params::default(), &mut budget, &mut Counters::new());
        budget.spent()
    };
    assert!(work(10_000, u64::MAX) < 70_000_000, "probing the whole chain would take several times that");
    assert!(work(2000, 1_000_000) < 1_200_000);
}
