//! The text whose hash is the fingerprint of a checkpoint of format 1: an instance as release 0.1.0 wrote it in OPB.
//!
//! It is frozen, and so shares no code with today's writer and reader, which may change.

use std::fmt::{self, Write};
use std::ops::Range;

use crate::model::{FactorKind, Instance, Lit, Name, Relation, Variable};
use crate::num::{Int, Integer};

/// All variables were numbered anew if the highest number was this far above their count.
const MAX_GAP: usize = 1 << 22;

/// The text of `instance` that the command line of release 0.1.0 hashed.
pub fn fingerprinted_text(instance: &Instance) -> String {
    let mut text =
        Text { instance, names: names(instance), is_used: vec![false; instance.num_vars()], out: String::new() };
    // Writing to a string cannot fail.
    let _ = text.legend().and_then(|()| text.statements());
    let unused: Vec<_> = text.names.iter().zip(&text.is_used).filter(|(_, is_used)| !**is_used).collect();
    let header = text.header(unused.len());
    text.out.extend(unused.into_iter().map(|(name, _)| format!("+1 {name} >= 0 ;\n")));
    text.out.insert_str(0, &header);
    text.out
}

struct Text<'a> {
    instance: &'a Instance,
    names: Vec<Name<'a>>,
    is_used: Vec<bool>,
    out: String,
}

impl Text<'_> {
    fn header(&self, unused: usize) -> String {
        let Self { instance, names, .. } = self;
        let numbers: Option<Vec<u32>> = names.iter().map(number).collect();
        let vars = numbers.map_or(names.len(), |all| all.into_iter().fold(instance.names.declared, u32::max) as usize);
        let magnitude = |value: Integer| signed(value.is_negative(), value);
        let bits = |terms, right| {
            let coefs = instance.terms_in(terms).iter().map(|term| instance.number(term.0));
            coefs.fold(magnitude(right), |sum, coef| sum + magnitude(coef)).bits()
        };
        let mut weights: Vec<_> =
            instance.rows.iter().filter_map(|row| row.weight).map(|it| instance.number(it)).collect();
        weights.sort();
        let total: Integer = weights.iter().sum();
        let widest_row = instance.rows.iter().map(|row| bits(&row.terms, instance.number(row.right))).max();
        let objective = instance.objective.as_ref().map(|terms| bits(terms, Integer::ZERO));
        let mut line = format!(
            "* #variable= {vars} #constraint= {} #equal= {} intsize= {}",
            instance.rows.len() + unused,
            instance.rows.iter().filter(|row| row.relation == Relation::Equal).count(),
            widest_row.max(objective).unwrap_or(0).max(total.bits()).max(1),
        );
        if let products @ 1.. = instance.num_products() {
            let size: usize = (0..products).map(|product| instance.product(product).len()).sum();
            line += &format!(" #product= {products} sizeproduct= {size}");
        }
        if let Some((least, most)) = weights.first().zip(weights.last()) {
            line += &format!(" #soft= {} mincost= {least} maxcost= {most} sumcost= {total}", weights.len());
        }
        line + "\n"
    }

    fn is_negated(&self) -> bool {
        self.instance.is_strict && self.instance.maximises()
    }

    fn legend(&mut self) -> fmt::Result {
        let scale = signed(self.is_negated(), self.instance.objective_scale());
        let Self { instance, names, out, .. } = self;
        if scale != Integer::ONE {
            writeln!(out, "* the objective is the original one times {scale}")?;
        }
        for (name, variable) in instance.variables() {
            let meaning = match variable {
                Some(Variable::Boolean(var)) if names[var.index()] != name => names[var.index()].to_string(),
                Some(Variable::Integer(var)) => {
                    let Some(encoding) = instance.names.encoding(var) else { continue };
                    let bits = encoding.bits().map(|(weight, bit)| format!(" {weight:+} {}", names[bit.index()]));
                    encoding.lower.to_string() + &bits.collect::<String>()
                }
                _ => continue,
            };
            writeln!(out, "* variable {name} = {meaning}")?;
        }
        Ok(())
    }

    fn statements(&mut self) -> fmt::Result {
        let instance = self.instance;
        if instance.top.is_some() || instance.is_weighted {
            writeln!(self.out, "soft: {};", instance.top.as_ref().map_or(String::new(), |top| format!("{top} ")))?;
        }
        if let Some(terms) = &instance.objective {
            self.out += if instance.maximises() && !instance.is_strict { "max: " } else { "min: " };
            let constant = self.terms(terms, self.is_negated())?;
            self.out += &if constant.is_zero() { ";\n".to_owned() } else { format!("{constant:+} ;\n") };
        }
        for row in &instance.rows {
            self.out.extend(row.weight.map(|weight| format!("[{}] ", instance.number(weight))));
            let negate = matches!(row.relation, Relation::AtMost | Relation::Less);
            let margin = Integer::from(i32::from(matches!(row.relation, Relation::Greater | Relation::Less)));
            let right = signed(negate, instance.number(row.right)) + margin - self.terms(&row.terms, negate)?;
            match row.relation {
                Relation::Equal => writeln!(self.out, "= {right} ;")?,
                Relation::Unequal => writeln!(self.out, "!= {right} ;")?,
                _ => writeln!(self.out, ">= {right} ;")?,
            }
        }
        Ok(())
    }

    /// Returns the sum of the constant terms, which it leaves out.
    fn terms(&mut self, terms: &Range<u32>, negate: bool) -> Result<Integer, fmt::Error> {
        let (instance, mut constant) = (self.instance, Integer::ZERO);
        for (coef, factor) in instance.terms_in(terms) {
            let (coef, kind) = (signed(negate, instance.number(*coef)), factor.kind());
            let lits: &[Lit] = match &kind {
                FactorKind::Lit(lit) => std::slice::from_ref(lit),
                FactorKind::Product(product) => instance.product(*product),
                FactorKind::One => {
                    constant += &coef;
                    continue;
                }
            };
            write!(self.out, "{coef:+} ")?;
            for lit in lits {
                self.is_used[lit.var().index()] = true;
                self.out.extend((!lit.is_positive()).then_some('~'));
                write!(self.out, "{} ", self.names[lit.var().index()])?;
            }
        }
        Ok(constant)
    }
}

