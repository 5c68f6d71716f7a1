//! The objective rewritten by cores (Devriendt et al., "Cutting to the Core of Pseudo-Boolean Optimization").
//!
//! A core "at least k of these literals" moves weight from its literals into the lower bound and onto a counter, whose
//! j-th variable says that k + j of them hold. A counter variable is made only when the one before has lost its weight.

use crate::engine::Engine;
use crate::model::{Constraint, Lit, Objective, Term};
use crate::num::{Int, Integer};

struct Counter {
    lits: Vec<Lit>,
    at_least: usize,
    weight: Integer,
    outputs: Vec<Lit>,
}

impl Counter {
    /// Defines the next output, if the count can go higher.
    fn extend(&mut self, engine: &mut Engine) -> Option<Lit> {
        let threshold = self.at_least + self.outputs.len() + 1;
        let headroom = (self.lits.len() + 1).checked_sub(threshold).filter(|&headroom| headroom > 0)?;
        let count = |values: &[bool]| self.lits.iter().filter(|lit| lit.holds(values)).count();
        let output = engine.add_var(|values| count(values) >= threshold).lit(true);
        let uncounted = |last_weight: usize| -> Vec<Term> {
            let counted = self.outputs.iter().map(|&lit| Term::new(-1, lit));
            let last = Term::new(-Integer::from(last_weight), output);
            self.lits.iter().map(|&lit| Term::new(1, lit)).chain(counted).chain([last]).collect()
        };
        engine.add(&Constraint::at_least(uncounted(1), self.at_least));
        engine.add(&Constraint::at_most(uncounted(headroom), self.at_least));
        if let Some(&previous) = self.outputs.last() {
            engine.add(&Constraint::clause([previous, !output]));
        }
        self.outputs.push(output);
        Some(output)
    }
}

#[derive(Clone, Default)]
struct Cost {
    weight: Integer,
    /// The counter whose last output this is.
    counter: Option<usize>,
}

/// Every solution within the cutoff costs at least `lower_bound` plus the weights of its true literals.
pub(super) struct Reformulation {
    pub lower_bound: Integer,
    /// Every literal with a weight, and some that have lost it.
    lits: Vec<Lit>,
    /// By variable.
    costs: Vec<Cost>,
    counters: Vec<Counter>,
    /// Counters that are owed their next output. Delaying it yields more cores over the simpler literals first.
    owed: Vec<usize>,
}

impl Reformulation {
    pub fn new(objective: &Objective, num_vars: usize) -> Self {
        let mut costs = vec![Cost::default(); num_vars];
        objective.terms.iter().for_each(|term| costs[term.lit.var().index()].weight = term.coef.clone());
        let lits = objective.terms.iter().map(|term| term.lit).collect();
        Self { lower_bound: objective.offset.clone(), lits, costs, counters: Vec::new(), owed: Vec::new() }
    }

    pub fn weight(&self, lit: Lit) -> &Integer {
        &self.costs[lit.var().index()].weight
    }

    /// The literals that have a weight.
    pub fn lits(&self) -> impl Iterator<Item = Lit> + '_ {
        self.lits.iter().copied().filter(|&lit| self.weight(lit).is_positive())
    }

    /// Uses the fact that at least `at_least` of `lits`, which all have a weight, hold.
    pub fn absorb(&mut self, lits: Vec<Lit>, at_least: usize) {
        let weight = lits.iter().map(|&lit| self.weight(lit)).min().cloned().unwrap_or_default();
        self.lower_bound += &(&weight * Integer::from(at_least));
        for lit in &lits {
            let cost = &mut self.costs[lit.var().index()];
            cost.weight -= &weight;
            if cost.weight.is_zero() {
                self.owed.extend(cost.counter.take());
            }
        }
        if at_least < lits.len() {
            self.owed.push(self.counters.len());
            self.counters.push(Counter { lits, at_least, weight, outputs: Vec::new() });
        }
    }

    /// Absorbs the literals that are true at the root, and forgets those that are false there.
    pub fn absorb_facts(&mut self, engine: &Engine) {
        let trail = engine.trail();
        for lit in self.lits().filter(|&lit| trail.is_true_at_root(lit)).collect::<Vec<_>>() {
            self.absorb(vec![lit], 1);
        }
        self.lits.retain(|&lit| self.costs[lit.var().index()].weight.is_positive() && !trail.is_true_at_root(!lit));
    }

    /// Makes the outputs that are owed, at the root, and returns their number.
    pub fn extend_counters(&mut self, engine: &mut Engine) -> u64 {
        let mut made = 0;
        for index in std::mem::take(&mut self.owed) {
            let Some(output) = self.counters[index].extend(engine) else { continue };
            self.costs.resize(output.var().index(), Cost::default());
            self.costs.push(Cost { weight: self.counters[index].weight.clone(), counter: Some(index) });
            self.lits.push(output);
            made += 1;
        }
        made
    }

    /// The row that holds when the cost is at most `cutoff`.
    pub fn within(&self, cutoff: &Integer) -> Constraint {
        let terms = self.lits().map(|lit| Term::new(self.weight(lit).clone(), lit)).collect();
        Objective { terms, offset: self.lower_bound.clone() }.at_most(cutoff)
    }
}
