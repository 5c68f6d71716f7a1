//! The variables that a search adds to the model's.
//!
//! Each stands for a function of earlier variables, and is named by a hash of that function. Engines that have made the
//! same definition can therefore exchange constraints over it, whatever number each has given the variable.

use std::hash::{DefaultHasher, Hash, Hasher};

use rustc_hash::FxHashMap;

use super::Engine;
use crate::model::{Constraint, Lit, Term, Var};

#[derive(Default)]
pub(super) struct Definitions {
    /// By added variable.
    names: Vec<u64>,
    vars: FxHashMap<u64, Var>,
}

impl Engine {
    /// A fresh variable for the function of `lits` that `kind` identifies; their order does not matter. `value` gives
    /// it in a solution, for the debug check.
    pub fn add_var(&mut self, kind: impl Hash, lits: &[Lit], value: impl FnOnce(&[bool]) -> bool) -> Var {
        let name_of = |lit: &Lit| (self.name_of(lit.var()).ok_or(lit.var().index()), lit.is_positive());
        let mut inputs: Vec<_> = lits.iter().map(name_of).collect();
        inputs.sort_unstable();
        let mut hasher = DefaultHasher::new();
        (kind, inputs).hash(&mut hasher);
        let var = Var::new(self.trail.num_vars());
        self.definitions.names.push(hasher.finish());
        self.definitions.vars.insert(hasher.finish(), var);
        self.grow(var.index() + 1);
        self.freeze([var]);
        if let Some(debug_solution) = &mut self.debug_solution {
            debug_solution.push(value(debug_solution));
        }
        var
    }

    /// The names of the added variables, in their order.
    pub fn names(&self) -> &[u64] {
        &self.definitions.names
    }

    fn first_added(&self) -> usize {
        self.trail.num_vars() - self.definitions.names.len()
    }

    /// `None` for a variable of the model.
    pub fn name_of(&self, var: Var) -> Option<u64> {
        Some(self.definitions.names[var.index().checked_sub(self.first_added())?])
    }

    /// Turns another engine's inequality into one of this engine's. `name` gets each of its added variables in turn,
    /// counted from 0. `None` if this engine lacks one of the definitions.
    pub fn rename(&self, mut row: Constraint, mut name: impl FnMut(usize) -> Option<u64>) -> Option<Constraint> {
        let (first, mut has_changed) = (self.first_added(), false);
        for Term { lit, .. } in row.terms.iter_mut().filter(|term| term.lit.var().index() >= first) {
            *lit = self.definitions.vars.get(&name(lit.var().index() - first)?)?.lit(lit.is_positive());
            has_changed = true;
        }
        // Two variables with one definition become one.
        Some(if has_changed { Constraint::at_least(row.terms, row.degree) } else { row })
    }
}
