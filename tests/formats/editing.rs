//! Instances that a program builds or extends.

use base_solver::model::{EditError, Instance, Operand, Relation, Sum, Var};
use base_solver::num::{Int, Integer};

use crate::support::{read, sample, shown, solutions};

fn best(instance: &Instance) -> String {
    shown(instance, solutions(instance).min().unwrap())
}

#[test]
fn integers_of_any_size_multiply_out() {
    let mut instance = Instance::new();
    let huge = Integer::power_of_two(80);
    let n = instance.add_integer("n", huge.clone(), &huge + Integer::from(4)).unwrap();
    let b = instance.add_boolean("b").unwrap();
    instance.add_row([(1, n)], Relation::Unequal, &huge + Integer::from(4)).unwrap();
    instance.maximise(Sum::new().plus_product(1, [Operand::from(n), n.into(), (!b).into()])).unwrap();
    let top = huge + Integer::from(3);
    assert_eq!(best(&instance), format!("{}: n={top} -b", &top * &top));
    assert_eq!(solutions(&instance).count(), 8);
}

#[test]
fn a_read_instance_keeps_its_handles_and_shares_its_products() {
    let mut instance = read("* #variable= 3\nmin: -1 x3 x2 ;");
    let [x2, x3] = ["x2", "x3"].map(|name| instance.variable(name).unwrap());
    let x1 = instance.add_boolean("x1").unwrap();
    instance.add_soft_row(Sum::new().plus_product(1, [x2, x3]).plus(-1, x1), Relation::Less, 1, 5).unwrap();
    assert_eq!((instance.variable("x2"), instance.variable("x1")), (Some(x2), Some(x1.into())));
    assert_eq!((instance.num_products(), best(&instance)), (1, "-1: x2 x3 x1".to_owned()));
}

#[test]
fn weights_and_new_objectives_are_in_the_users_units() {
    let mut instance = read("min\n 0.5 a\nbin\n a");
    let a = instance.variable("a").unwrap();
    instance.add_soft_row([(1, a)], Relation::Greater, 1, 2).unwrap();
    assert_eq!(best(&instance), "2: -a");
    instance.minimise([(-3, a)]).unwrap();
    assert_eq!(best(&instance), "-1: a");
}

#[test]
fn a_refused_edit_changes_nothing() {
    let mut instance = read(&sample("lp/plan.lp"));
    let wide = instance.add_integer("wide", 0, Integer::power_of_two(100)).unwrap();
    let (before, open) = (instance.clone(), instance.variable("open").unwrap());
    assert_eq!(instance.add_boolean("open"), Err(EditError::DuplicateName("open".to_owned())));
    assert!(matches!(instance.add_boolean("two words"), Err(EditError::BadName(_))));
    assert!(matches!(instance.add_integer("n", 1, 0), Err(EditError::EmptyRange { .. })));
    assert!(matches!(instance.add_integer("n", 0, Integer::power_of_two(1024)), Err(EditError::TooLarge(_))));
    assert!(matches!(instance.minimise(Sum::new().plus_product(1, [wide; 3])), Err(EditError::TooLarge(_))));
    let foreign = Sum::new().plus(1, open).plus(1, Var::new(999));
    assert_eq!(instance.add_row(foreign, Relation::Equal, 1), Err(EditError::UnknownVariable));
    assert_eq!(instance.add_soft_row([(1, open)], Relation::Equal, 1, 1), Err(EditError::MixedSenses));
    assert!(matches!(instance.add_soft_row([(1, open)], Relation::Equal, 1, -1), Err(EditError::NegativeWeight(_))));
    assert_eq!(instance, before);
}
