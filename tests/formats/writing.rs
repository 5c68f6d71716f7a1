//! OPB as it is written, and the linear form of an instance.

use base_solver::model::{Instance, Operand, Relation, Sum};

use crate::support::{read, sample, solutions, written};

const RELATIONS: [Relation; 6] =
    [Relation::AtLeast, Relation::AtMost, Relation::Equal, Relation::Greater, Relation::Less, Relation::Unequal];

fn random_instance(rng: &mut fastrand::Rng) -> Instance {
    let mut instance = Instance::new();
    let a = instance.add_boolean(["x2", "x0", "a", "a-b", "x999999999"][rng.usize(..5)]).unwrap();
    let n = instance.add_integer("x1", -1, rng.i32(-1..=2)).unwrap();
    let operands: [Operand; 3] = [a.into(), (!a).into(), n.into()];
    let sum = |rng: &mut fastrand::Rng| {
        (0..rng.usize(..3)).fold(Sum::new(), |sum, _| {
            let factors: Vec<_> = (0..rng.usize(..3)).map(|_| operands[rng.usize(..3)]).collect();
            sum.plus_product(rng.i32(-3..=3), factors)
        })
    };
    match rng.u8(..3) {
        0 => instance.minimise(sum(rng)).unwrap(),
        1 => instance.maximise(sum(rng)).unwrap(),
        _ => {}
    }
    for _ in 0..rng.usize(..3) {
        let (sum, relation, right) = (sum(rng), RELATIONS[rng.usize(..6)], rng.i32(-2..=2));
        if rng.bool() && !instance.maximises() {
            instance.add_soft_row(sum, relation, right, rng.i32(0..4)).unwrap();
        } else {
            instance.add_row(sum, relation, right).unwrap();
        }
    }
    instance
}

fn costs(instance: &Instance) -> Vec<String> {
    let mut costs: Vec<_> = solutions(instance).map(|(cost, _)| cost).collect();
    costs.sort_unstable();
    costs.iter().map(ToString::to_string).collect()
}

/// Each line is a comment, or terms `+1 x1` with `min:` before them or `>=` or `=` and a number after them.
fn is_strict(text: &str) -> bool {
    let is_term = |term: &[&str]| matches!(term, [coef, name] if coef.parse::<i64>().is_ok() && name.starts_with('x') && name[1..].parse::<u32>().is_ok_and(|number| number > 0));
    text.lines().all(|line| match &line.split(' ').collect::<Vec<_>>()[..] {
        ["*", ..] => true,
        ["min:", terms @ .., ";"] | [terms @ .., ">=" | "=", _, ";"] => {
            !terms.is_empty() && terms.chunks(2).all(is_term)
        }
        _ => false,
    })
}

#[test]
fn a_written_instance_has_the_same_solutions_and_a_linearised_one_the_same_optimum() {
    let mut rng = fastrand::Rng::with_seed(11);
    for _ in 0..1500 {
        let instance = random_instance(&mut rng);
        let (text, expected) = (written(&instance), costs(&instance));
        assert_eq!(costs(&read(&text)), expected, "{text}");
        let linear = instance.linearised();
        assert!(solutions(&linear).all(|(cost, values)| instance.cost(&values).unwrap() <= cost), "{text}");
        let strict = written(&linear);
        assert!(is_strict(&strict), "{strict}");
        assert_eq!(costs(&read(&strict)).first(), expected.first(), "{text}{strict}");
    }
}

#[test]
fn comments_lead_back_to_the_names_and_units() {
    let text = written(&read(&sample("lp/plan.lp")).linearised());
    for line in [
        "* the objective is the original one times -100",
        "* variable crews = -2 +1 x5 +2 x6 +4 x7 +8 x8",
        "* variable open = x9",
    ] {
        assert!(text.lines().any(|written| written == line), "{text}");
    }
}

#[test]
fn a_top_cost_is_kept() {
    let instance = read("soft: 3 ; [2] 1 a >= 1 ; [1] 1 b >= 1 ;");
    assert_eq!(costs(&read(&written(&instance))), ["0", "1", "2"]);
}
