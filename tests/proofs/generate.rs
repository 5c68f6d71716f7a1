//! Random linear instances in strict OPB, made of the structures that presolve, the cuts and the cores look for.

use std::fmt::Write;

use fastrand::Rng;
use num_bigint::BigInt;

/// A variable's index and whether it is positive.
type Lit = (usize, bool);
type Terms = Vec<(BigInt, Lit)>;

struct Generator<'a> {
    rng: &'a mut Rng,
    /// Most rows hold at this point, so that many instances have solutions.
    planted: Vec<bool>,
    /// One in this many rows is kept although it excludes that point.
    carelessness: u32,
    bits: u32,
    /// Whether every literal is positive, as in packing and covering.
    is_monotone: bool,
    stem: &'static str,
    text: String,
}

impl Generator<'_> {
    fn lits(&mut self, count: usize) -> Vec<Lit> {
        let mut vars: Vec<usize> = (0..self.planted.len()).collect();
        self.rng.shuffle(&mut vars);
        vars.into_iter().take(count).map(|var| (var, self.is_monotone || self.rng.bool())).collect()
    }

    fn coefficient(&mut self, bits: u32) -> BigInt {
        (0..bits).fold(BigInt::ZERO, |value, _| value * 2 + u8::from(self.rng.bool())) + 1
    }

    fn weighted(&mut self, lits: &[Lit], bits: u32) -> Terms {
        lits.iter().map(|&lit| (self.coefficient(bits), lit)).collect()
    }

    fn value(&self, terms: &Terms) -> BigInt {
        terms.iter().filter(|(_, (var, sign))| self.planted[*var] == *sign).map(|(coef, _)| coef).sum()
    }

    fn write_sum(&mut self, terms: &Terms) {
        for (coef, (var, sign)) in terms {
            write!(self.text, "{coef:+} {}{}{} ", if *sign { "" } else { "~" }, self.stem, var + 1).unwrap();
        }
    }

    fn row(&mut self, terms: &Terms, relation: &str, right: impl Into<BigInt>) {
        let (left, right) = (self.value(terms), right.into());
        let holds = left == right || relation == if left > right { ">=" } else { "<=" };
        if holds || self.rng.u32(..self.carelessness) == 0 {
            self.write_sum(terms);
            writeln!(self.text, "{relation} {right} ;").unwrap();
        }
    }

    fn piece(&mut self, kind: u8) {
        let ones = |lits: &[Lit]| -> Terms { lits.iter().map(|&lit| (1.into(), lit)).collect() };
        let (short, long) = (self.rng.usize(3..=5), self.rng.usize(2..=self.planted.len()));
        let (short, long) = (self.lits(short), self.lits(long));
        let mut terms = self.weighted(&long, self.bits);
        let total: BigInt = terms.iter().map(|(coef, _)| coef).sum();
        let miss = i32::from(self.rng.u32(..self.carelessness) == 0);
        match kind {
            0 => self.row(&ones(&short[..2]), ">=", 1),
            1 => self.row(&ones(&short[..3]), ">=", 1),
            2 => {
                for (index, &first) in short.iter().enumerate() {
                    short[..index].iter().for_each(|&second| self.row(&ones(&[first, second]), "<=", 1));
                }
            }
            3 => self.row(&ones(&short), "<=", 1),
            4 => self.row(&ones(&short), "=", 1),
            5 => self.row(&ones(&long), ">=", long.len() / 2),
            6 => self.row(&terms, "<=", total / 2),
            7 => self.row(&terms, ">=", total / 3),
            8 => self.row(&terms, "=", self.value(&terms) + miss),
            9 => {
                let factor = self.rng.u32(1..4);
                let scaled = terms.iter().map(|(coef, lit)| (-coef * factor, *lit)).collect();
                self.row(&scaled, ">=", (miss - self.value(&terms)) * factor);
                self.row(&terms, ">=", self.value(&terms));
            }
            10 | 11 => {
                let factor = self.coefficient(self.bits) + 1;
                for (index, (coef, _)) in terms.iter_mut().enumerate() {
                    *coef = if index > 1 { self.coefficient(2) * &factor } else { self.coefficient(2) };
                }
                self.row(&terms, if kind == 10 { "=" } else { ">=" }, self.value(&terms) + miss);
            }
            12 => {
                let right = self.value(&terms) + self.coefficient(self.bits);
                terms[0].0 = &right + self.rng.u8(..2);
                self.row(&terms, ">=", right);
            }
            13 => {
                let equality = self.weighted(&short, 1);
                self.row(&equality, "=", self.value(&equality));
                terms.truncate(2);
                terms.extend(equality);
                self.row(&terms, ["=", ">=", "<="][long.len() % 3], self.value(&terms));
            }
            14 => {
                // A sum of two equalities, and of a multiple of an exclusion or one further term.
                let rest = self.weighted(&short, self.bits);
                [&terms, &rest].into_iter().for_each(|part| self.row(part, "=", self.value(part)));
                terms.extend(rest);
                self.row(&ones(&short[..2]), "<=", 1);
                let weight = self.coefficient(self.bits);
                terms.extend(short[..long.len() % 3].iter().map(|&lit| (weight.clone(), lit)));
                self.row(&terms, ">=", self.value(&terms) + miss);
            }
            16 => {
                // The clauses of a multiplexer, which elimination finds.
                let [output, choice, then, otherwise] = self.lits(4)[..] else { return };
                let not = |(var, sign): Lit| (var, !sign);
                for (unless, input) in [(not(choice), then), (choice, otherwise)] {
                    self.row(&ones(&[unless, not(output), input]), ">=", 1);
                    self.row(&ones(&[unless, output, not(input)]), ">=", 1);
                }
            }
            _ => {
                let terms = self.weighted(&short, 3);
                self.row(&terms, ">=", self.value(&terms) - short.len() % 3);
            }
        }
    }
}

