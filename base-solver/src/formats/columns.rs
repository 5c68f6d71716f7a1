//! The values of an integer program's continuous columns and of its objective, written and read.

use super::decimal::Decimal;
use crate::model::{Instance, Lit};
use crate::num::Integer;

#[allow(dead_code, reason = "the readers of solutions are about to use these")]
impl Instance {
    /// The `name=value` tokens of the columns that are no variables of the instance.
    pub(super) fn column_tokens<'a>(&'a self, _values: &'a [bool]) -> impl Iterator<Item = String> + 'a {
        std::iter::empty()
    }

    /// Whether the file allows this column values that the instance leaves out.
    pub(super) fn is_restricted_column(&self, _name: &str) -> bool {
        false
    }

    /// The literals that give a restricted column the value `text`. There are none if the column is computed from
    /// others, or if the instance leaves that value out. An error is a whole message.
    pub(super) fn column_lits(&self, _name: &str, text: &str) -> Result<Vec<Lit>, String> {
        Decimal::parse(text).map(|_| Vec::new())
    }

    /// The value that [`Self::format_objective`] writes as `text`, if there is one. An error is a whole message.
    pub(super) fn parse_objective(&self, text: &str) -> Result<Option<Integer>, String> {
        Ok(Decimal::parse(text)?.scaled(self.decimals))
    }

    /// A value of [`Self::objective_value`] in the user's units, with all of its decimal places.
    pub fn format_objective(&self, value: &Integer) -> String {
        Decimal::new(value.clone(), self.decimals).to_string()
    }
}
