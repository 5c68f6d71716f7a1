//! Answers and hints in the user's names and units.

use base_solver::formats::{parse_answer, parse_hint};
use base_solver::model::Var;

use crate::support::{read, sample, solutions};

#[test]
fn every_written_answer_reads_back_as_an_answer_and_as_a_hint() {
    let paths =
        ["opb/products.opb", "opb/soft.wbo", "dimacs/plain.cnf", "dimacs/old.wcnf", "dimacs/new.wcnf", "lp/plan.lp"];
    let mut instances = paths.map(|path| read(&sample(path))).to_vec();
    for start in ["1 a >= 0 ;", "h 1 0\n"] {
        let mut odd = read(start);
        ["-a", "a=1", "+", "1", "x0"].into_iter().for_each(|name| assert!(odd.add_boolean(name).is_ok()));
        odd.add_integer("7", -1, 1).unwrap();
        instances.push(odd);
    }
    for instance in &instances {
        for (cost, values) in solutions(instance) {
            let objective = instance.objective_value(&cost);
            let tokens = instance.value_tokens(&values).collect::<Vec<_>>().join(" ");
            let output = format!("c note\no {}\ns SATISFIABLE\nv {tokens}\n", instance.format_objective(&objective));
            let answer = parse_answer(&output, "test", instance).unwrap();
            assert_eq!(
                (answer.complete_values(instance), answer.objective.clone()),
                (Ok(values.clone()), Some(objective))
            );
            let lits: Vec<_> = Var::all(values.len()).map(|var| var.lit(values[var.index()])).collect();
            for hint in [output, tokens] {
                assert_eq!(parse_hint(&hint, "test", instance).unwrap(), lits, "{hint}");
            }
        }
    }
}

#[test]
fn a_hint_may_be_partial_and_loosely_written() {
    let instance = read(&sample("lp/plan.lp"));
    let lits = |name, value| instance.lits_for(instance.variable(name).unwrap(), value).unwrap();
    for text in ["crews=-1 -open", "# note\r~open\rcrews = -1.0\r", "c note\nV open=false crews= −1\n"] {
        assert_eq!(
            parse_hint(text, "test", &instance).unwrap(),
            [lits("crews", -1), lits("open", 0)].concat(),
            "{text}"
        );
    }
}

#[test]
fn every_legal_form_of_a_maxsat_answer_gives_the_same_values() {
    for text in ["h 11 0\n3 -11 2 0\n1 1 10 0\n", "p wcnf 12 3 9\n9 11 0\n3 -11 2 0\n1 1 10 0\n"] {
        let instance = read(text);
        let values = |lines: &str| parse_answer(lines, "test", &instance).unwrap().complete_values(&instance);
        for lines in [
            "v 01000000011",
            "v 0 1 0 0 0 0 0 0 0 1 1",
            "v 01\nc note\nv 0000000\nv 11",
            "v 010000000110000",
            "v 01000000011 0",
            "v -1 2 10 11 0",
            "v -x1 x2 x10\nv x11",
            "o 3\nv 10000000001\no 0\nv 01000000011",
            "v 10000000001\nv 01000000011",
        ] {
            assert_eq!(values(lines), Ok(vec![false, true, true, true]), "{lines}");
        }
        assert_eq!(values("v 1100000001").unwrap_err().to_string(), "x11");
        assert_eq!(parse_hint("1 10 0", "test", &instance).unwrap(), [Var::new(0).lit(true), Var::new(2).lit(true)]);
    }
}

#[test]
fn names_that_are_numbers_are_read_in_both_kinds_of_hint() {
    let mut instance = read("a >= 0 ;");
    let [one, two] = ["1", "2"].map(|name| instance.add_boolean(name).unwrap());
    for text in ["1=0 2=1", "1 0\n2 1", "1 = 0\n2 = 1"] {
        assert_eq!(parse_hint(text, "test", &instance).unwrap(), [one.lit(false), two.lit(true)], "{text}");
    }
}

#[test]
fn a_variable_may_have_the_name_of_a_line_mark() {
    let instance = read("c + v + s >= 1 ;");
    assert_eq!(parse_hint("c -s\nv", "test", &instance).unwrap().len(), 3);
    assert_eq!(parse_hint("c -s\ns SATISFIABLE\nv c", "test", &instance).unwrap().len(), 1);
}

#[test]
fn a_wrong_hint_is_refused_with_line_and_cause() {
    let instance = read(&sample("lp/plan.lp"));
    for (text, cause) in [
        ("shut", "no variable `shut`"),
        ("x1", "no variable `x1`"),
        ("Open", "there is `open`"),
        ("trucks", "write `trucks=VALUE`"),
        ("trucks=10", "bounds 0 and 9"),
        ("trucks=1.5", "not an integer"),
        ("open -open", "both values"),
    ] {
        let message = parse_hint(&format!("\n{text}"), "start.txt", &instance).unwrap_err().to_string();
        assert!(message.starts_with("start.txt: line 2: ") && message.contains(cause), "{message}");
    }
}

#[test]
fn a_hint_without_values_is_refused() {
    let message = parse_hint("c note\ns UNKNOWN\n", "test", &read("a >= 0 ;")).unwrap_err().to_string();
    assert!(message.contains("no values"), "{message}");
}

#[test]
fn an_incomplete_answer_names_what_it_lacks() {
    let instance = read(&sample("lp/plan.lp"));
    let answer = parse_answer("v trucks=1 open", "test", &instance).unwrap();
    assert_eq!(answer.complete_values(&instance).unwrap_err().to_string(), "crews");
}
