//! Narrows the derived bounds of slacks by the rows that allow at most one of their binaries.
//!
//! A slack needs to reach only the worst violation of its rows. If those sum over groups of which one member at most is
//! set, such as a person's shifts on a day, the worst is far less than all bounds together give. The slack then often
//! becomes a single bit, as if the user had declared it binary.

use super::program::{ColumnId, Program, Row, Term};
use super::range::{Range, Side, Sides};
use crate::containers::Lists;
use crate::formats::ratio::Ratio;

/// The entries that may be read, for each term of the program and in any case.
const WORK_PER_TERM: usize = 16;
const FREE_WORK: usize = 1 << 20;

/// All columns must be integers. Only the sides that were missing change.
pub(super) fn narrow(program: &mut Program, was_missing: &[Sides<bool>]) {
    let is_group = |row: &Row| {
        let is_member = |term: &Term| {
            term.coef == Ratio::ONE && term.column().is_some_and(|column| program.columns[column].is_binary())
        };
        row.indicator.is_none() && row.range[Side::Upper] == Some(Ratio::ONE) && row.terms.iter().all(is_member)
    };
    let rows = program.rows.iter().zip(0..).filter(|(row, _)| is_group(row));
    let members: Vec<(u32, u32)> = rows
        .flat_map(|(row, index)| {
            row.terms.iter().flat_map(Term::factors).map(move |column| (column.index() as u32, index))
        })
        .collect();
    if members.is_empty() {
        return;
    }
    let size: usize = program.rows.iter().map(|row| row.terms.len()).sum();
    let mut groups =
        Groups { rows: Lists::new(program.columns.len(), &members), work: FREE_WORK + WORK_PER_TERM * size };
    let occurrences = program.occurrences(|column| was_missing[column.index()] != Sides::default());
    let (costs, is_rigid) = (program.costs(), program.rigid_columns());
    for (column, direction) in program.columns.ids().flat_map(|column| Side::BOTH.map(|side| (column, side))) {
        let (index, side) = (column.index(), direction.opposite());
        if !was_missing[index][side] || is_rigid[index] || direction.is_costly(&costs[index]) {
            continue;
        }
        let Some(start) = program.columns[column].range[direction].clone() else { continue };
        let end = occurrences.terms(&program.rows, column, 0).try_fold(start, |end, (row, term)| {
            let Some(right) = program.rows[row].blocking_end(&term.coef, direction) else { return Some(end) };
            let worst = groups.extreme(program, &program.rows[row], column, direction.times(&term.coef))?;
            Some(side.outermost(end, side.round(&(&(right - &worst) / &term.coef))))
        });
        end.into_iter().for_each(|end| program.columns[column].range.tighten(side, end));
    }
}

struct Groups {
    /// For each binary column, the rows that allow at most one of their columns.
    rows: Lists<u32>,
    work: usize,
}

impl Groups {
    /// How far the row's terms without `skipped` can go on `side`, unless that is infinite or the work has run out.
    fn extreme(&mut self, program: &Program, row: &Row, skipped: ColumnId, side: Side) -> Option<Ratio> {
        self.work = self.work.checked_sub(row.terms.len())?;
        let others = || row.terms.iter().enumerate().filter(|(_, term)| term.column() != Some(skipped));
        // The terms that go that way when their binary is set, by group.
        let mut entries = Vec::new();
        for (place, term) in others().filter(|(_, term)| Side::Upper.times(&term.coef) == side) {
            let groups = term.column().map_or(&[][..], |column| &self.rows[column.index()]);
            self.work = self.work.checked_sub(groups.len())?;
            entries.extend(groups.iter().map(|&group| (group, place)));
        }
        entries.sort_unstable();
        let mut groups: Vec<_> = entries.chunk_by(|a, b| a.0 == b.0).collect();
        groups.sort_by_key(|group| std::cmp::Reverse(group.len()));

        let (mut is_counted, mut total) = (vec![false; row.terms.len()], Range::point(Ratio::ZERO));
        for group in groups {
            let fresh = group.iter().filter(|&&(_, place)| !std::mem::replace(&mut is_counted[place], true));
            let greatest = fresh
                .fold(Ratio::ZERO, |greatest, &(_, place)| side.outermost(greatest, row.terms[place].coef.clone()));
            total = total.plus(&Range::point(greatest));
        }
        let rest = others().filter(|&(place, _)| !is_counted[place]).map(|(_, term)| term);
        total.plus(&program.columns.activity(rest))[side].clone()
    }
}
