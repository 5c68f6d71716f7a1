//! The values of an integer program's continuous columns and of its objective, written and read.

use super::decimal::Decimal;
use super::mip::solution_value;
use super::ratio::Ratio;
use crate::model::{Formula, Instance, Lit, Source};
use crate::num::Integer;

/// A value that is read counts as the nearest one on its grid, if it is within ten to this power of a step.
const NEARNESS: i32 = -5;

impl Instance {
    /// The continuous columns of an MPS or LP file that are no variables of the instance, since they are fractions or
    /// follow from other columns. Each comes with its value under one value per Boolean variable, as a decimal.
    pub fn computed_values(&self, values: &[bool]) -> Vec<(&str, String)> {
        let mut computed: Vec<Ratio> = Vec::new();
        for Formula { terms, denominator, .. } in &self.names.formulas {
            let value = |source: &Source| match *source {
                Source::Variable(variable) => self.value_of(variable, values).unwrap_or_default().into(),
                Source::Formula(place) => computed.get(place as usize).cloned().unwrap_or(Ratio::ZERO),
            };
            let products = terms.iter().map(|(coef, factors)| {
                factors.iter().flatten().fold(Ratio::from(coef.clone()), |product, source| &product * &value(source))
            });
            let sum = products.fold(Ratio::ZERO, |sum, product| &sum + &product);
            computed.push(&sum / &denominator.clone().into());
        }
        self.names.formula_names().zip(computed).map(|(name, value)| (name, value.to_string())).collect()
    }

    /// The `name=value` tokens of the columns that are no variables of the instance.
    pub(super) fn column_tokens(&self, values: &[bool]) -> impl Iterator<Item = String> {
        self.computed_values(values).into_iter().map(|(name, value)| format!("{name}={value}"))
    }

    /// Whether the file allows this column values that the instance leaves out.
    pub(super) fn is_restricted_column(&self, name: &str) -> bool {
        self.names.restricted.find(name.as_bytes()).is_some() || self.names.formula(name).is_some()
    }

    /// The literals that give a restricted column the value `text`. There are none if the column is computed from
    /// others, or if the instance leaves that value out. An error is a whole message.
    pub(super) fn column_lits(&self, name: &str, text: &str) -> Result<Vec<Lit>, String> {
        let value = solution_value(text)?;
        let (variable, value) = match self.names.formula(name) {
            Some(formula) => (formula.numerator(), &value * &formula.denominator.clone().into()),
            None => (self.variable(name), value),
        };
        let lits = variable.zip(near_integer(&value)).and_then(|(variable, value)| self.lits_for(variable, value).ok());
        Ok(lits.unwrap_or_default())
    }

    /// The value that [`Self::format_objective`] writes as `text`, if there is one. An error is a whole message.
    pub(super) fn parse_objective(&self, text: &str) -> Result<Option<Integer>, String> {
        let value = Decimal::parse(text)?;
        Ok(match self.divisor {
            None => value.scaled(self.decimals),
            Some(_) => near_integer(&(&Ratio::from(&value) * &self.objective_scale().into())),
        })
    }

    /// A value of [`Self::objective_value`] in the user's units, with all of its decimal places. A recurring decimal
    /// is rounded, to 17 places or more.
    pub fn format_objective(&self, value: &Integer) -> String {
        let scale = self.objective_scale();
        Ratio::new(value.clone(), scale.clone()).to_decimal(&scale).to_string()
    }
}

fn near_integer(value: &Ratio) -> Option<Integer> {
    Some(value.round()).filter(|whole| (value - &whole.clone().into()).abs() <= Ratio::power_of_ten(NEARNESS))
}
