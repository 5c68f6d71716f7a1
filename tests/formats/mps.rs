//! MPS, free and fixed.

use crate::support::{assert_refused, best, read, sample, shown, solutions};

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
fn unbounded_and_continuous_variables_are_refused_by_name() {
    for (bounds, side) in [
        (" LO b x 1", "upper"),
        (" PL b x", "upper"),
        (" UP b x 1e30", "upper"),
        (" UP b x -1", "lower"),
        (" MI b x\n UP b x 1", "lower"),
    ] {
        assert_refused(
            &program("N", &format!("BOUNDS\n{bounds}")),
            7,
            &format!("`x` is unbounded; give it a finite {side}"),
        );
    }
    assert_refused(&program("N", " flow r 1\nBOUNDS\n UP b flow 1"), 9, "`flow` is continuous");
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
    assert_refused(&format!("{whole}ROWS\n"), 12, "follows ENDATA");
    for (sections, line, cause) in [
        (" x r 2", 9, "second entry"),
        (" y r 2\n x obj 1", 10, "not together"),
        (" y q 2", 9, "no row `q`"),
        (" y r 1,5", 9, "write decimals with a point"),
        ("RHS\n v r 1\n w obj 1", 11, "second vector"),
        ("RHS\n v r 1 r 2", 10, "second entry"),
        ("BOUNDS\n UP b y 1", 10, "no column `y`"),
        ("BOUNDS\n SC b x 1", 10, "semi-continuous"),
        ("SOS\n S1 set", 10, "special ordered sets"),
        ("OTHER", 9, "unknown section"),
    ] {
        assert_refused(&program("G", sections), line, cause);
    }
}
