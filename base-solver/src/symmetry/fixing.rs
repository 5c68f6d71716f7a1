//! What lexicographic order implies under a partial assignment. Each function appends the literals that follow, and
//! fails if no completion is in order. True comes before false, and earlier positions weigh more.

use super::matrix::Matrix;
use super::permutation::signed;
use crate::model::Lit;

/// No completion of the assignment is in order.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct LexViolation;

/// The value of a literal, if it has one.
pub(super) type Values<'a> = &'a dyn Fn(Lit) -> Option<bool>;

/// The least completion of `column` that is not below `bound`.
fn least_from(column: &[Option<bool>], bound: &[bool]) -> Option<Vec<bool>> {
    let differs = |&row: &usize| column[row] == Some(!bound[row]);
    let Some(first) = (0..column.len()).find(differs) else { return Some(bound.to_vec()) };
    let rise = (0..=first).rfind(|&row| !bound[row] && column[row] != Some(false))?;
    let rest = column[rise + 1..].iter().map(|&value| value == Some(true));
    Some(bound[..rise].iter().copied().chain([true]).chain(rest).collect())
}

/// Orbitopal fixing (Bendotti, Fouilhoux and Rottner): the columns, read in `rows`, do not increase. Each lies between
/// its least and its greatest completion, and so has their common beginning.
pub(super) fn sorted_columns(
    matrix: &Matrix,
    rows: &[usize],
    value: Values,
    implied: &mut Vec<Lit>,
) -> Result<(), LexViolation> {
    // The least completion is the greatest one of the negated matrix, so one routine finds both.
    let sweep = |columns: &mut dyn Iterator<Item = &Vec<Lit>>, keep: bool| {
        let mut bounds = vec![vec![false; rows.len()]];
        for column in columns {
            let known: Vec<_> = rows.iter().map(|&row| value(signed(column[row], keep))).collect();
            bounds.push(least_from(&known, &bounds[bounds.len() - 1]).ok_or(LexViolation)?);
        }
        Ok(bounds.split_off(1))
    };
    let least = sweep(&mut matrix.columns.iter().rev(), true)?;
    let negated_greatest = sweep(&mut matrix.columns.iter(), false)?;
    for ((column, low), high) in matrix.columns.iter().zip(least.iter().rev()).zip(&negated_greatest) {
        let common = (0..rows.len()).take_while(|&place| low[place] != high[place]);
        implied.extend(common.map(|place| signed(column[rows[place]], low[place])).filter(|&lit| value(lit).is_none()));
    }
    Ok(())
}

/// The fixing of Kaibel, Peinhardt and Pfetsch for sorted columns where each of the first rows has at most one true
/// literal, and exactly one if its flag in `is_partition` is set. A row can open only the next unused column.
pub(super) fn sorted_packing(
    matrix: &Matrix,
    is_partition: &[bool],
    value: Values,
    implied: &mut Vec<Lit>,
) -> Result<(), LexViolation> {
    let chosen: Vec<_> =
        (0..is_partition.len()).map(|row| matrix.row(row).position(|lit| value(lit) == Some(true))).collect();
    let allows = |row: usize, column: usize| {
        column < matrix.width()
            && chosen[row].map_or_else(|| value(matrix.columns[column][row]).is_none(), |chosen| chosen == column)
    };
    // By row: how many columns must be in use before it, for it and the later rows to fit.
    let mut needed = vec![0usize; is_partition.len() + 1];
    for row in (0..is_partition.len()).rev() {
        let must_choose = is_partition[row] || chosen[row].is_some();
        let first = if must_choose { (0..matrix.width()).find(|&it| allows(row, it)).ok_or(LexViolation)? } else { 0 };
        let later = needed[row + 1];
        needed[row] = first.max(later - usize::from(later > 0 && allows(row, later - 1)));
    }
    if needed[0] > 0 {
        return Err(LexViolation);
    }
    let mut most_used = 0;
    for row in 0..is_partition.len() {
        let opening = (most_used < needed[row + 1]).then(|| matrix.columns[most_used][row]);
        let beyond = matrix.row(row).skip(most_used + 1).map(|lit| !lit);
        implied.extend(beyond.chain(opening).filter(|&lit| value(lit).is_none()));
        most_used += usize::from(allows(row, most_used));
    }
    Ok(())
}

/// Lexicographic reduction: the first literals of `pairs` are not below the second ones.
pub(super) fn not_below(
    pairs: impl Iterator<Item = (Lit, Lit)>,
    value: Values,
    implied: &mut Vec<Lit>,
) -> Result<(), LexViolation> {
    for (own, image) in pairs.filter(|(own, image)| own != image) {
        match (value(own), value(image)) {
            (Some(false), Some(true)) => return Err(LexViolation),
            (Some(own), Some(image)) if own == image => continue,
            (Some(false), None) => implied.push(!image),
            (None, Some(true)) => implied.push(own),
            (None, None) if own == !image => implied.push(own),
            _ => {}
        }
        break;
    }
    Ok(())
}
