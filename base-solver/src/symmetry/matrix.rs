//! Recognises matrices of literals whose columns a group permutes freely, from any generators of that group.
//!
//! One swap of two columns is enough: its conjugates are swaps too, and each that links a known column with new
//! variables adds a column. The first swap is sought among the powers of the generators and of random elements.

use rustc_hash::{FxHashMap, FxHashSet};

use super::permutation::{Permutation, signed};
use crate::budget::Budget;
use crate::model::{Lit, Var};

/// The most involutions that may fail to start a matrix, in one component.
const MAX_FAILED_SWAPS: usize = 40;

/// Literals on distinct variables. Swapping any two columns, and moving nothing else, is a symmetry.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Matrix {
    pub columns: Vec<Vec<Lit>>,
}

impl Matrix {
    pub fn height(&self) -> usize {
        self.columns[0].len()
    }

    pub fn width(&self) -> usize {
        self.columns.len()
    }

    pub fn row(&self, index: usize) -> impl Iterator<Item = Lit> + Clone + '_ {
        self.columns.iter().map(move |column| column[index])
    }

    pub fn lits_by_row(&self) -> impl Iterator<Item = Lit> + '_ {
        (0..self.height()).flat_map(|index| self.row(index))
    }

    /// The matrix of the given rows, each negated unless its flag is set.
    pub fn select(&self, rows: &[(usize, bool)]) -> Self {
        let pick = |column: &Vec<Lit>| rows.iter().map(|&(row, keep)| signed(column[row], keep)).collect();
        Self { columns: self.columns.iter().map(pick).collect() }
    }

    pub fn adjacent_swaps(&self) -> impl Iterator<Item = Permutation> + '_ {
        self.columns.windows(2).map(|pair| Permutation::swap(&pair[0], &pair[1]))
    }
}

/// A matrix that can tell where a variable is.
struct Located {
    matrix: Matrix,
    /// By variable: its column and row.
    places: FxHashMap<Var, (usize, usize)>,
}

impl Located {
    fn push(&mut self, column: Vec<Lit>) {
        self.places.extend(column.iter().enumerate().map(|(row, lit)| (lit.var(), (self.matrix.width(), row))));
        self.matrix.columns.push(column);
    }

    /// Whether `element` only permutes the columns.
    fn explains(&self, element: &Permutation) -> bool {
        let columns = &self.matrix.columns;
        element.moves().all(|(from, to)| {
            self.places.get(&from.var()).is_some_and(|&(column, row)| {
                let target = self.places.get(&element.apply(columns[column][0]).var());
                target.is_some_and(|&(target, _)| {
                    target != column && signed(to, columns[column][row] == from) == columns[target][row]
                })
            })
        }) && element.len().is_multiple_of(self.matrix.height())
    }

    /// The new column that `generator` makes of `source`, if it maps the column `anchor` onto a known one.
    fn image(&self, generator: &Permutation, source: usize, anchor: usize) -> Option<Vec<Lit>> {
        let columns = &self.matrix.columns;
        let (target, _) = *self.places.get(&generator.apply(columns[anchor][0]).var())?;
        let mut fresh = columns[target].clone();
        for (&fixed, &moved) in columns[anchor].iter().zip(&columns[source]) {
            let (known, new) = (generator.apply(fixed), generator.apply(moved));
            let &(column, row) = self.places.get(&known.var())?;
            if column != target || self.places.contains_key(&new.var()) {
                return None;
            }
            fresh[row] = signed(new, known == columns[target][row]);
        }
        Some(fresh)
    }
}

/// The elements of a group that are at hand, and for each variable those that move it.
struct Elements<'a> {
    all: Vec<&'a Permutation>,
    movers: FxHashMap<Var, Vec<u32>>,
}

impl<'a> Elements<'a> {
    fn moving(&self, var: Var) -> impl Iterator<Item = &'a Permutation> + '_ {
        self.movers.get(&var).into_iter().flatten().map(|&index| self.all[index as usize])
    }

