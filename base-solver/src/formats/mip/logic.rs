//! Special ordered sets, semi-continuous variables and general constraints, rewritten as rows.
//!
//! A disjunction gets a selector for each of its cases: a hidden binary column that is true exactly when its row
//! holds. The named columns so determine the selectors, and each solution is counted once.

use super::program::{ColumnId, Indicator, Link, Origin, Program, Row, Term};
use super::range::{Range, Side};
use crate::formats::quoted;
use crate::formats::ratio::Ratio;

/// The right side of a general constraint `result = FUNCTION(arguments)`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::formats) enum Function {
    And,
    Or,
    Min,
    Max,
    Abs,
}

impl Function {
    /// An error is a whole message.
    pub fn parse(word: &str) -> Result<Self, String> {
        Ok(match word.to_ascii_uppercase().as_str() {
            "AND" => Self::And,
            "OR" => Self::Or,
            "MIN" => Self::Min,
            "MAX" => Self::Max,
            "ABS" => Self::Abs,
            _ => return Err(format!("the function {} is not supported, only AND, OR, MIN, MAX and ABS", quoted(word))),
        })
    }
}

/// Each argument is a column or a constant.
pub(in crate::formats) struct General {
    pub function: Function,
    pub result: Option<ColumnId>,
    pub arguments: Vec<Term>,
    pub origin: Origin,
}

/// At most `width` members are not zero, and those are neighbours in the order of the weights.
pub(in crate::formats) struct OrderedSet {
    pub width: usize,
    pub members: Vec<(ColumnId, Ratio)>,
    pub origin: Origin,
}

impl OrderedSet {
    /// The width that the type `S1` or `S2` stands for.
    pub fn width_of(word: &str) -> Option<usize> {
        ["S1", "S2"].iter().position(|kind| word.eq_ignore_ascii_case(kind)).map(|place| place + 1)
    }
}

/// What a file states beside rows and bounds.
#[derive(Default)]
pub(in crate::formats) struct Logic {
    pub generals: Vec<General>,
    pub sets: Vec<OrderedSet>,
    /// The columns that may also be zero, with the line that says so.
    pub semis: Vec<(ColumnId, u32)>,
}

impl Logic {
    /// Adds all of it to `program` as rows. An error is a message about a row.
    pub(super) fn lower(mut self, program: &mut Program) -> Result<(), (Origin, String)> {
        self.semis.sort_unstable();
        self.semis.dedup_by_key(|(column, _)| *column);
        self.semis.into_iter().for_each(|(column, line)| program.add_semi(column, line));
        for general in &self.generals {
            program.add_general(general).map_err(|cause| (general.origin, cause.to_owned()))?;
        }
        for set in &mut self.sets {
            program.add_set(set).map_err(|cause| (set.origin, cause))?;
        }
        Ok(())
    }
}

impl Program {
    fn add_row(&mut self, terms: Vec<Term>, range: Range, indicator: Option<Indicator>, origin: Origin) {
        self.rows.push(Row { terms, range, indicator, origin });
    }

    /// A new column that is true exactly when the sum is in the range.
    fn add_selector(&mut self, terms: Vec<Term>, range: Range, origin: Origin) -> ColumnId {
        let column = self.columns.selector(origin.line);
        self.add_row(terms, range, Some(Indicator { column, value: true, link: Link::Selects }), origin);
        column
    }

    fn add_zero_selector(&mut self, column: ColumnId, origin: Origin) -> ColumnId {
        self.add_selector(vec![Term::linear(1, column)], Range::point(Ratio::ZERO), origin)
    }

    fn add_semi(&mut self, column: ColumnId, line: u32) {
        let stated = self.columns[column].range.clone();
        if stated.contains(&Ratio::ZERO) {
            return;
        }
        self.columns[column].range =
            Range::from_fn(|side| stated[side].clone().map(|end| side.outermost(end, Ratio::ZERO)));
        let name = format!("{} is 0 or within its bounds", self.columns.name(column).unwrap_or_default());
        let origin = Origin { line, name: Some(self.row_names.push(name.as_bytes()) as u32) };
        let is_zero = self.add_zero_selector(column, origin);
        let otherwise = Indicator { column: is_zero, value: false, link: Link::Implies };
        self.add_row(vec![Term::linear(1, column)], stated, Some(otherwise), origin);
    }

