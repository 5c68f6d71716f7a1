//! The objective rewritten by cores (Devriendt et al., "Cutting to the Core of Pseudo-Boolean Optimization").
//!
//! A core "at least k of these literals" moves weight from its literals into the lower bound and onto a counter, whose
//! j-th variable says that k + j of them hold. A counter variable is made only when the one before has lost its weight.
//!
//! Under a cube the rewritten objective holds only there. The counters' rows hold everywhere, since they define their
//! variables, and rely on a core only where the cube's literals behind that core are true.

use rustc_hash::FxHashMap;

use crate::engine::{Engine, Replaceable};
use crate::model::{Constraint, Lit, Objective, Term, Var};
use crate::num::{Int, Integer};
use crate::proof::{Derivation, Id, Log};
use crate::stored::format2::{self, Cores, Terms};

struct Counter {
    lits: Vec<Lit>,
    at_least: usize,
    /// The core holds unless one of these does.
    guard: Vec<Lit>,
    /// 0 while the rewritten objective does not use it.
    weight: Integer,
    outputs: Vec<Lit>,
    /// How many of them the rewritten objective has used.
    used: usize,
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
    /// The next output, which is defined unless it has been, if the count can go higher.
    fn extend(&mut self, engine: &mut Engine) -> Option<Lit> {
        let output = self.outputs.get(self.used).copied().or_else(|| self.define_output(engine))?;
        self.used += 1;
        Some(output)
    }

