//! `base_solver::{model, formats}`.

use std::error::Error;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::path::Path;

use base_solver::budget::StopFlag;
use base_solver::formats::{
    ClaimedAnswer, ReadError, Verdict, parse_answer, parse_hint, parse_params, read_answer, read_bytes, read_file,
    read_hint, read_params, write_opb,
};
use base_solver::model::{
    Accumulator, And, Constraint, EditError, Indicator, Instance, IntVar, Justification, Lit, Model, Name, Objective,
    Operand, Relation, Sum, Term, Var, Variable, ViolatedRow, Violation, evaluate, normalise,
};
use base_solver::num::Integer;
use ug_core::Data;

use crate::{DEPOTS, implements};

fn lits() -> [Lit; 3] {
    [0, 1, 2].map(|index| Var::new(index).lit(true))
}

#[test]
fn literals_and_constraints() {
    implements!([Copy + Debug + Ord + Hash + Data] for Var, Lit, IntVar);
    implements!([Copy + Debug + Eq + Hash + Data] for Relation, Variable);
    implements!([Clone + Debug + Eq + Hash + Data] for Term, Constraint, Instance);
    implements!([Clone + Debug + Eq + Data] for And, Indicator);
    implements!([Clone + Debug + Default + Eq + Data] for Objective, Model, Instance);
    let ([a, b, c], values) = (lits(), [true, false, true]);
    assert_eq!((Var::LIMIT, Var::all(3).next_back(), c.var().index()), (1 << 27, Some(c.var()), 2));
    assert_eq!((Lit::from_index(b.index()), Lit::from(b.var()), !b.var()), (b, b, !b));
    assert!(a.is_positive() && (!b).holds(&values));

    let mut terms = vec![Term { coef: (-2).into(), lit: a }, Term::new(3, c)];
    assert_eq!((normalise(&mut terms), evaluate(&terms, &values)), ((-2).into(), 3.into()));
    let row = Constraint { terms: terms.clone(), degree: 3.into(), is_equality: false };
    assert_eq!(Constraint::at_least(terms.clone(), 3), row);
    assert_eq!(Constraint::from_relation(terms.clone(), Relation::Greater, 2.into()).as_ref(), Some(&row));
    assert_eq!(Constraint::at_most(terms.clone(), 3).degree, row.reversed().degree);
    assert_eq!((row.total(), row.lits().clone().len(), row.is_clause()), (5.into(), 2, false));
    assert!(Constraint::equal(terms.clone(), 3).holds(&values) && !Constraint::cardinality([a, b], 2).holds(&values));

    let (and, indicator) =
        (And { output: b, inputs: vec![a, !c] }, Indicator { guard: b, row: Constraint::clause([a]) });
    assert!(and.long_clause().is_clause() && indicator.linearised().holds(&values));
    let objective = Objective { terms, offset: 1.into() };
    assert_eq!([objective.value(&values), objective.maximum(), objective.step()], [4, 6, 1].map(Integer::from));
    assert!(!objective.at_most(&3.into()).holds(&values));
    let model = Model { num_vars: 3, rows: vec![row], ands: vec![and], indicators: vec![indicator], objective };
    assert_eq!((model.is_solution(&values), model.size()), (true, 9));

    use Relation::{AtLeast, AtMost, Equal, Greater, Less, Unequal};
    for relation in [AtLeast, AtMost, Equal, Greater, Less, Unequal] {
        let expected = match relation {
            AtMost | Less | Unequal => true,
            AtLeast | Equal | Greater => false,
        };
        assert_eq!(relation.holds(&1.into(), &2.into()), expected);
    }
}

