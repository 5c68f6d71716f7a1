//! The LP format of CPLEX, with ranges, quadratic terms and indicators.

mod tokens;

use std::cmp::Ordering;

pub(super) use tokens::sense;
use tokens::{Section, Tokens};

use super::decimal::Decimal;
use super::mip::{self, Bound, ColumnId, Program, Row, Term};
use super::{ReadError, ReadOptions, Reading};
use crate::budget::StopFlag;
use crate::num::{Int, Integer};

/// Parses decoded text. Errors call it `file`.
pub(super) fn parse(text: &str, file: &str, _options: &ReadOptions, stop: &StopFlag) -> Result<Reading, ReadError> {
    let mut parser = Parser { tokens: Tokens::new(text), program: Program::default(), binaries: Vec::new(), stop };
    match parser.file() {
        _ if stop.is_raised() => Err(ReadError::Stopped),
        Ok(()) => parser.program.into_instance(text.len(), file, stop).map(Reading::from),
        Err(cause) => Err(ReadError::malformed(file, parser.tokens.line, cause)),
    }
}

/// An error is a message about the current line.
type Parsed<T> = Result<T, String>;

struct Parser<'a> {
    tokens: Tokens<'a>,
    program: Program,
    binaries: Vec<ColumnId>,
    stop: &'a StopFlag,
}

