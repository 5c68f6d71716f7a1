//! MPS, free and fixed.

use crate::support::{assert_refused, assert_remark, best, read, sample, shown, solutions};

/// A program over the one integer column `x`, which is the row `r` of this kind.
fn program(kind: &str, sections: &str) -> String {
    format!(
        "NAME\nROWS\n N obj\n {kind} r\nCOLUMNS\n m 'MARKER' 'INTORG'\n x r 1\n m 'MARKER' 'INTEND'\n{sections}\nENDATA\n"
    )
}

/// The least and the greatest value of `x`.
fn span(text: &str) -> (i64, i64) {
    let instance = read(text);
    let x = instance.variable("x").unwrap();
    let values: Vec<_> =
        solutions(&instance).map(|(_, values)| instance.value_of(x, &values).unwrap().to_i64().unwrap()).collect();
    (*values.iter().min().unwrap(), *values.iter().max().unwrap())
}

#[test]
fn answers_come_in_the_names_and_units_of_the_file() {
    assert_eq!(best(&sample("mps/free.mps")), "21.5: trucks=6 crews=4 -open");
    assert_eq!(best(&sample("mps/fixed.mps")), "5.5: COL_1 COL_2=3");
    assert_eq!(best(&sample("mps/quadratic.mps")), "-11: a=1 b=3 -on");
}

#[test]
fn fixed_columns_may_count_bytes_or_characters() {
    for name in ["CÖL 1", "CÖL1"] {
        assert_eq!(
            best(&sample("mps/fixed.mps").replace("COL 1", name)),
            format!("5.5: {} COL_2=3", name.replace(' ', "_"))
        );
    }
}

#[test]
fn a_range_depends_on_the_type_of_its_row() {
    for (kind, range, expected) in [
        ("G", 3, (2, 5)),
        ("G", -3, (2, 5)),
        ("L", 3, (-1, 2)),
        ("L", -3, (-1, 2)),
        ("E", 3, (2, 5)),
        ("E", -3, (-1, 2)),
    ] {
        let sections = format!("RHS\n v r 2\nRANGES\n v r {range}\nBOUNDS\n LO b x -9\n UP b x 9");
        assert_eq!(span(&program(kind, &sections)), expected, "{kind} {range}");
    }
}

#[test]
fn every_type_of_bound_is_read_with_or_without_its_vector() {
    for (bounds, expected) in [
        ("", (0, 1)),
        (" UP b x 4.7", (0, 4)),
        (" LO x -2.5\n UP x -1", (-2, -1)),
        (" LI b x 2\n UI b x 3", (2, 3)),
        (" FX b x -7", (-7, -7)),
        (" BV x", (0, 1)),
        (" BV x 1", (0, 1)),
        (" BV b x 1.0", (0, 1)),
        (" FR b x\n lo b x 1\n up b x 2 $ remark", (1, 2)),
    ] {
        assert_eq!(span(&program("N", &format!("BOUNDS\n{bounds}"))), expected, "{bounds}");
    }
}

#[test]
fn a_binary_bound_keeps_tighter_bounds_in_any_order() {
    for (other, expected) in [
        ("FX b x 1", (1, 1)),
        ("FX b x 0", (0, 0)),
        ("LO b x 1", (1, 1)),
        ("LI b x -2", (0, 1)),
        ("UP b x 0", (0, 0)),
        ("UI b x 5", (0, 1)),
        ("FR b x", (0, 1)),
        ("MI b x", (0, 1)),
        ("PL b x", (0, 1)),
    ] {
        for bounds in [format!(" {other}\n BV b x"), format!(" BV b x\n {other}")] {
            assert_eq!(span(&program("N", &format!("BOUNDS\n{bounds}"))), expected, "{bounds}");
        }
    }
}

