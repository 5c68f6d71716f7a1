//! The instance as it was read.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::model::{self, Encoding, Factor, IntVar, Lit, Notation, Pool, Relation, Var};
use crate::num::{Int, Integer};
use crate::stored::{Invalid, each, format1};

/// A relation or a notation is stored as its place in these lists, so they may only grow at the end.
const RELATIONS: [Relation; 6] =
    [Relation::AtLeast, Relation::AtMost, Relation::Equal, Relation::Greater, Relation::Less, Relation::Unequal];
const NOTATIONS: [Notation; 3] = [Notation::Names, Notation::Numbers, Notation::Bits];

/// Twice the value, or one more than twice a place in `wide`.
type Number = i32;

#[derive(Serialize, Deserialize)]
pub(crate) struct Instance {
    variables: Variables,
    /// Each coefficient with its factor: a literal's index, 2^31 for a constant, or 2^31 + 1 + a product's place.
    terms: Vec<(Number, u32)>,
    wide: Vec<Integer>,
    products: Lists<Lit>,
    rows: Vec<Row>,
    /// The most variables that the translation adds for the rows.
    guards: usize,
    objective: Option<Range<u32>>,
    /// Costs are the user's values times ten to this power.
    decimals: u32,
    top: Option<Integer>,
    declared_rows: Option<u64>,
    /// Whether the instance was linearised for the competition's syntax.
    is_strict: bool,
    is_weighted: bool,
    maximises: bool,
    /// Costs are also multiplied by this.
    divisor: Option<Integer>,
    /// The names of the first rows.
    row_names: Lists<u8>,
}

#[derive(Serialize, Deserialize)]
struct Row {
    first_term: u32,
    len: u32,
    relation: u32,
    right: Number,
    weight: Option<Number>,
    line: u32,
}

#[derive(Serialize, Deserialize)]
struct Variables {
    /// The number of Boolean variables, with the hidden ones.
    count: usize,
    /// `x1` up to this number exist even if no row uses them.
    declared: u32,
    notation: u32,
    /// The numbers of the first variables.
    numbers: Vec<u32>,
    /// The other names, and what they stand for.
    names: Lists<u8>,
    named: Vec<Variable>,
    /// The lower bound, the upper bound and the first bit of each integer variable.
    integers: Vec<(Integer, Integer, Var)>,
    /// The columns that are computed, and their names.
    formulas: Vec<Formula>,
    formula_names: Lists<u8>,
    /// The names of the variables to which their file allows further values.
    restricted: Lists<u8>,
}

#[derive(Serialize, Deserialize)]
enum Variable {
    Boolean(Var),
    Integer(u32),
}

/// A sum of coefficients times up to two factors, over a denominator.
#[derive(Serialize, Deserialize)]
struct Formula {
    terms: Vec<(Integer, [Option<Source>; 2])>,
    denominator: Integer,
    /// Whether the sum is just a hidden variable.
    is_scaled: bool,
}

#[derive(Serialize, Deserialize)]
enum Source {
    Variable(Variable),
    Formula(u32),
}

/// Sequences, end to end.
#[derive(Default, Serialize, Deserialize)]
struct Lists<T> {
    items: Vec<T>,
    lens: Vec<u32>,
}

impl From<&model::Instance> for Instance {
    fn from(instance: &model::Instance) -> Self {
        Self {
            variables: (&instance.names).into(),
            terms: instance.terms.iter().map(|(coef, factor)| (coef.0, factor.0)).collect(),
            wide: instance.wide.clone(),
            products: Lists::new(&instance.products),
            rows: each(&instance.rows),
            guards: instance.guards,
            objective: instance.objective.clone(),
            decimals: instance.decimals,
            top: instance.top.clone(),
            declared_rows: instance.declared_rows,
            is_strict: instance.is_strict,
            is_weighted: instance.is_weighted,
            maximises: instance.maximises,
            divisor: instance.divisor.clone(),
            row_names: Lists::new(&instance.row_names),
        }
    }
}

impl Instance {
    pub fn restore(self) -> Result<model::Instance, Invalid> {
        let Self { wide, guards, objective, decimals, top, declared_rows, is_strict, is_weighted, maximises, .. } =
            self;
        Ok(model::Instance {
            names: self.variables.restore()?,
            terms: self.terms.into_iter().map(|(coef, factor)| (model::Number(coef), Factor(factor))).collect(),
            products: self.products.restore()?,
            rows: self.rows.into_iter().map(Row::restore).collect::<Result<_, _>>()?,
            row_names: self.row_names.restore()?,
            divisor: self.divisor,
            wide,
            guards,
            objective,
            decimals,
            is_strict,
            maximises,
            is_weighted,
            top,
            declared_rows,
        })
    }
}

impl From<format1::Instance> for Instance {
    fn from(old: format1::Instance) -> Self {
        Self {
            variables: old.names.into(),
            terms: old.terms,
            wide: old.wide,
            products: Lists::from_ends(old.products),
            rows: each(old.rows),
            guards: old.guards,
            objective: old.objective.map(|(start, end)| start..end),
            decimals: old.decimals,
            top: old.top,
            declared_rows: old.declared_rows,
            is_strict: old.is_strict,
            is_weighted: old.is_weighted,
            maximises: old.maximises,
            divisor: None,
            row_names: Lists::default(),
        }
    }
}

impl From<&model::Row> for Row {
    fn from(row: &model::Row) -> Self {
        Self {
            first_term: row.terms.start,
            len: row.terms.end - row.terms.start,
            relation: place_in(&RELATIONS, &row.relation),
            right: row.right.0,
            weight: row.weight.map(|weight| weight.0),
            line: row.line,
        }
    }
}

