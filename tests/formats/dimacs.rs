//! DIMACS CNF and both forms of WCNF, with cardinality and XOR lines.

use base_solver::formats::parse_answer;
use base_solver::model::Violation;

use crate::support::{assert_refused, best, read, read_named, sample, shown, solutions};

#[test]
fn each_form_is_answered_in_its_own_notation() {
    assert_eq!(best(&sample("dimacs/plain.cnf")), "0: 1 2 -3 0");
    assert_eq!(best(&sample("dimacs/old.wcnf")), "3: -1 2 3 0");
    assert_eq!(best(&sample("dimacs/new.wcnf")), "3: 011");
}

#[test]
fn the_answer_lists_unused_variables() {
    assert_eq!(best("p cnf 3 1\n2 0\n"), "0: -1 2 -3 0");
    assert_eq!(best("p cnf 1 1\n3 0\n"), "0: -1 -2 3 0");
    assert_eq!(best("h 3 0\n"), "0: 001");
}

#[test]
fn wcnf_of_2022_is_answered_by_a_bit_string_however_sparse() {
    assert!(best("h 5000000 0\n") == format!("0: {}1", "0".repeat(4_999_999)));
    assert_eq!(best("h 0\n"), "none");
}

#[test]
fn an_empty_wcnf_costs_nothing() {
    for text in ["", "\n", "c no clauses\n", "c n = 5\n"] {
        let instance = read_named(text, "empty.wcnf").unwrap();
        assert!(instance.optimises() && instance.num_rows() == 0, "{text}");
        assert_eq!(shown(&instance, solutions(&instance).next().unwrap()), "0: ");
    }
    assert_eq!(best("p wcnf 0 0 1\n"), "0: 0");
}

#[test]
fn decimal_weights_are_exact() {
    assert_eq!(best("0.1 -1 0\n0.2 -2 0\n0.30000000000000004 -3 0\nh 1 3 0\nh 2 3 0\n"), "0.3: 110");
    assert_eq!(best("1e-05 1 0\n2E+1 -1 0\nh -1 0\n"), "0.00001: 0");
    assert_eq!(best("p wcnf 1 3 2.5\n2.5 1 0\n2.25 -1 0\n2 -1 0\n"), "4.25: 1 0");
    assert_eq!(best("2.5 1 0\n1 -1 0\n"), "1: 1");
}

#[test]
fn a_negative_weight_is_gained_by_violation() {
    assert_eq!(best("-3 1 2 0\n2 1 0\nh 2 3 0\n"), "-1: 001");
    assert_eq!(best("p wcnf 1 2 9\n-0.5 0\n-1 1 0\n"), "-1.5: -1 0");
    assert!(read_named("-3 1 0\n2 -2 0\n", "soft.wcnf").unwrap().optimises());
}

#[test]
fn cardinality_lines_are_read_as_pysat_and_knf_write_them() {
    assert_eq!(best("p cnf+ 3 2\n-1 0\n1 2 3 >= 2\n"), "0: -1 2 3 0");
    assert_eq!(best("p cnf+ 2 2\n1 2 <= 0\nw 2*-1 3*-2 >= 5 0 c note\n"), "0: -1 -2 0");
    assert_eq!(best("p knf 3 2\nk 2 1 2 -3 0\n-1 0\n"), "0: -1 2 -3 0");
    assert_eq!(best("p wcnf+ 2 3 9\n2 1 0\n3 2 0\n9 1 2 <= 1\n"), "2: -1 2 0");
    assert_eq!(best("p wknf 2 2 9\n9 -1 0\n4 k 2 1 2 0\n"), "4: -1 -2 0");
    assert_eq!(best("h -1 -2 <= 0\n"), "0: 11");
    assert_eq!(best("h w 2*1 3*2 >= 3\n1 -1 0\n1 -2 0\n"), "1: 01");
}

/// A random constraint on five variables, and whether each of the 32 assignments satisfies it.
fn random_constraint(rng: &mut fastrand::Rng) -> (String, Vec<bool>) {
    let lits: Vec<i32> = (0..rng.usize(..8)).map(|_| rng.i32(1..=5) * [1, -1][rng.usize(..2)]).collect();
    let list: String = lits.iter().map(|lit| format!("{lit} ")).collect();
    let bound = rng.usize(..4);
    let (text, holds): (_, fn(usize, usize) -> bool) = match rng.u8(..6) {
        0 => (format!("{list}0"), |count, _| count > 0),
        1 => (format!("{list}<= {bound}"), |count, bound| count <= bound),
        2 => (format!("{list}= {bound}"), |count, bound| count == bound),
        3 => (format!("k {bound} {list}0"), |count, bound| count >= bound),
        _ => (format!("x{list}0"), |count, _| count % 2 == 1),
    };
    let count = |point: i32| lits.iter().filter(|&&lit| (point >> (lit.abs() - 1) & 1 == 1) == (lit > 0)).count();
    (text, (0..32).map(|point| holds(count(point), bound)).collect())
}

