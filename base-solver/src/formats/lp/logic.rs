//! The statements of the sections `SOS` and `General Constraints`.

use std::cmp::Ordering;

use super::tokens::Tokens;
use super::{Parsed, Parser};
use crate::formats::mip::{Bound, Function, General, OrderedSet, Origin, Term};

impl Parser<'_> {
    /// `NAME: S1 :: x:1 y:2`, where the name may be missing.
    pub(super) fn ordered_set(&mut self) -> Parsed<()> {
        let line = self.tokens.line;
        if set_type(&mut { self.tokens }).is_some() {
            self.members(Origin { line, name: None })
        } else {
            self.labelled(Self::members)
        }
    }

    fn members(&mut self, origin: Origin) -> Parsed<()> {
        let start = self.tokens;
        let width = set_type(&mut self.tokens).ok_or_else(|| start.expected("`S1 ::` or `S2 ::`"))?;
        let mut members = Vec::new();
        loop {
            // A number tells a member from the name of the next set.
            let mut ahead = self.tokens;
            if !(ahead.name().is_some() && ahead.eat(":") && ahead.skip_constant()) {
                break;
            }
            let column = self.column()?;
            self.tokens.eat(":");
            let Bound::At(weight) = self.constant()? else { return Err("a weight is infinite".to_owned()) };
            members.push((column, weight));
        }
        self.draft.logic.sets.push(OrderedSet { width, members, origin });
        if self.tokens.is_at_statement() { Ok(()) } else { Err(self.tokens.expected("`VARIABLE : WEIGHT`")) }
    }

    /// `r = MAX ( x , y , 3 )`, or else a row, which may have an indicator.
    pub(super) fn general_constraint(&mut self, origin: Origin) -> Parsed<()> {
        let mut ahead = self.tokens;
        let (Some(_), Some(Ordering::Equal), Some(function)) = (ahead.name(), ahead.relation(), ahead.function())
        else {
            return self.row(origin);
        };
        let (function, result) = (Function::parse(function)?, Some(self.column()?));
        self.tokens = ahead;
        let mut arguments = Vec::new();
        while !self.tokens.eat(")") {
            if !arguments.is_empty() && !self.tokens.eat(",") {
                return Err(self.tokens.expected("`,` or `)`"));
            }
            arguments.push(self.argument()?);
        }
        self.draft.logic.generals.push(General { function, result, arguments, origin });
        self.end_statement()
    }

    fn argument(&mut self) -> Parsed<Term> {
        let (line, sign) = (self.tokens.line, self.tokens.signs());
        if let Some(word) = self.tokens.listed_number() {
            let size = self.draft.numbers.read(word)?;
            return Ok(Term::constant(if sign == Some(true) { -&size } else { size }));
        }
        let columns = &mut self.draft.program.columns;
        let name = if sign.is_none() { self.tokens.argument(|word| columns.find(word).is_some()) } else { None };
        Ok(Term::linear(1, columns.named(name.ok_or_else(|| self.tokens.expected("a variable or a number"))?, line)?))
    }
}

/// Moves past `S1 ::` or `S2 ::`, and returns the width of the set.
fn set_type(tokens: &mut Tokens) -> Option<usize> {
    OrderedSet::width_of(tokens.name()?).filter(|_| tokens.eat(":") && tokens.eat(":"))
}
