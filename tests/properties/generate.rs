//! Random instances of the competition's six categories, with tight rows and coefficients at the width edges.

use std::ops::RangeInclusive;

use fastrand::Rng;
use num_bigint::BigInt;

use crate::formula::{Formula, Goal, Row, Term, sum};

#[derive(Clone, Copy, PartialEq)]
pub enum Category {
    DecLin,
    DecNlc,
    OptLin,
    OptNlc,
    PartialLin,
    SoftLin,
}

pub const CATEGORIES: [Category; 6] =
    [Category::DecLin, Category::DecNlc, Category::OptLin, Category::OptNlc, Category::PartialLin, Category::SoftLin];

/// Where 32-bit, double, 64-bit and 128-bit arithmetic stop being exact.
const EDGES: [u32; 4] = [31, 53, 63, 127];

struct Generator<'a> {
    rng: &'a mut Rng,
    num_vars: u32,
    has_products: bool,
    bits: u32,
    /// Most hard rows hold at this point, so that many instances have solutions.
    planted: u32,
}

impl Generator<'_> {
    fn one_in(&mut self, count: u32) -> bool {
        self.rng.u32(..count) == 0
    }

    fn magnitude(&mut self, bits: u32) -> BigInt {
        match self.rng.u32(..10) {
            0 => BigInt::from(self.rng.u32(..4)),
            1 | 2 => (BigInt::from(1) << bits) + self.rng.i32(-2..=2),
            3 => BigInt::from(1) << self.rng.u32(..=bits),
            _ => (0..bits).fold(BigInt::ZERO, |value, _| value * 2 + u8::from(self.rng.bool())) + 1,
        }
    }

    /// One wide row among narrow ones is as likely as a wide instance.
    fn width(&mut self) -> u32 {
        if self.one_in(3) { self.rng.u32(1..=4) } else { self.bits }
    }

    fn term(&mut self, coef: BigInt, var: u32) -> Term {
        let mut term = Term { coef, plain: 0, negated: 0 };
        let mut var = var;
        loop {
            *(if self.one_in(4) { &mut term.negated } else { &mut term.plain }) |= 1 << var;
            if !self.has_products || self.rng.u32(..5) > 1 {
                return term;
            }
            var = self.rng.u32(..self.num_vars);
        }
    }

    /// Terms on distinct variables, with a rare repeat or constant. Without `bits` all coefficients are 1.
    fn sum(&mut self, length: u32, bits: Option<u32>) -> Vec<Term> {
        let mut vars: Vec<u32> = (0..self.num_vars).collect();
        self.rng.shuffle(&mut vars);
        vars.truncate(length as usize);
        if self.one_in(12) {
            vars.push(self.rng.u32(..self.num_vars));
        }
        let has_signs = self.rng.bool();
        let mut terms = Vec::new();
        for var in vars {
            let coef = bits.map_or(BigInt::from(1), |bits| self.magnitude(bits));
            let is_negative = bits.is_some() && has_signs && self.rng.bool();
            terms.push(self.term(if is_negative { -coef } else { coef }, var));
        }
        if let Some(bits) = bits.filter(|_| self.one_in(20)) {
            terms.push(Term { coef: -self.magnitude(bits), plain: 0, negated: 0 });
        }
        terms
    }

    fn row(&mut self, is_soft: bool) -> Row {
        let point = if is_soft || self.one_in(8) { self.rng.u32(..) } else { self.planted };
        let (short, long) = (self.rng.u32(2..=3), self.rng.u32(1..=self.num_vars));
        let (terms, relation, right) = match self.rng.u32(..10) {
            0..=2 => (self.sum(short, None), ">=", BigInt::from(1)),
            3 => (self.sum(short + 1, None), ["<=", "="][self.rng.usize(..2)], BigInt::from(1)),
            shape => {
                let bits = (shape > 4).then(|| self.width());
                let terms = self.sum(long, bits);
                let relation = [">=", ">=", ">=", ">=", "<=", "<=", "<=", "=", ">", "<", "!="][self.rng.usize(..11)];
                // The right side is a sum that some point reaches, so the last digit decides.
                let reached = sum(&terms, point);
                let other = sum(&terms, self.rng.u32(..));
                let right = match relation {
                    ">=" => reached.min(other),
                    "<=" => reached.max(other),
                    ">" => reached - 1,
                    "<" => reached + 1,
                    "!=" => other,
                    _ => reached,
                };
                (terms, relation, right + if self.one_in(10) { self.rng.i32(-1..=1) } else { 0 })
            }
        };
        let weight = is_soft.then(|| self.width()).map(|bits| self.magnitude(bits));
        Row { terms, relation, right, weight }
    }

    /// The same row on the next variables, which makes symmetry, or scaled, which makes parallel rows.
    fn variant(&mut self, row: &Row) -> Row {
        let mut row = row.clone();
        if self.one_in(4) {
            let factor = self.rng.u32(1..=3);
            row.terms.iter_mut().for_each(|term| term.coef *= factor);
            row.right = row.right * factor + self.rng.i32(-1..=1);
        } else {
            let rotate = |mask: u32| (mask << 1 | mask >> (self.num_vars - 1)) & ((1 << self.num_vars) - 1);
            row.terms
                .iter_mut()
                .for_each(|term| (term.plain, term.negated) = (rotate(term.plain), rotate(term.negated)));
        }
        row
    }

    fn objective(&mut self) -> Goal {
        let bits = (!self.one_in(5)).then(|| self.width());
        let length = if self.one_in(4) { self.rng.u32(..=self.num_vars) } else { self.num_vars };
        let mut terms = self.sum(length, bits);
        if self.has_products {
            terms.extend(self.sum(length, bits));
        }
        if self.one_in(3) { Goal::Maximise(terms) } else { Goal::Minimise(terms) }
    }
}

