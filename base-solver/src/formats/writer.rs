//! Writes an instance as OPB, or as WBO if it has soft rows.

use std::io::{self, BufWriter, Write};
use std::ops::Range;

use super::scanner::Scanner;
use crate::model::{FactorKind, Instance, Lit, MAX_UNUSED_VARS, Name, Relation, Source, Var, Variable};
use crate::num::{Int, Integer};

/// Writes `instance` so that reading it back gives the same solutions at the same costs. It buffers by itself.
///
/// Comments list the names that had to be replaced, the bits of each integer variable and the objective's scale. Rows
/// use only `>=`, `=` and `!=`. The result of [`Instance::linearised`] is written in the strict syntax of the
/// competition, in which all names are numbered and a maximised objective is negated.
pub fn write_opb(instance: &Instance, out: impl Write) -> io::Result<()> {
    let mut writer = Writer { instance, names: written_names(instance), out: BufWriter::new(out) };
    let unused = unused_vars(instance);
    writer.header(unused.len())?;
    writer.legend()?;
    writer.statements()?;
    // Only a row keeps a variable in the file.
    unused.iter().try_for_each(|var| writeln!(writer.out, "+1 {} >= 0 ;", writer.names[var.index()]))?;
    writer.out.flush()
}

struct Writer<'a, W: Write> {
    instance: &'a Instance,
    names: Vec<Name<'a>>,
    out: BufWriter<W>,
}

impl<W: Write> Writer<'_, W> {
    /// With the further counts that the competition asks for.
    fn header(&mut self, extra_rows: usize) -> io::Result<()> {
        let instance = self.instance;
        let declared =
            self.names.iter().filter_map(|&name| number_of(name)).max().unwrap_or(0).max(instance.names.declared);
        let all_numbered = self.names.iter().all(|&name| number_of(name).is_some());
        let vars = if all_numbered { declared as usize } else { self.names.len() };
        let equalities = instance.rows.iter().filter(|row| row.relation == Relation::Equal).count();
        let size = |value: Integer| if value.is_negative() { -value } else { value };
        let total = |terms, right| {
            instance.terms_in(terms).iter().fold(size(right), |sum, &(coef, _)| sum + size(instance.number(coef)))
        };
        let weights: Vec<_> = instance.rows.iter().filter_map(|row| Some(instance.number(row.weight?))).collect();
        let cost: Integer = weights.iter().sum();
        let totals = instance.rows.iter().map(|row| total(&row.terms, instance.number(row.right)));
        let totals = totals.chain(instance.objective.iter().map(|terms| total(terms, Integer::ZERO)));
        let bits = totals.map(|total| total.bits()).fold(cost.bits().max(1), u32::max);
        let rows = instance.num_rows() + extra_rows;
        write!(self.out, "* #variable= {vars} #constraint= {rows} #equal= {equalities} intsize= {bits}")?;
        if instance.num_products() > 0 {
            let factors: usize = (0..instance.num_products()).map(|index| instance.product(index).len()).sum();
            write!(self.out, " #product= {} sizeproduct= {factors}", instance.num_products())?;
        }
        if let (Some(least), Some(most)) = (weights.iter().min(), weights.iter().max()) {
            write!(self.out, " #soft= {} mincost= {least} maxcost= {most} sumcost= {cost}", weights.len())?;
        }
        writeln!(self.out)
    }

    /// The comments that lead back to the user's names and units.
    fn legend(&mut self) -> io::Result<()> {
        let instance = self.instance;
        let factor = if self.negates_objective() { -instance.objective_scale() } else { instance.objective_scale() };
        if factor != Integer::ONE {
            writeln!(self.out, "* the objective is the original one times {factor}")?;
        }
        for (name, variable) in instance.variables() {
            match variable {
                Some(Variable::Boolean(var)) if self.names[var.index()] != name => {
                    writeln!(self.out, "* variable {name} = {}", self.names[var.index()])?;
                }
                Some(integer @ Variable::Integer(_)) => {
                    write!(self.out, "* variable {name} = ")?;
                    self.bits(integer)?;
                    writeln!(self.out)?;
                }
                _ => {}
            }
        }
        self.formulas()
    }

    /// The columns that are no variables. A factor is a variable in bits, or the name of an earlier column.
    fn formulas(&mut self) -> io::Result<()> {
        let instance = self.instance;
        let columns: Vec<&str> = instance.names.formula_names().collect();
        for (name, formula) in columns.iter().zip(&instance.names.formulas) {
            write!(self.out, "* column {name} = (")?;
            for (coef, factors) in &formula.terms {
                write!(self.out, " {coef:+}")?;
                for factor in factors.iter().flatten() {
                    match *factor {
                        Source::Formula(place) => write!(self.out, " {}", columns[place as usize])?,
                        Source::Variable(Variable::Boolean(var)) => write!(self.out, " {}", self.names[var.index()])?,
                        Source::Variable(integer) => {
                            write!(self.out, " ( ")?;
                            self.bits(integer)?;
                            write!(self.out, " )")?;
                        }
                    }
                }
            }
            writeln!(self.out, " ) / {}", formula.denominator)?;
        }
        Ok(())
    }

    fn bits(&mut self, integer: Variable) -> io::Result<()> {
        let encoding = self.instance.encoding_of(integer).map_err(io::Error::other)?;
        write!(self.out, "{}", encoding.lower)?;
        encoding.bits().try_for_each(|(weight, bit)| write!(self.out, " {weight:+} {}", self.names[bit.index()]))
    }

    fn negates_objective(&self) -> bool {
        self.instance.is_strict && self.instance.maximises()
    }

    fn statements(&mut self) -> io::Result<()> {
        let instance = self.instance;
        match &instance.top {
            Some(top) => writeln!(self.out, "soft: {top} ;")?,
            None if instance.is_weighted => writeln!(self.out, "soft: ;")?,
            None => {}
        }
        if let Some(terms) = &instance.objective {
            let negates = self.negates_objective();
            write!(self.out, "{}: ", if instance.maximises() && !negates { "max" } else { "min" })?;
            let constant = self.sum(terms, negates)?;
            if !constant.is_zero() {
                write!(self.out, "{constant:+} ")?;
            }
            writeln!(self.out, ";")?;
        }
        for row in &instance.rows {
            if let Some(weight) = row.weight {
                write!(self.out, "[{}] ", instance.number(weight))?;
            }
            let (negates, relation, margin) = match row.relation {
                Relation::AtMost => (true, Relation::AtLeast, 0),
                Relation::Less => (true, Relation::AtLeast, 1),
                Relation::Greater => (false, Relation::AtLeast, 1),
                other => (false, other, 0),
            };
            let constant = self.sum(&row.terms, negates)?;
            let right = if negates { -instance.number(row.right) } else { instance.number(row.right) };
            writeln!(self.out, "{} {} ;", relation.symbol(), right + Integer::from(margin) - constant)?;
        }
        Ok(())
    }

    /// Writes the terms that have variables, and returns the sum of the others.
    fn sum(&mut self, terms: &Range<u32>, negates: bool) -> io::Result<Integer> {
        let instance = self.instance;
        let mut constant = Integer::ZERO;
        for &(coef, factor) in instance.terms_in(terms) {
            let coef = if negates { -instance.number(coef) } else { instance.number(coef) };
            match factor.kind() {
                FactorKind::One => constant += &coef,
                FactorKind::Lit(lit) => self.term(&coef, &[lit])?,
                FactorKind::Product(index) => self.term(&coef, instance.product(index))?,
            }
        }
        Ok(constant)
    }

    fn term(&mut self, coef: &Integer, lits: &[Lit]) -> io::Result<()> {
        write!(self.out, "{coef:+} ")?;
        for lit in lits {
            write!(self.out, "{}{} ", if lit.is_positive() { "" } else { "~" }, self.names[lit.var().index()])?;
        }
        Ok(())
    }
}

