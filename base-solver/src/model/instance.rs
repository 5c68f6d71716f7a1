//! The instance as it was read: its packed storage, and what can be asked of it.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::names::Names;
use super::pool::Pool;
use super::{Lit, Name, Var, Variable};
use crate::num::{Int, Integer};

/// How the left side of a row compares with its right side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Relation {
    /// `>=`
    AtLeast,
    /// `<=`
    AtMost,
    /// `=`
    Equal,
    /// `>`
    Greater,
    /// `<`
    Less,
    /// `!=`
    Unequal,
}

impl Relation {
    /// Whether `left` stands in this relation to `right`.
    pub fn holds(self, left: &Integer, right: &Integer) -> bool {
        match self {
            Self::AtLeast => left >= right,
            Self::AtMost => left <= right,
            Self::Equal => left == right,
            Self::Greater => left > right,
            Self::Less => left < right,
            Self::Unequal => left != right,
        }
    }

    pub(crate) fn symbol(self) -> &'static str {
        match self {
            Self::AtLeast => ">=",
            Self::AtMost => "<=",
            Self::Equal => "=",
            Self::Greater => ">",
            Self::Less => "<",
            Self::Unequal => "!=",
        }
    }
}

/// An integer in 32 bits: twice its value, or one more than twice its place among the instance's wide numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Number(pub i32);

impl Number {
    #[inline]
    pub fn pack(value: Integer, wide: &mut Vec<Integer>) -> Self {
        match value.to_i64() {
            Some(small) if small.unsigned_abs() < 1 << 30 => Self((small as i32) << 1),
            _ => {
                wide.push(value);
                Self(((wide.len() - 1) as i32) << 1 | 1)
            }
        }
    }

    /// The same number after `count` others were put before the wide numbers.
    #[inline]
    pub fn moved(self, count: usize) -> Self {
        Self(self.0 + (self.0 & 1) * 2 * count as i32)
    }
}

/// What a coefficient multiplies: a literal by its index, or above those a product by its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Factor(pub u32);

/// A [`Factor`], unpacked.
pub(crate) enum FactorKind {
    One,
    Lit(Lit),
    Product(usize),
}

impl Factor {
    pub const ONE: Self = Self(1 << 31);

    pub fn lit(lit: Lit) -> Self {
        Self(lit.index() as u32)
    }

    pub fn product(index: usize) -> Self {
        Self(Self::ONE.0 + 1 + index as u32)
    }

    #[inline]
    pub fn kind(self) -> FactorKind {
        match self.0.checked_sub(Self::ONE.0) {
            None => FactorKind::Lit(Lit::from_index(self.0 as usize)),
            Some(0) => FactorKind::One,
            Some(above) => FactorKind::Product(above as usize - 1),
        }
    }
}

/// A row as it was written.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Row {
    pub terms: Range<u32>,
    pub relation: Relation,
    pub right: Number,
    /// The cost of violating a soft row.
    pub weight: Option<Number>,
    /// 0 if no file holds the row.
    pub line: u32,
}

/// A problem as its file or its program states it. Every reported solution is checked against this.
///
/// Costs are in the minimising sense throughout: the cost under `max:` is the negated objective.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Instance {
    pub(crate) names: Names,
    pub(crate) terms: Vec<(Number, Factor)>,
    pub(crate) wide: Vec<Integer>,
    /// The distinct products. Each has two or more distinct literals, in order.
    pub(crate) products: Pool<Lit>,
    pub(crate) rows: Vec<Row>,
    /// The names of the rows, up to the last that has one. They may be empty and may repeat.
    pub(crate) row_names: Pool<u8>,
    /// The most variables that the translation adds for the rows.
    pub(crate) guards: usize,
    pub(crate) objective: Option<Range<u32>>,
    /// Costs are the user's values times ten to this power.
    pub(crate) decimals: u32,
    /// And times this, if the objective has fractions that no decimal holds.
    pub(crate) divisor: Option<Integer>,
    /// Whether this is as [`Self::linearised`] left it.
    pub(crate) is_strict: bool,
    pub(crate) maximises: bool,
    /// Whether there are soft rows or a `soft:` line.
    pub(crate) is_weighted: bool,
    /// A solution must cost less than this.
    pub(crate) top: Option<Integer>,
    pub(crate) declared_rows: Option<u64>,
}

impl Instance {
    /// The number of Boolean variables, the hidden bits of integer variables included.
    pub fn num_vars(&self) -> usize {
        self.names.num_vars
    }

    /// The number of integer variables.
    pub fn num_integers(&self) -> usize {
        self.names.encodings.len()
    }

    /// The most variables that the model can have.
    #[inline]
    pub(super) fn num_model_vars(&self) -> usize {
        self.num_vars() + self.products.len() + self.guards
    }

    /// The number of rows, hard and soft.
    pub fn num_rows(&self) -> usize {
        self.rows.len()
    }

    /// The number of soft rows.
    pub fn num_soft_rows(&self) -> usize {
        self.rows.iter().filter(|row| row.weight.is_some()).count()
    }

