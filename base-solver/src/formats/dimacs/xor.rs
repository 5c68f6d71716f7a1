//! XOR constraints as clauses. A long one is cut into short ones that unnamed helper variables join.
//!
//! Presolve recognises these clauses and runs Gaussian elimination on them. Each helper is a function of the file's
//! variables, and its clauses come before its use, so one pass of unit propagation gives its value.

use std::collections::VecDeque;

use crate::budget::StopFlag;
use crate::formats::ReadError;
use crate::model::{EditError, Instance, Lit, Relation, Sum, Var};
use crate::num::{Int, Integer};

/// The most literals in one short XOR, which takes `2^(WIDTH - 1)` clauses.
const WIDTH: usize = 4;

/// An odd number of the literals are true, or an even one.
pub(super) struct Xor {
    /// As the file writes them.
    pub literals: Vec<i32>,
    pub is_odd: bool,
    pub weight: Option<Integer>,
    pub line: u32,
}

/// Adds the clauses to an instance that has all variables of `xors` already.
pub(super) fn add_all(instance: &mut Instance, xors: Vec<Xor>, file: &str, stop: &StopFlag) -> Result<(), ReadError> {
    for xor in xors {
        let line = xor.line;
        add(instance, xor, stop).map_err(|error| ReadError::malformed(file, line, error.to_string()))?;
        if stop.is_raised() {
            return Err(ReadError::Stopped);
        }
    }
    Ok(())
}

fn add(instance: &mut Instance, xor: Xor, stop: &StopFlag) -> Result<(), EditError> {
    let Xor { literals, is_odd, weight, line } = xor;
    let numbers = &instance.names.numbers;
    let lit = |number: i32| Var::new(numbers.partition_point(|&other| other < number.unsigned_abs())).lit(number > 0);
    let mut lits: VecDeque<Lit> = literals.into_iter().map(lit).collect();
    // A soft XOR must end as a single row, so that its weight is paid once.
    let longest = if weight.is_some() { 1 } else { WIDTH };
    while lits.len() > longest {
        if stop.is_raised() {
            return Ok(());
        }
        let helper = instance.names.fresh(1).lit(true);
        let definition: Vec<Lit> = lits.drain(..lits.len().min(WIDTH - 1)).chain([helper]).collect();
        add_clauses(instance, &definition, false, line)?;
        lits.push_back(helper);
    }
    let Some(weight) = weight else { return add_clauses(instance, lits.make_contiguous(), is_odd, line) };
    let sum: Sum = lits.into_iter().map(|lit| (1, lit)).collect();
    instance.add_soft_row(sum, Relation::Equal, i32::from(is_odd), weight)?;
    if let Some(row) = instance.rows.last_mut() {
        row.line = line;
    }
    Ok(())
}

/// Forbids each assignment of the wrong parity by one clause.
fn add_clauses(instance: &mut Instance, lits: &[Lit], is_odd: bool, line: u32) -> Result<(), EditError> {
    for forbidden in (0..1u32 << lits.len()).filter(|bits| (bits.count_ones() % 2 == 1) != is_odd) {
        let clause =
            lits.iter().enumerate().map(|(place, &lit)| (1, if forbidden >> place & 1 == 1 { !lit } else { lit }));
        instance.add_row_of_line(&clause.collect(), Relation::AtLeast, Integer::ONE, line)?;
    }
    Ok(())
}
