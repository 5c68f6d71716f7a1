//! Finds clauses that define a variable by others. Two clauses outside a definition need not be resolved, since the
//! other resolvents imply theirs (Eén and Biere).

use super::formula::Formula;
use crate::model::{Lit, Var};

/// A truth table over this many variables fills a word, in which each of them has these values.
const COLUMNS: [u64; 6] = [
    0xAAAA_AAAA_AAAA_AAAA,
    0xCCCC_CCCC_CCCC_CCCC,
    0xF0F0_F0F0_F0F0_F0F0,
    0xFF00_FF00_FF00_FF00,
    0xFFFF_0000_FFFF_0000,
    0xFFFF_FFFF_0000_0000,
];
/// Truth tables are tried for a variable with at most this many short clauses, starting from this many of them.
const TABLE_CLAUSES: usize = 64;
const TABLE_SEEDS: usize = 12;
const SHORT_LENGTH: usize = 5;

/// Those of `var`'s clauses that define it, if some do. `sides` has those with its positive literal, then the others.
pub(super) fn find(formula: &mut Formula, var: Var, sides: &[Vec<u32>; 2]) -> Option<Vec<u32>> {
    conjunction(formula, var.lit(true), &sides[0], &sides[1])
        .or_else(|| conjunction(formula, var.lit(false), &sides[1], &sides[0]))
        .or_else(|| by_truth_table(formula, var, sides))
}

/// The clauses that make `output` the AND of one or more literals.
fn conjunction(formula: &mut Formula, output: Lit, with: &[u32], with_negation: &[u32]) -> Option<Vec<u32>> {
    formula.work += 10 + 3 * (with.len() + with_negation.len());
    let implication = |&clause: &u32| match *formula.lits(clause) {
        [first, second] => Some((if first == !output { second } else { first }, clause)),
        _ => None,
    };
    let mut implied: Vec<(Lit, u32)> = with_negation.iter().filter_map(implication).collect();
    implied.sort_unstable();
    let binary = |lit: &Lit| implied.binary_search_by_key(&!*lit, |it| it.0).ok().map(|index| implied[index].1);
    with.iter().filter(|&&long| formula.lits(long).len() <= implied.len() + 1).find_map(|&long| {
        formula.lits(long).iter().filter(|&&lit| lit != output).map(binary).chain([Some(long)]).collect()
    })
}

/// Short clauses over six other variables that cannot all hold without `var`: those of an XOR, a multiplexer, a
/// majority or any other small function.
fn by_truth_table(formula: &mut Formula, var: Var, sides: &[Vec<u32>; 2]) -> Option<Vec<u32>> {
    let short: Vec<u32> = sides.concat().into_iter().filter(|&it| formula.lits(it).len() <= SHORT_LENGTH).collect();
    if !(4..=TABLE_CLAUSES).contains(&short.len()) {
        return None;
    }
    formula.work += 8 * short.len() * short.len().min(TABLE_SEEDS);
    let others = |clause: u32| formula.lits(clause).iter().filter(move |lit| lit.var() != var);
    short.iter().filter(|&&seed| formula.lits(seed).len() > 2).take(TABLE_SEEDS).find_map(|&seed| {
        let mut inputs: Vec<Var> = others(seed).map(|lit| lit.var()).collect();
        let mut tables = Vec::new();
        for &clause in &short {
            let known = inputs.len();
            let mut table = 0;
            for lit in others(clause) {
                let column = inputs.iter().position(|&input| input == lit.var()).unwrap_or_else(|| {
                    inputs.push(lit.var());
                    inputs.len() - 1
                });
                table |= COLUMNS.get(column).map_or(0, |&values| if lit.is_positive() { values } else { !values });
            }
            // A clause that shares no input with the others would only use up the columns.
            let is_connected = inputs.len() - known < formula.lits(clause).len() - 1;
            if is_connected && inputs.len() <= COLUMNS.len() {
                tables.push((clause, table))
            } else {
                inputs.truncate(known)
            }
        }
        minimal_contradiction(tables)
    })
}

/// Clauses whose tables have no row in common, and of which none can be left out.
fn minimal_contradiction(mut tables: Vec<(u32, u64)>) -> Option<Vec<u32>> {
    let common = |tables: &[(u32, u64)]| tables.iter().fold(u64::MAX, |rows, (_, table)| rows & table);
    if common(&tables) != 0 {
        return None;
    }
    for index in (0..tables.len()).rev() {
        if common(&tables[..index]) & common(&tables[index + 1..]) == 0 {
            tables.remove(index);
        }
    }
    Some(tables.into_iter().map(|(clause, _)| clause).collect())
}
