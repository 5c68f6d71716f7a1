//! Instances with their text and their optimum by enumeration. It shares no code with the solver.

use std::cmp::Ordering;
use std::fmt;

use num_bigint::BigInt;

/// A coefficient times a product. Bit `i` of a mask stands for `x<i+1>`.
#[derive(Clone)]
pub struct Term {
    pub coef: BigInt,
    pub plain: u32,
    pub negated: u32,
}

#[derive(Clone)]
pub struct Row {
    pub terms: Vec<Term>,
    pub relation: &'static str,
    pub right: BigInt,
    pub weight: Option<BigInt>,
}

#[derive(Clone)]
pub enum Goal {
    Decide,
    Minimise(Vec<Term>),
    Maximise(Vec<Term>),
    Soft { top: Option<BigInt> },
}

#[derive(Clone)]
pub struct Formula {
    pub num_vars: u32,
    pub goal: Goal,
    pub rows: Vec<Row>,
}

pub fn sum(terms: &[Term], point: u32) -> BigInt {
    let holds = |term: &&Term| point & term.plain == term.plain && point & term.negated == 0;
    terms.iter().filter(holds).map(|term| &term.coef).sum()
}

impl Row {
    fn holds(&self, point: u32) -> bool {
        match sum(&self.terms, point).cmp(&self.right) {
            Ordering::Less => matches!(self.relation, "<" | "<=" | "!="),
            Ordering::Equal => matches!(self.relation, "=" | "<=" | ">="),
            Ordering::Greater => matches!(self.relation, ">" | ">=" | "!="),
        }
    }
}

impl Formula {
    /// The objective value of `point`, if it is a solution.
    pub fn value(&self, point: u32) -> Option<BigInt> {
        let mut paid = BigInt::ZERO;
        for row in self.rows.iter().filter(|row| !row.holds(point)) {
            paid += row.weight.as_ref()?;
        }
        match &self.goal {
            Goal::Minimise(terms) | Goal::Maximise(terms) => Some(sum(terms, point)),
            Goal::Soft { top: Some(top) } if paid >= *top => None,
            Goal::Soft { .. } | Goal::Decide => Some(paid),
        }
    }

    pub fn is_better(&self, value: &BigInt, than: &BigInt) -> bool {
        if matches!(self.goal, Goal::Maximise(_)) { value > than } else { value < than }
    }

    pub fn optimum(&self) -> Option<BigInt> {
        let values = (0..1 << self.num_vars).filter_map(|point| self.value(point));
        values.reduce(|best, value| if self.is_better(&value, &best) { value } else { best })
    }
}

fn write_sum(f: &mut fmt::Formatter<'_>, terms: &[Term]) -> fmt::Result {
    for term in terms {
        write!(f, "{:+} ", term.coef)?;
        for (mask, sign) in [(term.plain, ""), (term.negated, "~")] {
            (0..32).filter(|bit| mask >> bit & 1 == 1).try_for_each(|bit| write!(f, "{sign}x{} ", bit + 1))?;
        }
    }
    Ok(())
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "* #variable= {} #constraint= {}", self.num_vars, self.rows.len())?;
        match &self.goal {
            Goal::Decide => {}
            Goal::Minimise(terms) | Goal::Maximise(terms) => {
                f.write_str(if matches!(self.goal, Goal::Minimise(_)) { "min: " } else { "max: " })?;
                write_sum(f, terms)?;
                writeln!(f, ";")?;
            }
            Goal::Soft { top } => writeln!(f, "soft: {} ;", top.as_ref().map(BigInt::to_string).unwrap_or_default())?,
        }
        for row in &self.rows {
            row.weight.iter().try_for_each(|weight| write!(f, "[{weight}] "))?;
            write_sum(f, &row.terms)?;
            writeln!(f, "{} {} ;", row.relation, row.right)?;
        }
        Ok(())
    }
}
