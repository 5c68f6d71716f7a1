//! Bounds the integer columns that only bound each other, such as the start times of a schedule without a horizon.
//!
//! Fix all other columns. If the linear program in these `n` columns has an optimum, it has one at a vertex, where
//! Cramer's rule gives `|x| <= D * B`: `D` is the greatest subdeterminant, and `B` the sum of the `n` greatest right
//! sides. Some integer optimum lies within `n * D` of that vertex (Cook, Gerards, Schrijver and Tardos). `D` is 1 for a
//! totally unimodular matrix, and otherwise Hadamard's inequality bounds it.

use rustc_hash::FxHashMap;

use super::program::{ColumnId, Program, Row, Term};
use super::range::{Range, Side, Sides};
use super::unimodular::{self, Line};
use super::{MAX_DERIVED_BITS, cone};
use crate::containers::{Classes, Lists};
use crate::formats::ratio::Ratio;
use crate::num::{Int, Integer};

/// Bounds the columns of each connected component whose bound is at most `limit`.
pub(super) fn bound(program: &mut Program, limit: &Ratio) {
    let columns = &program.columns;
    let is_open = |column: &ColumnId| !columns[*column].range.is_bounded();
    let mut classes = Classes::new(columns.len());
    let mut rows = Vec::new();
    for (index, row) in program.rows.iter().enumerate() {
        let mut open = row.terms.iter().flat_map(Term::factors).filter(is_open);
        if let Some(first) = open.next() {
            open.for_each(|other| classes.join(first.index(), other.index()));
            rows.push((first, index));
        }
    }
    let rows: Vec<_> = rows.into_iter().map(|(first, index)| (classes.find(first.index()) as u32, index)).collect();
    let members: Vec<_> =
        columns.ids().filter(is_open).map(|column| (classes.find(column.index()) as u32, column)).collect();
    let (rows, members) = (Lists::new(columns.len(), &rows), Lists::new(columns.len(), &members));

    let mut costs: Vec<Option<Ratio>> = program.costs().into_iter().map(Some).collect();
    let products = program.objective.iter().filter(|term| term.column().is_none());
    products.flat_map(Term::factors).for_each(|column| costs[column.index()] = None);
    let mut work = cone::WORK;
    for class in (0..members.num_keys()).filter(|&class| !members[class].is_empty()) {
        let Some(component) = Component::new(program, &members[class], &rows[class], &costs) else { continue };
        let radius = component.radius().filter(|radius| radius <= limit && component.has_optimum(&mut work));
        for (&column, radius) in members[class].iter().zip(radius.iter().cycle()) {
            let Sides([lower, upper]) = &mut program.columns[column].range;
            lower.get_or_insert(-radius);
            upper.get_or_insert(radius.clone());
        }
    }
}

/// A row over the open columns, with coprime integer coefficients.
struct Inequality {
    terms: Vec<(usize, Integer)>,
    /// The most that a right side can be in size.
    size: Integer,
    /// The sides that are there in every case.
    is_certain: Sides<bool>,
}

struct Component {
    costs: Vec<Ratio>,
    /// The rows, and the columns' bounds.
    inequalities: Vec<Inequality>,
    /// Whether each column has a bound on the side that its cost prefers.
    is_held_by_bounds: bool,
}