    /// The number of distinct products.
    pub fn num_products(&self) -> usize {
        self.products.len()
    }

    /// The number of terms in the rows and the objective.
    pub fn num_terms(&self) -> usize {
        self.terms.len()
    }

    /// The number of rows that the file's header announced.
    pub fn declared_rows(&self) -> Option<u64> {
        self.declared_rows
    }

    /// Whether there is an objective or a cost of soft rows, even an empty one.
    pub fn optimises(&self) -> bool {
        self.objective.is_some() || self.is_weighted
    }

    /// Whether the objective was given as `max:`.
    pub fn maximises(&self) -> bool {
        self.maximises
    }

    /// A cost, or a bound on it, as a value of the objective that the user wrote, times [`Self::objective_scale`].
    pub fn objective_value(&self, cost: &Integer) -> Integer {
        if self.maximises { -cost } else { cost.clone() }
    }

    /// The factor that made the objective's coefficients integers. It is 1 unless the file has decimals, and a power
    /// of ten unless some were read as fractions such as 1/3.
    pub fn objective_scale(&self) -> Integer {
        Integer::power_of_ten(self.decimals) * self.divisor.as_ref().unwrap_or(&Integer::ONE)
    }

    /// The name that an MPS or LP file gives the row with this index. A range or a set is several rows of one name.
    pub fn row_name(&self, index: usize) -> Option<&str> {
        let text = (index < self.row_names.len()).then(|| self.row_names.get(index))?;
        str::from_utf8(text).ok().filter(|name| !name.is_empty())
    }

    /// Every name in the order of output, with its variable unless only the header declares it.
    pub fn variables(&self) -> impl Iterator<Item = (Name<'_>, Option<Variable>)> {
        self.names.all()
    }

    /// The same for the Boolean variables alone.
    pub fn names(&self) -> impl Iterator<Item = (Name<'_>, Option<Var>)> {
        self.variables().filter_map(|(name, variable)| match variable {
            None => Some((name, None)),
            Some(Variable::Boolean(var)) => Some((name, Some(var))),
            Some(Variable::Integer(_)) => None,
        })
    }

    /// The variable with this name. The variable 3 of a DIMACS file is `x3`.
    pub fn variable(&self, name: &str) -> Option<Variable> {
        self.names.find(Name::new(name))
    }

    /// The value of `variable` under one value per Boolean variable, unless it is not one of this instance.
    pub fn value_of(&self, variable: impl Into<Variable>, values: &[bool]) -> Option<Integer> {
        Some(self.encoding_of(variable.into()).ok()?.value(values))
    }

    /// The value of a stored sum under one value per variable.
    pub(super) fn sum(&self, terms: &Range<u32>, values: &[bool]) -> Integer {
        // Fewer than 2^32 terms below 2^30 cannot overflow.
        let mut narrow = 0i64;
        let mut wide = Integer::ZERO;
        for &(coef, factor) in self.terms_in(terms) {
            let holds = match factor.kind() {
                FactorKind::One => true,
                FactorKind::Lit(lit) => lit.holds(values),
                FactorKind::Product(index) => self.product(index).iter().all(|lit| lit.holds(values)),
            };
            if coef.0 & 1 == 0 {
                narrow += i64::from(coef.0 >> 1) * i64::from(holds);
            } else if holds {
                wide += &self.wide[coef.0 as usize >> 1];
            }
        }
        wide + Integer::from(narrow)
    }

    #[inline]
    pub(crate) fn number(&self, number: Number) -> Integer {
        if number.0 & 1 == 0 { Integer::from(number.0 >> 1) } else { self.wide[number.0 as usize >> 1].clone() }
    }

    pub(crate) fn terms_in(&self, range: &Range<u32>) -> &[(Number, Factor)] {
        &self.terms[range.start as usize..range.end as usize]
    }

    pub(crate) fn product(&self, index: usize) -> &[Lit] {
        self.products.get(index)
    }

    /// The product of `lits`, which are sorted on the way.
    #[inline]
    pub(super) fn factor(&mut self, lits: &mut Vec<Lit>) -> Factor {
        if lits.len() > 1 {
            lits.sort_unstable();
            lits.dedup();
        }
        match lits[..] {
            [] => Factor::ONE,
            [lit] => Factor::lit(lit),
            _ => Factor::product(self.products.intern(lits)),
        }
    }

    #[inline]
    pub(super) fn push_term(&mut self, coef: Integer, factor: Factor) {
        self.terms.push((Number::pack(coef, &mut self.wide), factor));
    }

    #[inline]
    pub(super) fn push_row(
        &mut self,
        terms: Range<u32>,
        relation: Relation,
        right: Integer,
        weight: Option<Integer>,
        line: u32,
    ) {
        self.guards += usize::from(weight.is_some()) + 2 * usize::from(relation == Relation::Unequal);
        self.is_weighted |= weight.is_some();
        self.is_strict = false;
        let right = Number::pack(right, &mut self.wide);
        let weight = weight.map(|weight| Number::pack(weight, &mut self.wide));
        self.rows.push(Row { terms, relation, right, weight, line });
    }
}
