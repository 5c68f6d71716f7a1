//! The records of the section BOUNDS, in any order.
//!
//! A record replaces the bounds that it names. `BV` is different: it makes the column binary and keeps tighter bounds,
//! whether they come before or after it.

use super::{Parser, Remark, is_comment};
use crate::formats::mip::{Bound, ColumnId, Range, Side, Sides};
use crate::formats::quoted;
use crate::formats::ratio::Ratio;

/// What the file states about a column. The defaults depend on it.
#[derive(Clone, Default)]
pub(super) struct GivenBounds {
    sides: Sides<bool>,
    is_binary: bool,
    /// The line of the last record.
    line: Option<u32>,
}

impl<'a> Parser<'a> {
    pub(super) fn bound(&mut self, kind: &str, fields: &[&'a str]) -> Result<(), String> {
        let kind = kind.to_ascii_uppercase();
        let (vector, name, value) = self.bound_fields(&kind, fields)?;
        if !self.is_first_vector(vector) {
            return Ok(());
        }
        let mut number = || self.draft.numbers.bound(value);
        let ends = match kind.as_str() {
            "LO" | "LI" => [Some(number()?), None],
            "SC" | "SI" if value.is_empty() => [None, Some(Bound::Above)],
            "UP" | "UI" | "SC" | "SI" => [None, Some(number()?)],
            "FX" => number().map(|value| [Some(value.clone()), Some(value)])?,
            "FR" => [Some(Bound::Below), Some(Bound::Above)],
            "MI" => [Some(Bound::Below), None],
            "PL" => [None, Some(Bound::Above)],
            "BV" => [None, None],
            _ => return Err(format!("unknown type of bound {}", quoted(&kind))),
        };
        let column = self.draft.program.columns.named(name, self.line)?;
        if column.index() == self.given.len() {
            self.given.push(GivenBounds::default());
            self.remark(Remark::NewColumn, || format!("the column {} is only in BOUNDS", quoted(name)));
        }
        self.given[column.index()].line = Some(self.line);
        self.draft.program.columns[column].is_integer |= matches!(kind.as_str(), "LI" | "UI" | "BV" | "SI");
        self.draft.logic.semis.extend(matches!(kind.as_str(), "SC" | "SI").then_some((column, self.line)));
        self.set_bounds(column, name, Sides(ends), kind == "BV")
    }

    /// The vector, the column and the value, of which the first and the last may be missing.
    fn bound_fields(&self, kind: &str, fields: &[&'a str]) -> Result<(Option<&'a str>, &'a str, &'a str), String> {
        let needs_value = !matches!(kind, "FR" | "MI" | "PL" | "BV" | "SC" | "SI");
        let is_column = |name: &str| self.column(name).is_ok();
        let is_value = |name: &str, word: &str| {
            let is_number = word.parse::<f64>().is_ok() && self.vector != Some(name);
            needs_value || (!is_column(word) && (is_column(name) || is_number))
        };
        Ok(match *fields {
            [vector, name, ref rest @ ..] if !needs_value && !rest.is_empty() && is_comment(rest) => {
                (Some(vector), name, "")
            }
            [vector, name, value, ref rest @ ..] if is_comment(rest) && !is_comment(&[value]) => {
                (Some(vector), name, value)
            }
            [name, value, ref rest @ ..] if is_comment(rest) && is_value(name, value) => (None, name, value),
            [vector, name] => (Some(vector), name, ""),
            [name] if !needs_value => (None, name, ""),
            _ => return Err("expected a type of bound, a vector, a column and a value".to_owned()),
        })
    }

    fn set_bounds(
        &mut self,
        column: ColumnId,
        name: &str,
        ends: Sides<Option<Bound>>,
        is_binary: bool,
    ) -> Result<(), String> {
        let (old, mut given) = (&self.draft.program.columns[column].range, self.given[column.index()].clone());
        let (mut range, mut is_repeated) = (old.clone(), false);
        for side in Side::BOTH {
            if let Some(end) = ends[side].clone() {
                range[side] = end.into_column_end(side)?;
                is_repeated |= std::mem::replace(&mut given.sides[side], true) && range[side] != old[side];
            }
        }
        given.is_binary |= is_binary;
        let excludes_binary = |side: Side| {
            Range::binary()[side]
                .as_ref()
                .zip(range[side.opposite()].as_ref())
                .is_some_and(|(end, other)| side.is_beyond(other, end))
        };
        if given.is_binary && Side::BOTH.into_iter().any(excludes_binary) {
            self.remark(Remark::ContradictedBinary, || {
                format!(
                    "{} has a BV bound and a bound that excludes 0 and 1; the later record is ignored",
                    quoted(name)
                )
            });
            return Ok(());
        }
        if is_repeated {
            self.remark(Remark::RepeatedBound, || {
                format!(
                    "a bound of {} is stated twice, and the later record counts; some solvers keep the earlier",
                    quoted(name)
                )
            });
        }
        (self.draft.program.columns[column].range, self.given[column.index()]) = (range, given);
        Ok(())
    }

    pub(super) fn apply_default_bounds(&mut self) {
        for (id, given) in self.draft.program.columns.ids().zip(std::mem::take(&mut self.given)) {
            let column = &mut self.draft.program.columns[id];
            if given.is_binary || (column.is_integer && given.line.is_none()) {
                column.make_binary();
            } else if !given.sides[Side::Lower] && column.range[Side::Upper].as_ref().is_some_and(Ratio::is_negative) {
                column.range[Side::Lower] = None;
                let name = self.draft.program.columns.quoted(id);
                self.line = given.line.unwrap_or_default();
                self.remark(Remark::NegativeUpperBound, || {
                    format!("{name} has a negative upper bound, so its lower bound is -infinity; some solvers keep 0")
                });
            }
        }
    }
}