#[test]
fn records_on_which_solvers_disagree_get_a_remark() {
    for (sections, expected, remark) in [
        ("BOUNDS\n FX b x 3\n BV b x", (3, 3), "line 11: `x` has a BV bound"),
        ("BOUNDS\n BV b x\n FX b x 3", (0, 1), "the later record is ignored"),
        ("BOUNDS\n UP b x 2\n UP b x 5", (0, 5), "stated twice"),
        ("BOUNDS\n UP b x 2\n UP c x 5", (0, 2), "`b` was read, and `c` ignored"),
        ("RHS\n v r 1\n w r 0", (1, 1), "`v` was read, and `w` ignored"),
        ("RANGES\n v r 2\n w r 1\nBOUNDS\n UP b x 9", (0, 2), "`v` was read, and `w` ignored"),
        ("RHS\n v r -3\nBOUNDS\n UP b x -1", (-3, -1), "lower bound is -infinity"),
        ("BOUNDS\n BV b y", (0, 1), "`y` is only in BOUNDS"),
        ("ENDATA\nBOUNDS\n UP b x 5", (0, 1), "after ENDATA, from line 10"),
    ] {
        let text = program("G", sections);
        assert_eq!(span(&text), expected, "{sections}");
        assert_remark(&text, remark);
    }
}

#[test]
fn a_record_may_end_in_a_comment() {
    let text = "ROWS\n N o *cost\n G r $ need\nCOLUMNS\n x o 1 r 1 *a b\nRHS\n v r 2 * c\nBOUNDS\n UI b x 4 *d\n BV b y *e\nENDATA";
    assert_eq!(best(text), "2: x=2 -y");
}

#[test]
fn unbounded_variables_are_refused_by_name() {
    for bounds in [" LO b y 1", " PL b y", " UP b y 1e30", " MI b y", " FR b y"] {
        let text = program("N", &format!(" y obj -1\nBOUNDS\n LI b y 0\n{bounds}"));
        assert_refused(&text, 9, "1 unbounded variable (`y`)");
    }
    assert_eq!(best(&program("N", " one obj 2.5\nBOUNDS\n FX b one 1")), "2.5: -x one=1");
}

#[test]
fn the_sense_and_the_objective_row_can_be_chosen() {
    let rest = "ROWS\n N a\n N b\nCOLUMNS\n x a 1 b 2\nBOUNDS\n BV v x\nENDATA";
    assert_eq!(best(&format!("OBJSENSE MAXIMIZE\n{rest}")), "1: x");
    assert_eq!(best(&format!("NAME two words\nOBJSENSE\nMAX\nOBJNAME\n b\n{rest}")), "2: x");
    assert_refused(&format!("*SENSE:Maximize\n{rest}"), 1, "add `OBJSENSE MAX`");
}

#[test]
fn a_triangle_and_a_full_matrix_state_the_same_objective() {
    let triangle = sample("mps/quadratic.mps");
    let [triangle, matrix] = [&triangle, &triangle.replace("QUADOBJ", "QMATRIX\n b a -1")].map(|text| {
        let instance = read(text);
        solutions(&instance).map(|solution| shown(&instance, solution)).collect::<Vec<_>>()
    });
    assert_eq!(triangle, matrix);
}

#[test]
fn what_could_be_misread_is_refused() {
    let whole = program("G", "RHS\n v r 1");
    assert_refused(whole.trim_end().trim_end_matches("ENDATA"), 10, "without ENDATA");
    for (sections, line, cause) in [
        (" x r 2", 9, "second entry"),
        (" y r 2\n x obj 1", 10, "not together"),
        (" y q 2", 9, "no row `q`"),
        (" y r 1,5", 9, "in the row `r`: `1,5` is not a number; write decimals with a point"),
        ("RHS\n v r 1 r 2", 10, "second entry"),
        ("GENCONS\n EXP e\n    x\n    x", 10, "`EXP` is not supported"),
        ("SOS\n S1 set\n    x 1\n    x 2", 10, "in the row `set`: the set has the member `x` twice"),
        ("OTHER", 9, "unknown section"),
    ] {
        assert_refused(&program("G", sections), line, cause);
    }
}
