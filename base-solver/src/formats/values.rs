//! An assignment as the words of `v` lines, in the user's names.

use crate::model::{Instance, Name, Notation, Variable};

/// What may stand before a Boolean variable that is false.
pub(super) const NEGATIONS: [char; 4] = ['-', '~', '−', '–'];

impl Instance {
    /// The tokens of the `v` lines for one value per Boolean variable. Variables without a value are false.
    ///
    /// They are `x3`, `-x4` and `name=value`; for DIMACS `3`, `-4` and a final `0`; and for the WCNF of 2022 one string of
    /// zeros and ones.
    pub fn value_tokens<'a>(&'a self, values: &'a [bool]) -> impl Iterator<Item = String> + 'a {
        let holds =
            |variable| matches!(variable, Some(Variable::Boolean(var)) if values.get(var.index()) == Some(&true));
        let is_dimacs = self.names.notation != Notation::Names;
        let string = self.bit_string(values);
        let is_string = string.is_some();
        let tokens = self.variables().take_while(move |_| !is_string).map(move |(name, variable)| {
            let sign = if holds(variable) { "" } else { "-" };
            match (name, variable) {
                (_, Some(Variable::Integer(var))) => {
                    format!("{name}={}", self.value_of(var, values).unwrap_or_default())
                }
                (Name::Numbered(number @ 1..), _) if is_dimacs => format!("{sign}{number}"),
                (Name::Free(text), _) if self.is_ambiguous(text) => format!("{name}={}", u8::from(holds(variable))),
                _ => format!("{sign}{name}"),
            }
        });
        tokens.chain(self.column_tokens(values)).chain(string).chain((is_dimacs && !is_string).then(|| "0".to_owned()))
    }

    /// Whether the bare name would be read as something else.
    fn is_ambiguous(&self, name: &str) -> bool {
        let is_number = self.names.notation != Notation::Names && name.bytes().all(|byte| byte.is_ascii_digit());
        is_number || name.starts_with(NEGATIONS) || name.starts_with('+') || name.contains('=')
    }

    /// One digit for each number up to the highest, if the instance is a WCNF of 2022 without added names.
    fn bit_string(&self, values: &[bool]) -> Option<String> {
        let names = &self.names;
        (names.notation == Notation::Bits && names.others.is_empty()).then(|| {
            let mut digits = vec![b'0'; names.numbers.last().map_or(0, |&last| last.max(names.declared) as usize)];
            for (&number, &value) in names.numbers.iter().zip(values) {
                digits[number as usize - 1] += u8::from(value);
            }
            String::from_utf8(digits).expect("digits are ASCII")
        })
    }
}
