//! Proves that continuous columns lie on grids: each is a whole multiple of some step, in at least one optimum.
//!
//! Integer columns have the step 1. Each rule below gives one more column a step without changing the optimum, and
//! from then on that column counts as known, like an integer. The others are unknown. A row with a single unknown
//! column is that column's own: it is a bound whose value lies on a grid.
//!
//! - Defined: an own row is an equality.
//! - Rounded: only own rows block the column in a direction that costs nothing, so it can be rounded that way.
//! - Opposed: two columns of an equality, such as a surplus and a shortfall, can move together at no cost until one
//!   meets an own row.
//! - Pinned: own rows leave one value, whatever their binary columns are, as for a linearised product.
//! - Vertex: the matrix of the unknown columns is totally unimodular after scaling, so its vertices lie on a grid.

use rustc_hash::FxHashMap;

use super::program::{ColumnId, Occurrences, Program, Row, Term};
use super::range::{Side, Sides};
use super::unimodular::{self, Line};
use super::{MAX_DERIVED_BITS, pinned};
use crate::formats::ratio::Ratio;

/// The rules for opposed and pinned columns read the whole matrix, so this keeps the work linear.
const MAX_SWEEPS: usize = 8;

/// A step for each column, unless none was proved. The step 0 means the value 0.
pub(super) fn steps(program: &Program) -> Vec<Option<Ratio>> {
    let columns = &program.columns;
    let stated = |column| columns[column].range.as_point().map(Ratio::abs).filter(|_| !columns[column].is_integer);
    let steps: Vec<_> =
        columns.ids().map(|column| stated(column).or(columns[column].is_integer.then_some(Ratio::ONE))).collect();
    let mut grids = Grids {
        occurrences: program.occurrences(|column| steps[column.index()].is_none()),
        costs: program.costs(),
        is_rigid: program.rigid_columns(),
        unknowns: vec![0; program.rows.len()],
        blockers: vec![Sides::default(); steps.len()],
        queue: Vec::new(),
        steps,
        program,
    };
    grids.count();
    for _ in 0..MAX_SWEEPS {
        grids.propagate();
        let opposed = (0..program.rows.len()).filter(|&row| grids.settle_opposed(row)).count();
        if opposed + columns.ids().filter(|&column| grids.settle_pinned(column)).count() == 0 {
            break;
        }
    }
    grids.propagate();
    grids.settle_vertices();
    grids.steps
}

/// What to look at next.
enum Task {
    /// A row that has just become some column's own.
    Row(usize),
    /// A column that only own rows block in some direction.
    Column(ColumnId),
}

struct Grids<'a> {
    program: &'a Program,
    occurrences: Occurrences,
    costs: Vec<Ratio>,
    is_rigid: Vec<bool>,
    steps: Vec<Option<Ratio>>,
    /// For each row, the occurrences of unknown columns in it.
    unknowns: Vec<u32>,
    /// For each column and direction, the rows that block it and are not its own.
    blockers: Vec<Sides<u32>>,
    queue: Vec<Task>,
}

impl<'a> Grids<'a> {
    fn is_unknown(&self, column: ColumnId) -> bool {
        self.steps[column.index()].is_none()
    }

    fn count(&mut self) {
        let Self { program, occurrences, unknowns, blockers, queue, .. } = self;
        program.columns.ids().flat_map(|column| occurrences.rows(column)).for_each(|row| unknowns[row] += 1);
        for column in program.columns.ids() {
            for (row, term) in occurrences.terms(&program.rows, column, 0) {
                let blocks = |&side: &Side| program.rows[row].blocking_end(&term.coef, side).is_some();
                Side::BOTH.into_iter().filter(blocks).for_each(|side| blockers[column.index()][side] += 1);
            }
        }
        // The queue is a stack. Rows go first, since what an equality proves holds in every solution.
        queue.extend(program.columns.ids().map(Task::Column));
        queue.extend((0..unknowns.len()).filter(|&row| unknowns[row] == 1).map(Task::Row));
    }