    /// Three columns, if a conjugate of `swap` shares exactly one literal of each of its pairs.
    fn start(&self, swap: &Permutation, budget: &mut Budget) -> Option<Located> {
        let pairs: Vec<(Lit, Lit)> = swap.moves().filter(|(from, to)| from.var() < to.var()).collect();
        let &(left, right) = pairs.first().filter(|_| 2 * pairs.len() == swap.len())?;
        self.moving(left.var()).chain(self.moving(right.var())).take(100).find_map(|renaming| {
            budget.charge(4 * swap.work());
            let other = swap.conjugate(renaming);
            let mut columns = [const { Vec::new() }; 3];
            for &(a, b) in &pairs {
                let (shared, outer) = if other.apply(a) == a { (b, a) } else { (a, b) };
                let third = other.apply(shared);
                if swap.apply(third) != third || other.apply(outer) != outer {
                    return None;
                }
                columns.iter_mut().zip([outer, shared, third]).for_each(|(column, lit)| column.push(lit));
            }
            let mut located = Located { matrix: Matrix { columns: Vec::new() }, places: FxHashMap::default() };
            columns.into_iter().for_each(|column| located.push(column));
            Some(located)
        })
    }

    fn grow(&self, located: &mut Located, budget: &mut Budget) {
        let mut width_before = 0;
        // An element may have found no anchor at first, so go round until nothing is new.
        while located.matrix.width() > std::mem::replace(&mut width_before, located.matrix.width()) {
            let mut source = 0;
            while source < located.matrix.width() && !budget.is_exhausted() {
                let head = located.matrix.columns[source][0];
                for generator in self.moving(head.var()) {
                    budget.charge(30);
                    if located.places.contains_key(&generator.apply(head).var()) {
                        continue;
                    }
                    budget.charge(60 * located.matrix.height());
                    let anchors = (0..located.matrix.width().min(8)).chain(source.checked_sub(1));
                    let mut others = anchors.filter(|&anchor| anchor != source);
                    if let Some(column) = others.find_map(|anchor| located.image(generator, source, anchor)) {
                        located.push(column);
                    }
                }
                source += 1;
            }
        }
    }
}

/// The matrices of three or more columns that were found, and the generators that do more than permute the columns of
/// one. `samples` are further elements of the same group.
pub(super) fn recognise(
    generators: &[Permutation],
    samples: &[Permutation],
    budget: &mut Budget,
) -> (Vec<Matrix>, Vec<Permutation>) {
    let mut elements = Elements { all: generators.iter().chain(samples).collect(), movers: FxHashMap::default() };
    for (index, element) in elements.all.iter().enumerate() {
        budget.charge(5 * element.work());
        element.support().for_each(|var| elements.movers.entry(var).or_default().push(index as u32));
    }
    let products = samples.iter().zip(samples.iter().skip(1)).map(|(a, b)| a.then(b).involution());
    let mut swaps: Vec<Permutation> = elements.all.iter().map(|it| it.involution()).chain(products).collect();
    swaps.retain(|swap| !swap.is_identity());
    swaps.sort_by_key(Permutation::len);
    let mut found: Vec<Located> = Vec::new();
    // By variable: the matrices that hold it.
    let mut holders: FxHashMap<Var, Vec<usize>> = FxHashMap::default();
    let explained = |element: &Permutation, found: &[Located], holders: &FxHashMap<Var, Vec<usize>>| {
        let candidates = element.support().next().and_then(|var| holders.get(&var));
        candidates.into_iter().flatten().any(|&index| found[index].explains(element))
    };
    let mut failures = 0;
    for swap in &swaps {
        if failures == MAX_FAILED_SWAPS || budget.is_exhausted() {
            break;
        }
        budget.charge(swap.work());
        if explained(swap, &found, &holders) {
            continue;
        }
        let grown = elements.start(swap, budget).map(|mut located| {
            elements.grow(&mut located, budget);
            located
        });
        // A swap that is composed with something else gives a few columns of a matrix that is known.
        let is_new = |located: &Located| {
            let mut heads = FxHashSet::default();
            heads.extend(located.matrix.columns[0].iter().filter_map(|lit| holders.get(&lit.var())).flatten().copied());
            !heads.iter().any(|&index| {
                let known: &Located = &found[index];
                known.matrix.height() == located.matrix.height()
                    && known.matrix.width() >= located.matrix.width()
                    && located.places.keys().all(|var| known.places.contains_key(var))
                    && known.places[&located.matrix.columns[0][0].var()].0
                        != known.places[&located.matrix.columns[1][0].var()].0
            })
        };
        match grown.filter(is_new) {
            Some(located) => {
                located.matrix.lits_by_row().for_each(|lit| holders.entry(lit.var()).or_default().push(found.len()));
                found.push(located);
            }
            None => failures += 1,
        }
    }
    let rest = generators.iter().filter(|generator| !explained(generator, &found, &holders)).cloned().collect();
    (found.into_iter().map(|located| located.matrix).collect(), rest)
}
