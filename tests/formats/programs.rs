//! Random integer programs with decimals, written as MPS and as LP, against direct evaluation.

use std::collections::BTreeSet;
use std::fmt::Write;

use crate::support::{read, solutions};

/// All numbers are in hundredths.
struct Row {
    coefs: [i64; 3],
    /// The coefficient of `a * b`.
    product: i64,
    kind: usize,
    right: i64,
    /// The value of `c` that switches the row on.
    when: Option<i64>,
}

const NAMES: [&str; 3] = ["a", "b", "c"];

fn decimal(hundredths: i64) -> String {
    format!("{}{}.{:02}", if hundredths < 0 { '-' } else { '+' }, hundredths.abs() / 100, hundredths.abs() % 100)
}

impl Row {
    fn random(rng: &mut fastrand::Rng) -> Self {
        let mut number = || rng.i64(-6..=6) * [0, 1, 25, 50, 100][rng.usize(..5)];
        let (coefs, product, right) = ([number(), number(), number()], number(), number());
        Self { coefs, product, right, kind: rng.usize(..5) / 2, when: rng.bool().then(|| rng.i64(0..2)) }
    }

    fn sum(&self, point: [i64; 3]) -> i64 {
        self.coefs.iter().zip(point).map(|(coef, value)| coef * value).sum::<i64>() + self.product * point[0] * point[1]
    }

    fn holds(&self, point: [i64; 3]) -> bool {
        let sum = self.sum(point);
        self.when == Some(1 - point[2]) || [sum <= self.right, sum >= self.right, sum == self.right][self.kind]
    }

    fn linear(&self) -> String {
        self.coefs.iter().zip(NAMES).map(|(&coef, name)| format!("{} {name} ", decimal(coef))).collect()
    }
}

fn as_lp(objective: &Row, rows: &[Row], bounds: [(i64, i64); 2]) -> String {
    let (product, constant) = (decimal(2 * objective.product), decimal(objective.right));
    let mut text = format!("max\n {} + [ {product} a * b ] / 2 {constant}\nst\n", objective.linear());
    for row in rows {
        let when = row.when.map_or(String::new(), |value| format!("c = {value} ->"));
        let (relation, right) = (["<=", ">=", "="][row.kind], decimal(row.right));
        writeln!(text, " {when} {} + [ {} a * b ] {relation} {right}", row.linear(), decimal(row.product)).unwrap();
    }
    let [(a0, a1), (b0, b1)] = bounds;
    text + &format!("bounds\n {a0} <= a <= {a1}\n b >= {b0}\n b <= {b1}\ngen\n a b\nbin\n c\nend\n")
}

fn as_mps(objective: &Row, rows: &[Row], bounds: [(i64, i64); 2]) -> String {
    let each =
        |line: &dyn Fn(usize, &Row) -> String| rows.iter().enumerate().map(|(i, row)| line(i, row)).collect::<String>();
    let mut text =
        "OBJSENSE\n MAX\nROWS\n N obj\n".to_owned() + &each(&|i, row| format!(" {} r{i}\n", ["L", "G", "E"][row.kind]));
    text += "COLUMNS\n";
    for (column, name) in NAMES.iter().enumerate() {
        writeln!(text, " {name} obj {}", decimal(objective.coefs[column])).unwrap();
        text += &each(&|i, row| format!(" {name} r{i} {}\n", decimal(row.coefs[column])));
    }
    writeln!(text, "RHS\n obj {}", decimal(-objective.right)).unwrap();
    text += &each(&|i, row| format!(" r{i} {}\n", decimal(row.right)));
    let [(a0, a1), (b0, b1)] = bounds;
    writeln!(text, "BOUNDS\n LI a {a0}\n UI a {a1}\n UI b {b1}\n LO b {b0}\n BV c").unwrap();
    writeln!(text, "QUADOBJ\n a b {}", decimal(objective.product)).unwrap();
    text += &each(&|i, row| format!("QCMATRIX r{i}\n a b {}\n", decimal(row.product)));
    text + "INDICATORS\n"
        + &each(&|i, row| row.when.map_or(String::new(), |value| format!(" IF r{i} c {value}\n")))
        + "ENDATA"
}

#[test]
fn each_feasible_point_is_one_solution_with_its_exact_value() {
    let mut rng = fastrand::Rng::with_seed(7);
    for _ in 0..1500 {
        let objective = Row::random(&mut rng);
        let rows: Vec<_> = (0..rng.usize(..3)).map(|_| Row::random(&mut rng)).collect();
        let bounds = [(); 2].map(|()| rng.i64(-3..=2)).map(|lower| (lower, lower + rng.i64(0..6)));
        let [(a0, a1), (b0, b1)] = bounds;
        let points = (a0..=a1).flat_map(|a| (b0..=b1).flat_map(move |b| [[a, b, 0], [a, b, 1]]));
        let feasible = points.filter(|&point| rows.iter().all(|row| row.holds(point)));
        let expected: BTreeSet<_> = feasible.map(|point| (point, objective.sum(point) + objective.right)).collect();
        for text in [as_lp(&objective, &rows, bounds), as_mps(&objective, &rows, bounds)] {
            let instance = read(&text);
            let value = |name, values: &[bool]| instance.value_of(instance.variable(name).unwrap(), values).unwrap();
            let found = solutions(&instance).map(|(cost, values)| {
                let shown: f64 = instance.format_objective(&instance.objective_value(&cost)).parse().unwrap();
                (NAMES.map(|name| value(name, &values).to_i64().unwrap()), (shown * 100.0).round() as i64)
            });
            let mut found: Vec<_> = found.collect();
            found.sort_unstable();
            assert!(found.iter().eq(&expected), "{text}");
        }
    }
}
