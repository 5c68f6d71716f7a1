//! Which inputs a proof can be about: those that VeriPB reads, and reads as we do.

use std::io::BufRead;

use super::text::Id;
use crate::model::Instance;

/// Why VeriPB could not check a proof about an input.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Unprovable {
    /// The instance is not linear.
    #[error("VeriPB reads no products of literals")]
    Products,
    /// The instance has soft rows or a top cost.
    #[error("VeriPB reads no soft rows")]
    SoftRows,
    /// The row on this line has a constant term, or a relation other than `>=`, `<=` and `=`.
    #[error("VeriPB does not read the relation or the constant term of the row on line {0}")]
    Row(u32),
    /// Some variables encode others, and have no name.
    #[error("VeriPB reads only named Boolean variables")]
    Unnamed,
    /// A variable has this name.
    #[error("VeriPB does not read the name `{0}`")]
    Name(String),
    /// This line is not one whole row or objective in strict OPB.
    #[error("VeriPB does not read line {0}: it needs plain OPB, with one whole row on each line")]
    Line(u64),
    /// The rows cannot be numbered.
    #[error("the instance has too many rows for a proof")]
    TooLarge,
}

/// Checks what `instance` itself shows; [`check_text`] checks how its file spells it.
pub fn check_instance(instance: &Instance) -> Result<(), Unprovable> {
    if instance.num_products() > 0 {
        return Err(Unprovable::Products);
    }
    if instance.is_weighted {
        return Err(Unprovable::SoftRows);
    }
    if let Some(line) = instance.first_unnumbered_row() {
        return Err(Unprovable::Row(line));
    }
    if instance.num_inequalities() >= Id::LIMIT as usize {
        return Err(Unprovable::TooLarge);
    }
    let mut names = instance.names_by_variable().ok_or(Unprovable::Unnamed)?.into_iter().map(|name| name.to_string());
    names.find(|name| name_length(name.as_bytes()) != Some(name.len())).map_or(Ok(()), |it| Err(Unprovable::Name(it)))
}

/// Checks that each line is empty, a comment, or one objective or row as VeriPB reads them.
pub fn check_text(mut text: impl BufRead) -> std::io::Result<Result<(), Unprovable>> {
    let mut line = Vec::new();
    for number in 1.. {
        line.clear();
        if text.read_until(b'\n', &mut line)? == 0 {
            break;
        }
        // VeriPB silently ends the file at a line that is not UTF-8.
        if std::str::from_utf8(&line).is_err() || Line(&line).check().is_none() {
            return Ok(Err(Unprovable::Line(number)));
        }
    }
    Ok(Ok(()))
}

/// The length of the name that `text` begins with.
fn name_length(text: &[u8]) -> Option<usize> {
    let length = text.iter().take_while(|byte| byte.is_ascii_alphanumeric() || b"_-^[]{}".contains(byte)).count();
    (length >= 2 && (text[0].is_ascii_alphabetic() || text[0] == b'_')).then_some(length)
}

/// Whether we read this name of VeriPB's as one too. We end a name at a minus sign outside brackets.
fn is_one_name(name: &[u8]) -> bool {
    let mut depth = 0usize;
    name.iter().all(|&byte| {
        depth = (depth + usize::from(b"[{".contains(&byte))).saturating_sub(usize::from(b"]}".contains(&byte)));
        byte != b'-' || depth > 0
    })
}

/// The rest of a line.
struct Line<'a>(&'a [u8]);

impl Line<'_> {
    fn check(&mut self) -> Option<()> {
        if self.is_over() {
            return Some(());
        }
        let is_objective = self.take("min:") || self.take("max:");
        while self.take_integer() {
            if is_objective && self.take(";") {
                return self.is_over().then_some(());
            }
            self.take("~");
            self.skip_blanks();
            let length = name_length(self.0)?;
            self.0 = is_one_name(&self.0[..length]).then_some(&self.0[length..])?;
        }
        let has_right_side =
            is_objective || (self.take(">=") || self.take("<=") || self.take("=")) && self.take_integer();
        (has_right_side && self.take(";") && self.is_over()).then_some(())
    }

    fn skip_blanks(&mut self) {
        self.0 = &self.0[self.0.iter().take_while(|byte| b" \t\r\n".contains(byte)).count()..];
    }

    /// Whether only a comment is left. One with a carriage return inside may hide further lines from VeriPB.
    fn is_over(&mut self) -> bool {
        self.skip_blanks();
        self.0.is_empty() || self.0[0] == b'*' && !self.0.trim_ascii_end().contains(&b'\r')
    }

    fn take(&mut self, word: &str) -> bool {
        self.skip_blanks();
        self.0.strip_prefix(word.as_bytes()).map(|rest| self.0 = rest).is_some()
    }

    fn take_integer(&mut self) -> bool {
        self.skip_blanks();
        let sign = usize::from(matches!(self.0.first(), Some(b'+' | b'-')));
        let digits = self.0[sign..].iter().take_while(|byte| byte.is_ascii_digit()).count();
        if digits > 0 {
            self.0 = &self.0[sign + digits..];
        }
        digits > 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strict_opb_passes() {
        let text = "* #variable= 2\r\nmax: +1 x1 -2 ~ab[1] 7 ;\n\n1 x1 +3 ab[-1]>=-1; * why\n= 0 ;";
        assert_eq!(check_text(text.as_bytes()).unwrap(), Ok(()));
    }

    #[test]
    fn what_the_checker_would_refuse_or_skip_is_refused() {
        let lines =
            ["1 x1 >= 1; 1 x2 >= 1;", "1 x1 >= 1", "1 x1", "x1 >= 1;", "1 a >= 1;", "1 x1 > 0;", "1 x1-1 x2 >= 0;"];
        for line in lines {
            assert_eq!(check_text(format!("*\n{line}\n").as_bytes()).unwrap(), Err(Unprovable::Line(2)), "{line}");
        }
        assert_eq!(check_text(&b"* caf\xe9\n"[..]).unwrap(), Err(Unprovable::Line(1)));
    }
}
