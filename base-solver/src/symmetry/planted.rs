//! Small random models with planted symmetry, for property tests.

use fastrand::Rng;

use super::permutation::{Permutation, signed};
use crate::model::{And, Constraint, Indicator, Lit, Model, Term, Var, normalise, random};
use crate::num::{Int, Integer};

/// No constraint gets more images than this.
const ORBIT_LIMIT: usize = 150;

/// The generators of some group on `lits`, and the rows of a matrix in it.
fn group(rng: &mut Rng, lits: &[Lit]) -> (Vec<Permutation>, Vec<Vec<Lit>>) {
    let rotation =
        |lits: &[Lit]| -> Vec<(Lit, Lit)> { lits.iter().copied().zip(lits.iter().copied().cycle().skip(1)).collect() };
    let flip = |lits: &[Lit]| Permutation::new(lits.iter().map(|&lit| (lit, !lit)));
    let kind = rng.u8(..8);
    if kind < 3 {
        let mut generators = vec![Permutation::new(rotation(lits))];
        match kind {
            0 => {}
            1 => generators.push(Permutation::new(lits.iter().copied().zip(lits.iter().copied().rev()))),
            _ => generators.push(flip(lits)),
        }
        return (generators, Vec::new());
    }
    let width = rng.usize(3..=4).min(lits.len());
    let rows: Vec<Vec<Lit>> = lits.chunks_exact(width).map(<[Lit]>::to_vec).collect();
    let column = |index: usize| rows.iter().map(|row| row[index]).collect::<Vec<_>>();
    let mut generators =
        vec![Permutation::swap(&column(0), &column(1)), Permutation::new(rows.iter().flat_map(|row| rotation(row)))];
    match kind {
        3 => generators.push(flip(&column(0)[..rng.usize(1..=rows.len())])),
        4 => generators.extend(rows.windows(2).map(|pair| Permutation::swap(&pair[0], &pair[1]))),
        _ => {}
    }
    (generators, if kind == 3 || kind == 5 { Vec::new() } else { rows })
}

/// All images of `terms`, each sorted; none if they are too many.
fn images(terms: Vec<Term>, generators: &[Permutation]) -> Vec<Vec<Term>> {
    let sorted = |mut terms: Vec<Term>| {
        terms.sort_by_key(|term| term.lit);
        terms
    };
    let (mut all, mut next) = (vec![sorted(terms)], 0);
    while next < all.len() && all.len() <= ORBIT_LIMIT {
        for generator in generators {
            let image =
                sorted(all[next].iter().map(|it| Term::new(it.coef.clone(), generator.apply(it.lit))).collect());
            if !all.contains(&image) {
                all.push(image);
            }
        }
        next += 1;
    }
    if all.len() > ORBIT_LIMIT { Vec::new() } else { all }
}

/// A model of up to `max_vars` variables with one or two symmetric parts. Now and then one number spoils the symmetry.
pub fn model(rng: &mut Rng, max_vars: usize) -> Model {
    let num_vars = rng.usize(max_vars - 3..=max_vars);
    let mut lits = random::distinct_lits(rng, num_vars, num_vars);
    if rng.u8(..3) > 0 {
        lits.iter_mut().for_each(|lit| *lit = lit.var().lit(true));
    }
    let mut model = Model { num_vars, ..Model::default() };
    let mut generators = Vec::new();
    let cut = if rng.u8(..3) == 0 { rng.usize(3..=num_vars - 3) } else { num_vars - rng.usize(..2) };
    for part in [&lits[..cut], &lits[cut..]].into_iter().filter(|part| part.len() >= 3) {
        let (own, rows) = group(rng, part);
        generators.extend(own);
        if let Some(row) = rows.first().filter(|_| rng.bool()) {
            let is_equality = rng.bool();
            let negated = |row: &[Lit]| row.iter().map(|&lit| Term::new(1, !lit)).collect();
            let seeds = rows[..rng.usize(1..=rows.len())].iter().flat_map(|row| images(negated(row), &generators));
            model.rows.extend(seeds.map(|terms| Constraint { terms, degree: (row.len() - 1).into(), is_equality }));
        }
    }
    let bits = [1, 1, 2, 3, 70][rng.usize(..5)];
    for _ in 0..rng.usize(1..=4) {
        let length = rng.usize(3..=5);
        let picked = random::distinct_lits(rng, num_vars, length).into_iter();
        let keep = rng.bool();
        let terms: Vec<Term> = picked
            .map(|lit| Term::new(random::coefficient(rng, bits), if bits == 1 { lit.var().lit(keep) } else { lit }))
            .collect();
        let degree = terms[0].coef.clone() + if rng.u8(..4) == 0 { terms[1].coef.clone() } else { Integer::ZERO };
        let row = |terms| Constraint { terms, degree: degree.clone(), is_equality: false };
        match rng.u8(..10) {
            // A coefficient of zero marks the guard or the output among the images.
            kind @ 0..2 => {
                let mut terms = terms;
                terms[length - 1].coef = Integer::ZERO;
                for mut image in images(terms, &generators) {
                    let Some(marked) = image.iter().position(|term| term.coef.is_zero()) else { continue };
                    let lit = image.remove(marked).lit;
                    if kind == 0 {
                        model.indicators.push(Indicator { guard: lit, row: row(image) });
                    } else {
                        model.ands.push(And { output: lit, inputs: image.iter().map(|term| term.lit).collect() });
                    }
                }
            }
            _ => model.rows.extend(images(terms, &generators).into_iter().map(row)),
        }
    }
    // Products need distinct outputs and no cycle; if any lacks them, each leaves only its long clause.
    let definitions = |var: Var, ands: &[And]| ands.iter().filter(|and| and.output.var() == var).count();
    let ands = &model.ands;
    if ands
        .iter()
        .any(|it| definitions(it.output.var(), ands) > 1 || it.inputs.iter().any(|l| definitions(l.var(), ands) > 0))
    {
        model.rows.extend(std::mem::take(&mut model.ands).iter().map(And::long_clause));
    }
    let mut terms = Vec::new();
    for _ in 0..rng.usize(..4) {
        let seed = Term::new(rng.i64(1..4), signed(lits[rng.usize(..num_vars)], rng.u8(..4) > 0));
        terms.extend(images(vec![seed], &generators).into_iter().flatten());
    }
    match (rng.u8(..10), model.rows.last_mut()) {
        (0, _) => terms.push(Term::new(1, lits[0])),
        (1, Some(row)) => row.terms[0].coef += &Integer::ONE,
        _ => {}
    }
    model.objective.offset = normalise(&mut terms);
    model.objective.terms = terms;
    model
}
