//! Plants symmetry in a random instance, by closing its rows and its objective under a group.

use fastrand::Rng;

use crate::formula::{Formula, Goal, Row, Term};

/// By variable: its image, and whether that is negated.
type Map = Vec<(u32, bool)>;

/// Groups with more elements make the enumeration slow, and are drawn again.
const MAX_ORDER: usize = 48;

/// Generators that move only `size` variables from `first` on: a cycle, or a matrix of three columns.
fn generators(rng: &mut Rng, num_vars: u32, first: u32, size: u32) -> Vec<Map> {
    let (kind, rows) = (rng.u8(..6), size / 3);
    let on = |count: u32, image: &dyn Fn(u32) -> (u32, bool)| -> Map {
        let own = |var: u32| var.checked_sub(first).filter(|&index| index < count).map(image);
        (0..num_vars).map(|var| own(var).map_or((var, false), |(index, flips)| (first + index, flips))).collect()
    };
    let columns = |order: [u32; 3]| on(3 * rows, &|index| (index / 3 * 3 + order[index as usize % 3], false));
    let cycle = on(size, &|index| ((index + 1) % size, false));
    match kind {
        0 => vec![cycle],
        1 => vec![cycle, on(size, &|index| (index, true))],
        2 => vec![columns([1, 0, 2]), columns([1, 2, 0]), on(3 * rows, &|index| (index, index % 3 == 0))],
        3 => vec![columns([1, 0, 2]), columns([1, 2, 0]), on(3 * rows, &|index| ((index + 3) % (3 * rows), false))],
        _ => vec![columns([1, 0, 2]), columns([1, 2, 0])],
    }
}

/// Every element of a random group with one or two components.
fn group(rng: &mut Rng, num_vars: u32) -> Vec<Map> {
    let cut = if num_vars >= 6 && rng.bool() { rng.u32(3..=num_vars - 3) } else { num_vars };
    let mut all = generators(rng, num_vars, 0, cut);
    all.extend(generators(rng, num_vars, cut, num_vars - cut));
    let mut elements: Vec<Map> = vec![(0..num_vars).map(|var| (var, false)).collect()];
    let mut next = 0;
    while let Some(element) = elements.get(next).cloned() {
        for generator in &all {
            let then = |&(var, flips): &(u32, bool)| (generator[var as usize].0, flips ^ generator[var as usize].1);
            let product: Map = element.iter().map(then).collect();
            if !elements.contains(&product) {
                elements.push(product);
            }
        }
        if elements.len() > MAX_ORDER {
            return group(rng, num_vars);
        }
        next += 1;
    }
    elements
}

fn image(terms: &[Term], map: &Map) -> Vec<Term> {
    let moved = |term: &Term| {
        let mut masks = [0; 2];
        for (var, &(to, flips)) in map.iter().enumerate() {
            masks[usize::from(flips)] |= (term.plain >> var & 1) << to;
            masks[usize::from(!flips)] |= (term.negated >> var & 1) << to;
        }
        Term { coef: term.coef.clone(), plain: masks[0], negated: masks[1] }
    };
    terms.iter().map(moved).collect()
}

/// Keeps a few rows with all their images. Now and then one number spoils the symmetry again.
pub fn plant(rng: &mut Rng, mut formula: Formula) -> Formula {
    let elements = group(rng, formula.num_vars);
    formula.rows.retain(|row| row.weight.is_some() || row.relation != "=");
    formula.rows.truncate(rng.usize(1..=2));
    if formula.num_vars >= 3 && rng.bool() {
        let terms = (0..3).map(|var| Term { coef: 1.into(), plain: 1 << var, negated: 0 }).collect();
        formula.rows.push(Row { terms, relation: ["=", "<="][rng.usize(..2)], right: 1.into(), weight: None });
    }
    let images = |row: &Row| elements.iter().map(|map| Row { terms: image(&row.terms, map), ..row.clone() }).collect();
    formula.rows = formula.rows.iter().flat_map::<Vec<Row>, _>(images).collect();
    let spoiler = rng.u8(..10);
    if let Goal::Minimise(terms) | Goal::Maximise(terms) = &mut formula.goal {
        terms.truncate(3);
        *terms = elements.iter().flat_map(|map| image(terms, map)).collect();
        terms.iter_mut().take(usize::from(spoiler == 0)).for_each(|term| term.coef += 1);
    }
    let terms = formula.rows.iter_mut().flat_map(|row| &mut row.terms);
    terms.take(usize::from(spoiler == 1)).for_each(|term| term.coef += 1);
    formula
}
