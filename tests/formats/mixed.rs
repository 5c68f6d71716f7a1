//! Random programs with continuous columns and missing bounds, against an oracle that shares nothing with the reader.
//!
//! The oracle tries all integer values in a box, and eliminates the continuous columns by Fourier and Motzkin's method.
//! An accepted program must give a true solution that is at least as good as the oracle's. `MIXED_ROUNDS` sets the count.

use std::collections::HashMap;
use std::fmt::Write;

use crate::support::{optimum, read_with};

/// How far the oracle follows an integer column on a side that has no bound.
const BOX: i128 = 9;

/// A fraction with a positive denominator.
type Fraction = (i128, i128);

struct Column {
    is_integer: bool,
    /// In halves.
    bounds: [Option<i128>; 2],
    cost: i128,
}

struct Row {
    coefs: Vec<i128>,
    /// Each 1 or -1, for `sign * (sum - right) <= 0`.
    signs: &'static [i128],
    /// In halves.
    right: i128,
    /// The value of the first column that switches the row on.
    when: Option<i128>,
}

/// It is minimised. The first two columns are binary, and the integers come before the others.
struct Program {
    columns: Vec<Column>,
    rows: Vec<Row>,
}

const AT_MOST: &[i128] = &[1];
const AT_LEAST: &[i128] = &[-1];
const EQUAL: &[i128] = &[1, -1];

impl Program {
    fn random(rng: &mut fastrand::Rng) -> Self {
        let integers = 2 + rng.usize(..3);
        let count = integers + rng.usize(usize::from(integers == 2)..=6 - integers);
        let column = |place| {
            let lower = [Some(0), Some(0), Some(0), Some(rng.i128(-5..4)), None][rng.usize(..5)];
            let upper = (rng.u8(..3) == 0).then(|| lower.unwrap_or(0) + rng.i128(0..9));
            let bounds = if place < 2 { [Some(0), Some(2)] } else { [lower, upper] };
            Column { is_integer: place < integers, bounds, cost: rng.i128(-2..=5) * i128::from(rng.u8(..4) > 0) }
        };
        let mut program = Self { columns: (0..count).map(column).collect(), rows: Vec::new() };
        let largest = rng.i128(1..=3);
        for _ in 0..rng.usize(1..=4) {
            let mut coef = |size: i128| rng.i128(1..=size) * [-1, 0, 0, 1][rng.usize(..4)];
            let coefs = (0..count).map(|place| coef(if place < 2 { 5 } else { largest })).collect();
            let (signs, when) =
                ([AT_MOST, AT_LEAST, EQUAL][rng.usize(..5) / 2], (rng.u8(..6) == 0).then(|| rng.i128(0..2)));
            program.rows.push(Row { coefs, signs, right: rng.i128(-4..=6) * rng.i128(1..=2), when });
        }
        if rng.u8(..4) == 0 {
            let coefs = (0..count).map(|place| i128::from(place < 2)).collect();
            program.rows.push(Row { coefs, signs: AT_MOST, right: 2, when: None });
        }
        if count > integers && rng.u8(..4) == 0 {
            program.add_product(rng);
        }
        program
    }

    /// The usual rows for the last column as the product of the binaries, with now and then one of them spoilt.
    fn add_product(&mut self, rng: &mut fastrand::Rng) {
        let count = self.columns.len();
        self.columns[count - 1].bounds[0] = Some(0);
        for (first, second, signs, right) in [(-1, 0, AT_MOST, 0), (0, -1, AT_MOST, 0), (-1, -1, AT_LEAST, -2)] {
            let mut coefs = vec![0; count];
            (coefs[0], coefs[1], coefs[count - 1]) = (first, second, 1);
            self.rows.push(Row { coefs, signs, right: right + i128::from(rng.u8(..6) == 0) * signs[0], when: None });
        }
    }

    fn as_lp(&self, maximises: bool) -> String {
        let sum =
            |coefs: Vec<i128>| (0..).zip(coefs).map(|(place, coef)| format!(" {coef:+} v{place}")).collect::<String>();
        let costs = self.columns.iter().map(|column| if maximises { -column.cost } else { column.cost });
        let mut text = format!("{}\n{}\nst\n", if maximises { "max" } else { "min" }, sum(costs.collect()));
        for row in &self.rows {
            let when = row.when.map_or(String::new(), |value| format!(" v0 = {value} ->"));
            let relation = if row.signs == EQUAL {
                "="
            } else if row.signs == AT_MOST {
                "<="
            } else {
                ">="
            };
            writeln!(text, "{when}{} {relation} {}", sum(row.coefs.clone()), row.right as f64 / 2.0).unwrap();
        }
        for (place, Column { is_integer, bounds: [lower, upper], .. }) in self.columns.iter().enumerate() {
            let [lower, upper] = [(lower, -1.0), (upper, 1.0)]
                .map(|(end, sign)| end.map_or(sign * f64::INFINITY, |end| end as f64 / 2.0));
            writeln!(text, "bounds\n {lower} <= v{place} <= {upper}").unwrap();
            if *is_integer {
                writeln!(text, "gen\n v{place}").unwrap();
            }
        }
        text
    }