    fn define_output(&mut self, engine: &mut Engine) -> Option<Lit> {
        let threshold = self.at_least + self.outputs.len() + 1;
        let headroom = (self.lits.len() + 1).checked_sub(threshold).filter(|&headroom| headroom > 0)?;
        let count = |values: &[bool]| self.lits.iter().filter(|lit| lit.holds(values)).count();
        let output = engine.add_var(("at least", threshold), &self.lits, |values| count(values) >= threshold).lit(true);
        let uncounted = |last_weight: usize| -> Vec<Term> {
            let counted = self.outputs.iter().map(|&lit| Term::new(-1, lit));
            let last = Term::new(-Integer::from(last_weight), output);
            self.lits.iter().map(|&lit| Term::new(1, lit)).chain(counted).chain([last]).collect()
        };
        let lower = guarded(uncounted(1), self.at_least, &self.guard);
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

/// `terms >= at_least`, where each literal of `guard` makes up for the right side.
pub(super) fn guarded(mut terms: Vec<Term>, at_least: usize, guard: &[Lit]) -> Constraint {
    terms.extend(guard.iter().map(|&lit| Term::new(at_least, lit)));
    Constraint::at_least(terms, at_least)
}

/// The row of a core.
pub(super) fn core_row(lits: &[Lit], at_least: usize, guard: &[Lit]) -> Constraint {
    guarded(lits.iter().map(|&lit| Term::new(1, lit)).collect(), at_least, guard)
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
    /// The oldest first, those of earlier rewritings included.
    counters: Vec<Counter>,
    /// Those of earlier rewritings, by their sorted literals and their count. One that is needed again keeps its
    /// variables, and so all that was learned about them.
    spare: FxHashMap<(Vec<Lit>, usize), usize>,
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
            spare: FxHashMap::default(),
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

    /// Uses the core `id`, which says that at least `at_least` of `lits`, which all have a weight, hold, or else one of
    /// `guard`.
    pub fn absorb(&mut self, lits: Vec<Lit>, at_least: usize, guard: &[Lit], id: Id) {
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
            let index = self.counter_for(lits, at_least, guard, id);
            self.counters[index].weight = weight;
            self.owed.push(index);
        } else if id != Id::NONE {
            self.full_cores.push((id, weight));
        }
    }

    /// The index of a counter without a weight.
    fn counter_for(&mut self, mut lits: Vec<Lit>, at_least: usize, guard: &[Lit], core: Id) -> usize {
        lits.sort_unstable();
        let key = (lits, at_least);
        self.spare.remove(&key).unwrap_or_else(|| {
            let (guard, proof) = (guard.to_vec(), CounterProof { lower: core, ..CounterProof::default() });
            let (weight, outputs) = (Integer::ZERO, Vec::new());
            self.counters.push(Counter {
                lits: key.0,
                at_least,
                guard,
                weight,
                outputs,
                used: 0,
                rows: [None; 2],
                proof,
            });
            self.counters.len() - 1
        })
    }

    /// Adds the constraint that the cost is at least the rewritten objective.
    pub fn add_cores<'a>(&self, sum: &'a mut Derivation) -> &'a mut Derivation {
        let counted = self.counters.iter().map(|counter| (counter.proof.lower, &counter.weight));
        let cores = counted.chain(self.full_cores.iter().map(|(id, weight)| (*id, weight)));
        cores.fold(sum, |sum, (id, weight)| sum.add(id, weight))
    }

    /// Absorbs the literals that are true on the trail, which holds no more than the cube, and forgets the false ones.
    pub fn absorb_units(&mut self, engine: &Engine) {
        let trail = engine.trail();
        for lit in self.lits().filter(|&lit| trail.is_true(lit)).collect::<Vec<_>>() {
            self.absorb(vec![lit], 1, &[], if engine.log().is_on() { Id::unit(lit.var()) } else { Id::NONE });
        }
        self.lits.retain(|&lit| self.costs[lit.var().index()].weight.is_positive() && !trail.is_false(lit));
    }

    pub fn owes_outputs(&self) -> bool {
        !self.owed.is_empty()
    }

    /// Makes the outputs that are owed, at the root, and returns their number.
    pub fn extend_counters(&mut self, engine: &mut Engine) -> u64 {
        let mut made = 0;
        for index in std::mem::take(&mut self.owed) {
            let Some(output) = self.counters[index].extend(engine) else { continue };
            self.costs.resize(engine.trail().num_vars(), Cost::default());
            self.costs[output.var().index()] =
                Cost { weight: self.counters[index].weight.clone(), counter: Some(index) };
            self.lits.push(output);
            made += 1;
        }
        made
    }

    fn terms(&self) -> Vec<Term> {
        self.lits().map(|lit| Term::new(self.weight(lit).clone(), lit)).collect()
    }

    /// About the number of literals that [`Reformulation::save`] copies.
    pub fn size(&self) -> usize {
        self.lits.len() + self.counters.iter().map(|counter| 2 + counter.lits.len()).sum::<usize>()
    }

    pub fn save(&self, cube: Vec<Lit>, stratum: Integer) -> Cores {
        let mut is_owed = vec![false; self.counters.len()];
        self.owed.iter().for_each(|&index| is_owed[index] = true);
        let stored = |(counter, is_owed): (&Counter, bool)| format2::Counter {
            lits: counter.lits.clone(),
            at_least: counter.at_least,
            weight: counter.weight.clone(),
            outputs: counter.outputs[..counter.used].to_vec(),
            is_owed,
        };
        let counters =
            self.counters.iter().zip(is_owed).filter(|(it, _)| it.weight.is_positive()).map(stored).collect();
        Cores { cube, lower_bound: self.lower_bound.clone(), terms: Terms::new(&self.terms()), counters, stratum }
    }

    /// Becomes another search's rewriting of the same objective over `num_vars` variables, at the root and without a
    /// proof. The counters that the engine lacks are added.
    pub fn adopt(&mut self, cores: &Cores, num_vars: usize, engine: &mut Engine) {
        for (index, counter) in self.counters.iter_mut().enumerate().filter(|(_, it)| it.weight.is_positive()) {
            (counter.weight, counter.used) = (Integer::ZERO, 0);
            self.spare.insert((counter.lits.clone(), counter.at_least), index);
        }
        self.owed.clear();
        let guard: Vec<Lit> = cores.cube.iter().map(|&lit| !lit).collect();
        let (mut own_vars, mut last_outputs) = (FxHashMap::<Var, Var>::default(), Vec::new());
        let own = |lit: Lit, own_vars: &FxHashMap<Var, Var>| {
            if lit.var().index() < num_vars { lit } else { own_vars[&lit.var()].lit(lit.is_positive()) }
        };
        for saved in &cores.counters {
            let (lits, known) = (saved.lits.iter().map(|&lit| own(lit, &own_vars)).collect(), self.counters.len());
            let index = self.counter_for(lits, saved.at_least, &guard, Id::NONE);
            let counter = &mut self.counters[index];
            if index == known {
                engine.add(&core_row(&counter.lits, counter.at_least, &guard));
            }
            counter.weight = saved.weight.clone();
            for output in &saved.outputs {
                own_vars.extend(counter.extend(engine).map(|own| (output.var(), own.var())));
            }
            match counter.outputs[..counter.used].last() {
                _ if saved.is_owed => self.owed.push(index),
                last => last_outputs.extend(last.map(|last| (last.var(), index))),
            }
        }
        let terms =
            cores.terms.clone().restore().into_iter().map(|term| Term::new(term.coef, own(term.lit, &own_vars)));
        let objective = Objective { terms: terms.collect(), offset: cores.lower_bound.clone() };
        Self { lower_bound: self.lower_bound, lits: self.lits, costs: self.costs, .. } =
            Self::new(&objective, engine.trail().num_vars());
        last_outputs.into_iter().for_each(|(var, index)| self.costs[var.index()].counter = Some(index));
    }

    /// The row that holds when the cost is at most `cutoff`.
    pub fn within(&self, cutoff: &Integer) -> Constraint {
        Objective { terms: self.terms(), offset: self.lower_bound.clone() }.at_most(cutoff)
    }
}
