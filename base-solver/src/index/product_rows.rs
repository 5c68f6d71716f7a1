//! Exactly-one rows times a literal (Adams and Sherali), as rows for the engine.
//!
//! If the model has the product of `y` with every literal of an exactly-one row, those products sum to `y`. Propagation
//! on the products alone cannot see that, and cores over a quadratic objective need it.

use std::collections::BTreeMap;

use crate::containers::Lists;
use crate::model::{Constraint, Lit, Model, Term};

/// The search looks at this many entries for each product of the model, which also bounds the size of the result.
const ENTRIES_PER_PRODUCT: usize = 8;

/// Each implied equality as its products, followed by the literal to which they sum.
pub(super) fn find(model: &Model) -> Lists<Lit> {
    let mut rows = Lists::default();
    if model.ands.is_empty() {
        return rows;
    }
    let pairs = model.ands.iter().filter(|and| and.inputs.len() == 2);
    let entries = pairs.flat_map(|and| [0, 1].map(|own| (and.inputs[own].index(), (and.inputs[1 - own], and.output))));
    let partners = Lists::collect(2 * model.num_vars, entries);
    let mut allowance = ENTRIES_PER_PRODUCT * model.ands.len();
    for lits in model.rows.iter().filter(|row| row.is_equality).filter_map(Constraint::exclusive_lits) {
        let lists = lits.iter().map(|lit| &partners[lit.index()]);
        if lists.clone().any(<[_]>::is_empty) {
            continue;
        }
        let Some(left) = allowance.checked_sub(lists.clone().map(<[_]>::len).sum()) else { break };
        allowance = left;
        // By factor: one product for each of the row's literals so far.
        let mut products: BTreeMap<Lit, Vec<Lit>> = BTreeMap::new();
        for (position, list) in lists.enumerate() {
            for &(factor, output) in list {
                let outputs = products.entry(factor).or_default();
                if outputs.len() == position {
                    outputs.push(output);
                }
            }
        }
        for (factor, outputs) in products.into_iter().filter(|(_, outputs)| outputs.len() == lits.len()) {
            rows.push(outputs.into_iter().chain([factor]));
        }
    }
    rows
}

/// One list of [`find`] as a constraint.
pub(super) fn to_constraint(lits: &[Lit]) -> Constraint {
    let term = |(index, &lit)| Term::new(if index + 1 == lits.len() { -1 } else { 1 }, lit);
    Constraint::equal(lits.iter().enumerate().map(term).collect(), 0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{And, Var, random};

    #[test]
    fn the_products_of_a_choice_sum_to_their_factor_at_every_solution() {
        let mut found = 0;
        for seed in 0..random::case_count(200) {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let lits = random::distinct_lits(rng, 5, 5);
            let row = Constraint::equal(lits[..3].iter().map(|&lit| Term::new(1, lit)).collect(), rng.i64(1..3));
            let mut and = |index: usize| {
                let own = if rng.u8(..8) == 0 { !lits[index % 3] } else { lits[index % 3] };
                And { output: Var::new(5 + index).lit(rng.bool()), inputs: vec![own, lits[3 + index / 3]] }
            };
            let model =
                Model { num_vars: 11, rows: vec![row], ands: (0..6).map(&mut and).collect(), ..Model::default() };
            let rows: Vec<_> = find(&model).iter().map(to_constraint).collect();
            assert!(
                random::solutions(&model).iter().all(|values| rows.iter().all(|row| row.holds(values))),
                "seed {seed}"
            );
            found += rows.len();
        }
        assert!(found > 50);
    }
}
