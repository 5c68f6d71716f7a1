//! The exact check of a generator, which looks only at the constraints that its variables occur in.

use super::factors::{Entry, Factors};
use crate::budget::Budget;
use crate::containers::Lists;
use crate::model::{Lit, Var};

/// Decides whether maps of literals are symmetries.
pub(super) struct Checker<'a> {
    factors: &'a Factors,
    reflections: bool,
    /// Each literal's factors in ascending order, with its label there.
    occurrences: Lists<(u32, u32)>,
    /// The identity between checks.
    image: Vec<Lit>,
    /// The number of the last check that found each factor's image.
    found_in: Vec<u64>,
    checks: u64,
    mapped: Vec<Entry>,
}

impl<'a> Checker<'a> {
    pub fn new(factors: &'a Factors, reflections: bool, budget: &mut Budget) -> Self {
        budget.charge(2 * factors.costs.len() + 3 * factors.all_entries().len());
        let occurrences = (0..factors.len() as u32).flat_map(|factor| {
            factors.entries(factor).iter().map(move |entry| (entry.lit.index(), (factor, entry.label)))
        });
        Self {
            factors,
            reflections,
            occurrences: Lists::collect(factors.costs.len(), occurrences),
            image: (0..factors.costs.len()).map(Lit::from_index).collect(),
            found_in: vec![0; factors.len()],
            checks: 0,
            mapped: Vec::new(),
        }
    }

    /// Whether `generator`, sorted by variable, permutes its variables and keeps the costs and the constraints.
    pub fn is_symmetry(&mut self, generator: &[(Var, Lit)], budget: &mut Budget) -> bool {
        budget.charge(20 + 12 * generator.len());
        let mut targets: Vec<Var> = generator.iter().map(|(_, image)| image.var()).collect();
        targets.sort_unstable();
        targets.dedup();
        if generator.is_empty()
            || !generator.iter().map(|&(var, _)| var).eq(targets)
            || !(self.reflections || generator.iter().all(|(_, image)| image.is_positive()))
        {
            return false;
        }
        self.checks += 1;
        let moves = || generator.iter().flat_map(|&(var, image)| [(var.lit(true), image), (var.lit(false), !image)]);
        moves().for_each(|(lit, image)| self.image[lit.index()] = image);
        let holds = moves().all(|(lit, image)| self.keeps_occurrences(lit, image, budget));
        moves().for_each(|(lit, _)| self.image[lit.index()] = lit);
        holds
    }

    /// A factor that holds the image of each of its moved entries is its own image, and is never read: it may be far
    /// longer than the generator.
    fn keeps_occurrences(&mut self, lit: Lit, image: Lit, budget: &mut Budget) -> bool {
        let factors = self.factors;
        let (own, theirs) = ((&self.occurrences[lit.index()]), (&self.occurrences[image.index()]));
        if own.len() != theirs.len() || factors.costs[lit.index()] != factors.costs[image.index()] {
            return false;
        }
        budget.charge(2 * own.len());
        let mut theirs = theirs.iter().peekable();
        for occurrence @ &(factor, _) in own {
            while theirs.next_if(|other| other.0 < factor).is_some() {}
            if theirs.peek() == Some(&occurrence) || self.found_in[factor as usize] == self.checks {
                continue;
            }
            self.mapped.clear();
            self.mapped.extend(
                factors.entries(factor).iter().map(|&entry| Entry { lit: self.image[entry.lit.index()], ..entry }),
            );
            self.mapped.sort_unstable_by_key(|entry| entry.lit);
            budget.charge(12 + 3 * self.mapped.len());
            if !factors.contains(factors.kind(factor), &self.mapped, budget) {
                return false;
            }
            self.found_in[factor as usize] = self.checks;
        }
        true
    }
}
