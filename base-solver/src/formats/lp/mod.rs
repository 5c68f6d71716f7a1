//! The LP format of CPLEX, with ranges, quadratic terms, indicators, and what Gurobi adds to it.

mod logic;
mod tokens;

use std::cmp::Ordering;

pub(super) use tokens::sense;
use tokens::{Section, Tokens};

use super::mip::{self, Bound, ColumnId, Draft, Indicator, Link, Origin, Range, Row, Side, Term};
use super::ratio::Ratio;
use super::{ReadError, ReadOptions, Reading};
use crate::budget::StopFlag;

/// The arrows of an indicator. Longer spellings come before their prefixes.
const ARROWS: [(&str, Link); 7] = [
    ("->", Link::Implies),
    ("−>", Link::Implies),
    ("→", Link::Implies),
    ("<->", Link::Equivalent),
    ("↔", Link::Equivalent),
    ("<-", Link::ImpliedBy),
    ("←", Link::ImpliedBy),
];

/// Parses decoded text. Errors call it `file`.
pub(super) fn parse(text: &str, file: &str, options: &ReadOptions, stop: &StopFlag) -> Result<Reading, ReadError> {
    let mut parser = Parser { tokens: Tokens::new(text), draft: Draft::new(options), binaries: Vec::new(), stop };
    match parser.file() {
        _ if stop.is_raised() => Err(ReadError::Stopped),
        Ok(()) => parser.draft.finish(text.len(), file, options, stop),
        Err(cause) => Err(ReadError::malformed(file, parser.tokens.line, cause)),
    }
}

/// An error is a message about the current line.
type Parsed<T> = Result<T, String>;

struct Parser<'a> {
    tokens: Tokens<'a>,
    draft: Draft,
    binaries: Vec<ColumnId>,
    stop: &'a StopFlag,
}

