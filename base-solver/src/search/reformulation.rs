//! The objective rewritten by cores (Devriendt et al., "Cutting to the Core of Pseudo-Boolean Optimization").
//!
//! A core "at least k of these literals" moves weight from its literals into the lower bound and onto a counter, whose
//! j-th variable says that k + j of them hold. A counter variable is made only when the one before has lost its weight.

use crate::engine::{Engine, Replaceable};
use crate::model::{Constraint, Lit, Objective, Term};
use crate::num::{Int, Integer};
use crate::proof::{Derivation, Id, Log};
use crate::stored::format2::{self, Cores, Terms};

struct Counter {
    lits: Vec<Lit>,
    at_least: usize,
    weight: Integer,
    outputs: Vec<Lit>,
    /// The engine's two rows for it. Those with one output more imply them, and take their places.
    rows: [Option<Replaceable>; 2],
    proof: CounterProof,
}

/// What a proof knows of a counter with its outputs so far.
#[derive(Clone, Copy, Default)]
struct CounterProof {
    /// The literals that hold are at least `at_least` and the true outputs together; at first this is the core.
    lower: Id,
    /// They are no more, unless the last output is true.
    upper: Id,
    /// The last output is true if its threshold is reached.
    definition: Id,
}

impl Counter {
    fn new(lits: Vec<Lit>, at_least: usize, weight: Integer, core: Id) -> Self {
        let proof = CounterProof { lower: core, ..CounterProof::default() };
        Self { lits, at_least, weight, outputs: Vec::new(), rows: [None; 2], proof }
    }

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
        let lower = Constraint::at_least(uncounted(1), self.at_least);
        let upper = Constraint::at_most(uncounted(headroom), self.at_least);
        let order = self.outputs.last().map(|&previous| Constraint::clause([previous, !output]));
        let order_id = self.prove(engine.log(), (output, threshold), [&lower, &upper], order.as_ref());
        if let Some(order) = &order {
            engine.add_proved(order, [order_id, Id::NONE]);
        }
        engine.replace_proved(&mut self.rows[0], &lower, self.proof.lower);
        engine.replace_proved(&mut self.rows[1], &upper, self.proof.upper);
        self.outputs.push(output);
        Some(output)
    }

    /// Defines `output` as "at least `threshold` literals hold", and proves its rows. Returns the id of `order`.
    fn prove(
        &mut self,
        log: &Log,
        (output, threshold): (Lit, usize),
        [lower, upper]: [&Constraint; 2],
        order: Option<&Constraint>,
    ) -> Id {
        if !log.is_on() {
            return Id::NONE;
        }
        let count_less = |weight: usize| {
            self.lits.iter().map(|&lit| Term::new(1, lit)).chain([Term::new(-Integer::from(weight), output)]).collect()
        };
        let if_true = log.redundant(&Constraint::at_least(count_less(threshold), 0), &[!output]);
        let headroom = self.lits.len() + 1 - threshold;
        let definition = log.redundant(&Constraint::at_most(count_less(headroom), threshold - 1), &[output]);
        let before = self.proof;
        let order = order.map_or(Id::NONE, |order| {
            let sum = log.derive(|sum| sum.restart(if_true).add(before.definition, &1i64));
            log.delete(sum);
            log.clause(order.lits(), &[sum])
        });
        self.proof = CounterProof {
            lower: log.by_cases(lower, &[before.lower, if_true], []),
            upper: log.by_cases(upper, &[before.upper, definition], [output]),
            definition,
        };
        log.delete(if_true);
        order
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
    /// For a proof: the cores that need no counter, with their weights.
    full_cores: Vec<(Id, Integer)>,
}

impl Reformulation {
    pub fn new(objective: &Objective, num_vars: usize) -> Self {
        let mut costs = vec![Cost::default(); num_vars];
        objective.terms.iter().for_each(|term| costs[term.lit.var().index()].weight = term.coef.clone());
        let lits = objective.terms.iter().map(|term| term.lit).collect();
        Self {
            lower_bound: objective.offset.clone(),
            lits,
            costs,
            counters: Vec::new(),
            owed: Vec::new(),
            full_cores: Vec::new(),
        }
    }

