//! Detection on models.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::super::check::Checker;
use super::super::factors::Factors;
use super::super::{Detection, detect, model_graph};
use super::{assert_close, for_each_permutation, log10_factorial};
use crate::budget::Budget;
use crate::model::random::{self, case_count};
use crate::model::{And, Constraint, Indicator, Lit, Model, Term, Var};
use crate::num::{Int, Integer};

fn lit(index: usize) -> Lit {
    Var::new(index).lit(true)
}

fn complete(model: &Model, reflections: bool) -> Detection {
    let detection = detect(model, reflections, &mut Budget::unlimited());
    assert!(detection.is_complete && detection.rejected == 0);
    detection
}

fn apply(image: &[Lit], lit: Lit) -> Lit {
    if lit.is_positive() { image[lit.var().index()] } else { !image[lit.var().index()] }
}

/// The model with each variable replaced by its `image`.
fn mapped(model: &Model, image: &[Lit]) -> Model {
    let mut model = model.clone();
    let guarded = model
        .indicators
        .iter_mut()
        .flat_map(|indicator| indicator.row.terms.iter_mut().map(|term| &mut term.lit).chain([&mut indicator.guard]));
    let terms = model.rows.iter_mut().flat_map(|row| &mut row.terms).chain(&mut model.objective.terms);
    let factors = model.ands.iter_mut().flat_map(|and| and.inputs.iter_mut().chain([&mut and.output]));
    terms.map(|term| &mut term.lit).chain(guarded).chain(factors).for_each(|lit| *lit = apply(image, *lit));
    model
}