impl Parser<'_> {
    fn file(&mut self) -> Parsed<()> {
        self.skip_title();
        let mut section = None;
        while !self.tokens.is_at_end() && !self.stop.is_raised() {
            if section == Some(Section::End) {
                self.draft.remarks.push(format!("ignored the text after `End`, from line {}", self.tokens.line));
                break;
            }
            // Only a keyword can follow the objective, so it need not start a line.
            self.tokens.starts_line |= section.is_some_and(Section::is_objective);
            let start = self.tokens;
            match (self.keyword(), section) {
                (Some(Section::Objective { maximises }), None) => {
                    self.objective(maximises, start.line)?;
                    section = Some(Section::Objective { maximises });
                }
                // Later, `max:` is the name of a row.
                (Some(Section::Objective { .. }), Some(Section::Rows)) if { start }.label().is_some() => {
                    self.tokens = start;
                    self.labelled(Self::row)?;
                }
                (Some(Section::Objective { .. }), _) => {
                    self.tokens = start;
                    return Err("there is one objective, which comes first".to_owned());
                }
                (Some(next), _) => section = Some(next),
                (None, None | Some(Section::End)) => return Err(start.expected("`Minimize` or `Maximize`")),
                (None, Some(Section::Objective { .. })) => return Err(start.expected("a sign or `Subject To`")),
                (None, Some(Section::Rows)) => self.labelled(Self::row)?,
                (None, Some(Section::Bounds)) => self.bound()?,
                (None, Some(kind @ (Section::Generals | Section::Binaries))) => {
                    let column = self.column()?;
                    self.draft.program.columns[column].is_integer = true;
                    self.binaries.extend((kind == Section::Binaries).then_some(column));
                }
                (None, Some(Section::Semis { is_integer })) => {
                    let column = self.column()?;
                    self.draft.program.columns[column].is_integer |= is_integer;
                    self.draft.logic.semis.push((column, start.line));
                }
                (None, Some(Section::Sets)) => self.ordered_set()?,
                (None, Some(Section::GeneralConstraints)) => self.labelled(Self::general_constraint)?,
                (None, Some(Section::Unsupported(what))) => return Err(format!("{what} are not supported")),
            }
        }
        self.binaries.iter().for_each(|&column| self.draft.program.columns[column].make_binary());
        section.map(drop).ok_or_else(|| "the file has no objective and no rows".to_owned())
    }

    /// Moves past a `Problem` section, whose name is on the same line or the next.
    fn skip_title(&mut self) {
        let mut ahead = self.tokens;
        if ahead.name().is_some_and(|word| ["problem", "prob"].iter().any(|title| word.eq_ignore_ascii_case(title))) {
            ahead.eat(":");
            self.tokens = ahead;
            let mut after = ahead;
            let is_unnamed = after.keyword(|_| false).is_some()
                && !(after.starts_line && after.keyword(|_| false).is_some_and(Section::is_objective));
            if !is_unnamed {
                self.tokens.skip_line();
            }
        }
    }

    /// Reads a statement that may start with its name, which its errors then give.
    fn labelled(&mut self, statement: fn(&mut Self, Origin) -> Parsed<()>) -> Parsed<()> {
        let (line, label) = (self.tokens.line, self.tokens.label());
        let name = label.map(|name| self.draft.program.row_names.push(name.as_bytes()) as u32);
        statement(self, Origin { line, name }).map_err(|cause| mip::about(label, &cause))
    }

    fn keyword(&mut self) -> Option<Section> {
        self.tokens.keyword(|word| self.draft.program.columns.find(word).is_some())
    }

    fn is_at_keyword(&self) -> bool {
        { self.tokens }.keyword(|word| self.draft.program.columns.find(word).is_some()).is_some()
    }

    fn column(&mut self) -> Parsed<ColumnId> {
        self.optional_column()?.ok_or_else(|| self.tokens.expected("a variable"))
    }

    fn optional_column(&mut self) -> Parsed<Option<ColumnId>> {
        let mut ahead = self.tokens;
        let Some(name) = ahead.name() else { return Ok(None) };
        let column = self.draft.program.columns.named(name, self.tokens.line)?;
        self.tokens = ahead;
        Ok(Some(column))
    }

    fn number(&mut self) -> Parsed<Option<Ratio>> {
        let mut ahead = self.tokens;
        let number = ahead.number().map(|word| self.draft.numbers.read(word)).transpose()?;
        self.tokens = ahead;
        Ok(number)
    }

    /// A signed number or infinity.
    fn constant(&mut self) -> Parsed<Bound> {
        let start = self.tokens;
        let is_negative = self.tokens.signs() == Some(true);
        let size = match self.number()? {
            Some(number) => Bound::At(number),
            None if self.tokens.name().is_some_and(mip::is_infinity) => Bound::Above,
            None => {
                self.tokens = start;
                return Err(start.expected("a number"));
            }
        };
        Ok(if is_negative { size.negated() } else { size })
    }

    fn objective(&mut self, maximises: bool, line: u32) -> Parsed<()> {
        if !self.is_at_keyword() {
            let mut ahead = self.tokens;
            if ahead.name() == Some("multi") && ahead.eat("-objectives") {
                return Err("several objectives are not supported".to_owned());
            }
            self.tokens.label();
        }
        self.draft.program.objective = self.sum(true)?;
        (self.draft.program.objective_line, self.draft.program.maximises) = (line, maximises);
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
                    Some(_) if self.is_at_keyword() || self.tokens.is_at_subject_to() => None,
                    _ => self.optional_column()?,
                };
                match (coef, column) {
                    (None, None) if sign.is_some() => return Err(self.tokens.expected("a term after the sign")),
                    (None, None) => break,
                    (coef, _) => terms.push(Term { coef: coef.unwrap_or(Ratio::ONE), columns: [column, None] }),
                }
            }
            if sign == Some(true) {
                terms[start..].iter_mut().for_each(|term| term.coef = -&term.coef);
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
            let coef = self.number()?.unwrap_or(Ratio::ONE);
            let first = self.column()?;
            let second = if self.tokens.eat("*") {
                self.column()?
            } else if self.tokens.eat("^") && self.tokens.number() == Some("2") {
                first
            } else {
                return Err(self.tokens.expected("`* VARIABLE` or `^ 2` in a quadratic term"));
            };
            terms.push(Term {
                coef: if sign == Some(true) { -&coef } else { coef },
                columns: [Some(first), Some(second)],
            });
        }
        let mut ahead = self.tokens;
        if ahead.eat("/") && ahead.number() == Some("2") {
            self.tokens = ahead;
            terms[start..].iter_mut().for_each(|term| term.coef = &term.coef / &2.into());
        } else if is_objective {
            return Err(self.tokens.expected("`/ 2` after the quadratic terms of the objective"));
        }
        Ok(())
    }

    /// `VARIABLE = VALUE` and an arrow, if they come next.
    fn indicator(&mut self) -> Parsed<Option<Indicator>> {
        let mut ahead = self.tokens;
        let (Some(_), Some(Ordering::Equal), Some(value)) = (ahead.name(), ahead.relation(), ahead.number()) else {
            return Ok(None);
        };
        let Some(&(_, link)) = ARROWS.iter().find(|(arrow, _)| ahead.eat(arrow)) else { return Ok(None) };
        let indicator = Indicator { column: self.column()?, value: self.draft.numbers.truth(value)?, link };
        self.tokens = ahead;
        Ok(Some(indicator))
    }

    /// `CONSTANT RELATION` before a variable, as in a range. Returns how what follows compares with the constant.
    fn leading_side(&mut self) -> Parsed<Option<(Ordering, Bound)>> {
        let mut ahead = self.tokens;
        let Some(relation) = ahead.skip_constant().then(|| ahead.relation()).flatten() else { return Ok(None) };
        let after = ahead;
        let is_whole_row = ahead.skip_constant() && ahead.is_at_statement();
        if is_whole_row {
            return Ok(None);
        }
        let constant = self.constant()?;
        self.tokens = after;
        Ok(Some((relation.reverse(), constant)))
    }

    /// Without this, `x >= 2 y` would pass as one row and the start of another.
    fn end_statement(&self) -> Parsed<()> {
        if self.tokens.is_at_statement() { Ok(()) } else { Err(self.tokens.expected("the end of the line")) }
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

    fn row(&mut self, origin: Origin) -> Parsed<()> {
        let indicator = self.indicator()?;
        let leading = self.leading_side()?;
        let mut row = Row { indicator, ..Row::new(self.sum(false)?, origin) };
        let trailing = self.trailing_side(&leading)?;
        leading
            .into_iter()
            .chain([trailing])
            .try_for_each(|side| restrict(&mut row.range, side, Bound::into_row_end))?;
        self.draft.program.rows.push(row);
        self.end_statement()
    }

    fn bound(&mut self) -> Parsed<()> {
        let leading = self.leading_side()?;
        let column = self.column()?;
        let mut ahead = self.tokens;
        let sides = if leading.is_some() && self.tokens.is_at_statement() {
            [leading, None]
        } else if leading.is_none() && ahead.name().is_some_and(|word| word.eq_ignore_ascii_case("free")) {
            self.tokens = ahead;
            [Some((Ordering::Greater, Bound::Below)), Some((Ordering::Less, Bound::Above))]
        } else {
            [Some(self.trailing_side(&leading)?), leading]
        };
        let range = &mut self.draft.program.columns[column].range;
        sides.into_iter().flatten().try_for_each(|side| restrict(range, side, Bound::into_column_end))?;
        self.end_statement()
    }
}

/// Replaces the bounds that a relation to a constant sets.
fn restrict(
    range: &mut Range,
    (relation, constant): (Ordering, Bound),
    end: fn(Bound, Side) -> Parsed<Option<Ratio>>,
) -> Parsed<()> {
    if relation.is_ge() {
        range[Side::Lower] = end(constant.clone(), Side::Lower)?;
    }
    if relation.is_le() {
        range[Side::Upper] = end(constant, Side::Upper)?;
    }
    Ok(())
}
