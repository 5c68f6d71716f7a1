//! Assembles an instance from the names, terms and rows of a file, or of its pieces if they are read in parallel.

use std::ops::Range;

use rayon::prelude::*;

use super::instance::{Factor, FactorKind, Row};
use super::names::{MAX_UNUSED_VARS, Notation};
use super::pool::Pool;
use super::{Instance, Lit, Name, Relation, Var};
use crate::num::Integer;

/// Until the end, `x<i>` is the variable `i`, which needs no look-up, and other names are numbered from here.
const FIRST_LISTED: usize = 1 << 29;

/// The fewest terms that are worth a task of their own.
const TERMS_PER_TASK: usize = 1 << 16;

/// An instance under construction. It must be given fewer than 2^31 terms and 2^30 wide numbers.
pub(crate) struct InstanceBuilder {
    instance: Instance,
    /// One bit for each number below `direct_limit`, up to the highest in use.
    used: Vec<u64>,
    direct_limit: usize,
    listed: Pool<u8>,
    sum_start: u32,
}

/// What a file says about itself.
#[derive(Clone, Copy, Default)]
pub(crate) struct Header {
    pub vars: Option<u64>,
    pub rows: Option<u64>,
    pub notation: Notation,
}

impl InstanceBuilder {
    /// A builder for any piece of a text of this length. Its tables take less memory than the text.
    pub fn new(text_length: usize) -> Self {
        let direct_limit = (1024 + text_length).min(FIRST_LISTED);
        Self { instance: Instance::new(), used: Vec::new(), direct_limit, listed: Pool::default(), sum_start: 0 }
    }

    /// An empty builder for another piece of the same text.
    pub fn fork(&self) -> Self {
        Self { direct_limit: self.direct_limit, ..Self::new(0) }
    }

    pub fn num_rows(&self) -> usize {
        self.instance.num_rows()
    }

    /// The provisional variable with this name.
    #[inline]
    pub fn variable(&mut self, name: Name<'_>) -> Var {
        match name {
            Name::Numbered(number) if (number as usize) < self.direct_limit => {
                let word = number as usize / 64;
                if word >= self.used.len() {
                    self.used.resize(word + 1, 0);
                }
                self.used[word] |= 1 << (number % 64);
                Var::new(number as usize)
            }
            Name::Numbered(_) => self.listed_variable(name.to_string().as_bytes()),
            Name::Free(text) => self.listed_variable(text.as_bytes()),
        }
    }

    /// The same for the UTF-8 of a name that is not `x` and a number.
    #[inline]
    pub fn listed_variable(&mut self, text: &[u8]) -> Var {
        Var::new(FIRST_LISTED + self.listed.intern(text))
    }

    /// Whether it is clear already that the translated model could pass [`Var::LIMIT`].
    #[inline]
    pub fn is_too_large(&self) -> bool {
        self.listed.len() + self.instance.num_model_vars() > Var::LIMIT
    }

    /// Adds `coef` times `lit` to the current sum.
    #[inline]
    pub fn add_linear_term(&mut self, coef: Integer, lit: Lit) {
        self.instance.push_term(coef, Factor::lit(lit));
    }

    /// Adds `coef` times the product of `lits` to the current sum.
    #[inline]
    pub fn add_term(&mut self, coef: Integer, lits: &mut Vec<Lit>) {
        let factor = self.instance.factor(lits);
        self.instance.push_term(coef, factor);
    }

    fn end_sum(&mut self) -> Range<u32> {
        let end = self.instance.terms.len() as u32;
        std::mem::replace(&mut self.sum_start, end)..end
    }

    /// Makes the current sum the left side of a row, which is soft if it has a weight.
    #[inline]
    pub fn end_row(&mut self, relation: Relation, right: Integer, weight: Option<Integer>, line: u32) {
        let terms = self.end_sum();
        self.instance.push_row(terms, relation, right, weight, line);
    }

    /// Makes the current sum the objective.
    pub fn end_objective(&mut self, maximises: bool) {
        self.instance.objective = Some(self.end_sum());
        self.instance.maximises = maximises;
    }

    /// Asks for the least cost of soft rows, which must be below `top`.
    pub fn set_top(&mut self, top: Option<Integer>) {
        self.instance.is_weighted = true;
        self.instance.top = top;
    }

    /// Whether soft rows, which are minimised, meet an objective that is maximised.
    pub fn mixes_senses(&self) -> bool {
        self.instance.maximises && self.instance.is_weighted
    }

    /// Whether `piece` is only rows that suit this, so that [`Self::append`] gives what reading on would.
    pub fn can_append(&self, piece: &Self) -> bool {
        let (own, other) = (&self.instance, &piece.instance);
        let vars = self.listed.len() + piece.listed.len() + own.num_model_vars() + other.num_model_vars();
        other.objective.is_none() && other.top.is_none() && !(own.maximises && other.is_weighted) && vars <= Var::LIMIT
    }