#[test]
fn the_accumulator() {
    implements!([Clone + Debug + Default + Send + Sync] for Accumulator<i64>, Accumulator<Integer>);
    implements!([Copy + Debug + Eq] for Justification);
    let [a, b, c] = lits();
    let mut sum = Accumulator::<i64>::new(2);
    sum.grow(3);
    sum.add(&Constraint::clause([a, b]), &2);
    sum.add_term(&5, c);
    sum.add_degree(&1);
    sum.multiply(&2);
    assert_eq!((sum.degree(), sum.vars().len(), sum.term(c.var()), sum.coef(a)), (&6, 3, (10, c), 4));
    assert_eq!((sum.terms().count(), sum.slack(|lit| lit == c)), (3, 2));
    let steps: [fn(&mut Accumulator<i128>); 12] = [
        |sum| sum.weaken_by(Var::new(0), &1),
        |sum| sum.weaken(Var::new(0)),
        |sum| sum.remove_false(Var::new(0)),
        |sum| sum.weaken_to_multiples(&3, |_: Lit| false),
        |sum| sum.weaken_superfluous(&4),
        |sum| sum.divide(&3),
        |sum| sum.divide_by_power_of_two(1, |_: Lit| false),
        |sum| sum.round_mixed_integer(&4),
        |sum| _ = i128::abs(sum.round_with_slacks(&4, |_: Lit| false, [].iter_mut())),
        Accumulator::saturate,
        |sum| sum.saturate_var(Var::new(2)),
        Accumulator::compact,
    ];
    for step in steps {
        let mut copy = Accumulator::new(3);
        copy.copy_from(&sum);
        step(&mut copy);
        assert!(copy.to_constraint().holds(&[false, false, true]));
    }
    let (Justification::Lifting | Justification::Clique | Justification::Propagation | Justification::Products) =
        Justification::Clique;
    sum.clear();
    sum.load_justified([(1, a)], 1, Justification::Clique);
    assert_eq!(sum.to_constraint(), Constraint::clause([a]));
}

