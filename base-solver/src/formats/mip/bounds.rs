//! Derives the missing bounds of integer columns. Every rule keeps at least one optimum.
//!
//! Rows come first, since what they imply holds in every solution. Then a column that gains nothing from a larger value
//! is capped where its rows are satisfied whatever the others do. Then the cost of any one solution bounds the columns
//! that have a cost. What is left is up to the theory of [`proximity`].

use std::collections::{BTreeMap, VecDeque};

use super::program::{ColumnId, Link, Occurrences, Program, Row, Term};
use super::range::{Range, Side, Sides};
use super::{MAX_DERIVED_BITS, incumbent, proximity, slacks};
use crate::formats::ratio::Ratio;

/// One pass follows chains of linear rows of any length. Products, disjunctions and opposed columns take one pass for
/// each level of nesting.
const MAX_PASSES: usize = 32;

/// The first bound that is found may be loose, and costs bits. This many sweeps look for better ones.
const TIGHTENINGS: usize = 3;

/// The most rows of a column that is tried as one of an opposed pair, once for each of its equalities.
const MAX_OPPOSED_ROWS: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Rules {
    Implied,
    ImpliedAndDominated,
}

/// Fills in what it can. All columns must be integers. A bound from [`proximity`] may not exceed `limit`.
pub(super) fn derive(program: &mut Program, limit: &Ratio) {
    let ranges = program.columns.ids().map(|column| &program.columns[column].range);
    let was_missing: Vec<Sides<bool>> = ranges.map(|range| Sides::from_fn(|side| range[side].is_none())).collect();
    fill_in(program, &was_missing, limit);
    slacks::narrow(program, &was_missing);
}

fn fill_in(program: &mut Program, was_missing: &[Sides<bool>], limit: &Ratio) {
    let occurrences = |program: &Program| program.occurrences(|column| was_missing[column.index()] != Sides::default());
    let apply = |program: &mut Program, rules| {
        if program.columns.ids().all(|column| program.columns[column].range.is_bounded()) {
            return false;
        }
        let occurrences = occurrences(program);
        let passes = (0..MAX_PASSES).take_while(|_| Pass::new(program, &occurrences).run(rules)).count();
        (0..TIGHTENINGS).take_while(|_| passes > 0 && Pass::new(program, &occurrences).tighten(was_missing)).count();
        program.columns.ids().any(|column| !program.columns[column].range.is_bounded())
    };
    if !(apply(program, Rules::Implied) && apply(program, Rules::ImpliedAndDominated)) {
        return;
    }
    if let Some(row) = incumbent::cost_limit(program) {
        program.rows.push(row);
        apply(program, Rules::Implied);
        program.rows.pop();
        apply(program, Rules::ImpliedAndDominated);
    }
    proximity::bound(program, limit);
    apply(program, Rules::ImpliedAndDominated);
}

/// How far a row's sum can go on one side.
#[derive(Clone)]
struct Reach {
    finite: Ratio,
    /// The terms that can go infinitely far.
    missing: u32,
}

struct Pass<'a> {
    program: &'a mut Program,
    /// Of the columns that lacked a bound. The other columns' rows are never looked at.
    occurrences: &'a Occurrences,
    reaches: Vec<Option<Sides<Reach>>>,
    /// Sides of rows on which at most one term is infinite.
    rows: VecDeque<(usize, Side)>,
    /// Columns that may have become free to move in a direction.
    columns: Vec<(ColumnId, Side)>,
    has_found: bool,
}

impl<'a> Pass<'a> {
    fn new(program: &'a mut Program, occurrences: &'a Occurrences) -> Self {
        let mut reaches = vec![None; program.rows.len()];
        for row in program.columns.ids().flat_map(|column| occurrences.rows(column)) {
            reaches[row].get_or_insert_with(|| {
                let mut reach = Sides::from_fn(|_| Reach { finite: Ratio::ZERO, missing: 0 });
                for range in program.rows[row].terms.iter().map(|term| program.columns.range_of(term)) {
                    for side in Side::BOTH {
                        match &range[side] {
                            Some(end) => reach[side].finite = &reach[side].finite + end,
                            None => reach[side].missing += 1,
                        }
                    }
                }
                reach
            });
        }
        Self { program, occurrences, reaches, rows: VecDeque::new(), columns: Vec::new(), has_found: false }
    }

    fn lacks(&self, column: ColumnId, side: Side) -> bool {
        self.program.columns[column].range[side].is_none()
    }

    /// The last integer at which a column that moves in `direction` satisfies the row, if the other terms are as far
    /// as they can be on `side`.
    fn limit(&self, row: usize, term: &Term, direction: Side, side: Side) -> Option<Ratio> {
        let end = self.program.rows[row].blocking_end(&term.coef, direction)?;
        let reach = &self.reaches[row].as_ref()?[side];
        let rest = match (reach.missing, &self.program.columns[term.column()?].range[side.times(&term.coef)]) {
            (0, Some(own)) => &reach.finite - &(own * &term.coef),
            (1, None) => reach.finite.clone(),
            _ => return None,
        };
        Some(direction.opposite().round(&(&(end - &rest) / &term.coef)))
            .filter(|limit| limit.bits() <= MAX_DERIVED_BITS)
    }