pub fn small(rng: &mut Rng, category: Category) -> Formula {
    let num_vars = if rng.u32(..8) == 0 { rng.u32(1..=5) } else { rng.u32(6..=12) };
    let bits = match rng.u32(..4) {
        0 => rng.u32(1..=4),
        1 => rng.u32(1..=16),
        2 => rng.u32(1..=200),
        // Sums and products of coefficients cross an edge before the coefficients do.
        _ => EDGES[rng.usize(..4)] / [1, 1, 1, 2][rng.usize(..4)] + 2 - rng.u32(..=6),
    };
    let has_products = matches!(category, Category::DecNlc | Category::OptNlc);
    let mut generator = Generator { planted: rng.u32(..), rng, num_vars, has_products, bits };
    let most_rows = if matches!(category, Category::OptLin | Category::OptNlc) { num_vars } else { 2 * num_vars };
    let repeats = generator.one_in(4);
    let mut rows: Vec<Row> = Vec::new();
    for _ in 0..generator.rng.u32(..=most_rows) {
        let is_soft = category == Category::SoftLin || (category == Category::PartialLin && !generator.one_in(3));
        rows.push(match rows.last().filter(|_| repeats && !generator.one_in(6)) {
            Some(last) => generator.variant(last),
            None => generator.row(is_soft),
        });
    }
    let goal = match category {
        Category::DecLin | Category::DecNlc => Goal::Decide,
        Category::OptLin | Category::OptNlc => generator.objective(),
        Category::PartialLin | Category::SoftLin => Goal::Soft { top: None },
    };
    let mut formula = Formula { num_vars, goal, rows };
    if matches!(formula.goal, Goal::Soft { .. }) && generator.rng.bool() {
        let margin = if generator.rng.bool() { generator.rng.u32(..2).into() } else { generator.magnitude(bits) };
        formula.goal = Goal::Soft { top: formula.optimum().map(|least| least + margin) };
    }
    formula
}

/// Dense rows that each ask for half of their total. Enumeration is quick, yet a search lasts long enough to be split.
pub fn market_split(rng: &mut Rng, sizes: RangeInclusive<u32>) -> Formula {
    let num_vars = rng.u32(sizes);
    let dense = |rng: &mut Rng, most: u32| -> Vec<Term> {
        (0..num_vars).map(|var| Term { coef: rng.u32(1..=most).into(), plain: 1 << var, negated: 0 }).collect()
    };
    let kind = rng.u32(..3);
    let rows = (0..3).map(|index| {
        let terms = dense(rng, if kind == 1 { 20 } else { 50 });
        let weight = (kind == 2 && index > 0).then(|| rng.u32(1..10).into());
        Row { right: sum(&terms, u32::MAX) / 2, terms, relation: "=", weight }
    });
    let rows = rows.collect();
    let goal = match kind {
        0 => Goal::Decide,
        1 => Goal::Minimise(dense(rng, 100)),
        _ => Goal::Soft { top: None },
    };
    Formula { num_vars, goal, rows }
}