#[test]
fn building_and_checking_an_instance() -> Result<(), EditError> {
    implements!([Clone + Eq + Error + Send + Sync] for EditError, Violation);
    implements!([Clone + Debug + Display + Eq + Send + Sync] for ViolatedRow, Name<'static>);
    implements!([Copy + Debug + Eq + Hash] for Operand, Name<'static>);
    implements!([Clone + Debug + Default + Eq + Send + Sync] for Sum);
    let mut instance = Instance::new();
    let (a, n): (Var, IntVar) = (instance.add_boolean("x1")?, instance.add_integer("n", 0, 3)?);
    let mut sum = Sum::new().plus(2, a).plus_constant(1).plus_product(1, [Operand::from(a), Operand::from(n)]);
    sum.push(1, [Variable::from(n)]);
    let kinds = sum.terms().flat_map(|(_, factors): (&Integer, &[Operand])| factors).map(|factor| match factor {
        Operand::Lit(lit) => lit.is_positive(),
        Operand::Integer(var) => *var != n,
    });
    assert!(kinds.eq([true, true, false, false]));
    instance.maximise(sum.clone())?;
    assert!(instance.maximises() && instance.objective_value(&1.into()) == (-1).into());
    assert_eq!(instance.add_soft_row([(1, a)], Relation::Equal, 0, 1), Err(EditError::MixedSenses));
    instance.minimise(sum)?;
    instance.add_row(vec![(1, n)], Relation::AtLeast, 1)?;
    instance.add_soft_row([(1, !a)].into_iter().collect::<Sum>(), Relation::Equal, 0, 10)?;

    let counts = [instance.num_vars(), instance.num_integers(), instance.num_rows(), instance.num_soft_rows()];
    assert_eq!((counts, instance.num_products(), instance.declared_rows()), ([3, 1, 2, 1], 2, None::<u64>));
    assert!(instance.optimises() && instance.num_terms() > 0 && instance.objective_scale() == 1.into());
    assert!(instance.names().eq([(Name::Numbered(1), Some(a))]));
    for (name, variable) in instance.variables() {
        match (name, variable.unwrap()) {
            (Name::Numbered(_), Variable::Boolean(var)) => assert_eq!(var, a),
            (Name::Free(text), Variable::Integer(var)) => assert_eq!((Name::new(text), var), (name, n)),
            (Name::Numbered(_), Variable::Integer(_)) | (Name::Free(_), Variable::Boolean(_)) => panic!("{name}"),
        }
    }
    let values = [false, true, false];
    assert_eq!((instance.variable("x1"), instance.value_of(n, &values)), (Some(a.into()), Some(1.into())));
    assert!(instance.lits_for(n, 1)?.iter().all(|lit| lit.holds(&values)));
    assert_eq!((instance.cost(&values), instance.format_objective(&12.into())), (Ok(12.into()), "12".to_owned()));
    assert!(instance.value_tokens(&values).eq(["-x1", "n=1"]));
    let ViolatedRow { index, line, weight, .. } = instance.violated_rows(&values).unwrap().next().unwrap();
    assert_eq!((index, line, weight), (1_usize, 0_u32, Some(10.into())));
    assert!(matches!(instance.cost(&[false; 3]), Err(Violation::Row(_))));
    assert_eq!(instance.cost(&[]), Err(Violation::TooFewValues { given: 0, needed: 3 }));
    assert!(Violation::TopReached { cost: 1.into(), top: 1.into() }.to_string().contains("top"));
    assert_eq!(instance.to_model_until(&StopFlag::default()), Some(instance.to_model()));
    assert_eq!(instance.linearised().num_products(), 0);

    let [lower, upper, value] = [0, 3, 4].map(Integer::from);
    assert_eq!(instance.add_boolean(""), Err(EditError::BadName(String::new())));
    assert_eq!(instance.add_boolean("n"), Err(EditError::DuplicateName("n".into())));
    assert_eq!(
        instance.add_integer("m", 4, 3),
        Err(EditError::EmptyRange { lower: value.clone(), upper: upper.clone() })
    );
    assert_eq!(instance.lits_for(n, 4), Err(EditError::OutOfRange { value, lower, upper }));
    assert_eq!(instance.lits_for(Var::new(9), 1), Err(EditError::UnknownVariable));
    assert_eq!(instance.add_soft_row([(1, a)], Relation::Equal, 0, -1), Err(EditError::NegativeWeight((-1).into())));
    assert!(EditError::TooLarge("terms").to_string().contains("terms"));
    Ok(())
}

#[test]
fn reading_and_writing() -> Result<(), Box<dyn Error>> {
    implements!([Error + Send + Sync] for ReadError);
    implements!([Clone + Debug + Eq + Send + Sync] for ClaimedAnswer, Verdict);
    let (stop, mut text) = (StopFlag::default(), Vec::new());
    let instance = read_file(Path::new(DEPOTS), &stop)?;
    write_opb(&instance, &mut text)?;
    assert_eq!(read_bytes(&text[..], "text", &stop)?.num_rows(), 4);

    let (output, file) = ("o 7\ns OPTIMUM FOUND\nv north east -south -west\n", tempfile::NamedTempFile::new()?);
    std::fs::write(&file, output)?;
    let values = [true, true, false, false];
    let claim = ClaimedAnswer {
        verdict: Some(Verdict::Optimal),
        objective: Some(7.into()),
        values: Some(values.map(Some).into()),
    };
    assert_eq!([&parse_answer(output, "text", &instance)?, &read_answer(file.path(), &instance)?], [&claim, &claim]);
    assert_eq!(claim.complete_values(&instance), Ok::<_, Name<'_>>(values.to_vec()));
    assert_eq!(parse_hint("north east -south -west", "text", &instance)?, read_hint(file.path(), &instance)?);
    std::fs::write(&file, "[lp]\nenabled = false\n")?;
    assert_eq!(parse_params("lp.enabled = false", "text")?, read_params(file.path())?);

    let missing = read_file(Path::new("missing.opb"), &stop);
    assert!(
        matches!(missing, Err(ReadError::Io { file, cause }) if file == "missing.opb" && cause.raw_os_error().is_some())
    );
    let malformed = read_bytes(&b"1 x1 >= ;"[..], "text", &stop);
    assert!(
        matches!(malformed, Err(ReadError::Malformed { file, line: 1_u32, cause }) if file == "text" && !cause.is_empty())
    );
    assert!(ReadError::Stopped.to_string().contains("stopped"));
    for verdict in [Verdict::Satisfiable, Verdict::Optimal, Verdict::Unsatisfiable, Verdict::Unknown] {
        let text = match verdict {
            Verdict::Satisfiable => "SATISFIABLE",
            Verdict::Optimal => "OPTIMUM FOUND",
            Verdict::Unsatisfiable => "UNSATISFIABLE",
            Verdict::Unknown => "UNKNOWN",
        };
        assert_eq!(verdict.to_string(), text);
    }
    Ok(())
}