    fn add_general(&mut self, general: &General) -> Result<(), &'static str> {
        let General { function, ref arguments, origin, .. } = *general;
        let result = general.result.ok_or("the constraint has no variable for its result")?;
        match (function, &arguments[..]) {
            (Function::And, _) => return self.add_gate(result, arguments, Side::Lower, origin),
            (Function::Or, _) => return self.add_gate(result, arguments, Side::Upper, origin),
            (Function::Min, [_, ..]) => self.add_extremum(result, arguments, Side::Lower, origin),
            (Function::Max, [_, ..]) => self.add_extremum(result, arguments, Side::Upper, origin),
            (Function::Min | Function::Max, []) => return Err("MIN and MAX need an argument"),
            (Function::Abs, [argument]) => {
                self.add_row(vec![Term::linear(1, result)], Range::until(Side::Lower, Ratio::ZERO), None, origin);
                self.add_extremum(result, &[argument.clone(), argument.times(&(-1).into())], Side::Upper, origin);
            }
            (Function::Abs, _) => return Err("ABS has exactly one argument"),
        }
        Ok(())
    }

    /// The rows that keep every argument from passing `result` on `side`.
    fn add_envelope(&mut self, result: ColumnId, arguments: &[Term], side: Side, origin: Origin) {
        for argument in arguments {
            self.add_row(
                vec![argument.clone(), Term::linear(-1, result)],
                Range::until(side, Ratio::ZERO),
                None,
                origin,
            );
        }
    }

    /// AND is the least of its arguments, and OR the greatest. Their columns are binary whatever the file says.
    fn add_gate(
        &mut self,
        result: ColumnId,
        arguments: &[Term],
        side: Side,
        origin: Origin,
    ) -> Result<(), &'static str> {
        self.columns[result].make_binary();
        for argument in arguments {
            self.columns[argument.column().ok_or("the arguments of AND and OR are variables")?].make_binary();
        }
        self.add_envelope(result, arguments, side, origin);
        let limit = if side == Side::Lower { arguments.len() as i32 - 1 } else { 0 };
        let terms = arguments.iter().cloned().chain([Term::linear(-1, result)]).collect();
        self.add_row(terms, Range::until(side.opposite(), limit.into()), None, origin);
        Ok(())
    }

    /// `result` is the argument that lies furthest on `side`.
    fn add_extremum(&mut self, result: ColumnId, arguments: &[Term], side: Side, origin: Origin) {
        self.add_envelope(result, arguments, side, origin);
        let reaches = |argument: &Term| {
            let range = Range::until(side.opposite(), Ratio::ZERO);
            self.add_selector(vec![argument.clone(), Term::linear(-1, result)], range, origin)
        };
        let selectors: Vec<ColumnId> = arguments.iter().map(reaches).collect();
        let terms = selectors.iter().map(|&selector| Term::linear(1, selector)).collect();
        self.add_row(terms, Range::until(Side::Lower, Ratio::ONE), None, origin);
        self.choices.push(selectors);
    }

    fn add_set(&mut self, set: &mut OrderedSet) -> Result<(), String> {
        let mut columns: Vec<ColumnId> = set.members.iter().map(|&(column, _)| column).collect();
        columns.sort_unstable();
        if let Some(pair) = columns.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(format!("the set has the member {} twice", self.columns.quoted(pair[0])));
        }
        if columns.len() <= set.width {
            return Ok(());
        }
        set.members.sort_by(|(_, first), (_, second)| first.cmp(second));
        // For each member, a sum that is 1 if it is not zero, and else 0.
        let is_used = |&(column, _): &(ColumnId, Ratio)| match self.columns[column].is_binary() {
            true => vec![Term::linear(1, column)],
            false => vec![Term::constant(Ratio::ONE), Term::linear(-1, self.add_zero_selector(column, set.origin))],
        };
        let used: Vec<Vec<Term>> = set.members.iter().map(is_used).collect();
        let at_most_one = || Range::until(Side::Upper, Ratio::ONE);
        for first in 0..set.width {
            let terms = used[first..].iter().step_by(set.width).flatten().cloned().collect();
            self.add_row(terms, at_most_one(), None, set.origin);
        }
        if set.width == 2 {
            // Members less pairs of neighbours is the number of runs.
            let pairs = used.windows(2).flat_map(|pair| {
                pair[0].iter().flat_map(|first| pair[1].iter().map(move |second| negated_product(first, second)))
            });
            self.add_row(used.iter().flatten().cloned().chain(pairs).collect(), at_most_one(), None, set.origin);
        }
        Ok(())
    }
}

/// Neither term may be a product.
fn negated_product(first: &Term, second: &Term) -> Term {
    let mut factors = first.factors().chain(second.factors());
    Term { coef: -&(&first.coef * &second.coef), columns: [factors.next(), factors.next()] }
}