    fn unknown_terms(&self, row: &'a Row) -> impl Iterator<Item = &'a Term> {
        row.terms.iter().filter(|term| term.factors().any(|column| self.is_unknown(column)))
    }

    /// The step of the row's sides and of its known terms.
    fn row_step(&self, row: &Row) -> Ratio {
        let terms = row.terms.iter().filter_map(|term| {
            term.factors()
                .try_fold(term.coef.clone(), |step, column| Some(&step * self.steps[column.index()].as_ref()?))
        });
        terms.chain(row.range.ends().cloned()).fold(Ratio::ZERO, |step, other| step.gcd(&other))
    }

    /// The column's own rows, with its coefficient in each.
    fn own_rows(&self, column: ColumnId) -> impl Iterator<Item = (&Row, &Ratio)> {
        let terms = self.occurrences.terms(&self.program.rows, column, 0).filter(|&(row, _)| self.unknowns[row] == 1);
        terms.map(|(row, term)| (&self.program.rows[row], &term.coef))
    }

    /// The step of the values at which the column's bound or an own row stops it in `direction`.
    fn stopping_step(&self, column: ColumnId, direction: Side) -> Ratio {
        let bound = self.program.columns[column].range[direction].as_ref().map_or(Ratio::ZERO, Ratio::abs);
        let rows = self.own_rows(column).filter(|(row, coef)| row.blocking_end(coef, direction).is_some());
        let mut step = bound;
        for (row, coef) in rows {
            step = step.gcd(&(&self.row_step(row) / coef));
            if step.bits() > MAX_DERIVED_BITS {
                break;
            }
        }
        step
    }

    /// Records a step, unless it is too fine, and says whether it did. A column that may move must get a step that is
    /// not 0.
    fn settle(&mut self, column: ColumnId, step: Ratio) -> bool {
        if step.bits() > MAX_DERIVED_BITS {
            return false;
        }
        self.steps[column.index()] = Some(if step.is_zero() { Ratio::ONE } else { step.abs() });
        for row in self.occurrences.rows(column) {
            self.unknowns[row] -= 1;
            self.queue.extend((self.unknowns[row] == 1).then_some(Task::Row(row)));
        }
        true
    }

    fn propagate(&mut self) {
        while let Some(task) = self.queue.pop() {
            match task {
                Task::Row(row) => self.adopt(&self.program.rows[row]),
                Task::Column(column) => self.settle_rounded(column),
            }
        }
    }

    /// Hands a row to its last unknown column, which an equality defines.
    fn adopt(&mut self, row: &'a Row) {
        let Some(term) = self.unknown_terms(row).next() else { return };
        let Some(column) = term.column() else { return };
        if row.equality().is_some() && self.settle(column, &self.row_step(row) / &term.coef) {
            return;
        }
        for side in Side::BOTH.into_iter().filter(|&side| row.blocking_end(&term.coef, side).is_some()) {
            let count = &mut self.blockers[column.index()][side];
            *count -= 1;
            self.queue.extend((*count == 0).then_some(Task::Column(column)));
        }
    }

    fn can_move(&self, column: ColumnId) -> bool {
        self.is_unknown(column) && !self.is_rigid[column.index()]
    }

    fn settle_rounded(&mut self, column: ColumnId) {
        let index = column.index();
        let is_open = |&side: &Side| {
            self.can_move(column) && self.blockers[index][side] == 0 && !side.is_costly(&self.costs[index])
        };
        let steps = Side::BOTH.into_iter().filter(is_open).map(|side| self.stopping_step(column, side));
        if let Some(step) = steps.min_by_key(|step| step.denominator().clone()) {
            self.settle(column, step);
        }
    }

    fn settle_opposed(&mut self, index: usize) -> bool {
        let row = &self.program.rows[index];
        if self.unknowns[index] != 2 || row.equality().is_none() {
            return false;
        }
        let [first, second] = self.unknown_terms(row).collect::<Vec<_>>()[..] else { return false };
        let movable = |term: &Term| term.column().filter(|&column| self.can_move(column));
        let (Some(one), Some(other)) = (movable(first), movable(second)) else { return false };
        // When the one moves by 1, the other moves by this.
        let rate = -&(&first.coef / &second.coef);
        let cost = &self.costs[one.index()] + &(&rate * &self.costs[other.index()]);
        let is_open = |&side: &Side| {
            self.blockers[one.index()][side] == 1
                && self.blockers[other.index()][side.times(&rate)] == 1
                && !side.is_costly(&cost)
        };
        let Some(side) = Side::BOTH.into_iter().find(is_open) else { return false };
        let through_other =
            &self.row_step(row).gcd(&(&self.stopping_step(other, side.times(&rate)) * &second.coef)) / &first.coef;
        let is_settled = self.settle(one, self.stopping_step(one, side).gcd(&through_other));
        self.propagate();
        is_settled
    }

    fn settle_pinned(&mut self, column: ColumnId) -> bool {
        if !self.can_move(column) || !pinned::is_pinned(&self.program.columns, column, self.own_rows(column)) {
            return false;
        }
        let is_settled = self.settle(column, self.stopping_step(column, Side::Lower));
        self.propagate();
        is_settled
    }

    /// Settles the unknown columns that rows connect, one component at a time.
    fn settle_vertices(&mut self) {
        let mut scales = vec![None; self.steps.len()];
        let mut is_taken = vec![false; self.program.rows.len()];
        for first in self.program.columns.ids() {
            if self.is_unknown(first) && scales[first.index()].is_none() {
                let (members, step) = self.component(first, &mut scales, &mut is_taken);
                for (column, step) in members.into_iter().filter_map(|column| Some((column, step.as_ref()?))) {
                    let step = if step.is_zero() { &Ratio::ONE } else { step };
                    self.steps[column.index()] = scales[column.index()].as_ref().map(|scale| step / scale);
                }
            }
        }
    }

    /// The columns that are connected to `first`. Each gets a scale, so that within a row all coefficients of the
    /// scaled columns have one size. If that works and the signs are totally unimodular, the scaled columns have a step.
    fn component(
        &self,
        first: ColumnId,
        scales: &mut [Option<Ratio>],
        is_taken: &mut [bool],
    ) -> (Vec<ColumnId>, Option<Ratio>) {
        let (mut members, mut places) = (vec![first], FxHashMap::from_iter([(first, 0)]));
        let (mut step, mut lines) = (Some(Ratio::ZERO), Vec::<Line>::new());
        scales[first.index()] = Some(Ratio::ONE);
        let refine =
            |step: Option<Ratio>, other: Ratio| Some(step?.gcd(&other)).filter(|step| step.bits() <= MAX_DERIVED_BITS);
        let mut next = 0;
        while let Some(&column) = members.get(next) {
            next += 1;
            let mut scale = scales[column.index()].clone().unwrap_or(Ratio::ONE);
            if self.is_rigid[column.index()] || scale.bits() > MAX_DERIVED_BITS {
                (step, scale) = (None, Ratio::ONE);
            }
            step = self.program.columns[column].range.ends().fold(step, |step, end| refine(step, end * &scale));
            for (index, term) in self.occurrences.terms(&self.program.rows, column, 0) {
                if std::mem::replace(&mut is_taken[index], true) {
                    continue;
                }
                let (row, size) = (&self.program.rows[index], &term.coef.abs() / &scale);
                step = refine(step, &self.row_step(row) / &size);
                let mut line = Line::new();
                for term in self.unknown_terms(row) {
                    let wanted = &term.coef.abs() / &size;
                    for other in term.factors().filter(|&other| self.is_unknown(other)) {
                        let place = *places.entry(other).or_insert_with(|| {
                            members.push(other);
                            members.len() as u32 - 1
                        });
                        step = step.filter(|_| *scales[other.index()].get_or_insert_with(|| wanted.clone()) == wanted);
                        scales[other.index()].get_or_insert(Ratio::ONE);
                        line.push((place, term.coef.is_negative()));
                    }
                }
                lines.push(line);
            }
        }
        (members, step.filter(|_| unimodular::is_proved(lines)))
    }
}
