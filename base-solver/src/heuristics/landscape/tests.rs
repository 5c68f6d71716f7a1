//! The incremental state of a walk against recomputation, and against the model itself.

use std::sync::Arc;

use fastrand::Rng;

use super::{AnyLayout, Features, Layout, Position, Walk, at_its_width};
use crate::budget::StopFlag;
use crate::index::IndexedModel;
use crate::model::{And, Constraint, Indicator, Model, Term, Var, normalise, random};
use crate::num::{Int, Integer};

/// A random model with more of what walks treat specially: soft rows, exactly-one rows and tangled products.
pub fn structured_model(rng: &mut Rng) -> Model {
    let mut model = random::model(rng, 9);
    let inner = model.num_vars;
    model.rows.truncate(rng.usize(..6));
    for _ in 0..rng.usize(..3) {
        let count = rng.usize(2..5);
        let terms = random::distinct_lits(rng, inner, count).into_iter().map(|lit| Term::new(1, lit));
        model.rows.push(Constraint::equal(terms.collect(), 1));
    }
    if rng.u8(..3) == 0 {
        // Any variable may be the output, so there are cycles and outputs with two definitions.
        let mut inputs = random::distinct_lits(rng, inner, 4);
        model.ands.push(And { output: inputs.remove(0), inputs });
    }
    for _ in 0..rng.usize(..3) {
        let guard = Var::new(model.num_vars).lit(rng.bool());
        model.num_vars += 1;
        for _ in 0..rng.usize(1..3) {
            let terms = random::distinct_lits(rng, inner, 3).into_iter().map(|lit| Term::new(rng.i64(1..4), lit));
            model.indicators.push(Indicator { guard, row: Constraint::at_least(terms.collect(), rng.i64(1..6)) });
        }
        model.objective.terms.push(Term::new(rng.i64(-1..9), !guard));
    }
    normalise(&mut model.objective.terms);
    if rng.u8(..6) == 0 {
        let limit = model.objective.maximum() - Integer::from(rng.i64(0..9));
        model.rows.push(model.objective.at_most(&limit));
    }
    model
}

fn layout_of(model: Model, features: Features) -> Arc<AnyLayout> {
    AnyLayout::shared(&IndexedModel::of(model), features, &StopFlag::default()).unwrap()
}

fn snapshot<I: Int>(walk: &Walk<I>) -> impl PartialEq + std::fmt::Debug + use<I> {
    let mut violated = [walk.violated.items.clone(), walk.violated_soft.items.clone()].concat();
    violated.sort_unstable();
    let rows: Vec<(I, I)> = walk.rows.iter().map(|row| (row.slack.clone(), row.weight.clone())).collect();
    (walk.cost.clone(), walk.scores.relief.clone(), walk.scores.gain.clone(), rows, violated)
}

fn weighted_violation<I: Int>(walk: &Walk<I>) -> Integer {
    let penalties = walk.rows.iter().map(|row| (super::walk::violation(row.kind, &row.slack), &row.weight));
    penalties.fold(Integer::ZERO, |sum, (violation, weight)| sum + violation.to_integer() * weight.to_integer())
}

fn wander<I: Int>(layout: &Arc<Layout<I>>, rng: &mut Rng) {
    let mut walk = Walk::new(layout, Position::new(layout, layout.cheapest_values(), rng.u64(..)));
    for _ in 0..12 {
        for _ in 0..4 {
            let Some(rating) = walk.pick_random().and_then(|action| walk.rate(action.var)) else { continue };
            let before = weighted_violation(&walk);
            walk.apply(rating.action);
            if rating.action.replaced.is_none() || layout.row_products.len() == 0 {
                assert_eq!(before - weighted_violation(&walk), rating.relief.to_integer());
            }
            match rng.u8(..8) {
                0 => walk.bump_violated(),
                1 => walk.bump_violated_soft(),
                2 => walk.bump_objective(),
                3 => (0..40).for_each(|_| walk.rebalance(false)),
                _ => {}
            }
        }
        let incremental = snapshot(&walk);
        walk = Walk::new(layout, walk.into_position());
        assert_eq!(incremental, snapshot(&walk));
        let cost = walk.cost.to_integer() + &layout.origin.offset;
        let is_solution =
            walk.is_feasible() && layout.origin.definitions.ceiling.as_ref().is_none_or(|ceiling| cost <= *ceiling);
        assert_eq!(layout.origin.solution(walk.values()).map(|(_, cost)| cost), is_solution.then_some(cost));
    }
}

#[test]
fn incremental_scores_equal_recomputed_ones_and_agree_with_the_model() {
    for seed in 0..random::case_count(1500) {
        let rng = &mut Rng::with_seed(seed);
        let features = Features { products: rng.u8(..5) > 0, soft_rows: rng.u8(..5) > 0, swaps: rng.u8(..5) > 0 };
        at_its_width!(&*layout_of(structured_model(rng), features), |layout| wander(layout, rng));
    }
}

#[test]
fn the_width_follows_the_coefficients() {
    fn width<I: Int>(_: &Layout<I>) -> u32 {
        I::BITS
    }
    let widths = [20, 70, 200].map(|bits| {
        let terms =
            Var::all(3).map(|var| Term::new(Integer::power_of_two(bits) + Integer::from(var.index()), var.lit(true)));
        let rows = vec![Constraint::at_least(terms.collect(), Integer::power_of_two(bits + 1))];
        let model = Model { num_vars: 3, rows, ..Model::default() };
        at_its_width!(&*layout_of(model, Features::ALL), |layout| width(layout))
    });
    assert_eq!(widths, [i64::BITS - 1, i128::BITS - 1, <Integer as Int>::BITS]);
}

#[test]
fn a_long_chain_of_products_is_written_out_in_linear_space() {
    let length = 2000;
    let lit = |index: usize| Var::new(index).lit(true);
    let link = |index: usize| And { output: lit(2 * index + 2), inputs: vec![lit(2 * index), lit(2 * index + 1)] };
    let model = Model { num_vars: 2 * length + 1, ands: (0..length).rev().map(link).collect(), ..Model::default() };
    let definitions = IndexedModel::of(model).definitions(true, true, &StopFlag::default()).unwrap();
    assert!(definitions.products.iter().flatten().count() > length * 9 / 10);
    assert!(Var::all(2 * length + 1).all(|var| definitions.factors(var).len() < 40));
}