/// An instance with at most `max_vars` variables, of which there must be five or more.
pub fn instance(rng: &mut Rng, max_vars: usize) -> String {
    let num_vars = rng.usize(5..=max_vars);
    let mut generator = Generator {
        planted: (0..num_vars).map(|_| rng.u8(..5) < 2).collect(),
        carelessness: [2, 10, 1000, 1000][rng.usize(..4)],
        bits: [1, 2, 3, 3, 5, 5, 7, 7, 14, 30, 52, 62, 64, 130][rng.usize(..14)],
        is_monotone: rng.bool(),
        stem: ["x", "x", "y0_", "yy1_"][rng.usize(..4)],
        text: String::new(),
        rng,
    };
    let is_clausal = generator.rng.u8(..6) == 0;
    if generator.rng.u8(..4) > u8::from(is_clausal) {
        let count = if generator.rng.u8(..3) == 0 || is_clausal { generator.rng.usize(..=num_vars) } else { num_vars };
        let (lits, bits) = (generator.lits(count), [0, 2, 6, generator.bits][generator.rng.usize(..4)]);
        let step = [1, 1, 1, -6][generator.rng.usize(..4)];
        let terms = generator.weighted(&lits, bits).into_iter().map(|(coef, lit)| (coef * step, lit)).collect();
        generator.text += if generator.rng.bool() { "min: " } else { "max: " };
        generator.write_sum(&terms);
        generator.text += ["", "", "+7 "][generator.rng.usize(..3)];
        generator.text += ";\n";
    }
    let kinds: Vec<u8> = (0..generator.rng.usize(1..=4)).map(|_| generator.rng.u8(..16)).collect();
    let most = [3, 8, num_vars, 4 * num_vars][generator.rng.usize(..4)];
    let (kinds, most) = if is_clausal { (vec![1, 1, 1, 16], 4 * num_vars) } else { (kinds, most) };
    for _ in 0..generator.rng.usize(1..=most) {
        let kind = kinds[generator.rng.usize(..kinds.len())];
        generator.piece(kind);
    }
    if generator.text.is_empty() { "+1 x1 >= 0 ;\n".to_owned() } else { generator.text }
}