/// A kind of statement, with its special literal, its terms and its degree.
type Statement = (&'static str, Option<Lit>, BTreeSet<(Lit, Integer)>, Integer);

/// What the model says, whatever the order, the repeats and the direction of equalities.
fn statements(model: &Model) -> BTreeSet<Statement> {
    let set = |terms: &[Term]| terms.iter().map(|term| (term.lit, term.coef.clone())).collect();
    let linear = |kind, guard, row: &Constraint| (kind, guard, set(&row.terms), row.degree.clone());
    let mut all = BTreeSet::from([("cost", None, set(&model.objective.terms), Integer::ZERO)]);
    for row in &model.rows {
        if row.is_equality {
            all.extend([linear("=", None, row), linear("=", None, &row.reversed())]);
        } else {
            all.insert(linear(">=", None, row));
        }
    }
    all.extend(model.ands.iter().map(|and| linear("and", Some(and.output), &Constraint::clause(and.inputs.clone()))));
    all.extend(model.indicators.iter().map(|indicator| linear("if", Some(indicator.guard), &indicator.row)));
    all
}

/// A small model, mostly closed under one or two random maps of its literals, and sometimes slightly spoiled.
fn planted(rng: &mut Rng) -> Model {
    let size = rng.usize(3..=4) + usize::from(rng.u8(..16) == 0);
    let mut model = Model { num_vars: size, ..Model::default() };
    let unit = if rng.u8(..4) == 0 { Integer::power_of_two(130) } else { Integer::ZERO };
    let number = |rng: &mut Rng| &unit + &Integer::from(1 + rng.usize(..4) / 3);
    for _ in 0..rng.usize(..4) {
        let count = rng.usize(1..=size);
        let lits = random::distinct_lits(rng, size, count);
        let terms: Vec<Term> = lits.iter().map(|&lit| Term::new(number(rng), lit)).collect();
        match rng.u8(..5) {
            0 if count > 2 => model.ands.push(And { output: lits[0], inputs: lits[1..].to_vec() }),
            1 => {
                let row = Constraint::at_least(terms[1..].to_vec(), number(rng));
                model.indicators.push(Indicator { guard: lits[0], row });
            }
            2 => model.rows.push(Constraint::equal(terms, number(rng))),
            _ => model.rows.push(Constraint::at_least(terms, number(rng))),
        }
    }
    for _ in 0..rng.usize(..3) {
        let signed = rng.bool();
        let mut image = random::distinct_lits(rng, size, size);
        image.iter_mut().filter(|_| !signed).for_each(|lit| *lit = lit.var().lit(true));
        let mut copy = model.clone();
        for _ in 0..rng.usize(1..6) {
            copy = mapped(&copy, &image);
            model.rows.extend(copy.rows.iter().map(|row| match row.is_equality && rng.bool() {
                true => Constraint { is_equality: true, ..row.reversed() },
                false => row.clone(),
            }));
            model.ands.extend(copy.ands.clone());
            model.indicators.extend(copy.indicators.clone());
        }
    }
    let costly = if rng.bool() { 0 } else { rng.usize(..=size) };
    model.objective.terms = (0..costly).map(|index| Term::new(number(rng), lit(index))).collect();
    model
}

fn sparse(image: &[Lit]) -> Vec<(Var, Lit)> {
    Var::all(image.len()).zip(image.iter().copied()).filter(|&(var, image)| image != var.lit(true)).collect()
}

/// Every element of the group that the generators generate.
fn closure(size: usize, generators: &[Vec<(Var, Lit)>]) -> BTreeSet<Vec<Lit>> {
    let identity: Vec<Lit> = (0..size).map(lit).collect();
    let (mut group, mut open) = (BTreeSet::new(), vec![identity.clone()]);
    while let Some(element) = open.pop() {
        if group.insert(element.clone()) {
            for generator in generators {
                let mut image = identity.clone();
                generator.iter().for_each(|&(var, lit)| image[var.index()] = lit);
                assert!(!generator.is_empty() && *generator == sparse(&image));
                open.push(element.iter().map(|&lit| apply(&image, lit)).collect());
            }
        }
    }
    group
}

#[test]
fn groups_and_the_exact_check_match_brute_force() {
    let mut symmetric = 0;
    for seed in 0..case_count(600) {
        let mut rng = Rng::with_seed(seed);
        let (model, reflections) = (planted(&mut rng), rng.u8(..4) != 0);
        let (size, said, budget) = (model.num_vars, statements(&model), &mut Budget::unlimited());
        let used: BTreeSet<Var> = said
            .iter()
            .flat_map(|(_, lit, terms, _)| terms.iter().map(|term| term.0).chain(*lit))
            .map(Lit::var)
            .collect();
        let factors = Factors::new(&model, budget).unwrap();
        let mut checker = Checker::new(&factors, reflections, budget);
        let mut group = BTreeSet::new();
        for_each_permutation(size, &mut |order| {
            for signs in 0..if reflections { 1 << size } else { 1 } {
                let image: Vec<Lit> = order.iter().map(|&to| Var::new(to).lit(signs >> to & 1 == 0)).collect();
                let (moves, holds) = (sparse(&image), statements(&mapped(&model, &image)) == said);
                assert_eq!(checker.is_symmetry(&moves, budget), holds && !moves.is_empty(), "seed {seed}");
                if holds && moves.iter().all(|(var, _)| used.contains(var)) {
                    group.insert(image);
                }
            }
        });
        let detection = complete(&model, reflections);
        assert_eq!(closure(size, &detection.generators), group, "seed {seed}");
        assert_close(detection.log10_order, (group.len() as f64).log10());
        symmetric += u64::from(group.len() > 1);
    }
    assert!(symmetric > case_count(600) / 4);
}

/// Each pigeon has a hole and no two share one, said in one row a hole or in binary clauses.
fn pigeonhole(pigeons: usize, holes: usize, pairwise: bool) -> Model {
    let mut rows: Vec<_> = (0..pigeons).map(|p| Constraint::clause((0..holes).map(|h| lit(p * holes + h)))).collect();
    for hole in 0..holes {
        let absent = |pigeon| !lit(pigeon * holes + hole);
        if pairwise {
            rows.extend((0..pigeons).flat_map(|a| (0..a).map(move |b| Constraint::clause([absent(a), absent(b)]))));
        } else {
            rows.push(Constraint::cardinality((0..pigeons).map(absent), pigeons - 1));
        }
    }
    Model { num_vars: pigeons * holes, rows, ..Model::default() }
}

#[test]
fn a_matrix_gives_swaps_of_two_rows_or_two_columns_however_it_is_numbered() {
    for seed in 0..20 {
        let image = random::distinct_lits(&mut Rng::with_seed(seed), 63, 63);
        let detection = complete(&mapped(&pigeonhole(9, 7, seed % 2 == 0), &image), true);
        assert_close(detection.log10_order, log10_factorial(9) + log10_factorial(7));
        let mut sizes: Vec<usize> = detection.generators.iter().map(Vec::len).collect();
        sizes.sort_unstable();
        assert_eq!(sizes, [[14; 8].as_slice(), &[18; 6]].concat());
    }
}

#[test]
fn one_cost_or_one_huge_coefficient_breaks_a_symmetry() {
    let mut model = pigeonhole(6, 5, false);
    model.objective.terms.push(Term::new(1, lit(0)));
    assert_close(complete(&model, true).log10_order, log10_factorial(5) + log10_factorial(4));
    let huge = Integer::power_of_two(200);
    model.rows[0].terms.iter_mut().for_each(|term| term.coef = huge.clone());
    model.rows[0].terms[1].coef += &Integer::ONE;
    assert_close(complete(&model, true).log10_order, log10_factorial(5) + log10_factorial(3));
}

#[test]
fn an_equality_at_half_its_total_can_be_reflected() {
    let row = Constraint::equal([1, 2, 4, 7].iter().zip(0..).map(|(&c, v)| Term::new(c, lit(v))).collect(), 7);
    let model = Model { num_vars: 6, rows: vec![row.clone(), row], ..Model::default() };
    assert_eq!(complete(&model, true).generators, [Var::all(4).map(|var| (var, var.lit(false))).collect::<Vec<_>>()]);
    assert!(complete(&model, false).generators.is_empty());
}

#[test]
fn many_interchangeable_variables_or_blocks_take_linear_work() {
    let size = 100_000;
    for block in [1, 4] {
        let mut rows = vec![Constraint::cardinality((0..size).map(lit), 7)];
        rows.extend((0..size).step_by(block).map(|first| Constraint::clause((first..first + block).map(lit))));
        let model = Model { num_vars: size, rows, ..Model::default() };
        let detection = detect(&model, true, &mut Budget::new(600 * size as u64, Default::default()));
        assert!(detection.is_complete);
        let blocks = size / block;
        assert_close(detection.log10_order, log10_factorial(blocks) + blocks as f64 * log10_factorial(block));
        assert!(detection.generators.iter().all(|generator| generator.len() <= 2 * block));
    }
}

#[test]
fn parity_constraints_on_a_torus_do_not_make_the_search_thrash() {
    let side = 8;
    let edge = |row: usize, column: usize, down: usize| Var::new(2 * (row % side * side + column % side) + down);
    let mut model = Model { num_vars: 2 * side * side, ..Model::default() };
    for (row, column) in (0..side * side).map(|node| (node / side, node % side)) {
        let edges = [edge(row, column + 1, 0), edge(row + 1, column, 1), edge(row, column, 0), edge(row, column, 1)];
        for signs in (0..16u32).filter(|signs| (signs.count_ones() % 2 == 0) == (row + column == 0)) {
            model.rows.push(Constraint::clause((0..4).map(|index| edges[index].lit(signs >> index & 1 == 0))));
        }
    }
    for seed in 0..10 {
        let image = random::distinct_lits(&mut Rng::with_seed(seed), model.num_vars, model.num_vars);
        let detection = detect(&mapped(&model, &image), true, &mut Budget::new(30_000_000, Default::default()));
        assert!(detection.is_complete);
        // Each cycle can be reflected, and each symmetry of the torus extends.
        assert_close(detection.log10_order, (2f64.powi(65) * 512.0).log10());
    }
}

#[test]
fn an_asymmetric_model_needs_no_graph() {
    let mut rng = Rng::with_seed(1);
    let rows = (0..2000).map(|_| Constraint::clause(random::distinct_lits(&mut rng, 500, 3))).collect();
    let model = Model { num_vars: 500, rows, ..Model::default() };
    let mut budget = Budget::unlimited();
    assert!(model_graph(&model, true, &mut budget).unwrap().colours().is_empty());
    assert!(budget.spent() < 25 * model.size() as u64);
}

#[test]
fn a_short_budget_gives_the_generators_found_so_far() {
    let model = pigeonhole(12, 11, true);
    let mut needed = Budget::unlimited();
    let all = detect(&model, true, &mut needed).generators;
    let mut counts = BTreeSet::new();
    for limit in (0..needed.spent()).step_by(997) {
        let mut budget = Budget::new(limit, Default::default());
        let detection = detect(&model, true, &mut budget);
        assert!(!detection.is_complete && all.starts_with(&detection.generators));
        assert!(budget.spent() < limit + 10 * model.size() as u64);
        counts.insert(detection.generators.len());
    }
    assert!(counts.len() > all.len() / 2);
}

#[test]
fn the_table_of_factors_stays_linear_on_a_long_chain() {
    let work_per_row = |length: usize| {
        let rows = (1..length).map(|index| Constraint::clause([lit(index - 1), lit(index)])).collect();
        let mut budget = Budget::unlimited();
        Factors::new(&Model { num_vars: length, rows, ..Model::default() }, &mut budget).unwrap();
        budget.spent() as f64 / length as f64
    };
    assert!(work_per_row(1 << 18) < 1.1 * work_per_row(1 << 8));
}