impl Component {
    /// None if a column is in a product.
    fn new(program: &Program, members: &[ColumnId], rows: &[usize], costs: &[Option<Ratio>]) -> Option<Self> {
        let places: FxHashMap<ColumnId, usize> = members.iter().copied().zip(0..).collect();
        let inequality = |row: &Row| {
            let (open, closed): (Vec<&Term>, Vec<&Term>) =
                row.terms.iter().partition(|term| term.factors().any(|column| places.contains_key(&column)));
            let unit = open.iter().try_fold(Ratio::ZERO, |unit, term| {
                Some(unit.gcd(&term.coef)).filter(|unit| unit.bits() <= MAX_DERIVED_BITS)
            })?;
            let terms = open.iter().map(|term| Some((places[&term.column()?], (&term.coef / &unit).floor())));
            let rest = program.columns.activity(closed);
            let sides = row.range.ends().flat_map(|end| rest.ends().map(move |rest| (end - rest).abs()));
            Some(Inequality {
                terms: terms.collect::<Option<_>>()?,
                // Violating a row takes one more.
                size: (&sides.max().unwrap_or(Ratio::ZERO) / &unit).ceil() + Integer::from(i32::from(row.is_negated())),
                is_certain: Sides::from_fn(|side| row.range[side].is_some() && row.indicator.is_none()),
            })
        };
        let range = |column: ColumnId| -> Range { program.columns[column].range.clone() };
        let bounds = members.iter().map(|&column| {
            inequality(&Row { range: range(column), ..Row::new(vec![Term::linear(1, column)], Default::default()) })
        });
        let inequalities =
            rows.iter().map(|&row| inequality(&program.rows[row])).chain(bounds).collect::<Option<_>>()?;
        let costs: Vec<Ratio> = members.iter().map(|column| costs[column.index()].clone()).collect::<Option<_>>()?;
        let is_held =
            |(&column, cost): (&ColumnId, &Ratio)| cost.is_zero() || range(column)[Side::Lower.times(cost)].is_some();
        Some(Self { is_held_by_bounds: members.iter().zip(&costs).all(is_held), costs, inequalities })
    }

    /// Whether the cost is bounded from below, whatever the right sides are.
    fn has_optimum(&self, work: &mut usize) -> bool {
        // Each side says that its row, negated for an upper side, is at least something.
        let sides = self
            .inequalities
            .iter()
            .flat_map(|row| Side::BOTH.map(|side| (row, side)))
            .filter(|(row, side)| row.is_certain[*side]);
        let generators = sides.map(|(row, side)| {
            row.terms
                .iter()
                .map(|(place, coef)| (*place, if side == Side::Lower { coef.clone() } else { -coef }.into()))
                .collect()
        });
        self.is_held_by_bounds || cone::contains(&generators.collect::<Vec<_>>(), &self.costs, work)
    }

    fn radius(&self) -> Option<Ratio> {
        let count = self.costs.len();
        let sizes = greatest(self.inequalities.iter().map(|row| row.size.clone()).collect(), count);
        Some((self.greatest_subdeterminant()? * (sizes.iter().sum::<Integer>() + Integer::from(count))).into())
    }

    /// A bound on it, unless that would be huge.
    fn greatest_subdeterminant(&self) -> Option<Integer> {
        let rows = || self.inequalities.iter().map(|row| &row.terms).filter(|terms| terms.len() > 1);
        let line = |terms: &Vec<(usize, Integer)>| -> Line {
            terms.iter().map(|(place, coef)| (*place as u32, coef.is_negative())).collect()
        };
        if rows().flatten().all(|(_, coef)| coef.magnitude() == Integer::ONE)
            && unimodular::is_proved(rows().map(line).collect())
        {
            return Some(Integer::ONE);
        }
        let mut by_column = vec![Integer::ZERO; self.costs.len()];
        rows().flatten().for_each(|(place, coef)| by_column[*place] += &(coef * coef));
        let by_row = rows().map(|terms| terms.iter().fold(Integer::ZERO, |sum, (_, coef)| sum + coef * coef)).collect();
        let rank = self.costs.len().min(rows().count());
        let squares = [by_row, by_column].into_iter().filter_map(|norms| {
            let times = |product: Integer, norm: &Integer| {
                Some(product * norm).filter(|product| product.bits() <= MAX_DERIVED_BITS)
            };
            greatest(norms, rank).iter().filter(|norm| norm.is_positive()).try_fold(Integer::ONE, times)
        });
        // The margin covers the rounding of the root.
        Integer::from_f64((squares.min()?.to_f64().sqrt() * (1.0 + 1e-9)).floor())
    }
}

fn greatest(mut values: Vec<Integer>, count: usize) -> Vec<Integer> {
    values.sort_unstable_by(|first, second| second.cmp(first));
    values.truncate(count);
    values
}