    /// The rows and bounds that apply under this value of the first column, each as `coefs * x <= last entry`.
    fn inequalities(&self, first: i128) -> Vec<Vec<i128>> {
        let rows = self.rows.iter().filter(|row| row.when.is_none_or(|value| value == first));
        let rows = rows.flat_map(|row| {
            row.signs
                .iter()
                .map(|sign| row.coefs.iter().map(|coef| 2 * coef * sign).chain([row.right * sign]).collect())
        });
        let bounds = self.columns.iter().enumerate().flat_map(|(place, column)| {
            column.bounds.into_iter().zip([-1, 1]).filter_map(move |(end, sign)| {
                let coefs = (0..self.columns.len()).map(|other| 2 * sign * i128::from(other == place));
                Some(coefs.chain([end? * sign]).collect())
            })
        });
        rows.chain(bounds).collect()
    }

    /// The least cost in the box, where `(-1, 0)` is minus infinity.
    fn oracle(&self) -> Option<Fraction> {
        let (count, integers) = (self.columns.len(), self.columns.iter().filter(|column| column.is_integer).count());
        let mut best: Option<Fraction> = None;
        for first in 0..2 {
            // A further column, before the right side, is at least the cost.
            let mut system = self.inequalities(first);
            system.iter_mut().for_each(|row| row.insert(count, 0));
            system.push(self.columns.iter().map(|column| column.cost).chain([-1, 0]).collect());
            let system = (integers..count).fold(system, eliminate);
            let mut points = vec![vec![first]];
            for place in 1..integers {
                let values = if place == 1 { 0..=1 } else { -BOX..=BOX };
                points = points
                    .iter()
                    .flat_map(|point| values.clone().map(move |value| [&point[..], &[value]].concat()))
                    .collect();
            }
            for point in points {
                let excess = |row: &Vec<i128>| {
                    point.iter().zip(row).map(|(value, coef)| value * coef).sum::<i128>() - row[count + 1]
                };
                if system.iter().all(|row| row[count] != 0 || excess(row) <= 0) {
                    let limits = system.iter().filter(|row| row[count] != 0).map(|row| (excess(row), -row[count]));
                    let cost = limits.reduce(|a, b| if is_less(a, b) { b } else { a }).unwrap_or((-1, 0));
                    best = best.filter(|&best| is_less(best, cost)).or(Some(cost));
                }
            }
        }
        best
    }

    /// The cost of printed values, which must be a solution.
    fn cost_of(&self, values: &HashMap<String, String>) -> f64 {
        let point: Vec<f64> =
            (0..self.columns.len()).map(|place| values[&format!("v{place}")].parse().unwrap()).collect();
        for row in self.inequalities(point[0] as i128) {
            let sum: f64 = point.iter().zip(&row).map(|(value, &coef)| value * coef as f64).sum();
            assert!(sum <= row[point.len()] as f64 + 1e-7, "{row:?} at {point:?}");
        }
        assert!(self.columns.iter().zip(&point).all(|(column, value)| !column.is_integer || value.fract() == 0.0));
        self.columns.iter().zip(point).map(|(column, value)| column.cost as f64 * value).sum()
    }
}

fn is_less((a, b): Fraction, (c, d): Fraction) -> bool {
    a * d < c * b
}

fn eliminate(system: Vec<Vec<i128>>, place: usize) -> Vec<Vec<i128>> {
    let with_sign = |sign: i128| system.iter().filter(move |row| row[place].signum() == sign);
    let pairs = with_sign(1).flat_map(|upper| with_sign(-1).map(move |lower| (upper, lower)));
    let sums = pairs
        .map(|(upper, lower)| upper.iter().zip(lower).map(|(u, l)| u * -lower[place] + l * upper[place]).collect());
    let mut system: Vec<Vec<i128>> = with_sign(0).cloned().chain(sums).collect();
    system.sort_unstable();
    system.dedup();
    system
}

fn value_of_token(token: &str) -> (String, String) {
    let (name, value) =
        token.split_once('=').or(token.strip_prefix('-').map(|name| (name, "0"))).unwrap_or((token, "1"));
    (name.to_owned(), value.to_owned())
}

#[test]
fn an_accepted_program_keeps_its_optimum() {
    let rounds = std::env::var("MIXED_ROUNDS").map_or(1000, |rounds| rounds.parse().unwrap());
    let (mut solved, mut infeasible, mut refused) = (0, 0, 0);
    for seed in 0..rounds {
        let program = Program::random(&mut fastrand::Rng::with_seed(seed));
        let maximises = seed % 2 == 0;
        let text = program.as_lp(maximises);
        let reading = match read_with(&text, |options| options.for_checking = true) {
            Ok(reading) => reading,
            Err(error) => {
                assert!(
                    ["continuous variable", "unbounded variable"].iter().any(|cause| error.to_string().contains(cause)),
                    "{error}"
                );
                refused += 1;
                continue;
            }
        };
        let (expected, found) = (program.oracle(), optimum(reading.instance.clone()));
        let Some((objective, tokens)) = found else {
            assert_eq!(expected, None, "{text}");
            infeasible += 1;
            continue;
        };
        let values: HashMap<String, String> = tokens.iter().map(|token| value_of_token(token)).collect();
        let cost = program.cost_of(&values);
        assert!((objective.parse::<f64>().unwrap() - if maximises { -cost } else { cost }).abs() < 1e-7, "{text}");
        assert!(
            expected.is_none_or(|(least, over)| cost <= least as f64 / over as f64 + 1e-7),
            "{cost}, {expected:?}\n{text}"
        );
        let verdict = reading.check_values(|name| values.get(name).cloned(), Some(&objective));
        assert!(verdict.as_ref().is_none_or(Result::is_ok), "{verdict:?}\n{text}");
        solved += 1;
    }
    println!("solved {solved}, infeasible {infeasible}, refused {refused}");
    assert!(solved > rounds / 4 && infeasible > 0 && refused > 0);
}
