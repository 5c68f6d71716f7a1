//! The parts of symmetry handling against enumeration. The search's tests cover them in use.

use super::fixing::{LexViolation, sorted_columns, sorted_packing};
use super::matrix::{Matrix, recognise};
use super::*;
use crate::model::{Var, random};

fn matrix(height: usize, width: usize) -> Matrix {
    let column = |index: usize| (0..height).map(|row| Var::new(index * height + row).lit(true)).collect();
    Matrix { columns: (0..width).map(column).collect() }
}

/// The open literals that all accepted completions of `partial` share.
fn common_literals(partial: &[Option<bool>], accepts: impl Fn(&[bool]) -> bool) -> Result<Vec<Lit>, LexViolation> {
    let mut all = random::solutions(&Model { num_vars: partial.len(), ..Model::default() });
    all.retain(|values| partial.iter().zip(values).all(|(known, value)| known.is_none_or(|it| it == *value)));
    all.retain(|values| accepts(values));
    let open = Var::all(partial.len()).filter(|var| partial[var.index()].is_none());
    let lits = open.flat_map(|var| [var.lit(true), var.lit(false)]);
    if all.is_empty() { Err(LexViolation) } else { Ok(lits.filter(|lit| all.iter().all(|it| lit.holds(it))).collect()) }
}

fn is_sorted(values: &[bool], height: usize) -> bool {
    values.chunks(height).is_sorted_by(|left, right| left >= right)
}

#[test]
fn orbitopal_fixing_finds_all_that_sorted_columns_imply() {
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let partial: Vec<_> = (0..9).map(|_| (rng.u8(..3) == 0).then(|| rng.bool())).collect();
        let value = |lit: Lit| partial[lit.var().index()].map(|value| value == lit.is_positive());
        let mut implied = Vec::new();
        let outcome = sorted_columns(&matrix(3, 3), &[0, 1, 2], &value, &mut implied).map(|()| implied);
        assert_eq!(outcome, common_literals(&partial, |values| is_sorted(values, 3)), "seed {seed}");
    }
}

#[test]
fn packing_fixing_is_sound_and_sees_every_dead_end() {
    let mut openings = 0;
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let is_partition: Vec<bool> = (0..4).map(|_| rng.bool()).collect();
        let mut partial: Vec<_> = (0..12).map(|_| (rng.u8(..4) == 0).then_some(false)).collect();
        partial[rng.usize(..12)] = rng.bool().then_some(true);
        let value = |lit: Lit| partial[lit.var().index()].map(|value| value == lit.is_positive());
        let ones = |values: &[bool], row: usize| values.iter().skip(row).step_by(4).filter(|&&it| it).count();
        let fits =
            |values: &[bool]| (0..4).all(|row| (usize::from(is_partition[row])..=1).contains(&ones(values, row)));
        let expected = common_literals(&partial, |values| is_sorted(values, 4) && fits(values));
        let mut implied = Vec::new();
        assert_eq!(sorted_packing(&matrix(4, 3), &is_partition, &value, &mut implied).is_ok(), expected.is_ok());
        assert!(expected.is_err() || implied.iter().all(|lit| expected.iter().flatten().any(|it| it == lit)));
        openings += implied.iter().filter(|lit| lit.is_positive()).count();
    }
    assert!(openings > 20);
}

#[test]
fn a_matrix_is_recognised_from_generators_that_swap_no_columns() {
    let planted = matrix(3, 7);
    let cycle = |columns: &[usize]| {
        let targets = columns.iter().zip(columns.iter().cycle().skip(1));
        Permutation::new(
            targets.flat_map(|(&a, &b)| planted.columns[a].iter().copied().zip(planted.columns[b].clone())),
        )
    };
    let generators = [cycle(&[0, 1, 2, 3, 4, 5, 6]), cycle(&[0, 2, 5, 3])];
    let budget = &mut Budget::unlimited();
    let (mut found, rest) = recognise(&generators, &group::sample(&generators, &mut Rng::with_seed(1), budget), budget);
    found.iter_mut().for_each(|matrix| matrix.columns.sort());
    assert_eq!((found, rest), (vec![planted], Vec::new()));
}

#[test]
fn every_solution_has_a_symmetric_one_that_keeps_the_rows() {
    let (mut counters, mut excluded) = (Counters::new(), 0);
    for seed in 0..random::case_count(400) {
        let model = planted::model(&mut Rng::with_seed(seed), 10);
        let mut params = if seed % 2 == 0 { Params::default() } else { Params::random(seed) };
        (params.symmetry.enabled, params.symmetry.handling) = (true, Handling::Static);
        let symmetry = Symmetry::find(&model, &params, &mut Budget::unlimited(), &mut counters);
        for solution in random::solutions(&model) {
            excluded += usize::from(!symmetry.rows.complete(&mut solution.clone()));
            let mut promoted = solution.clone();
            symmetry.promote(&mut promoted, &mut Budget::unlimited());
            assert!(model.is_solution(&promoted), "seed {seed}");
            assert_eq!(model.objective.value(&promoted), model.objective.value(&solution), "seed {seed}");
            assert!(symmetry.rows.complete(&mut promoted), "seed {seed}");
        }
    }
    counters.retain(|key, count| *count == 0 && key != "symmetry.dynamic-components");
    assert!(excluded > 0 && counters.is_empty(), "{counters:?}");
}
