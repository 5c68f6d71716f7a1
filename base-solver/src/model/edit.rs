//! Building an instance from a program, and adding to one that was read. A refused edit changes nothing.

use std::ops::Range;

use super::instance::Factor;
use super::names::{Encoding, MAX_NAME};
use super::{Formula, Instance, IntVar, Lit, Name, Operand, Relation, Source, Sum, Var, Variable};
use crate::num::{Int, Integer};

/// The most bits of one integer variable. Their weights take memory that is quadratic in this.
const MAX_BITS: usize = 1024;

/// The most terms that one product of integer variables may become.
const MAX_EXPANSION: usize = 1 << 16;

/// The most terms, wide numbers, factors of products or bytes of names.
const MAX_ITEMS: usize = (1 << 30) - 2;

/// Why an instance was not changed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum EditError {
    /// The name is empty or too long, or has a blank or a control character.
    #[error("{0:?} is no name: a name has 1 to {MAX_NAME} bytes, and no blank or control character")]
    BadName(String),
    /// Another variable has the name.
    #[error("there is a variable `{0}` already")]
    DuplicateName(String),
    /// An integer variable would have no value.
    #[error("the lower bound {lower} is above the upper bound {upper}")]
    EmptyRange {
        /// The lower bound.
        lower: Integer,
        /// The upper bound.
        upper: Integer,
    },
    /// A variable cannot take the value.
    #[error("the value {value} is not between the bounds {lower} and {upper}")]
    OutOfRange {
        /// The value.
        value: Integer,
        /// The lower bound.
        lower: Integer,
        /// The upper bound.
        upper: Integer,
    },
    /// A handle comes from another instance.
    #[error("a variable is not one of this instance")]
    UnknownVariable,
    /// A soft row would gain from its violation.
    #[error("the weight {0} of a soft row is negative")]
    NegativeWeight(Integer),
    /// Soft rows would meet a maximised objective.
    #[error("soft rows are minimised, so they cannot be combined with a maximised objective")]
    MixedSenses,
    /// A limit would be passed.
    #[error("{0}")]
    TooLarge(&'static str),
}

const TOO_MANY_VARIABLES: EditError = EditError::TooLarge("more than 134217728 variables, products and soft rows");
const TOO_MANY_TERMS: EditError = EditError::TooLarge("more than 2^30 terms, factors or bytes of names");

impl Instance {
    /// An instance without variables, rows or objective.
    ///
    /// ```
    /// use base_solver::model::{Instance, Relation, Sum};
    ///
    /// let mut instance = Instance::new();
    /// let open = instance.add_boolean("open")?;
    /// let staff = instance.add_integer("staff", 0, 9)?;
    /// instance.add_row(Sum::new().plus(1, staff).plus(-4, open), Relation::AtLeast, 0)?;
    /// instance.maximise(Sum::new().plus(50, open).plus(-7, staff))?;
    /// assert_eq!(instance.variable("staff"), Some(staff.into()));
    /// # Ok::<(), base_solver::model::EditError>(())
    /// ```
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a Boolean variable. Handles stay valid through all later edits.
    pub fn add_boolean(&mut self, name: &str) -> Result<Var, EditError> {
        self.add_bit(Some(name))
    }

    /// The same, where the variable may be hidden.
    pub(crate) fn add_bit(&mut self, name: Option<&str>) -> Result<Var, EditError> {
        name.map_or(Ok(()), |name| self.check_name(name))?;
        self.check_room(1, 0, 0)?;
        let var = self.names.fresh(1);
        name.iter().for_each(|name| self.names.push(name.as_bytes(), var.into()));
        Ok(var)
    }

    /// Adds a column whose value follows from the variables.
    pub(crate) fn add_formula(&mut self, name: &str, formula: Formula) -> Result<Source, EditError> {
        self.check_name(name)?;
        self.names.formulas.push(formula);
        Ok(Source::Formula(self.names.formula_texts.push(name.as_bytes()) as u32))
    }

    /// Notes that the file allows this variable further values.
    pub(crate) fn restrict(&mut self, name: &str) {
        self.names.restricted.push(name.as_bytes());
    }

    /// Names the row that was just added, for as long as there is room for names.
    pub(crate) fn name_last_row(&mut self, name: &str) {
        if self.row_names.num_items() + name.len() <= MAX_ITEMS {
            (self.row_names.len() + 1..self.rows.len()).for_each(|_| _ = self.row_names.push(&[]));
            self.row_names.push(name.as_bytes());
        }
    }