impl Parser<'_> {
    fn file(&mut self) -> Parsed<()> {
        let mut section = None;
        while !self.tokens.is_at_end() && !self.stop.is_raised() {
            let start = self.tokens;
            match (self.keyword(), section) {
                (_, Some(Section::End)) => {
                    self.tokens = start;
                    return Err(start.expected("nothing after `End`"));
                }
                (Some(Section::Objective { maximises }), None) => {
                    self.objective(maximises, start.line)?;
                    section = Some(Section::Objective { maximises });
                }
                // Later, `max:` is the name of a row.
                (Some(Section::Objective { .. }), Some(Section::Rows)) if { start }.label() => {
                    self.tokens = start;
                    self.row()?;
                }
                (Some(Section::Objective { .. }), _) => {
                    self.tokens = start;
                    return Err("there is one objective, which comes first".to_owned());
                }
                (Some(next), _) => section = Some(next),
                (None, None) => return Err(start.expected("`Minimize` or `Maximize`")),
                (None, Some(Section::Objective { .. })) => return Err(start.expected("a sign or `Subject To`")),
                (None, Some(Section::Rows)) => self.row()?,
                (None, Some(Section::Bounds)) => self.bound()?,
                (None, Some(kind @ (Section::Generals | Section::Binaries))) => {
                    let column = self.column()?;
                    self.program.columns[column.index()].is_integer = true;
                    self.binaries.extend((kind == Section::Binaries).then_some(column));
                }
                (None, Some(Section::Unsupported(what))) => {
                    return Err(format!("{what} are not supported"));
                }
            }
        }
        for &column in &self.binaries {
            let column = &mut self.program.columns[column.index()];
            column.lower = Bound::of(0).max(column.lower.clone());
            column.upper = Bound::of(1).min(column.upper.clone());
        }
        section.map(drop).ok_or_else(|| "the file has no objective and no rows".to_owned())
    }

    fn keyword(&mut self) -> Option<Section> {
        self.tokens.keyword(|word| self.program.find(word).is_some())
    }

    fn is_at_keyword(&self) -> bool {
        { self.tokens }.keyword(|word| self.program.find(word).is_some()).is_some()
    }

    fn column(&mut self) -> Parsed<ColumnId> {
        self.optional_column()?.ok_or_else(|| self.tokens.expected("a variable"))
    }

    fn optional_column(&mut self) -> Parsed<Option<ColumnId>> {
        let mut ahead = self.tokens;
        let Some(name) = ahead.name() else { return Ok(None) };
        let column = self.program.column(name, self.tokens.line)?;
        self.tokens = ahead;
        Ok(Some(column))
    }

    fn number(&mut self) -> Parsed<Option<Decimal>> {
        let mut ahead = self.tokens;
        let number = ahead.number().map(mip::number).transpose()?;
        self.tokens = ahead;
        Ok(number)
    }

    /// A signed number or infinity, if one comes next.
    fn optional_constant(&mut self) -> Parsed<Option<Bound>> {
        let start = self.tokens;
        let is_negative = self.tokens.signs() == Some(true);
        let size = match self.number()? {
            Some(number) => Bound::At(number),
            None if self.tokens.name().is_some_and(mip::is_infinity) => Bound::Above,
            None => {
                self.tokens = start;
                return Ok(None);
            }
        };
        Ok(Some(if is_negative { size.negated() } else { size }))
    }

    fn constant(&mut self) -> Parsed<Bound> {
        self.optional_constant()?.ok_or_else(|| self.tokens.expected("a number"))
    }

    fn objective(&mut self, maximises: bool, line: u32) -> Parsed<()> {
        if !self.is_at_keyword() {
            self.tokens.label();
        }
        self.program.objective = Some(Row::new(self.sum(true)?, line));
        self.program.maximises = maximises;
        Ok(())
    }

    /// Reads terms for as long as signs join them.
    fn sum(&mut self, is_objective: bool) -> Parsed<Vec<Term>> {
        let mut terms = Vec::new();
        let mut is_first = true;
        while !self.stop.is_raised() {
            let sign = self.tokens.signs();
            if sign.is_none() && (!is_first || self.is_at_keyword()) {
                break;
            }
            is_first = false;
            let start = terms.len();
            if self.tokens.eat("[") {
                self.quadratic(&mut terms, is_objective)?;
            } else {
                let coef = self.number()?;
                let column = match coef {
                    Some(_) if self.tokens.eat("*") => Some(self.column()?),
                    Some(_) if self.is_at_keyword() => None,
                    _ => self.optional_column()?,
                };
                match (coef, column) {
                    (None, None) if sign.is_some() => return Err(self.tokens.expected("a term after the sign")),
                    (None, None) => break,
                    (coef, _) => {
                        terms.push(Term { coef: coef.unwrap_or(Integer::ONE.into()), columns: [column, None] })
                    }
                }
            }
            if sign == Some(true) {
                terms[start..].iter_mut().for_each(|term| term.coef = term.coef.negated());
            }
        }
        Ok(terms)
    }

    /// Reads on from a `[`. In the objective, the bracket must be halved.
    fn quadratic(&mut self, terms: &mut Vec<Term>, is_objective: bool) -> Parsed<()> {
        let start = terms.len();
        while !self.tokens.eat("]") {
            let sign = self.tokens.signs();
            if sign.is_none() && terms.len() > start {
                return Err(self.tokens.expected("a sign or `]`"));
            }
            let coef = self.number()?.unwrap_or(Integer::ONE.into());
            let first = self.column()?;
            let second = if self.tokens.eat("*") {
                self.column()?
            } else if self.tokens.eat("^") && self.tokens.number() == Some("2") {
                first
            } else {
                return Err(self.tokens.expected("`* VARIABLE` or `^ 2` in a quadratic term"));
            };
            terms.push(Term {
                coef: if sign == Some(true) { coef.negated() } else { coef },
                columns: [Some(first), Some(second)],
            });
        }
        let mut ahead = self.tokens;
        if ahead.eat("/") && ahead.number() == Some("2") {
            self.tokens = ahead;
            terms[start..].iter_mut().for_each(|term| term.coef = term.coef.halved());
        } else if is_objective {
            return Err(self.tokens.expected("`/ 2` after the quadratic terms of the objective"));
        }
        Ok(())
    }

    /// `VARIABLE = VALUE ->`, if that comes next.
    fn indicator(&mut self) -> Parsed<Option<(ColumnId, bool)>> {
        let mut ahead = self.tokens;
        let (Some(_), Some(Ordering::Equal), Some(value)) = (ahead.name(), ahead.relation(), ahead.number()) else {
            return Ok(None);
        };
        if !["->", "−>", "→"].iter().any(|arrow| ahead.eat(arrow)) {
            return Ok(None);
        }
        let indicator = (self.column()?, mip::number(value)?.as_bool().ok_or("an indicator's value is 0 or 1")?);
        self.tokens = ahead;
        Ok(Some(indicator))
    }

    /// `CONSTANT RELATION` before a variable, as in a range. Returns how what follows compares with the constant.
    fn leading_side(&mut self) -> Parsed<Option<(Ordering, Bound)>> {
        let start = self.tokens;
        if let Some(constant) = self.optional_constant()?
            && let Some(relation) = self.tokens.relation()
        {
            let after = self.tokens;
            let is_whole_row = self.optional_constant()?.is_some() && self.is_at_statement();
            if !is_whole_row {
                self.tokens = after;
                return Ok(Some((relation.reverse(), constant)));
            }
        }
        self.tokens = start;
        Ok(None)
    }

    fn is_at_statement(&self) -> bool {
        self.tokens.starts_line || self.tokens.is_at_end() || { self.tokens }.label()
    }

    /// Without this, `x >= 2 y` would pass as one row and the start of another.
    fn end_statement(&self) -> Parsed<()> {
        if self.is_at_statement() { Ok(()) } else { Err(self.tokens.expected("the end of the line")) }
    }

    /// The relation and the constant that end a statement. Those of a range must agree with its `leading` side.
    fn trailing_side(&mut self, leading: &Option<(Ordering, Bound)>) -> Parsed<(Ordering, Bound)> {
        let relation =
            self.tokens.relation().ok_or_else(|| self.tokens.expected("a sign or a relation such as `>=`"))?;
        if leading.as_ref().is_some_and(|(first, _)| first.is_eq() || *first != relation.reverse()) {
            return Err("the two relations of a range must be both `<=` or both `>=`".to_owned());
        }
        Ok((relation, self.constant()?))
    }

    fn row(&mut self) -> Parsed<()> {
        let line = self.tokens.line;
        self.tokens.label();
        let indicator = self.indicator()?;
        let leading = self.leading_side()?;
        let mut row = Row { indicator, ..Row::new(self.sum(false)?, line) };
        let trailing = self.trailing_side(&leading)?;
        leading.into_iter().chain([trailing]).for_each(|side| restrict(&mut row.lower, &mut row.upper, side));
        self.program.rows.push(row);
        self.end_statement()
    }

    fn bound(&mut self) -> Parsed<()> {
        let leading = self.leading_side()?;
        let column = self.column()?;
        let mut ahead = self.tokens;
        let sides = if leading.is_some() && self.is_at_statement() {
            [leading, None]
        } else if leading.is_none() && ahead.name().is_some_and(|word| word.eq_ignore_ascii_case("free")) {
            self.tokens = ahead;
            [Some((Ordering::Greater, Bound::Below)), Some((Ordering::Less, Bound::Above))]
        } else {
            [Some(self.trailing_side(&leading)?), leading]
        };
        let column = &mut self.program.columns[column.index()];
        sides.into_iter().flatten().for_each(|side| restrict(&mut column.lower, &mut column.upper, side));
        self.end_statement()
    }
}

/// Replaces the bounds that a relation to a constant sets.
fn restrict(lower: &mut Bound, upper: &mut Bound, (relation, constant): (Ordering, Bound)) {
    if relation.is_ge() {
        *lower = constant.clone();
    }
    if relation.is_le() {
        *upper = constant;
    }
}