fn number_of(name: Name<'_>) -> Option<u32> {
    match name {
        Name::Numbered(number) => Some(number),
        Name::Free(_) => None,
    }
}

/// A name for each Boolean variable: its own if the syntax allows that, else the next free number.
fn written_names(instance: &Instance) -> Vec<Name<'_>> {
    let mut kept = vec![None; instance.num_vars()];
    for (name, var) in instance.names() {
        let is_allowed = match name {
            Name::Numbered(number) => number > 0 || !instance.is_strict,
            Name::Free(text) => !instance.is_strict && Scanner::is_name(text),
        };
        if let Some(var) = var.filter(|_| is_allowed) {
            kept[var.index()] = Some(name);
        }
    }
    let mut last = kept.iter().filter_map(|&name| number_of(name?)).max().unwrap_or(0).max(instance.names.declared);
    // Other tools allocate up to the highest number, and ours have at most nine digits.
    if last as usize > kept.len() + MAX_UNUSED_VARS && (instance.is_strict || kept.contains(&None)) {
        kept.iter_mut().for_each(|name| *name = name.filter(|&name| number_of(name).is_none()));
        last = 0;
    }
    let mut next_number = || {
        last += 1;
        Name::Numbered(last)
    };
    kept.into_iter().map(|name| name.unwrap_or_else(&mut next_number)).collect()
}

fn unused_vars(instance: &Instance) -> Vec<Var> {
    let mut is_used = vec![false; instance.num_vars()];
    let sums = instance.rows.iter().map(|row| &row.terms).chain(&instance.objective);
    for (_, factor) in sums.flat_map(|terms| instance.terms_in(terms)) {
        match factor.kind() {
            FactorKind::One => {}
            FactorKind::Lit(lit) => is_used[lit.var().index()] = true,
            FactorKind::Product(index) => {
                instance.product(index).iter().for_each(|lit| is_used[lit.var().index()] = true)
            }
        }
    }
    Var::all(is_used.len()).filter(|var| !is_used[var.index()]).collect()
}
