//! The proofs of cuts. Most candidates are never chosen, so each keeps a recipe, and only the chosen ones are written.

use rustc_hash::FxHashMap;

use super::point::Point;
use crate::model::{Constraint, Lit, Term};
use crate::num::Int;
use crate::proof::{Halves, Id, Log};

/// The most nodes of the search that proves a lifted cover.
const MAX_NODES: usize = 400;

/// Why a submitted inequality holds.
pub(super) enum Premise {
    /// Its negation propagates to a conflict.
    Propagation,
    /// Each literal that is false propagates the others.
    Clique,
    /// This row implies it, given the global fixings.
    Knapsack(Constraint, Id),
    Rounding(Split),
}

/// A submitted inequality, and why it holds.
pub(super) struct Recipe {
    pub terms: Vec<(i128, Lit)>,
    pub degree: i128,
    pub premise: Premise,
}

impl Recipe {
    /// Proves the inequality. `None`, with nothing written, if that would take too long.
    pub fn write(&self, point: &Point, log: &Log) -> Option<Id> {
        let submitted = || {
            let terms = self.terms.iter().map(|&(coef, lit)| Term::new(coef, lit)).collect();
            Constraint { terms, degree: self.degree.into(), is_equality: false }
        };
        Some(match &self.premise {
            Premise::Propagation => log.by_propagation(&submitted()),
            Premise::Clique => log.clique(&submitted()),
            Premise::Knapsack(row, id) => self.prove_lifting(row, *id, point, log)?,
            Premise::Rounding(split) => split.refute(log.assume_not(self.terms.iter().copied(), &self.degree), log),
        })
    }

    /// Shows by branch and bound that no packing of the knapsack `row` violates the inequality.
    fn prove_lifting(&self, row: &Constraint, id: Id, point: &Point, log: &Log) -> Option<Id> {
        let values: FxHashMap<Lit, i128> = self.terms.iter().map(|&(coef, lit)| (lit, coef)).collect();
        let mut knapsack = log.derivation()?;
        knapsack.restart(id);
        let (mut items, mut capacity) = (Vec::new(), -row.degree.cast::<i128>());
        for Term { coef, lit } in &row.terms {
            if point.is_ruled_out(*lit) {
                knapsack.add(Id::unit(lit.var()), coef);
                continue;
            }
            capacity += coef.cast::<i128>();
            match values.get(lit) {
                Some(&value) => items.push(Item { weight: coef.cast(), value, lit: !*lit, is_decided: false }),
                None => _ = knapsack.weaken(lit.var()),
            }
        }
        items.sort_by(|a, b| (a.weight * b.value).cmp(&(b.weight * a.value)));
        let wanted = items.iter().map(|item| item.value).sum::<i128>() - self.degree + 1;
        let mut search = KnapsackSearch { items, path: Vec::new(), nodes: Vec::new(), visits: 0 };
        search.refute(capacity, wanted)?;

        let negation = log.assume_not(self.terms.iter().copied(), &self.degree);
        let knapsack = log.derived(&knapsack);
        let mut sums = vec![None; search.items.len()];
        let mut open = Vec::new();
        for (path, ending) in search.nodes {
            let hints = match ending {
                Ending::Overweight => vec![knapsack],
                Ending::Short => vec![negation],
                Ending::Critical(index) => vec![*sums[index].get_or_insert_with(|| {
                    let Item { weight, value, .. } = search.items[index];
                    log.derive(|sum| sum.add(knapsack, &value).add(negation, &weight))
                })],
                Ending::Branched => open.split_off(open.len() - 2),
            };
            open.push(log.clause(path.into_iter().map(|lit| !lit), &hints));
        }
        Some(log.end(open.pop()))
    }
}

struct Item {
    weight: i128,
    value: i128,
    /// True if the item is packed.
    lit: Lit,
    is_decided: bool,
}

/// Why no packing below a node reaches the wanted value.
enum Ending {
    Overweight,
    /// All open items together are not worth enough.
    Short,
    /// Not even the greedy packing with a fraction of this item fits.
    Critical(usize),
    Branched,
}

struct KnapsackSearch {
    /// By rising weight per value.
    items: Vec<Item>,
    path: Vec<Lit>,
    /// Each after its children.
    nodes: Vec<(Vec<Lit>, Ending)>,
    visits: usize,
}

impl KnapsackSearch {
    fn refute(&mut self, room: i128, wanted: i128) -> Option<()> {
        self.visits += 1;
        if self.visits > MAX_NODES {
            return None;
        }
        let (mut room_left, mut missing) = (room, wanted);
        let critical = self.items.iter().position(|item| {
            if !item.is_decided && item.value < missing {
                (room_left, missing) = (room_left - item.weight, missing - item.value);
                return false;
            }
            !item.is_decided
        });
        let ending = match critical {
            _ if room < 0 => Ending::Overweight,
            _ if wanted <= 0 => return None,
            None => Ending::Short,
            Some(index) if missing * self.items[index].weight > room_left * self.items[index].value => {
                Ending::Critical(index)
            }
            Some(index) => {
                let Item { weight, value, lit, .. } = self.items[index];
                self.items[index].is_decided = true;
                for (choice, room, wanted) in [(lit, room - weight, wanted - value), (!lit, room, wanted)] {
                    self.path.push(choice);
                    self.refute(room, wanted)?;
                    self.path.pop();
                }
                self.items[index].is_decided = false;
                Ending::Branched
            }
        };
        self.nodes.push((self.path.clone(), ending));
        Some(())
    }
}

/// A mixed-integer rounding of an equation over literals and the slacks of rows, seen as a split cut.
///
/// With the divisor `d`, the equation reads `d T + P - N = d (q - 1) + r`. There `P` holds the remainders below the step
/// `r`, `N` what the other coefficients lack to a multiple of `d`, and `T` is an integer. The cut is `r T + P >= r q`.
/// Its negation plus `P >= 0` divides to `T < q`, and plus `N >= 0` it is a multiple of `T >= q`.
pub(super) struct Split {
    pub divisor: i128,
    pub step: i128,
    /// With the sign that they are rounded in.
    pub lits: Vec<(i128, Lit)>,
    /// Each row's multiplier, and for an equality the multiple of it that the cut has gained afterwards.
    pub rows: Vec<(Halves, i128, Option<i128>)>,
}

impl Split {
    /// Ends the subproof that has `negation` as the cut's.
    fn refute(&self, negation: Id, log: &Log) -> Id {
        let (Some(mut below), Some(mut above)) = (log.derivation(), log.derivation()) else { return Id::NONE };
        below.restart(negation);
        above.restart(negation);
        let shares = |coef: i128| match coef.rem_euclid(self.divisor) {
            remainder if remainder < self.step => (remainder, 0),
            remainder => (0, self.divisor - remainder),
        };
        for &(halves, multiplier, gained) in &self.rows {
            let (low, high) = gained.map_or_else(|| shares(-multiplier), |gained| (gained, gained + multiplier));
            below.add_row(halves, &low);
            above.add_row(halves, &high);
        }
        for &(coef, lit) in &self.lits {
            let (low, high) = shares(coef);
            below.add_axiom(lit, &low);
            above.add_axiom(lit, &high);
        }
        if self.step < self.divisor {
            above.add_derived(below.divide(&self.step), &(self.divisor - self.step));
        }
        log.end(Some(log.derived(&above)))
    }
}