    /// The bound that holds whenever the row does.
    fn implied(&self, row: usize, term: &Term, direction: Side) -> Option<Ratio> {
        self.limit(row, term, direction, direction.times(&term.coef).opposite())
    }

    /// How far the column can move without violating the row, whatever the others are.
    fn safe(&self, row: usize, term: &Term, direction: Side) -> Option<Ratio> {
        self.limit(row, term, direction, direction.times(&term.coef))
    }

    /// Gives a column a bound that it lacks.
    fn set(&mut self, column: ColumnId, side: Side, end: Ratio) {
        for (row, term) in
            self.occurrences.terms(&self.program.rows, column, 0).filter(|(_, term)| term.column().is_some())
        {
            let side = side.times(&term.coef);
            let Some(reach) = self.reaches[row].as_mut().map(|reaches| &mut reaches[side]) else { continue };
            (reach.finite, reach.missing) = (&reach.finite + &(&end * &term.coef), reach.missing - 1);
            self.rows.extend((reach.missing <= 1).then_some((row, side)));
        }
        self.program.columns[column].range[side] = Some(end);
        self.has_found = true;
    }

    /// Says whether it found a bound.
    fn run(mut self, rules: Rules) -> bool {
        self.rows.extend(
            (0..self.reaches.len())
                .filter(|&row| self.reaches[row].is_some())
                .flat_map(|row| Side::BOTH.map(|side| (row, side))),
        );
        self.propagate();
        self.join_cases();
        if rules == Rules::ImpliedAndDominated {
            let (costs, is_rigid) = (self.program.costs(), self.program.rigid_columns());
            self.columns = self
                .program
                .columns
                .ids()
                .flat_map(|column| Side::BOTH.map(|side| (column, side.opposite())))
                .collect();
            let mut cursors = vec![Sides::default(); costs.len()];
            for row in 0..=self.program.rows.len() {
                while let Some((column, direction)) = self.columns.pop() {
                    let index = column.index();
                    if self.lacks(column, direction.opposite())
                        && !is_rigid[index]
                        && !direction.is_costly(&costs[index])
                    {
                        self.cap(column, direction, &mut cursors[index][direction]);
                    }
                }
                if let Some((column, side, end)) = self.cap_of_opposed(row, &costs, &is_rigid) {
                    self.set(column, side, end);
                    self.propagate();
                }
            }
        }
        self.has_found
    }

    fn propagate(&mut self) {
        while let Some((index, side)) = self.rows.pop_front() {
            for place in 0..self.program.rows[index].terms.len() {
                let row = &self.program.rows[index];
                let term = &row.terms[place];
                let Some(column) = term.column() else { continue };
                let direction = side.opposite().times(&term.coef);
                if !self.lacks(column, direction) {
                    continue;
                }
                match self.implied(index, term, direction).filter(|_| row.indicator.is_none()) {
                    Some(end) => self.set(column, direction, end),
                    None => self.columns.push((column, direction.opposite())),
                }
            }
        }
    }

    /// Takes a bound that holds in each case of an indicator, or under each selector of a choice.
    fn join_cases(&mut self) {
        let mut implied: BTreeMap<(ColumnId, bool), BTreeMap<(ColumnId, Side), Ratio>> = BTreeMap::new();
        for (index, row) in self.program.rows.iter().enumerate() {
            let Some(indicator) = row.indicator.filter(|indicator| indicator.link != Link::ImpliedBy) else { continue };
            for (term, side) in row.terms.iter().flat_map(|term| Side::BOTH.map(|side| (term, side))) {
                let column = term.column().filter(|&column| self.lacks(column, side));
                if let Some((column, end)) = column.and_then(|column| Some((column, self.implied(index, term, side)?)))
                {
                    implied.entry((indicator.column, indicator.value)).or_default().insert((column, side), end);
                }
            }
        }
        let both_values =
            implied.keys().filter(|(_, value)| *value).map(|&(column, _)| vec![(column, true), (column, false)]);
        let choices =
            self.program.choices.iter().map(|choice| choice.iter().map(|&selector| (selector, true)).collect());
        for cases in both_values.chain(choices).collect::<Vec<_>>() {
            for (&(column, side), end) in implied.get(&cases[0]).into_iter().flatten() {
                let ends = cases.iter().map(|case| implied.get(case)?.get(&(column, side)));
                let weakest =
                    ends.into_iter().try_fold(end.clone(), |weakest, end| Some(side.outermost(weakest, end?.clone())));
                if let Some(end) = weakest.filter(|_| self.lacks(column, side)) {
                    self.set(column, side, end);
                }
            }
        }
        self.propagate();
    }

