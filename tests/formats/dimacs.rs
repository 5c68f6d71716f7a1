//! DIMACS CNF and both forms of WCNF.

use crate::support::{assert_refused, best, read, read_named, sample};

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
    assert_eq!(best("h 999999999 0\n"), "0: 999999999 0");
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
    assert_refused("p cnf 2 1\nx1 2 0\n", 2, "a literal");
    assert_refused("p cnf 2 1\n\n1000000000 0\n", 3, "limit of 999999999");
    assert_refused("p cnf 2 1\n1 0\np cnf 2 1\n", 3, "only once");
    assert_refused("p cnf 2 1 7\n1 0\n", 1, "p cnf VARIABLES CLAUSES");
    assert_refused("p wcnf 2 1\n0.5 1 0\n", 2, "not an integer");
    assert_refused("p wcnf 2 1\n-5 1 0\n", 2, "not negative");
    assert_refused("p cnf 1 1\n%\n0\n1 0\n", 4, "after `%`");
}
