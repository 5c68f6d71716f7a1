//! Decides exactly whether a vector is a sum of non-negative multiples of others, by the first phase of the simplex
//! method. The tableau is dense, so this is for small systems.

use super::MAX_DERIVED_BITS;
use crate::formats::ratio::Ratio;

/// The entries of tableaux that one file may update.
pub(super) const WORK: usize = 1_000_000;

/// Whether `target` was shown to be in the cone of the sparse `generators` before `work` ran out.
pub(super) fn contains(generators: &[Vec<(usize, Ratio)>], target: &[Ratio], work: &mut usize) -> bool {
    let last = generators.len();
    let mut pay = || work.checked_sub(target.len() * (last + 1)).map(|left| *work = left).is_some();
    if !pay() {
        return false;
    }
    let mut tableau: Vec<Vec<Ratio>> =
        target.iter().map(|right| [vec![Ratio::ZERO; last], vec![right.abs()]].concat()).collect();
    for (column, generator) in generators.iter().enumerate() {
        for (row, entry) in generator {
            tableau[*row][column] = if target[*row].is_negative() { -entry } else { entry.clone() };
        }
    }
    // Each row starts with an artificial variable, whose sum is minimised. One that leaves the basis never returns.
    let mut basis: Vec<Option<usize>> = vec![None; target.len()];
    while pay() {
        let artificial = || tableau.iter().zip(&basis).filter(|(_, basic)| basic.is_none()).map(|(row, _)| row);
        if artificial().all(|row| row[last].is_zero()) {
            return true;
        }
        // Bland's rule, which cannot cycle.
        let improves = |&column: &usize| artificial().fold(Ratio::ZERO, |sum, row| &sum + &row[column]).is_positive();
        let Some(column) = (0..last).find(improves) else { return false };
        let blocking = (0..tableau.len()).filter(|&row| tableau[row][column].is_positive());
        let Some(row) = blocking.min_by_key(|&row| (&tableau[row][last] / &tableau[row][column], basis[row])) else {
            return false;
        };
        let pivot: Vec<Ratio> = tableau[row].iter().map(|entry| entry / &tableau[row][column]).collect();
        if pivot.iter().any(|entry| entry.bits() > MAX_DERIVED_BITS) {
            return false;
        }
        for other in tableau.iter_mut().filter(|other| !other[column].is_zero()) {
            let factor = other[column].clone();
            other.iter_mut().zip(&pivot).for_each(|(entry, step)| *entry = &*entry - &(step * &factor));
        }
        (tableau[row], basis[row]) = (pivot, Some(column));
    }
    false
}
