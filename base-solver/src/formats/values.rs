//! Assignments and objective values in the user's names and units, written and read.

use super::decimal::Decimal;
use super::{quoted, split};
use crate::model::{Instance, Lit, Name, Notation, Var, Variable};

/// What may stand before a Boolean variable that is false.
const NEGATIONS: [char; 4] = ['-', '~', '−', '–'];

impl Instance {
    /// The tokens of the `v` lines for one value per Boolean variable. Variables without a value are false.
    ///
    /// They are `x3`, `-x4` and `name=value`; for DIMACS `3`, `-4` and a final `0`; and for the WCNF of 2022 one string of
    /// zeros and ones.
    pub fn value_tokens<'a>(&'a self, values: &'a [bool]) -> impl Iterator<Item = String> + 'a {
        let holds =
            |variable| matches!(variable, Some(Variable::Boolean(var)) if values.get(var.index()) == Some(&true));
        let is_dimacs = self.names.notation != Notation::Names;
        let is_string = self.names.notation == Notation::Bits && self.bit_string_length().is_some();
        let string = is_string.then(|| self.variables().map(|(_, var)| if holds(var) { '1' } else { '0' }).collect());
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

    /// The number of variables, if they are `x1` to some `xN`.
    fn bit_string_length(&self) -> Option<usize> {
        let names = &self.names;
        let is_complete = names.others.is_empty() && names.numbers.last().is_none_or(|&last| last <= names.declared);
        (is_complete && names.declared > 0).then_some(names.declared as usize)
    }
}

/// What to do with a numbered variable that the instance neither uses nor declares.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum UnknownNumbers {
    /// Solvers print every number up to the highest, whether or not the instance uses it.
    Ignore,
    Refuse,
}

/// The values that the tokens of a file have given so far.
pub(super) struct Assignment<'a> {
    instance: &'a Instance,
    values: Vec<Option<bool>>,
    unknown_numbers: UnknownNumbers,
    /// Whether there was no token yet.
    pub is_empty: bool,
}

impl<'a> Assignment<'a> {
    pub fn new(instance: &'a Instance, unknown_numbers: UnknownNumbers) -> Self {
        Self { instance, values: vec![None; instance.num_vars()], unknown_numbers, is_empty: true }
    }

    pub fn into_values(self) -> Vec<Option<bool>> {
        self.values
    }

    /// Takes the tokens of one line. An error is a whole message.
    pub fn read(&mut self, line: &str) -> Result<(), String> {
        let mut words = split::words(line).peekable();
        while let Some(word) = words.next() {
            let is_alone = std::mem::take(&mut self.is_empty) && words.peek().is_none();
            if is_alone && self.is_bit_string(word) {
                for (&number, var) in self.instance.names.numbers.iter().zip(Var::all(self.values.len())) {
                    self.values[var.index()] = Some(word.as_bytes()[number as usize - 1] == b'1');
                }
            } else if words.next_if_eq(&"=").is_some() {
                self.set(word, words.next().unwrap_or_default())?;
            } else if let Some((name, value)) = word.rsplit_once('=') {
                self.set(name, if value.is_empty() { words.next().unwrap_or_default() } else { value })?;
            } else {
                self.set_literal(word)?;
            }
        }
        Ok(())
    }

    fn is_bit_string(&self, word: &str) -> bool {
        self.instance.names.notation != Notation::Names
            && self.instance.bit_string_length() == Some(word.len())
            && word.bytes().all(|byte| matches!(byte, b'0' | b'1'))
    }

    fn set_literal(&mut self, word: &str) -> Result<(), String> {
        let negated = word.strip_prefix(NEGATIONS);
        let text = negated.or(word.strip_prefix('+')).unwrap_or(word);
        let name = match self.number_in(text) {
            Some(0) => return Ok(()),
            Some(number) => Name::Numbered(number),
            None => Name::new(text),
        };
        match self.find(name)? {
            Some(Variable::Boolean(var)) => self.assign(name, &[var.lit(negated.is_none())]),
            Some(Variable::Integer(_)) => Err(format!("`{name}` is an integer variable; write `{name}=VALUE`")),
            None => Ok(()),
        }
    }

    /// The variable of a DIMACS file that `text` names.
    fn number_in(&self, text: &str) -> Option<u32> {
        text.parse().ok().filter(|_| self.instance.names.notation != Notation::Names)
    }

    fn set(&mut self, text: &str, value: &str) -> Result<(), String> {
        let number = self.number_in(text).filter(|_| self.instance.variable(text).is_none());
        let name = number.map_or(Name::new(text), Name::Numbered);
        let variable = self.find(name)?;
        let value = match value {
            _ if value.eq_ignore_ascii_case("true") => 1.into(),
            _ if value.eq_ignore_ascii_case("false") => 0.into(),
            _ => Decimal::parse(value)?.scaled(0).ok_or_else(|| format!("{} is not an integer", quoted(value)))?,
        };
        let Some(variable) = variable else { return Ok(()) };
        let lits = self.instance.lits_for(variable, value).map_err(|error| format!("`{name}`: {error}"))?;
        self.assign(name, &lits)
    }

    /// The variable, unless it is a number that no row uses.
    fn find(&self, name: Name<'_>) -> Result<Option<Variable>, String> {
        let names = &self.instance.names;
        match (names.find(name), name) {
            (Some(variable), _) => Ok(Some(variable)),
            (_, Name::Numbered(number))
                if self.unknown_numbers == UnknownNumbers::Ignore || (1..=names.declared).contains(&number) =>
            {
                Ok(None)
            }
            _ => {
                let text = name.to_string();
                let twin =
                    names.all().map(|(other, _)| other.to_string()).find(|other| other.eq_ignore_ascii_case(&text));
                let advice = twin.map_or(String::new(), |twin| format!("; case matters, and there is `{twin}`"));
                Err(format!("the instance has no variable {}{advice}", quoted(&text)))
            }
        }
    }

    fn assign(&mut self, name: Name<'_>, lits: &[Lit]) -> Result<(), String> {
        for lit in lits {
            if self.values[lit.var().index()].replace(lit.is_positive()) == Some(!lit.is_positive()) {
                return Err(format!("`{name}` is given both values"));
            }
        }
        Ok(())
    }
}