impl Row {
    fn restore(self) -> Result<model::Row, Invalid> {
        Ok(model::Row {
            terms: self.first_term..self.first_term.checked_add(self.len).ok_or(Invalid("a row is too long"))?,
            relation: *RELATIONS.get(self.relation as usize).ok_or(Invalid("an unknown relation"))?,
            right: model::Number(self.right),
            weight: self.weight.map(model::Number),
            line: self.line,
        })
    }
}

impl From<format1::Row> for Row {
    fn from(format1::Row { start, end, relation, right, weight, line }: format1::Row) -> Self {
        Self { first_term: start, len: end.wrapping_sub(start), relation, right, weight, line }
    }
}

impl From<&model::Names> for Variables {
    fn from(names: &model::Names) -> Self {
        Self {
            count: names.num_vars,
            declared: names.declared,
            notation: place_in(&NOTATIONS, &names.notation),
            numbers: names.numbers.clone(),
            names: Lists::new(&names.texts),
            named: each(&names.others),
            integers: names.encodings.iter().map(|it| (it.lower.clone(), it.upper.clone(), it.first_bit)).collect(),
            formulas: each(&names.formulas),
            formula_names: Lists::new(&names.formula_texts),
            restricted: Lists::new(&names.restricted),
        }
    }
}

impl Variables {
    fn restore(self) -> Result<model::Names, Invalid> {
        let encoding = |(lower, upper, first_bit)| Encoding { lower, upper, first_bit };
        Ok(model::Names {
            num_vars: self.count,
            numbers: self.numbers,
            texts: self.names.restore()?,
            others: self.named.into_iter().map(Variable::restore).collect(),
            encodings: self.integers.into_iter().map(encoding).collect(),
            declared: self.declared,
            notation: *NOTATIONS.get(self.notation as usize).ok_or(Invalid("an unknown notation"))?,
            formulas: self.formulas.into_iter().map(Formula::restore).collect::<Result<_, _>>()?,
            formula_texts: self.formula_names.restore()?,
            restricted: self.restricted.restore()?,
        })
    }
}

impl From<&model::Variable> for Variable {
    fn from(variable: &model::Variable) -> Self {
        match *variable {
            model::Variable::Boolean(var) => Self::Boolean(var),
            model::Variable::Integer(var) => Self::Integer(var.0),
        }
    }
}

impl Variable {
    fn restore(self) -> model::Variable {
        match self {
            Self::Boolean(var) => model::Variable::Boolean(var),
            Self::Integer(place) => model::Variable::Integer(IntVar(place)),
        }
    }
}

impl From<&model::Formula> for Formula {
    fn from(formula: &model::Formula) -> Self {
        let source = |source| match source {
            model::Source::Variable(variable) => Source::Variable((&variable).into()),
            model::Source::Formula(place) => Source::Formula(place),
        };
        let terms =
            formula.terms.iter().map(|(coef, factors)| (coef.clone(), factors.map(|factor| factor.map(source))));
        Self { terms: terms.collect(), denominator: formula.denominator.clone(), is_scaled: formula.is_scaled }
    }
}

impl Formula {
    fn restore(self) -> Result<model::Formula, Invalid> {
        let source = |source| match source {
            Source::Variable(variable) => model::Source::Variable(variable.restore()),
            Source::Formula(place) => model::Source::Formula(place),
        };
        let Self { terms, denominator, is_scaled } = self;
        let terms = terms.into_iter().map(|(coef, factors)| (coef, factors.map(|factor| factor.map(source)))).collect();
        let denominator = Some(denominator).filter(Int::is_positive).ok_or(Invalid("a denominator is not positive"))?;
        Ok(model::Formula { terms, denominator, is_scaled })
    }
}

impl From<format1::Names> for Variables {
    fn from(old: format1::Names) -> Self {
        let format1::Names { num_vars: count, numbers, texts, others, encodings: integers, declared, notation } = old;
        let variable = |variable| match variable {
            format1::Variable::Boolean(var) => Variable::Boolean(var),
            format1::Variable::Integer(place) => Variable::Integer(place),
        };
        let named = others.into_iter().map(variable).collect();
        Self {
            count,
            declared,
            notation,
            numbers,
            names: Lists::from_ends(texts),
            named,
            integers,
            formulas: Vec::new(),
            formula_names: Lists::default(),
            restricted: Lists::default(),
        }
    }
}

impl<T: Copy + Eq + std::hash::Hash> Lists<T> {
    fn new(pool: &Pool<T>) -> Self {
        Self {
            items: pool.iter().flatten().copied().collect(),
            lens: pool.iter().map(|list| list.len() as u32).collect(),
        }
    }

    fn from_ends((items, ends): (Vec<T>, Vec<u32>)) -> Self {
        let starts = std::iter::once(&0).chain(&ends);
        Self { items, lens: starts.zip(&ends).map(|(&start, end)| end.wrapping_sub(start)).collect() }
    }

    fn restore(self) -> Result<Pool<T>, Invalid> {
        let (mut pool, mut rest) = (Pool::default(), &self.items[..]);
        for len in self.lens {
            pool.push(rest.split_off(..len as usize).ok_or(Invalid("a list is cut short"))?);
        }
        Ok(pool)
    }
}

/// A value that is missing from the list gets a place that no reader accepts.
fn place_in<T: PartialEq>(list: &[T], value: &T) -> u32 {
    list.iter().take_while(|item| *item != value).count() as u32
}
