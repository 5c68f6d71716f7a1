//! Writes a program of bounded integers in bits, exactly: rows are scaled to whole coefficients.

use super::Refusal;
use super::program::{ColumnId, Indicator, Link, Program, Row, Term};
use super::range::{Side, Sides};
use super::reduce::{Fate, Reduction};
use super::substitute::Definition;
use crate::budget::StopFlag;
use crate::formats::ratio::{Ratio, lcm, split_scale};
use crate::model::{EditError, Formula, Instance, Lit, Operand, Relation, Source, Sum, Variable};
use crate::num::{Int, Integer};

/// Written in bits, a program may have this many terms, and [`TERMS_PER_BYTE`] more for each byte of its text.
const FREE_TERMS: usize = 1 << 20;
const TERMS_PER_BYTE: usize = 32;

/// The most bits in the common denominator of a sum. Every coefficient of the sum gets that many.
const MAX_SCALE_BITS: u32 = 8192;

/// The instance for the reduced program of a text of this length.
pub(super) fn instance(
    mut program: Program,
    reduction: &Reduction,
    optimises: bool,
    length: usize,
    stop: &StopFlag,
) -> Result<Instance, Refusal> {
    let rows = std::mem::take(&mut program.rows);
    let room = TERMS_PER_BYTE.saturating_mul(length).saturating_add(FREE_TERMS);
    let mut conversion = Conversion { program: &program, instance: Instance::new(), domains: Vec::new(), room };
    for (column, fate) in program.columns.ids().zip(&reduction.fates) {
        let line = program.columns[column].line;
        conversion.add_column(column, fate).map_err(|error| Refusal { line, cause: error.to_string() })?;
    }
    // A definition refers only to columns that were removed after it.
    for definition in reduction.definitions.iter().rev() {
        let line = program.columns[definition.column].line;
        conversion.add_definition(definition).map_err(|cause| Refusal { line, cause })?;
    }
    if optimises {
        conversion.set_objective().map_err(|cause| Refusal { line: program.objective_line, cause })?;
    }
    for row in rows.into_iter().take_while(|_| !stop.is_raised()) {
        conversion.add_row(&row).map_err(|cause| Refusal::of_row(&program, row.origin, &cause))?;
    }
    Ok(conversion.instance)
}

/// A column in the instance.
struct Domain {
    /// What the rows have for it. A computed column is in no row.
    variable: Option<Variable>,
    /// Its value in the file's units, once that is defined.
    source: Option<Source>,
    /// The least and the greatest value of the variable.
    ends: [Integer; 2],
    /// The terms that one occurrence becomes.
    width: usize,
}

/// The condition under which a row must hold.
#[derive(Clone, Copy)]
enum Guard {
    Always,
    Never,
    When(Lit),
}

impl Guard {
    fn negated(self) -> Self {
        match self {
            Self::Always => Self::Never,
            Self::Never => Self::Always,
            Self::When(lit) => Self::When(!lit),
        }
    }
}

/// A factor that makes the coefficients of a sum whole: `10^places * divisor`.
struct Scale {
    places: u32,
    divisor: Integer,
    factor: Ratio,
}

impl Scale {
    fn of(terms: &[Term]) -> Result<Self, String> {
        let common = terms.iter().try_fold(Integer::ONE, |common, term| {
            Some(lcm(&common, term.coef.denominator())).filter(|common| common.bits() <= MAX_SCALE_BITS)
        });
        let common = common.ok_or_else(|| format!("the common denominator passes the limit of 2^{MAX_SCALE_BITS}"))?;
        let (places, divisor) = split_scale(&common);
        Ok(Self { factor: (Integer::power_of_ten(places) * &divisor).into(), places, divisor })
    }

    fn coef(&self, term: &Term) -> Integer {
        (&term.coef * &self.factor).floor()
    }
}

struct Conversion<'a> {
    program: &'a Program,
    instance: Instance,
    domains: Vec<Domain>,
    /// The terms that may still be made.
    room: usize,
}