    /// Adds the rows of the next piece of the text, whose lines were counted from `lines_before + 1` as 1.
    pub fn append(&mut self, piece: Self, lines_before: u32) {
        self.used.resize(self.used.len().max(piece.used.len()), 0);
        self.used.iter_mut().zip(&piece.used).for_each(|(own, other)| *own |= other);
        let listed: Vec<Var> = piece.listed.iter().map(|text| self.listed_variable(text)).collect();
        let rename = |lit: Lit| match lit.var().index().checked_sub(FIRST_LISTED) {
            Some(place) => listed[place].lit(lit.is_positive()),
            None => lit,
        };
        let (own, other) = (&mut self.instance, piece.instance);
        let mut lits = Vec::new();
        let products = other.products.iter().map(|factors| {
            lits.clear();
            lits.extend(factors.iter().map(|&lit| rename(lit)));
            own.factor(&mut lits)
        });
        let products: Vec<Factor> = products.collect();

        let (terms_before, wide_before) = (own.terms.len() as u32, own.wide.len());
        own.terms.reserve_exact(other.terms.len());
        own.terms.par_extend(other.terms.par_iter().with_min_len(TERMS_PER_TASK).map(|&(coef, factor)| {
            let factor = match factor.kind() {
                FactorKind::One => factor,
                FactorKind::Lit(lit) => Factor::lit(rename(lit)),
                FactorKind::Product(index) => products[index],
            };
            (coef.moved(wide_before), factor)
        }));
        own.rows.extend(other.rows.into_iter().map(|row| Row {
            terms: row.terms.start + terms_before..row.terms.end + terms_before,
            relation: row.relation,
            right: row.right.moved(wide_before),
            weight: row.weight.map(|weight| weight.moved(wide_before)),
            line: row.line + lines_before,
        }));
        own.wide.extend(other.wide);
        own.guards += other.guards;
        own.is_weighted |= other.is_weighted;
        self.sum_start = own.terms.len() as u32;
    }

    /// The instance, with its variables in the order of their names, unless its model could pass [`Var::LIMIT`].
    pub fn finish(self, header: Header) -> Option<Instance> {
        let Self { instance, used, listed, .. } = self;
        let mut instance = Instance { declared_rows: header.rows, ..instance };
        let num_direct: usize = used.iter().map(|word| word.count_ones() as usize).sum();
        instance.names.num_vars = num_direct + listed.len();
        if instance.num_model_vars() > Var::LIMIT {
            return None;
        }

        let names = &mut instance.names;
        names.notation = header.notation;
        names.numbers.reserve_exact(num_direct);
        let mut ranks = Vec::with_capacity(used.len());
        for (mut word, first) in used.iter().copied().zip((0..).step_by(64)) {
            ranks.push(names.numbers.len() as u32);
            while word != 0 {
                names.numbers.push(first + word.trailing_zeros());
                word &= word - 1;
            }
        }
        let mut renamed = vec![Var::new(0); listed.len()];
        let (mut high, mut free) = (Vec::new(), Vec::new());
        for (place, text) in listed.iter().enumerate() {
            match Name::stored(text) {
                Name::Numbered(number) => high.push((number, place)),
                Name::Free(_) => free.push(place),
            }
        }
        high.sort_unstable();
        for (number, place) in high {
            renamed[place] = Var::new(names.numbers.len());
            names.numbers.push(number);
        }
        for place in free {
            renamed[place] = Var::new(names.numbers.len() + names.others.len());
            names.push(listed.get(place), renamed[place].into());
        }
        if names.others.is_empty() && names.numbers.first() != Some(&0) {
            // An answer to DIMACS lists every variable up to the highest.
            let highest = names.numbers.last().filter(|_| header.notation != Notation::Names).map(|&last| last.into());
            let believable = [header.vars, highest]
                .into_iter()
                .flatten()
                .filter(|&count| count <= (names.num_vars + MAX_UNUSED_VARS) as u64);
            names.declared = believable.max().unwrap_or(0) as u32;
        }

        // Nearly every file uses x1 to xN without a gap.
        let has_no_gap =
            num_direct > 0 && names.numbers[0] == 1 && names.numbers[num_direct - 1] as usize == num_direct;
        let rename = |lit: Lit| {
            let var = match lit.var().index() {
                index @ FIRST_LISTED.. => renamed[index - FIRST_LISTED],
                number if has_no_gap => Var::new(number - 1),
                number => {
                    let below = used[number / 64] & ((1 << (number % 64)) - 1);
                    Var::new((ranks[number / 64] + below.count_ones()) as usize)
                }
            };
            var.lit(lit.is_positive())
        };
        instance.products.rewrite(|lits| {
            lits.iter_mut().for_each(|lit| *lit = rename(*lit));
            lits.sort_unstable();
        });
        let rename_all = |terms: &mut [(_, Factor)]| {
            for (_, factor) in terms {
                if let FactorKind::Lit(lit) = factor.kind() {
                    *factor = Factor::lit(rename(lit));
                }
            }
        };
        // A small instance must not start the threads of the global pool.
        if instance.terms.len() < 2 * TERMS_PER_TASK {
            rename_all(&mut instance.terms);
        } else {
            instance.terms.par_chunks_mut(TERMS_PER_TASK).for_each(rename_all);
        }
        instance.terms.shrink_to_fit();
        instance.rows.shrink_to_fit();
        Some(instance)
    }
}