    pub fn weight(&self, lit: Lit) -> &Integer {
        &self.costs[lit.var().index()].weight
    }

    /// The literals that have a weight.
    pub fn lits(&self) -> impl Iterator<Item = Lit> + '_ {
        self.lits.iter().copied().filter(|&lit| self.weight(lit).is_positive())
    }

    /// Uses the core `id`, which says that at least `at_least` of `lits`, which all have a weight, hold.
    pub fn absorb(&mut self, lits: Vec<Lit>, at_least: usize, id: Id) {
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
            self.counters.push(Counter::new(lits, at_least, weight, id));
        } else if id != Id::NONE {
            self.full_cores.push((id, weight));
        }
    }

    /// Adds the constraint that the cost is at least the rewritten objective.
    pub fn add_cores<'a>(&self, sum: &'a mut Derivation) -> &'a mut Derivation {
        let counted = self.counters.iter().map(|counter| (counter.proof.lower, &counter.weight));
        let cores = counted.chain(self.full_cores.iter().map(|(id, weight)| (*id, weight)));
        cores.fold(sum, |sum, (id, weight)| sum.add(id, weight))
    }

    /// Absorbs the literals that are true at the root, and forgets those that are false there.
    pub fn absorb_units(&mut self, engine: &Engine) {
        let trail = engine.trail();
        for lit in self.lits().filter(|&lit| trail.is_true_at_root(lit)).collect::<Vec<_>>() {
            self.absorb(vec![lit], 1, if engine.log().is_on() { Id::unit(lit.var()) } else { Id::NONE });
        }
        self.lits.retain(|&lit| self.costs[lit.var().index()].weight.is_positive() && !trail.is_true_at_root(!lit));
    }

    pub fn owes_outputs(&self) -> bool {
        !self.owed.is_empty()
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

    fn terms(&self) -> Vec<Term> {
        self.lits().map(|lit| Term::new(self.weight(lit).clone(), lit)).collect()
    }

    pub fn save(&self, stratum: Integer) -> Cores {
        let stored = |counter: &Counter| format2::Counter {
            lits: counter.lits.clone(),
            at_least: counter.at_least,
            weight: counter.weight.clone(),
            outputs: counter.outputs.clone(),
            is_owed: false,
        };
        let mut counters: Vec<_> = self.counters.iter().map(stored).collect();
        self.owed.iter().for_each(|&index| counters[index].is_owed = true);
        Cores { lower_bound: self.lower_bound.clone(), terms: Terms::new(&self.terms()), counters, stratum }
    }

    /// Adds the saved counters to an engine that has none yet, so that their outputs get the same numbers again.
    pub fn restore(cores: &Cores, engine: &mut Engine) -> Self {
        let (mut counters, mut outputs) = (Vec::new(), Vec::new());
        for (index, saved) in cores.counters.iter().enumerate() {
            counters.push(Counter::new(saved.lits.clone(), saved.at_least, saved.weight.clone(), Id::NONE));
            outputs.extend(saved.outputs.iter().map(|&output| (output, index)));
        }
        outputs.sort_unstable();
        for (output, index) in outputs {
            assert_eq!(counters[index].extend(engine), Some(output), "the saved counters belong to this model");
        }
        let objective = Objective { terms: cores.terms.clone().restore(), offset: cores.lower_bound.clone() };
        let mut restored = Self { counters, ..Self::new(&objective, engine.trail().num_vars()) };
        for (index, saved) in cores.counters.iter().enumerate() {
            engine.add(&Constraint::cardinality(saved.lits.iter().copied(), saved.at_least));
            if saved.is_owed {
                restored.owed.push(index);
            } else if let Some(last) = saved.outputs.last() {
                restored.costs[last.var().index()].counter = Some(index);
            }
        }
        restored
    }

    /// The row that holds when the cost is at most `cutoff`.
    pub fn within(&self, cutoff: &Integer) -> Constraint {
        Objective { terms: self.terms(), offset: self.lower_bound.clone() }.at_most(cutoff)
    }
}
