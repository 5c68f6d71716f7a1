//! Random models with the structure that presolve looks for.

use fastrand::Rng;

use crate::model::random::{self, coefficient, distinct_lits};
use crate::model::{And, Constraint, Indicator, Lit, Model, Objective, Term, Var, evaluate, normalise};
use crate::num::{Int, Integer};

fn weighted(rng: &mut Rng, lits: &[Lit], bits: u32) -> Vec<Term> {
    lits.iter().map(|&lit| Term::new(coefficient(rng, bits), lit)).collect()
}

fn width(rng: &mut Rng) -> u32 {
    [1, 2, 2, 3, 3, 5, 8, 14, 30, 62, 64, 130][rng.usize(..12)]
}

/// The clauses that make an odd number of `lits` true.
pub fn parity_clauses(lits: &[Lit]) -> Vec<Constraint> {
    let patterns = (0..1u32 << lits.len()).filter(|pattern| pattern.count_ones() % 2 == 0);
    let clause =
        |pattern: u32| lits.iter().enumerate().map(move |(bit, &lit)| if pattern >> bit & 1 == 1 { !lit } else { lit });
    patterns.map(|pattern| Constraint::clause(clause(pattern))).collect()
}

/// The binary clauses that allow at most one of `lits`.
pub fn pairwise(lits: &[Lit]) -> Vec<Constraint> {
    (0..lits.len()).flat_map(|i| (0..i).map(move |j| Constraint::clause([!lits[i], !lits[j]]))).collect()
}

/// A few constraints of one kind over `lits`, of which there are at least three.
fn piece(rng: &mut Rng, kind: u8, lits: &[Lit], planted: &[bool]) -> Model {
    let mut model = Model::default();
    let (short, bits) = (&lits[..lits.len().min(rng.usize(3..=4))], width(rng));
    let mut terms = weighted(rng, lits, bits);
    let miss = Integer::from(i64::from(rng.u8(..6) == 0));
    model.rows = match kind {
        0 => vec![Constraint::clause(lits[..2].iter().copied())],
        1 => vec![Constraint::clause(short.iter().copied())],
        2 => pairwise(lits).into_iter().filter(|_| rng.u8(..8) > 0).collect(),
        3 => vec![Constraint::cardinality(lits.iter().copied(), lits.len() - 1)],
        4 => vec![Constraint::equal(short.iter().map(|&lit| Term::new(1, lit)).collect(), rng.usize(1..=2))],
        5 => parity_clauses(short),
        6 | 7 => {
            let and = And { output: short[0], inputs: short[1..].to_vec() };
            let implied = and.inputs.iter().map(|&input| Constraint::clause([!and.output, input]));
            let row = Constraint::cardinality(and.inputs.iter().copied(), and.inputs.len());
            let mut rows =
                if rng.bool() { implied.collect() } else { vec![Indicator { guard: and.output, row }.linearised()] };
            rows.push(and.long_clause());
            if kind == 7 {
                rows.clear();
                model.ands.push(And {
                    output: lits[rng.usize(..=1) * (lits.len() - 1) * usize::from(lits.len() > 4)],
                    ..and.clone()
                });
                model.ands.push(and);
            }
            rows
        }
        8 => {
            let sum = evaluate(&terms, planted);
            let factor = Integer::from(rng.i64(1..4));
            let scaled = terms.iter().map(|term| Term::new(&term.coef * &factor, term.lit)).collect();
            vec![Constraint::at_most(scaled, (&sum + miss) * factor), Constraint::at_least(terms, sum)]
        }
        9 | 10 => {
            let bits = width(rng);
            let factor = coefficient(rng, bits) + Integer::ONE;
            for (index, term) in terms.iter_mut().enumerate() {
                let small = coefficient(rng, 2);
                term.coef = if index > 1 || rng.u8(..4) == 0 { small * &factor } else { small };
            }
            let sum = evaluate(&terms, planted) + miss;
            vec![if kind == 9 { Constraint::equal(terms, sum) } else { Constraint::at_least(terms, sum) }]
        }
        11 => {
            let sum = evaluate(&terms, planted) + miss;
            vec![Constraint::equal(terms, sum)]
        }
        12 => {
            let guard = terms.pop().map_or(lits[0], |term| term.lit);
            let degree = evaluate(&terms, planted) + coefficient(rng, bits);
            model.indicators.push(Indicator { guard, row: Constraint::at_least(terms, degree) });
            Vec::new()
        }
        13 => {
            let rows = [&terms[..2], &terms[1..]].map(|part| Constraint::equal(part.to_vec(), evaluate(part, planted)));
            terms.push(terms[1].clone());
            terms.extend(rng.bool().then(|| Term::new(coefficient(rng, bits), lits[rng.usize(..lits.len())])));
            let sum = evaluate(&terms, planted) + miss;
            rows.into_iter().chain([Constraint::at_least(terms, sum)]).collect()
        }
        _ => {
            let sum = evaluate(&terms, planted) - coefficient(rng, bits);
            vec![Constraint::at_least(terms, sum)]
        }
    };
    model
}

/// A model of up to `max_vars` variables, made of a few kinds of piece, at times in two independent halves.
pub fn model(rng: &mut Rng, max_vars: usize) -> Model {
    if rng.u8(..4) == 0 {
        return random::model(rng, max_vars);
    }
    let num_vars = rng.usize(6..=max_vars);
    let planted: Vec<bool> = (0..num_vars).map(|_| rng.bool()).collect();
    let kinds: Vec<u8> = (0..rng.usize(1..=4)).map(|_| rng.u8(..15)).collect();
    let is_halved = rng.u8(..4) == 0;
    let mut model = Model { num_vars, ..Model::default() };
    let most = [2, 5, 14][rng.usize(..3)];
    for _ in 0..rng.usize(1..=most) {
        let kind = kinds[rng.usize(..kinds.len())];
        for _ in 0..6 {
            let (mut lits, half) = (distinct_lits(rng, num_vars, num_vars), rng.usize(..2));
            lits.retain(|lit| !is_halved || lit.var().index() % 2 == half);
            lits.truncate(rng.usize(3..=num_vars));
            // Signs that agree with the planted solution, but for one, make overlapping cliques and covers likely.
            if rng.bool() {
                lits[1..].iter_mut().for_each(|lit| *lit = lit.var().lit(planted[lit.var().index()] == (kind == 3)));
            }
            let piece = piece(rng, kind, &lits, &planted);
            if piece.is_solution(&planted) || rng.u8(..12) == 0 {
                model.rows.extend(piece.rows);
                model.ands.extend(piece.ands);
                model.indicators.extend(piece.indicators);
                break;
            }
        }
    }
    if rng.u8(..3) > 0 {
        let (share, bits) = (rng.u8(1..=4), width(rng));
        let vars: Vec<Var> = Var::all(num_vars).filter(|_| rng.u8(..4) < share).collect();
        let lits: Vec<Lit> = vars.into_iter().map(|var| var.lit(rng.bool())).collect();
        let mut terms = weighted(rng, &lits, bits);
        let offset = normalise(&mut terms) + Integer::from(rng.i64(-5..5));
        model.objective = Objective { terms, offset };
    }
    model
}