    /// The rows that block a column in `direction`, from its `skipped`-th occurrence on, by their place among those.
    fn blockers(
        &self,
        column: ColumnId,
        direction: Side,
        skipped: usize,
    ) -> impl Iterator<Item = (usize, usize, &Term)> {
        let terms = (skipped..).zip(self.occurrences.terms(&self.program.rows, column, skipped));
        let blocks = move |&(_, row, term): &(usize, usize, &Term)| {
            self.program.rows[row].blocking_end(&term.coef, direction).is_some()
        };
        terms.map(|(place, (row, term))| (place, row, term)).filter(blocks)
    }

    /// A value to which the column can move in `direction` from anywhere, unless it violates the `excepted` row.
    fn safe_end(&self, column: ColumnId, direction: Side, excepted: Option<usize>) -> Option<Ratio> {
        let mut end = self.program.columns[column].range[direction].clone();
        for (_, row, term) in self.blockers(column, direction, 0).filter(|&(_, row, _)| Some(row) != excepted) {
            let safe = self.safe(row, term, direction)?;
            end = Some(end.map_or(safe.clone(), |end| direction.opposite().outermost(end, safe)));
        }
        Some(end.unwrap_or(Ratio::ZERO))
    }

    /// Bounds a column that loses nothing by moving in `direction`. The `cursor` is past the rows that are known to
    /// allow that, so that a long column is read only once.
    fn cap(&mut self, column: ColumnId, direction: Side, cursor: &mut usize) {
        let obstacle =
            self.blockers(column, direction, *cursor).find(|&(_, row, term)| self.safe(row, term, direction).is_none());
        *cursor = obstacle.map_or(self.occurrences.count(column), |(place, ..)| place);
        if obstacle.is_none()
            && let Some(end) = self.safe_end(column, direction, None)
        {
            self.set(column, direction.opposite(), end);
            self.propagate();
        }
    }

    /// Two unbounded columns of an equality, such as a surplus and a shortfall, can shrink together until one of them
    /// is nearly at its end. That bounds the first, and the row then bounds the second.
    fn cap_of_opposed(&self, index: usize, costs: &[Ratio], is_rigid: &[bool]) -> Option<(ColumnId, Side, Ratio)> {
        let (row, columns): (&Row, _) = (self.program.rows.get(index)?, &self.program.columns);
        let right = row.equality().filter(|_| self.reaches[index].is_some())?;
        let (closed, open): (Vec<&Term>, Vec<&Term>) =
            row.terms.iter().partition(|term| columns.range_of(term).is_bounded());
        let [first, second] = open[..] else { return None };
        let movable = |term: &Term| {
            term.column()
                .filter(|&column| !is_rigid[column.index()] && self.occurrences.count(column) <= MAX_OPPOSED_ROWS)
        };
        let (one, other) = (movable(first)?, movable(second)?);
        // The least whole steps that keep the row.
        let unit = first.coef.gcd(&second.coef);
        let (step, other_step) = (&second.coef.abs() / &unit, &(-&first.coef) / &unit);
        let other_step = if second.coef.is_negative() { -&other_step } else { other_step };
        let cost = &(&costs[one.index()] * &step) + &(&costs[other.index()] * &other_step);
        // The values from which one more step would pass the safe end.
        let stuck = |column, direction: Side, step: &Ratio| {
            let slack = &step.abs() - &Ratio::ONE;
            let end = self.safe_end(column, direction, Some(index))?;
            Some(if direction == Side::Lower { &end + &slack } else { &end - &slack })
        };
        Side::BOTH.into_iter().filter(|side| !side.is_costly(&cost) && self.lacks(one, side.opposite())).find_map(
            |direction| {
                let (side, other_direction) = (direction.opposite(), direction.times(&other_step));
                let other_range = Range::until(other_direction.opposite(), stuck(other, other_direction, &other_step)?);
                let rest = columns
                    .activity(closed.iter().copied())
                    .plus(&other_range.times(&second.coef))
                    .plus(&Range::point(-right));
                let through_other = direction.round(rest.times(&-&first.coef.inverse())[side].as_ref()?);
                let end = side.outermost(stuck(one, direction, &step)?, through_other);
                (end.bits() <= MAX_DERIVED_BITS).then_some((one, side, end))
            },
        )
    }

    /// Improves derived bounds by one sweep over the rows, and says whether any changed.
    fn tighten(self, was_missing: &[Sides<bool>]) -> bool {
        let mut better = Vec::new();
        for (column, side) in self.program.columns.ids().flat_map(|column| Side::BOTH.map(|side| (column, side))) {
            let Some(old) =
                self.program.columns[column].range[side].as_ref().filter(|_| was_missing[column.index()][side])
            else {
                continue;
            };
            let rows = self.blockers(column, side, 0).filter(|&(_, row, _)| self.program.rows[row].indicator.is_none());
            let ends =
                rows.filter_map(|(_, row, term)| self.implied(row, term, side)).filter(|end| side.is_beyond(old, end));
            better.extend(ends.reduce(|best, end| side.opposite().outermost(best, end)).map(|end| (column, side, end)));
        }
        let has_changed = !better.is_empty();
        better.into_iter().for_each(|(column, side, end)| self.program.columns[column].range[side] = Some(end));
        has_changed
    }
}
