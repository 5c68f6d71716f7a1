//! Recognises a column that a few short rows pin to one value, as the usual rows for a product with a binary do.

use super::program::{ColumnId, Columns, Row, Term, merge};
use super::range::{Side, Sides};
use crate::formats::ratio::Ratio;

/// All values of the binary columns are tried against all pairs of rows, so both must be few.
const MAX_BINARIES: usize = 6;
const MAX_ROWS: usize = 10;

/// Whether, for all values of their binary columns, some lower limit that `rows` or its bounds put on `column` is
/// nowhere below some upper limit. The column then equals that lower limit in every solution.
pub(super) fn is_pinned<'a>(
    columns: &Columns,
    column: ColumnId,
    rows: impl Iterator<Item = (&'a Row, &'a Ratio)>,
) -> bool {
    let bound = |side| columns[column].range[side].iter().map(|end| vec![Term::constant(end.clone())]).collect();
    let mut limits: Sides<Vec<Vec<Term>>> = Sides::from_fn(bound);
    let mut binaries = Vec::new();
    let is_short = |(row, _): &(&Row, &Ratio)| row.indicator.is_none() && row.terms.len() <= MAX_BINARIES + 2;
    for (row, coef) in rows.filter(is_short).take(MAX_ROWS) {
        let others = || row.terms.iter().filter(|term| term.column() != Some(column));
        for side in Side::BOTH {
            limits[side].extend(row.blocking_end(coef, side).map(|end| {
                let factor = -&coef.inverse();
                others().map(|term| term.times(&factor)).chain([Term::constant(end / coef)]).collect()
            }));
        }
        binaries.extend(others().filter_map(Term::column).filter(|&other| columns[other].is_binary()));
    }
    binaries.sort_unstable();
    binaries.dedup();
    if binaries.is_empty() || binaries.len() > MAX_BINARIES {
        return false;
    }
    // For each pair, the least that lower less upper can be without the binaries, and their coefficients in it.
    let pairs =
        limits[Side::Lower].iter().flat_map(|lower| limits[Side::Upper].iter().map(move |upper| (lower, upper)));
    let gaps = pairs.filter_map(|(lower, upper)| {
        let mut terms: Vec<Term> =
            lower.iter().cloned().chain(upper.iter().map(|term| term.times(&(-1).into()))).collect();
        merge(&mut terms);
        let place = |term: &Term| binaries.binary_search(&term.column()?).ok();
        let Sides([least, _]) = columns.activity(terms.iter().filter(|term| place(term).is_none()));
        let coefs: Vec<_> = terms.iter().filter_map(|term| Some((place(term)?, term.coef.clone()))).collect();
        Some((least?, coefs))
    });
    let gaps: Vec<_> = gaps.collect();
    (0..1u32 << binaries.len()).all(|bits| {
        gaps.iter().any(|(least, coefs)| {
            let set = coefs.iter().filter(|(place, _)| bits >> place & 1 == 1);
            !set.fold(least.clone(), |gap, (_, coef)| &gap + coef).is_negative()
        })
    })
}
