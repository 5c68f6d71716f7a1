//! Exactly-one rows times a literal (Adams and Sherali), as rows for the engine.
//!
//! If the model has the product of `y` with every literal of an exactly-one row, those products sum to `y`. Propagation
//! on the products alone cannot see that, and cores over a quadratic objective need it.

use std::collections::BTreeMap;

use crate::model::{Constraint, Lit, Model, Term};

/// The implied equalities. Together they have at most a few terms per product.
pub(super) fn implied_rows(model: &Model) -> Vec<Constraint> {
    let mut partners: BTreeMap<Lit, Vec<(Lit, Lit)>> = BTreeMap::new();
    for and in &model.ands {
        if let [first, second] = and.inputs[..] {
            partners.entry(first).or_default().push((second, and.output));
            partners.entry(second).or_default().push((first, and.output));
        }
    }
    let mut allowance = 8 * model.ands.len();
    let mut rows = Vec::new();
    let equalities = model.rows.iter().take_while(|_| !partners.is_empty()).filter(|row| row.is_equality);
    for lits in equalities.filter_map(Constraint::exclusive_lits) {
        let Some(lists) = lits.iter().map(|lit| partners.get(lit)).collect::<Option<Vec<_>>>() else { continue };
        let Some(left) = allowance.checked_sub(lists.iter().map(|list| list.len()).sum()) else { break };
        allowance = left;
        // By factor: one product for each of the row's literals so far.
        let mut products: BTreeMap<Lit, Vec<Term>> = BTreeMap::new();
        for (position, list) in lists.into_iter().enumerate() {
            for &(factor, output) in list {
                let terms = products.entry(factor).or_default();
                if terms.len() == position {
                    terms.push(Term::new(1, output));
                }
            }
        }
        for (factor, mut terms) in products.into_iter().filter(|(_, terms)| terms.len() == lits.len()) {
            terms.push(Term::new(-1, factor));
            rows.push(Constraint::equal(terms, 0));
        }
    }
    rows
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
            let rows = implied_rows(&model);
            assert!(
                random::solutions(&model).iter().all(|values| rows.iter().all(|row| row.holds(values))),
                "seed {seed}"
            );
            found += rows.len();
        }
        assert!(found > 50);
    }
}