    /// Adds a variable that takes the integers from `lower` to `upper`. It is made of hidden Boolean variables, and of
    /// one row unless the number of its values is a power of two.
    pub fn add_integer(
        &mut self,
        name: &str,
        lower: impl Into<Integer>,
        upper: impl Into<Integer>,
    ) -> Result<IntVar, EditError> {
        let (lower, upper) = (lower.into(), upper.into());
        if lower > upper {
            return Err(EditError::EmptyRange { lower, upper });
        }
        self.add_encoded(Some(name), lower, upper, 0)
    }

    /// The same for a file's `line`, where the variable may be hidden. Bounds that cross make the instance infeasible.
    pub(crate) fn add_encoded(
        &mut self,
        name: Option<&str>,
        lower: Integer,
        upper: Integer,
        line: u32,
    ) -> Result<IntVar, EditError> {
        let encoding = Encoding { lower, upper, first_bit: Var::new(self.num_vars()) };
        let bits = encoding.num_bits();
        if bits > MAX_BITS {
            return Err(EditError::TooLarge("the bounds of an integer variable are 2^1024 or more apart"));
        }
        name.map_or(Ok(()), |name| self.check_name(name))?;
        self.check_room(bits, bits + 1, 0)?;
        self.names.fresh(bits);
        if &encoding.upper - &encoding.lower + Integer::ONE != Integer::power_of_two(bits as u32) {
            let start = self.terms.len() as u32;
            self.expand(encoding.lower.clone(), &[], &mut Vec::new());
            encoding.bits().for_each(|(weight, bit)| self.push_term(weight, Factor::lit(bit.into())));
            self.push_row(start..self.terms.len() as u32, Relation::AtMost, encoding.upper.clone(), None, line);
        }
        let var = IntVar(self.names.encodings.len() as u32);
        self.names.encodings.push(encoding);
        name.iter().for_each(|name| self.names.push(name.as_bytes(), var.into()));
        Ok(var)
    }

    /// Adds the hard row `sum relation right`.
    pub fn add_row(
        &mut self,
        sum: impl Into<Sum>,
        relation: Relation,
        right: impl Into<Integer>,
    ) -> Result<(), EditError> {
        self.add_row_of_line(&sum.into(), relation, right.into(), 0)
    }

    /// The same for a file's `line`.
    pub(crate) fn add_row_of_line(
        &mut self,
        sum: &Sum,
        relation: Relation,
        right: Integer,
        line: u32,
    ) -> Result<(), EditError> {
        let terms = self.push_sum(sum, &Integer::ONE)?;
        self.push_row(terms, relation, right, None, line);
        Ok(())
    }

    /// Adds a row that may be violated at the cost `weight`, which adds to a minimised objective.
    pub fn add_soft_row(
        &mut self,
        sum: impl Into<Sum>,
        relation: Relation,
        right: impl Into<Integer>,
        weight: impl Into<Integer>,
    ) -> Result<(), EditError> {
        let weight = weight.into();
        if weight.is_negative() {
            return Err(EditError::NegativeWeight(weight));
        }
        if self.maximises {
            return Err(EditError::MixedSenses);
        }
        let terms = self.push_sum(&sum.into(), &Integer::ONE)?;
        self.push_row(terms, relation, right.into(), Some(weight * self.objective_scale()), 0);
        Ok(())
    }

    /// Asks for the least value of `sum`, in place of any earlier objective.
    pub fn minimise(&mut self, sum: impl Into<Sum>) -> Result<(), EditError> {
        self.set_objective(&sum.into(), false)
    }

    /// Asks for the greatest value of `sum`, in place of any earlier objective.
    pub fn maximise(&mut self, sum: impl Into<Sum>) -> Result<(), EditError> {
        self.set_objective(&sum.into(), true)
    }

    pub(crate) fn set_objective(&mut self, sum: &Sum, maximises: bool) -> Result<(), EditError> {
        if maximises && self.is_weighted {
            return Err(EditError::MixedSenses);
        }
        // The weights of soft rows are stored in the present scale, which must then stay.
        let scale = if self.is_weighted { self.objective_scale() } else { Integer::ONE };
        self.objective = Some(self.push_sum(sum, &scale)?);
        (self.maximises, self.is_strict) = (maximises, false);
        if !self.is_weighted {
            (self.decimals, self.divisor) = (0, None);
        }
        Ok(())
    }

