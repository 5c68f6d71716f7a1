//! Every constraint of a model in one exact shape: a kind and a set of labelled literals, without duplicates.

use hashbrown::HashTable;
use rustc_hash::FxHashMap;

use super::mix;
use crate::budget::Budget;
use crate::model::{Constraint, Lit, Model};
use crate::num::Integer;

/// Larger models could overflow the 32-bit indices of factors and vertices.
const LARGEST_MODEL: usize = 1 << 29;
/// The label of a guard, of a product's output, and of the cost of a literal that has none.
pub(super) const NO_NUMBER: u32 = 0;
/// Numbers below this are labelled without a table.
const SMALL_NUMBERS: u32 = 1 << 20;

/// A literal in a factor. Equal labels stand for equal coefficients.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Entry {
    pub lit: Lit,
    pub label: u32,
}

/// What a factor says about its entries. The number is the label of the degree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    AtLeast(u32),
    Equal(u32),
    Indicator(u32),
    And,
}

impl Kind {
    /// A number that differs between kinds.
    pub fn code(self) -> u64 {
        match self {
            Self::AtLeast(degree) => u64::from(degree) << 2,
            Self::Equal(degree) => u64::from(degree) << 2 | 1,
            Self::Indicator(degree) => u64::from(degree) << 2 | 2,
            Self::And => 3,
        }
    }
}

/// Gives each distinct number its own label.
#[derive(Default)]
struct Labels(FxHashMap<Integer, u32>);

impl Labels {
    #[inline]
    fn of(&mut self, number: &Integer) -> u32 {
        match number.to_i64() {
            Some(small) if (0..i64::from(SMALL_NUMBERS)).contains(&small) => small as u32 + 1,
            _ => {
                let next = SMALL_NUMBERS + 1 + self.0.len() as u32;
                *self.0.entry(number.clone()).or_insert(next)
            }
        }
    }
}

/// The set of a model's constraints. A permutation that keeps this set and the costs is a symmetry.
pub(super) struct Factors {
    /// The label of each literal's coefficient in the objective.
    pub costs: Vec<u32>,
    kinds: Vec<Kind>,
    starts: Vec<u32>,
    entries: Vec<Entry>,
    /// Every factor, by its hash.
    table: HashTable<u32>,
}

impl Factors {
    /// `None` if the budget runs out.
    pub fn new(model: &Model, budget: &mut Budget) -> Option<Self> {
        if budget.is_exhausted() {
            return None;
        }
        let equalities = model.rows.iter().filter(|row| row.is_equality).count();
        let most = model.rows.len() + equalities + model.ands.len() + model.indicators.len();
        let size = model.size();
        budget.charge(2 * most + model.num_vars + 2 * model.objective.terms.len());
        if budget.is_exhausted() || size + most > LARGEST_MODEL {
            return None;
        }
        let mut factors = Self {
            costs: vec![NO_NUMBER; 2 * model.num_vars],
            kinds: Vec::with_capacity(most),
            starts: vec![0],
            entries: Vec::with_capacity(size),
            table: HashTable::with_capacity(most),
        };
        let mut labels = Labels::default();
        for term in &model.objective.terms {
            factors.costs[term.lit.index()] = labels.of(&term.coef);
        }
        for row in &model.rows {
            if row.is_equality {
                factors.add_equality(row, &mut labels, budget)?;
            } else {
                factors.push_terms(row, false, &mut labels);
                factors.close(Kind::AtLeast(labels.of(&row.degree)), budget)?;
            }
        }
        for and in &model.ands {
            factors.entries.extend(and.inputs.iter().map(|&lit| Entry { lit, label: NO_NUMBER + 1 }));
            factors.entries.push(Entry { lit: and.output, label: NO_NUMBER });
            factors.close(Kind::And, budget)?;
        }
        for indicator in &model.indicators {
            factors.push_terms(&indicator.row, false, &mut labels);
            factors.entries.push(Entry { lit: indicator.guard, label: NO_NUMBER });
            factors.close(Kind::Indicator(labels.of(&indicator.row.degree)), budget)?;
        }
        Some(factors)
    }

    /// An equality can be written over its literals or their negations. The form with the smaller degree stands for
    /// it, and both do if they tie.
    fn add_equality(&mut self, row: &Constraint, labels: &mut Labels, budget: &mut Budget) -> Option<()> {
        let reversed_degree = row.total() - &row.degree;
        for (negated, degree, other) in [(false, &row.degree, &reversed_degree), (true, &reversed_degree, &row.degree)]
        {
            if degree <= other {
                self.push_terms(row, negated, labels);
                self.close(Kind::Equal(labels.of(degree)), budget)?;
            }
        }
        Some(())
    }

    fn push_terms(&mut self, row: &Constraint, negated: bool, labels: &mut Labels) {
        self.entries.extend(
            row.terms
                .iter()
                .map(|term| Entry { lit: if negated { !term.lit } else { term.lit }, label: labels.of(&term.coef) }),
        );
    }

    /// Makes a factor of the entries pushed since the last one, unless it exists already.
    fn close(&mut self, kind: Kind, budget: &mut Budget) -> Option<()> {
        let start = self.starts[self.len()] as usize;
        budget.charge(12 + 3 * (self.entries.len() - start));
        self.entries[start..].sort_unstable_by_key(|entry| entry.lit);
        let hash = hash_of(kind, &self.entries[start..]);
        if self.contains_hashed(hash, kind, &self.entries[start..], budget) {
            self.entries.truncate(start);
        } else {
            let (factor, mut table) = (self.len() as u32, std::mem::take(&mut self.table));
            self.kinds.push(kind);
            self.starts.push(self.entries.len() as u32);
            table.insert_unique(hash, factor, |&held| hash_of(self.kind(held), self.entries(held)));
            self.table = table;
        }
        (!budget.is_exhausted()).then_some(())
    }

    /// Whether there is such a factor. The entries are sorted by literal.
    pub fn contains(&self, kind: Kind, entries: &[Entry], budget: &mut Budget) -> bool {
        self.contains_hashed(hash_of(kind, entries), kind, entries, budget)
    }

    /// Each comparison is charged, so that even a bad hash cannot outrun the budget.
    fn contains_hashed(&self, hash: u64, kind: Kind, entries: &[Entry], budget: &mut Budget) -> bool {
        let is_equal = |&held: &u32| {
            budget.charge(4 + entries.len());
            self.kind(held) == kind && self.entries(held) == entries
        };
        self.table.find(hash, is_equal).is_some()
    }

    pub fn len(&self) -> usize {
        self.kinds.len()
    }

    pub fn num_vars(&self) -> usize {
        self.costs.len() / 2
    }

    pub fn kind(&self, factor: u32) -> Kind {
        self.kinds[factor as usize]
    }

    /// A factor's entries, sorted by literal.
    #[inline]
    pub fn entries(&self, factor: u32) -> &[Entry] {
        &self.entries[self.starts[factor as usize] as usize..self.starts[factor as usize + 1] as usize]
    }

    /// The entries of all factors.
    pub fn all_entries(&self) -> &[Entry] {
        &self.entries
    }
}

fn hash_of(kind: Kind, entries: &[Entry]) -> u64 {
    entries.iter().fold(kind.code(), |hash, entry| mix(hash, (entry.lit.index() as u64) << 32 | u64::from(entry.label)))
}
