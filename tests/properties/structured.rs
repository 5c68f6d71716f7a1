//! Instances of 25 to 300 variables with the structure of real families, too large for enumeration. They reach
//! restarts, epochs, cuts and cores.

use std::fmt::Write;

use fastrand::Rng;
use num_bigint::BigInt;

/// Writes an instance row by row. Weights are small, or scaled to the edge of an integer width.
struct Writer<'a> {
    rng: &'a mut Rng,
    text: String,
    /// A weight of 1000 has this many bits; 0 for plain small weights.
    bits: u32,
}

type Terms = Vec<(BigInt, String)>;

fn var(index: usize) -> String {
    format!("x{}", index + 1)
}

fn ones(vars: impl IntoIterator<Item = usize>) -> Terms {
    vars.into_iter().map(|index| (1.into(), var(index))).collect()
}

fn negated(terms: Terms) -> Terms {
    terms.into_iter().map(|(coef, name)| (-coef, name)).collect()
}

impl Writer<'_> {
    /// The noise keeps presolve from dividing the scale out again.
    fn weight(&mut self, small: i64) -> BigInt {
        if self.bits == 0 { small.into() } else { (BigInt::from(small) << self.bits) / 1000 + self.rng.i32(0..3) }
    }

    /// Weights from `range` on these variables.
    fn weighted(&mut self, vars: impl IntoIterator<Item = usize>, range: std::ops::Range<i64>) -> Terms {
        let smalls: Vec<_> = vars.into_iter().map(|index| (self.rng.i64(range.clone()), index)).collect();
        smalls.into_iter().map(|(small, index)| (self.weight(small), var(index))).collect()
    }

    fn line(&mut self, head: &str, terms: &Terms, tail: impl std::fmt::Display) {
        self.text += head;
        terms.iter().for_each(|(coef, name)| write!(self.text, " {coef:+} {name}").unwrap());
        writeln!(self.text, " {tail};").unwrap();
    }

    fn distinct(&mut self, count: usize, below: usize) -> Vec<usize> {
        self.rng.choose_multiple(0..below, count)
    }

    fn clause(&mut self, length: usize, num_vars: usize) -> Terms {
        let vars = self.distinct(length, num_vars);
        vars.into_iter().map(|index| (1.into(), format!("{}{}", ["", "~"][self.rng.usize(..2)], var(index)))).collect()
    }

    fn set_cover(&mut self) {
        let sets = self.rng.usize(80..=300);
        let costs = self.weighted(0..sets, 300..1000);
        self.line("min:", &costs, "");
        for _ in 0..self.rng.usize(30..70) {
            let (members, times) = (self.distinct(sets / 12, sets), self.rng.u8(1..3));
            self.line("", &ones(members), format!(">= {times}"));
        }
    }

    fn knapsacks(&mut self) {
        let items = self.rng.usize(25..=60);
        let profits = self.weighted(0..items, 300..1000);
        self.line("max:", &profits, "");
        for _ in 0..self.rng.usize(2..5) {
            let weights = self.weighted(0..items, 1..1000);
            let capacity = weights.iter().map(|(weight, _)| weight).sum::<BigInt>() / 3;
            self.line("", &weights, format!("<= {capacity}"));
        }
    }

    /// Each job goes to one machine, within the machines' capacities.
    fn assignment(&mut self) {
        let (jobs, machines) = (self.rng.usize(10..=22), self.rng.usize(3..=5));
        let costs = self.weighted(0..jobs * machines, 100..1000);
        self.line("min:", &costs, "");
        (0..jobs).for_each(|job| self.line("", &ones(job * machines..(job + 1) * machines), "= 1"));
        for machine in 0..machines {
            let loads = self.weighted((0..jobs).map(|job| job * machines + machine), 200..1000);
            let capacity = self.weight(480) * jobs / machines;
            self.line("", &loads, format!("<= {capacity}"));
        }
    }

    fn facilities(&mut self) {
        let (sites, clients) = (self.rng.usize(6..=12), self.rng.usize(10..=24));
        let costs = [self.weighted(0..sites, 700..1000), self.weighted(sites..sites * (clients + 1), 1..900)].concat();
        self.line("min:", &costs, "");
        for first in (1..=clients).map(|client| client * sites) {
            self.line("", &ones(first..first + sites), ">= 1");
            (0..sites).for_each(|site| self.line("", &[ones([site]), negated(ones([first + site]))].concat(), ">= 0"));
        }
    }

    /// The fewest colours for a graph. The colours are symmetric.
    fn colouring(&mut self) {
        let (vertices, colours) = (self.rng.usize(12..=30), 6);
        self.line("min:", &ones(0..colours), "");
        (1..=vertices).for_each(|vertex| self.line("", &ones(vertex * colours..(vertex + 1) * colours), "= 1"));
        for _ in 0..4 * vertices {
            let ends = self.distinct(2, vertices);
            for colour in 0..colours {
                let both = negated(ones(ends.iter().map(|end| (end + 1) * colours + colour)));
                self.line("", &[ones([colour]), both].concat(), ">= 0");
            }
        }
    }

    /// Clauses near the threshold of satisfiability, and one weighted row.
    fn clauses(&mut self) {
        let num_vars = self.rng.usize(80..=160);
        for _ in 0..num_vars * 42 / 10 {
            let clause = self.clause(3, num_vars);
            self.line("", &clause, ">= 1");
        }
        let (weights, least) = (self.weighted(0..num_vars / 4, 1..1000), self.weight(60) * num_vars);
        self.line("", &weights, format!(">= {least}"));
    }

    fn soft_clauses(&mut self) {
        let num_vars = self.rng.usize(30..=60);
        self.text += "soft: ;\n";
        for index in 0..5 * num_vars {
            let (is_hard, small) = (index < 2 * num_vars, self.rng.i64(1..=5) * 200);
            let head = if is_hard { String::new() } else { format!("[{}]", self.weight(small)) };
            let clause = self.clause(if is_hard { 3 } else { 2 }, num_vars);
            self.line(&head, &clause, ">= 1");
        }
    }

    /// Defines the variable `next` as a function of `inputs`, by a clause for each of their assignments.
    fn gate(&mut self, next: &mut usize, inputs: &[usize], of_count: impl Fn(u32) -> bool) -> usize {
        let lit = |index, value: bool| (BigInt::from(1), format!("{}{}", if value { "" } else { "~" }, var(index)));
        for bits in 0..1u32 << inputs.len() {
            let differs = inputs.iter().enumerate().map(|(place, &input)| lit(input, bits >> place & 1 == 0));
            self.line("", &differs.chain([lit(*next, of_count(bits.count_ones()))]).collect(), ">= 1");
        }
        std::mem::replace(next, *next + 1)
    }

    /// The cheapest first factor of a multiplier in clauses, some of whose outputs are given. Its inner variables can be
    /// eliminated.
    fn multiplier(&mut self) {
        let bits = self.rng.usize(7..=10);
        let costs = self.weighted(0..bits, 1..1000);
        self.line("min:", &costs, "");
        let (mut next, mut column) = (2 * bits, Vec::new());
        for place in 0..2 * bits {
            for first in (0..bits).filter(|&first| (first..first + bits).contains(&place)) {
                column.push(self.gate(&mut next, &[first, bits + place - first], |count| count == 2));
            }
            let mut carries = Vec::new();
            while column.len() > 1 {
                let inputs: Vec<usize> = column.drain(..column.len().min(3)).collect();
                column.push(self.gate(&mut next, &inputs, |count| count % 2 == 1));
                carries.push(self.gate(&mut next, &inputs, |count| count >= 2));
            }
            if self.rng.u8(..8) > 0 {
                let value = self.rng.u8(..2);
                self.line("", &ones([column[0]]), format!("= {value}"));
            }
            column = carries;
        }
    }

    fn quadratic(&mut self) {
        let num_vars = self.rng.usize(25..=45);
        let mut costs = self.weighted(0..num_vars, -1000..1000);
        for (weight, _) in self.weighted(0..3 * num_vars, -1000..1000) {
            let factors = self.distinct(2, num_vars);
            costs.push((weight, format!("{} {}", var(factors[0]), var(factors[1]))));
        }
        self.line("min:", &costs, "");
        self.line("", &ones(0..num_vars), format!("<= {}", num_vars / 3));
    }
}

/// The families take turns by `seed`. Half of the instances have weights or sums near 31, 63 or 127 bits.
pub fn instance(seed: u64, rng: &mut Rng) -> String {
    let bits = if rng.bool() { 0 } else { [31, 63, 127][rng.usize(..3)] + 1 - rng.u32(..7) };
    let mut writer = Writer { rng, text: String::new(), bits };
    let families = [
        Writer::set_cover,
        Writer::knapsacks,
        Writer::assignment,
        Writer::facilities,
        Writer::colouring,
        Writer::clauses,
        Writer::soft_clauses,
        Writer::quadratic,
        Writer::multiplier,
    ];
    families[seed as usize % families.len()](&mut writer);
    writer.text
}