impl Conversion<'_> {
    fn add_column(&mut self, id: ColumnId, fate: &Fate) -> Result<(), EditError> {
        let (column, name) = (&self.program.columns[id], self.program.columns.name(id));
        let end = |side: Side| column.range[side].as_ref().map(|end| side.opposite().round(end).floor());
        let [lower, upper] = Side::BOTH.map(|side| end(side).expect("the reduction bounds every column"));
        let shown = name.as_deref().filter(|_| matches!(fate, Fate::Stated | Fate::Restricted));
        let (variable, width) = if *fate == Fate::Computed {
            (None, 0)
        } else if lower.is_zero() && upper == Integer::ONE {
            (Some(self.instance.add_bit(shown)?.into()), 1)
        } else {
            let var = self.instance.add_encoded(shown, lower.clone(), upper.clone(), column.line)?;
            (Some(var.into()), (&upper - &lower).bits() as usize + 1)
        };
        let (mut source, name) = (variable.map(Source::Variable), name.unwrap_or_default());
        match fate {
            Fate::Stated | Fate::Computed => {}
            Fate::Restricted => self.instance.restrict(&name),
            Fate::Scaled(denominator) => {
                let formula = Formula {
                    terms: vec![(Integer::ONE, [source, None])],
                    denominator: denominator.clone(),
                    is_scaled: true,
                };
                source = Some(self.instance.add_formula(&name, formula)?);
            }
        }
        self.domains.push(Domain { variable, source, ends: [lower, upper], width });
        Ok(())
    }

    fn add_definition(&mut self, Definition { column, terms }: &Definition) -> Result<(), String> {
        let scale = Scale::of(terms)?;
        let sources = |term: &Term| term.columns.map(|factor| self.domains[factor?.index()].source);
        let terms =
            terms.iter().filter(|term| !term.coef.is_zero()).map(|term| (scale.coef(term), sources(term))).collect();
        let formula = Formula { terms, denominator: scale.factor.floor(), is_scaled: false };
        let source = self.instance.add_formula(&self.program.columns.name(*column).unwrap_or_default(), formula);
        self.domains[column.index()].source = Some(source.map_err(|error| error.to_string())?);
        Ok(())
    }

    fn factors(&self, term: &Term) -> impl Iterator<Item = &Domain> {
        term.factors().map(|column| &self.domains[column.index()])
    }

    fn sum(&mut self, terms: &[Term], scale: &Scale) -> Result<Sum, String> {
        let mut sum = Sum::new();
        for term in terms {
            let width = self.factors(term).map(|domain| domain.width).product();
            self.room = self.room.checked_sub(width).ok_or_else(|| {
                format!("in bits, the products pass the limit of {FREE_TERMS} terms plus {TERMS_PER_BYTE} per byte of the file")
            })?;
            sum.push(scale.coef(term), self.factors(term).filter_map(|domain| domain.variable.map(Operand::from)));
        }
        Ok(sum)
    }

    fn set_objective(&mut self) -> Result<(), String> {
        let scale = Scale::of(&self.program.objective)?;
        let sum = self.sum(&self.program.objective, &scale)?;
        self.instance.set_objective(&sum, self.program.maximises).map_err(|error| error.to_string())?;
        self.instance.decimals = scale.places;
        self.instance.divisor = Some(scale.divisor).filter(|divisor| *divisor != Integer::ONE);
        Ok(())
    }

    fn add_row(&mut self, row: &Row) -> Result<(), String> {
        let scale = Scale::of(&row.terms)?;
        // The scaled sum is an integer, so rounding its bounds inwards is exact.
        let ends = Sides::from_fn(|side| {
            row.range[side].as_ref().map(|end| side.opposite().round(&(end * &scale.factor)).floor())
        });
        let Some(indicator) = row.indicator else {
            return match ends {
                Sides([Some(lower), Some(upper)]) if lower == upper => {
                    self.add(row, &scale, Relation::Equal, lower, Guard::Always)
                }
                _ => self.add_sides(row, &scale, ends, Guard::Always),
            };
        };
        let guard = self.guard(indicator)?;
        if indicator.link != Link::ImpliedBy {
            self.add_sides(row, &scale, ends.clone(), guard)?;
        }
        if indicator.link != Link::Implies {
            self.add_violation(row, &scale, ends, guard.negated())?;
        }
        Ok(())
    }

    fn add_sides(
        &mut self,
        row: &Row,
        scale: &Scale,
        Sides(ends): Sides<Option<Integer>>,
        guard: Guard,
    ) -> Result<(), String> {
        let mut sides = [Relation::AtLeast, Relation::AtMost].into_iter().zip(ends);
        sides.try_for_each(|(relation, end)| end.map_or(Ok(()), |right| self.add(row, scale, relation, right, guard)))
    }

    /// Makes the scaled sum lie outside its `ends`.
    fn add_violation(
        &mut self,
        row: &Row,
        scale: &Scale,
        Sides([lower, upper]): Sides<Option<Integer>>,
        guard: Guard,
    ) -> Result<(), String> {
        let [least, most] = Side::BOTH.map(|side| self.extreme(&row.terms, scale, side));
        let (relation, right) = match (lower.filter(|lower| *lower > least), upper.filter(|upper| *upper < most)) {
            (Some(lower), Some(upper)) if lower > upper => return Ok(()),
            (Some(lower), Some(upper)) if lower == upper => match (self.exclusion(row, scale, &lower), guard) {
                (Some(clause), Guard::When(lit)) => {
                    return self.push(row, &clause.plus(1, !lit), Relation::AtLeast, Integer::ONE);
                }
                _ => (Relation::Unequal, lower),
            },
            (Some(_), Some(_)) => {
                return Err("a range cannot imply its indicator, only an equality or an inequality can".to_owned());
            }
            (Some(lower), None) => (Relation::AtMost, lower - Integer::ONE),
            (None, upper) => (Relation::AtLeast, upper.unwrap_or(most) + Integer::ONE),
        };
        self.add(row, scale, relation, right, guard)
    }

    fn add(
        &mut self,
        row: &Row,
        scale: &Scale,
        relation: Relation,
        right: Integer,
        guard: Guard,
    ) -> Result<(), String> {
        let mut sum = self.sum(&row.terms, scale)?;
        match guard {
            Guard::Always => {}
            Guard::Never => return Ok(()),
            Guard::When(lit) => {
                // With the guard off, this term makes up for the worst that the sum can do.
                let worst = self.extreme(
                    &row.terms,
                    scale,
                    if relation == Relation::AtMost { Side::Upper } else { Side::Lower },
                );
                let slack = match relation {
                    Relation::Unequal => &right - worst + Integer::ONE,
                    _ if relation.holds(&worst, &right) => Integer::ZERO,
                    _ => &right - worst,
                };
                sum.push(slack, [!lit]);
            }
        }
        self.push(row, &sum, relation, right)
    }

    /// The clause that a row of one column does not have the scaled `value`. It propagates better than `!=` does.
    fn exclusion(&self, row: &Row, scale: &Scale, value: &Integer) -> Option<Sum> {
        let [term] = &row.terms[..] else { return None };
        let coef = Some(Ratio::from(scale.coef(term))).filter(|coef| !coef.is_zero())?;
        let value = Some(&Ratio::from(value.clone()) / &coef).filter(Ratio::is_whole)?;
        let lits = self.instance.lits_for(self.domains[term.column()?.index()].variable?, value.floor()).ok()?;
        Some(lits.into_iter().map(|lit| (1, !lit)).collect())
    }

    fn push(&mut self, row: &Row, sum: &Sum, relation: Relation, right: Integer) -> Result<(), String> {
        self.instance.add_row_of_line(sum, relation, right, row.origin.line).map_err(|error| error.to_string())?;
        self.program.row_name(row.origin).iter().for_each(|name| self.instance.name_last_row(name));
        Ok(())
    }

    fn guard(&self, Indicator { column, value, .. }: Indicator) -> Result<Guard, String> {
        let Domain { source, ends: [lower, upper], .. } = &self.domains[column.index()];
        match source {
            Some(Source::Variable(Variable::Boolean(var))) => Ok(Guard::When(var.lit(value))),
            Some(Source::Variable(_)) if lower > upper || (!lower.is_negative() && *upper <= Integer::ONE) => {
                Ok(if lower.is_positive() == value { Guard::Always } else { Guard::Never })
            }
            _ => Err(format!("the indicator {} is not binary", self.program.columns.quoted(column))),
        }
    }

    /// A bound on the scaled sum.
    fn extreme(&self, terms: &[Term], scale: &Scale, side: Side) -> Integer {
        terms.iter().fold(Integer::ZERO, |sum, term| {
            let corners = self.factors(term).fold(vec![scale.coef(term)], |corners, domain| {
                corners.iter().flat_map(|corner| domain.ends.iter().map(move |end| corner * end)).collect()
            });
            sum + if side == Side::Upper { corners.into_iter().max() } else { corners.into_iter().min() }
                .unwrap_or_default()
        })
    }
}