    /// The literals that hold exactly when `variable` has `value`, for a hint or as assumptions.
    pub fn lits_for(&self, variable: impl Into<Variable>, value: impl Into<Integer>) -> Result<Vec<Lit>, EditError> {
        let value = value.into();
        let encoding = self.encoding_of(variable.into())?;
        encoding.lits(&value).ok_or(EditError::OutOfRange { value, lower: encoding.lower, upper: encoding.upper })
    }

    /// A Boolean variable counts as an integer of one bit.
    pub(crate) fn encoding_of(&self, variable: Variable) -> Result<Encoding, EditError> {
        let encoding = match variable {
            Variable::Boolean(var) => (var.index() < self.num_vars()).then_some(Encoding {
                lower: Integer::ZERO,
                upper: Integer::ONE,
                first_bit: var,
            }),
            Variable::Integer(var) => self.names.encoding(var).cloned(),
        };
        encoding.ok_or(EditError::UnknownVariable)
    }

    fn check_name(&self, name: &str) -> Result<(), EditError> {
        // An answer is split at these, the invisible ones included.
        let is_gap = |next: char| next.is_whitespace() || next.is_control() || matches!(next, '\u{200b}' | '\u{feff}');
        if name.is_empty() || name.len() > MAX_NAME || name.contains(is_gap) {
            return Err(EditError::BadName(name.chars().take(80).collect()));
        }
        if self.names.find(Name::new(name)).is_some() || self.names.formula(name).is_some() {
            return Err(EditError::DuplicateName(name.to_owned()));
        }
        if self.names.texts.num_items() + name.len() > MAX_ITEMS {
            return Err(TOO_MANY_TERMS);
        }
        Ok(())
    }

    fn check_room(&self, vars: usize, terms: usize, factors: usize) -> Result<(), EditError> {
        if self.num_model_vars().saturating_add(vars) > Var::LIMIT {
            return Err(TOO_MANY_VARIABLES);
        }
        let most_terms = self.terms.len().max(self.wide.len()).saturating_add(terms);
        let fits = most_terms.max(self.products.num_items().saturating_add(factors)) <= MAX_ITEMS;
        if fits { Ok(()) } else { Err(TOO_MANY_TERMS) }
    }

    /// Stores `scale * sum`, if there is room for it and for a row.
    fn push_sum(&mut self, sum: &Sum, scale: &Integer) -> Result<Range<u32>, EditError> {
        let (mut terms, mut products, mut factors) = (0, 0, 0usize);
        for (_, operands) in sum.terms() {
            let mut count = 1;
            for &operand in operands {
                count *= match operand {
                    Operand::Lit(lit) if lit.var().index() < self.num_vars() => 1,
                    Operand::Lit(_) => return Err(EditError::UnknownVariable),
                    Operand::Integer(var) => self.names.encoding(var).ok_or(EditError::UnknownVariable)?.num_bits() + 1,
                };
                if count > MAX_EXPANSION {
                    return Err(EditError::TooLarge(
                        "a product of integer variables has more than 65536 terms in bits",
                    ));
                }
            }
            terms += count;
            if operands.len() > 1 {
                products += count;
                factors = factors.saturating_add(count.saturating_mul(operands.len()));
            }
        }
        // A row has up to three guards.
        self.check_room(products + 3, terms, factors)?;
        let start = self.terms.len() as u32;
        let mut lits = Vec::new();
        for (coef, operands) in sum.terms() {
            let (mut coef, mut integers) = (coef * scale, Vec::new());
            lits.clear();
            for &operand in operands {
                match operand {
                    Operand::Lit(lit) => lits.push(lit),
                    Operand::Integer(var) => match self.encoding_of(var.into())? {
                        fixed if fixed.num_bits() == 0 => coef = coef * fixed.lower,
                        encoding => integers.push(encoding),
                    },
                }
            }
            self.expand(coef, &integers, &mut lits);
        }
        Ok(start..self.terms.len() as u32)
    }

    /// Stores `coef` times `lits` times `integers`, multiplied out. Each integer doubles the count, which bounds the depth.
    fn expand(&mut self, coef: Integer, integers: &[Encoding], lits: &mut Vec<Lit>) {
        if coef.is_zero() {
            return;
        }
        let [first, rest @ ..] = integers else {
            let factor = match lits[..] {
                [lit] => Factor::lit(lit),
                _ => self.factor(&mut lits.clone()),
            };
            return self.push_term(coef, factor);
        };
        self.expand(&coef * &first.lower, rest, lits);
        for (weight, bit) in first.bits() {
            lits.push(bit.into());
            self.expand(&coef * weight, rest, lits);
            lits.pop();
        }
    }
}