#[test]
fn every_answer_costs_the_weight_of_the_lines_that_it_violates() {
    let mut rng = fastrand::Rng::with_seed(3);
    for _ in 0..400 {
        let mut text = "p wcnf 5 3 100\n".to_owned();
        let mut lines = Vec::new();
        for _ in 0..3 {
            let quarters = if rng.u8(..3) == 0 { 400 } else { rng.i32(-9..9) };
            let (constraint, holds) = random_constraint(&mut rng);
            text += &format!("{} {constraint}\n", f64::from(quarters) / 4.0);
            lines.push((quarters, holds));
        }
        let instance = read(&text);
        for point in 0..32 {
            let bits: String = (0..5).map(|var| if point >> var & 1 == 1 { '1' } else { '0' }).collect();
            let values = parse_answer(&format!("v {bits}"), "test", &instance).unwrap().complete_values(&instance);
            let cost = instance.cost(&values.unwrap());
            let violated = || (2..).zip(&lines).filter(|(_, (_, holds))| !holds[point]);
            let hard: Vec<u32> = violated().filter(|(_, line)| line.0 == 400).map(|(number, _)| number).collect();
            match cost {
                Err(Violation::Row(row)) => assert!(hard.contains(&row.line), "{text}{bits}: {row}"),
                cost => {
                    let quarters: i32 = violated().map(|(_, line)| line.0).sum();
                    assert!(hard.is_empty(), "{text}{bits}");
                    let expected = (f64::from(quarters) / 4.0).to_string();
                    assert_eq!(instance.format_objective(&cost.unwrap()), expected, "{text}{bits}");
                }
            }
        }
    }
}

#[test]
fn helpers_of_a_long_xor_are_hidden_and_add_no_solutions() {
    let instance = read("p cnf 8 1\nx1 2 3 4 5 6 7 -8 0\n");
    assert!(instance.num_vars() > 8);
    assert_eq!(solutions(&instance).count(), 128);
    assert_eq!(best("p cnf 6 2\nx 1 2 3 4 5 6 0\nk 5 -1 -2 -3 -4 -5 0\n"), "0: -1 -2 -3 -4 -5 6 0");
}

#[test]
fn empty_clauses_are_false_but_the_trailer_of_satlib_is_none() {
    assert_eq!(best("p cnf 1 2\n1 0\n0\n"), "none");
    assert_eq!(best("h 1 0\n7 0\n0 -1 0\n"), "7: 1");
    assert_eq!(best("p cnf 1 1\n 1 0\n%\n0\n\n"), "0: 1 0");
}

#[test]
fn a_weight_is_hard_from_the_top_on_and_soft_without_one() {
    assert_eq!(best("p wcnf 1 2 5\n6 1 0\n5 -1 0\n"), "none");
    assert_eq!(best("p wcnf 1 2\n60000000000000000000 1 0\n50000000000000000000 -1 0\n"), "50000000000000000000: 1 0");
}

#[test]
fn a_missing_header_is_accepted_where_the_clauses_tell_the_form() {
    assert!(!read("1 2 0\n-1 0\n").optimises());
    assert_refused("c note\n1 2 0\n2 -1 0\n", 2, "add the line `p cnf` or `p wcnf`");
    assert!(read_named("1 2 0\n2 -1 0\n", "soft.WCNF.gz").unwrap().optimises());
}

#[test]
fn the_last_zero_may_be_missing_only_from_a_complete_file() {
    assert_eq!(best("p cnf 2 2\n-1 0\n1 2\n"), "0: -1 2 0");
    assert_refused("p cnf 2 2\n-1 0\n1 2", 3, "lacks its final 0");
    assert_refused("p cnf 2 2\n-1\n1 2\n", 2, "lacks its final 0");
}

#[test]
fn malformed_text_is_refused_with_line_and_cause() {
    assert_refused("p cnf 2 1\n1-2 0\n", 2, "found `1-2`");
    assert_refused("p cnf 2 1\ny1 2 0\n", 2, "a literal");
    assert_refused("p cnf 2 1\n\n1000000000 0\n", 3, "limit of 999999999");
    assert_refused("p cnf 2 1\n1 0\np cnf 2 1\n", 3, "only once");
    assert_refused("p cnf 2 1 7\n1 0\n", 1, "p cnf VARIABLES CLAUSES");
    assert_refused("p wcnf 2 1\n0,5 1 0\n", 2, "write decimals with a point");
    assert_refused("p wcnf 2 1 9\nx 9 1 2 0\n", 2, "a weight or `h`");
    assert_refused("p cnf+ 2 1\n1 2 <=\n1 0\n", 2, "a bound");
    assert_refused("p cnf+ 2 1\n1 2 <= 1 2 0\n", 2, "the end of the line");
    assert_refused("p cnf+ 2 1\nw 2*1 3 <= 1\n", 2, "COEFFICIENT*LITERAL");
    assert_refused("p knf 2 1\nk 1 1 2 <= 1\n", 2, "a literal");
    assert_refused("p cnf 1 1\n%\n0\n1 0\n", 4, "after `%`");
}
