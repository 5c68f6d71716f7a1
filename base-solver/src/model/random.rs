//! Small random models and their enumeration, for property tests.

use fastrand::Rng;

use super::{And, Constraint, Indicator, Lit, Model, Objective, Term, Var, evaluate, normalise};
use crate::num::{Int, Integer};

/// The number of cases to run: `FIBERPB_CASES` if set, else `default`.
pub fn case_count(default: u64) -> u64 {
    std::env::var("FIBERPB_CASES").ok().and_then(|text| text.parse().ok()).unwrap_or(default)
}

/// A positive integer of at most `bits` bits, often at the edge of that range.
pub fn coefficient(rng: &mut Rng, bits: u32) -> Integer {
    let limit = Integer::power_of_two(bits);
    if bits > 8 && rng.u8(..4) == 0 {
        return limit - Integer::from(rng.i64(1..4));
    }
    let word = Integer::power_of_two(32);
    let random = (0..=bits / 32).fold(Integer::ZERO, |sum, _| sum * &word + Integer::from(i64::from(rng.u32(..))));
    random.modulo(&(limit - Integer::ONE)) + Integer::ONE
}

/// `count` literals over distinct variables below `num_vars`.
pub fn distinct_lits(rng: &mut Rng, num_vars: usize, count: usize) -> Vec<Lit> {
    let mut vars: Vec<Var> = Var::all(num_vars).collect();
    rng.shuffle(&mut vars);
    vars.into_iter().take(count).map(|var| var.lit(rng.bool())).collect()
}

fn terms(rng: &mut Rng, num_vars: usize, count: usize, bits: u32) -> Vec<Term> {
    distinct_lits(rng, num_vars, count).into_iter().map(|lit| Term::new(coefficient(rng, bits), lit)).collect()
}

/// A row that `planted` usually satisfies, with little to spare.
fn row(rng: &mut Rng, num_vars: usize, planted: &[bool], bits: u32) -> Constraint {
    let length = rng.usize(2..=num_vars);
    let short = length.min(rng.usize(2..=4));
    let row = match rng.u8(..10) {
        0..3 => Constraint::clause(distinct_lits(rng, num_vars, short)),
        3 => Constraint::cardinality(distinct_lits(rng, num_vars, short), short - 1),
        4 => Constraint::cardinality(distinct_lits(rng, num_vars, length), rng.usize(1..=length.div_ceil(2))),
        kind => {
            let terms = terms(rng, num_vars, length, bits);
            let sum = evaluate(&terms, planted);
            let spare = if rng.bool() { coefficient(rng, bits) } else { Integer::from(rng.i64(-1..3)) };
            if kind == 5 { Constraint::equal(terms, sum) } else { Constraint::at_least(terms, sum - spare) }
        }
    };
    if row.holds(planted) || rng.u8(..8) == 0 { row } else { self::row(rng, num_vars, planted, bits) }
}

/// A model of 3 to `max_vars` variables with every kind of constraint, and numbers of up to 200 bits.
pub fn model(rng: &mut Rng, max_vars: usize) -> Model {
    let num_vars = rng.usize(3..=max_vars).max(rng.usize(3..=max_vars));
    let widths = [1, 2, 3, 3, 4, 4, 6, 6, 10, 20, 29, 31, 32, 53, 62, 63, 64, 126, 127, 128, 200];
    let width = |rng: &mut Rng| widths[rng.usize(..widths.len())];
    let usual_bits = width(rng);
    let bits = |rng: &mut Rng| if rng.u8(..8) == 0 { width(rng) } else { usual_bits };
    let mut planted: Vec<bool> = (0..num_vars).map(|_| rng.bool()).collect();
    let mut model = Model { num_vars, ..Model::default() };
    let products = if rng.u8(..3) == 0 { rng.usize(..=num_vars / 2).min(num_vars - 2) } else { 0 };
    for index in num_vars - products..num_vars {
        let factors = rng.usize(2..=3);
        let and = And { output: Var::new(index).lit(rng.bool()), inputs: distinct_lits(rng, index, factors) };
        planted[index] = and.inputs.iter().all(|lit| lit.holds(&planted)) == and.output.is_positive();
        model.ands.push(and);
    }
    for _ in 0..rng.usize(1..=num_vars + 2) {
        let bits = bits(rng);
        model.rows.push(row(rng, num_vars, &planted, bits));
    }
    for _ in 0..if rng.u8(..3) == 0 { rng.usize(1..5) } else { 0 } {
        let (guard, bits) = (Var::new(rng.usize(..num_vars)).lit(rng.bool()), bits(rng));
        let other: Vec<bool> = (0..num_vars).map(|_| rng.bool()).collect();
        let mut row = Constraint { is_equality: false, ..row(rng, num_vars, &other, bits) };
        row.terms.retain(|term| term.lit.var() != guard.var());
        model.indicators.push(Indicator { guard, row });
    }
    if rng.u8(..4) != 0 {
        let (count, bits) = (rng.usize(num_vars / 2..=num_vars), width(rng));
        let mut terms = terms(rng, num_vars, count, bits);
        let offset = normalise(&mut terms) + Integer::from(rng.i64(-5..5));
        model.objective = Objective { terms, offset };
    }
    model
}

/// Gates of several kinds over `num_vars` variables, mostly as clauses, with some more clauses. A few variables are in a
/// row, or have a cost.
pub fn circuit(rng: &mut Rng, num_vars: usize) -> Model {
    let mut model = Model { num_vars, ..Model::default() };
    for index in num_vars / 2..num_vars {
        let output = Var::new(index).lit(rng.bool());
        let [a, b, c] = distinct_lits(rng, index, 3)[..] else { continue };
        let clauses = match rng.u8(..5) {
            0 => vec![vec![!output, a], vec![output, !a]],
            1 => vec![vec![!output, a], vec![!output, b], vec![!output, c], vec![output, !a, !b, !c]],
            2 => vec![vec![!output, a, b], vec![!output, !a, !b], vec![output, !a, b], vec![output, a, !b]],
            3 => vec![vec![!output, !a, b], vec![!output, a, c], vec![output, !a, !b], vec![output, a, !c]],
            _ => {
                model.ands.push(And { output, inputs: vec![a, b] });
                continue;
            }
        };
        model.rows.extend(clauses.into_iter().map(Constraint::clause));
    }
    for _ in 0..rng.usize(..4 * num_vars) {
        let length = rng.usize(3..=4);
        model.rows.push(Constraint::clause(distinct_lits(rng, num_vars, length)));
    }
    if rng.u8(..3) == 0 {
        model.rows.push(Constraint::cardinality(distinct_lits(rng, num_vars, 4), 2));
    }
    if rng.u8(..4) != 0 {
        let mut terms = terms(rng, num_vars, num_vars / 2, 6);
        let offset = normalise(&mut terms);
        model.objective = Objective { terms, offset };
    }
    model
}

/// Every solution of a small model.
pub fn solutions(model: &Model) -> Vec<Vec<bool>> {
    (0..1u32 << model.num_vars)
        .map(|bits| (0..model.num_vars).map(|index| bits >> index & 1 == 1).collect::<Vec<bool>>())
        .filter(|values| model.is_solution(values))
        .collect()
}

/// A cheapest solution of a small model, if it has any.
pub fn best_solution(model: &Model) -> Option<Vec<bool>> {
    solutions(model).into_iter().min_by_key(|values| model.objective.value(values))
}
