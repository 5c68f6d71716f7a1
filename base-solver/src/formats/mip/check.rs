//! Checks a solution against the program as its file states it.
//!
//! Rows of integers are checked exactly. A solver can only print a continuous value to so many digits, so a row that
//! has one gets the tolerance that is usual for such solvers.

use super::numbers::Numbers;
use super::program::{ColumnId, Link, Program, Row, Term, sum};
use super::range::{Range, Side};
use crate::formats::quoted;
use crate::formats::ratio::Ratio;

/// Powers of ten: the absolute and the relative tolerance of a sum, and the distance of an integer's value from a
/// whole number.
const ABSOLUTE: i32 = -6;
const RELATIVE: i32 = -9;
const INTEGRALITY: i32 = -5;

/// A value in a solution: a decimal, a printed double or `p/q`. An error is a whole message.
pub(in crate::formats) fn solution_value(text: &str) -> Result<Ratio, String> {
    let mut numbers = Numbers::default();
    let Some((numerator, denominator)) = text.split_once('/') else { return numbers.read(text) };
    let denominator = Some(numbers.read(denominator)?).filter(|denominator| !denominator.is_zero());
    Ok(&numbers.read(numerator)? / &denominator.ok_or_else(|| format!("{} is not a number", quoted(text)))?)
}

impl Program {
    /// The objective value of a solution, or else its first fault. `claimed` is the value that its solver gave.
    pub(in crate::formats) fn check(
        &self,
        value_of: impl Fn(&str) -> Option<String>,
        claimed: Option<&str>,
    ) -> Result<Ratio, String> {
        let value =
            |column| self.columns.name(column).map_or(Ok(Ratio::ZERO), |name| self.value(column, value_of(&name)));
        let mut values = self.columns.ids().map(value).collect::<Result<Vec<_>, _>>()?;
        for row in &self.rows {
            if let Some(selector) = row.indicator.filter(|indicator| indicator.link == Link::Selects) {
                values[selector.column.index()] =
                    i32::from(self.violation(&row.terms, &row.range, &values).is_none()).into();
            }
        }
        for row in &self.rows {
            self.check_row(row, &values)
                .map_err(|fault| format!("{} is violated: {fault}", self.describe(row.origin)))?;
        }
        let objective = sum(&self.objective, &values);
        let tolerance = self.tolerance(&self.objective, &values).max(Ratio::power_of_ten(ABSOLUTE));
        let optimises = self.objective.iter().any(|term| !term.coef.is_zero());
        match claimed.filter(|_| optimises) {
            Some(claimed) if (&solution_value(claimed)? - &objective).abs() > tolerance => {
                Err(format!("the solution's objective value is given as {claimed}, but it is {objective}"))
            }
            _ => Ok(objective),
        }
    }

    fn value(&self, id: ColumnId, text: Option<String>) -> Result<Ratio, String> {
        let (column, name) = (&self.columns[id], || self.columns.quoted(id));
        let mut value = solution_value(&text.ok_or_else(|| format!("{} has no value", name()))?)?;
        if column.is_whole() {
            let whole = value.round().into();
            if (&value - &whole).abs() > Ratio::power_of_ten(INTEGRALITY) {
                return Err(format!("{} must be an integer, and is {value}", name()));
            }
            value = whole;
        }
        let tolerance = if column.is_whole() { Ratio::ZERO } else { Ratio::power_of_ten(ABSOLUTE) };
        match violation(&column.range, &value, &tolerance) {
            Some(fault) => Err(format!("a bound of {} is violated: {fault}", name())),
            None => Ok(value),
        }
    }

    fn check_row(&self, row: &Row, values: &[Ratio]) -> Result<(), String> {
        let must_hold =
            row.indicator.is_none_or(|indicator| indicator.link != Link::ImpliedBy && indicator.is_on(values));
        match row.indicator {
            _ if must_hold => self.violation(&row.terms, &row.range, values).map_or(Ok(()), Err),
            Some(indicator)
                if row.is_negated() && !indicator.is_on(values) && row.range.contains(&sum(&row.terms, values)) =>
            {
                Err(format!(
                    "it holds, but {} is not {}",
                    self.columns.quoted(indicator.column),
                    u8::from(indicator.value)
                ))
            }
            _ => Ok(()),
        }
    }

    fn violation(&self, terms: &[Term], range: &Range, values: &[Ratio]) -> Option<String> {
        violation(range, &sum(terms, values), &self.tolerance(terms, values))
    }

    fn tolerance(&self, terms: &[Term], values: &[Ratio]) -> Ratio {
        let continuous = terms.iter().filter(|term| term.factors().any(|column| !self.columns[column].is_whole()));
        let size = continuous.map(|term| term.value(values).abs()).reduce(|total, size| &total + &size);
        size.map_or(Ratio::ZERO, |size| &Ratio::power_of_ten(ABSOLUTE) + &(&size * &Ratio::power_of_ten(RELATIVE)))
    }
}

fn violation(range: &Range, value: &Ratio, tolerance: &Ratio) -> Option<String> {
    let (side, end) = range.exceeded(value).filter(|(_, end)| (value - end).abs() > *tolerance)?;
    let relation = match side {
        _ if range.as_point().is_some() => "=",
        Side::Lower => ">=",
        Side::Upper => "<=",
    };
    Some(format!("{value} {relation} {end} is false"))
}
