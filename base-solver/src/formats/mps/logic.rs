//! The records of the sections INDICATORS, SOS and GENCONS.

use super::{Parser, Section, is_comment};
use crate::formats::mip::{Function, General, Indicator, Link, OrderedSet, Origin, Term};
use crate::formats::quoted;
use crate::num::Integer;

impl Parser<'_> {
    pub(super) fn indicator(&mut self, kind: &str, row: &str, column: &str, value: &str) -> Result<(), String> {
        let link = match kind.to_ascii_uppercase().as_str() {
            "IF" => Link::Implies,
            "OI" => Link::ImpliedBy,
            "FF" | "IFF" => Link::Equivalent,
            _ => return Err(format!("expected the type of indicator IF, OI or FF, found {}", quoted(kind))),
        };
        let indicator = Indicator { column: self.column(column)?, value: self.draft.numbers.truth(value)?, link };
        let row = self.row(row)?;
        self.draft.program.rows[row]
            .indicator
            .replace(indicator)
            .map_or(Ok(()), |_| Err("a second indicator".to_owned()))
    }

    /// Whether the line lists a column in a set or a general constraint. Only its deeper indentation tells a column
    /// that is called `S1`, `MAX` or `RHS` from a keyword.
    pub(super) fn is_member(&self, line: &str, first: &str) -> bool {
        matches!(self.section, Section::Sets | Section::Generals)
            && (line.starts_with("  ") || line.starts_with('\t'))
            && self.draft.program.columns.find(first).is_some()
    }

    fn origin(&mut self, name: Option<&str>) -> Origin {
        Origin { line: self.line, name: name.map(|name| self.draft.program.row_names.push(name.as_bytes()) as u32) }
    }

    /// `S1 NAME` or `S1 SOS NAME PRIORITY` starts a set. A member is `x 1`, `x:1`, `NAME x 1`, or just `x`.
    pub(super) fn set_record(&mut self, line: &str, fields: &[&str]) -> Result<(), String> {
        let fields = without_comment(fields);
        let set = self.draft.logic.sets.last();
        let name = set.and_then(|set| self.draft.program.row_name(set.origin));
        let is_named_member =
            matches!(*fields, [first, column, _] if Some(first) == name && self.column(column).is_ok());
        if let Some(width) =
            OrderedSet::width_of(fields[0]).filter(|_| !self.is_member(line, fields[0]) && !is_named_member)
        {
            let origin = self.origin(match *fields {
                [_, "SOS", name, ..] | [_, name, ..] => Some(name),
                _ => None,
            });
            self.draft.logic.sets.push(OrderedSet { width, members: Vec::new(), origin });
            return Ok(());
        }
        let place = set.ok_or_else(|| format!("expected S1 or S2, found {}", quoted(fields[0])))?.members.len();
        let (name, weight) = match *fields {
            [name] if self.column(name).is_ok() => (name, None),
            [word] => word.rsplit_once(':').map_or((word, None), |(name, weight)| (name, Some(weight))),
            [name, weight] | [name, ":", weight] => (name, Some(weight)),
            [_, name, weight] if is_named_member => (name, Some(weight)),
            _ => return Err("expected a column and its weight".to_owned()),
        };
        let weight = weight.map_or(Ok(Integer::from(place).into()), |weight| self.draft.numbers.read(weight))?;
        let member = (self.column(name)?, weight);
        self.draft.logic.sets.last_mut().into_iter().for_each(|set| set.members.push(member.clone()));
        Ok(())
    }

    /// `MAX NAME` starts a constraint. The next line has its result, and each further one an argument.
    pub(super) fn general_record(&mut self, line: &str, fields: &[&str]) -> Result<(), String> {
        let fields = without_comment(fields);
        let word = fields[0];
        if fields.len() > 1 || (Function::parse(word).is_ok() && !self.is_member(line, word)) {
            let (function, origin) = (Function::parse(word)?, self.origin(fields.get(1).copied()));
            self.draft.logic.generals.push(General { function, result: None, arguments: Vec::new(), origin });
            return Ok(());
        }
        let column = self.column(word);
        let general = self.draft.logic.generals.last_mut().ok_or("expected AND, OR, MIN, MAX or ABS")?;
        match (general.result, column) {
            (None, column) => general.result = Some(column?),
            (_, Ok(column)) => general.arguments.push(Term::linear(1, column)),
            (_, Err(unknown)) => {
                general.arguments.push(Term::constant(self.draft.numbers.read(word).map_err(|_| unknown)?))
            }
        }
        Ok(())
    }
}

/// The first field, and the others up to a comment.
fn without_comment<'a, 'b>(fields: &'a [&'b str]) -> &'a [&'b str] {
    &fields[..(1..fields.len()).find(|&place| is_comment(&fields[place..])).unwrap_or(fields.len())]
}