fn signed(negate: bool, value: Integer) -> Integer {
    if negate { -value } else { value }
}

fn number(name: &Name<'_>) -> Option<u32> {
    if let Name::Numbered(number) = name { Some(*number) } else { None }
}

/// The name of each Boolean variable. One that OPB cannot spell is replaced by the next free number.
fn names(instance: &Instance) -> Vec<Name<'_>> {
    let is_legal = |name: &Name<'_>| match *name {
        Name::Numbered(0) | Name::Free(_) if instance.is_strict => false,
        Name::Numbered(_) => true,
        Name::Free(text) => is_opb_name(text),
    };
    let mut names = vec![None; instance.num_vars()];
    for (name, var) in instance.names().filter(|(name, _)| is_legal(name)) {
        if let Some(var) = var {
            names[var.index()] = Some(name);
        }
    }
    let highest = names.iter().flatten().filter_map(number).fold(instance.names.declared, u32::max);
    let renumbers = highest as usize > names.len() + MAX_GAP && (instance.is_strict || names.contains(&None));
    let mut free = (if renumbers { 1 } else { highest + 1 }..).map(Name::Numbered);
    let kept = |name: Option<_>| name.filter(|name| !renumbers || number(name).is_none());
    names.into_iter().filter_map(|name| kept(name).or_else(|| free.next())).collect()
}

fn is_opb_name(text: &str) -> bool {
    let mut depth = 0usize;
    let is_allowed = |(place, next): (usize, char)| {
        match next {
            '[' | '(' | '{' => depth += 1,
            ']' | ')' | '}' if depth > 0 => depth -= 1,
            ',' | '-' => return depth > 0,
            '\u{300}'..='\u{36f}' if place > 0 => {}
            _ => return next.is_alphanumeric() || "_^.#$'".contains(next),
        }
        true
    };
    text.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_' || !first.is_ascii())
        && text.char_indices().all(is_allowed)
        && depth == 0
}
