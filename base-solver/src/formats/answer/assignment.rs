//! The values that a solution file or a hint gives, in the bits of the instance.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use crate::formats::decimal::Decimal;
use crate::formats::values::NEGATIONS;
use crate::formats::{quoted, split};
use crate::model::{Instance, Lit, Name, Notation, Var, Variable};
use crate::num::Integer;
use crate::text::unescaped;

/// A value counts as an integer if it is within ten to the minus this of one. No usual solver allows more by default.
const INTEGRALITY_PLACES: u32 = 5;

/// What to do with a numbered variable that the instance neither uses nor declares.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum UnknownNumbers {
    /// Solvers print every number up to the highest, whether or not the instance uses it.
    Ignore,
    Refuse,
}

/// Why a value was not taken. Each holds a whole message.
pub(super) enum Rejection {
    UnknownName(String),
    /// The number is fractional or beyond the bounds.
    OutOfDomain(String),
    Malformed(String),
}

/// The values so far.
pub(super) struct Assignment<'a> {
    instance: &'a Instance,
    unknown_numbers: UnknownNumbers,
    /// One for each Boolean variable.
    pub values: Vec<Option<bool>>,
    /// The text of each value for a column whose domain the instance has restricted.
    pub restricted: FxHashMap<String, String>,
}

impl<'a> Assignment<'a> {
    pub fn new(instance: &'a Instance, unknown_numbers: UnknownNumbers) -> Self {
        Self { instance, unknown_numbers, values: vec![None; instance.num_vars()], restricted: FxHashMap::default() }
    }

    /// Takes the words of `v` lines, each with its line. An error is a line and a whole message.
    pub fn read_lines(&mut self, lines: &[(u32, &str)]) -> Result<(), (u32, String)> {
        if self.read_bit_string(lines.iter().flat_map(|&(_, line)| split::words(line))) {
            return Ok(());
        }
        lines
            .iter()
            .try_for_each(|&(number, line)| self.read_words(line).map_err(|cause| (number, self.explain(cause))))
    }

    /// Takes the answer of a MaxSAT solver, if the words are one: a string of bits, which blanks may break anywhere.
    fn read_bit_string<'w>(&mut self, words: impl Iterator<Item = &'w str> + Clone) -> bool {
        let names = &self.instance.names;
        let is_binary = |word: &str| word.bytes().all(|byte| matches!(byte, b'0' | b'1'));
        if names.notation == Notation::Names || !names.others.is_empty() || !words.clone().all(is_binary) {
            return false;
        }
        let words: Vec<&str> = words.collect();
        let Some((&last, others)) = words.split_last() else { return false };
        let needed = names.numbers.last().map_or(0, |&number| number as usize);
        // A solver may print a whole string for each better solution.
        let is_repeated = last.len() >= needed.max(2) && others.iter().all(|word| word.len() == last.len());
        let bits = if is_repeated { last.to_owned() } else { words.concat() };
        // `1 10 0` is also a list of literals. It is taken as one if it has too few digits to be a whole string.
        let is_literal = |word: &&str| {
            !word.starts_with('0')
                && word.parse().is_ok_and(|number: usize| number <= needed.max(names.declared as usize))
        };
        if bits.len() < needed && others.iter().all(is_literal) && (last == "0" || is_literal(&last)) {
            return false;
        }
        for (value, &number) in self.values.iter_mut().zip(&names.numbers) {
            *value = bits.as_bytes().get(number as usize - 1).map(|&bit| bit == b'1');
        }
        true
    }

    fn read_words(&mut self, line: &str) -> Result<(), Rejection> {
        let mut words = split::words(line).peekable();
        while let Some(word) = words.next() {
            if words.next_if_eq(&"=").is_some() {
                self.set(word, words.next().unwrap_or_default())?;
            } else if let Some((name, value)) = word.rsplit_once('=') {
                self.set(name, if value.is_empty() { words.next().unwrap_or_default() } else { value })?;
            } else {
                self.set_literal(word)?;
            }
        }
        Ok(())
    }

    fn set_literal(&mut self, word: &str) -> Result<(), Rejection> {
        let negated = word.strip_prefix(NEGATIONS);
        let text = self.unescape(negated.or(word.strip_prefix('+')).unwrap_or(word));
        let name = match self.number_in(&text) {
            Some(0) => return Ok(()),
            Some(number) => Name::Numbered(number),
            None => Name::new(&text),
        };
        match self.find(name) {
            Ok(Some(Variable::Integer(_))) => {
                Err(Rejection::Malformed(format!("`{name}` is an integer variable; write `{name}=VALUE`")))
            }
            _ if self.instance.is_restricted_column(&text) => {
                self.set(&text, if negated.is_some() { "0" } else { "1" })
            }
            Ok(Some(Variable::Boolean(var))) => self.assign(name, &[var.lit(negated.is_none())]),
            other => other.map(drop),
        }
    }

    /// Gives the variable that is called `text` the value that is written as `value`.
    pub fn set(&mut self, text: &str, value: &str) -> Result<(), Rejection> {
        let text = self.unescape(text);
        let value = match value {
            _ if value.eq_ignore_ascii_case("true") => "1",
            _ if value.eq_ignore_ascii_case("false") => "0",
            _ => value,
        };
        if self.instance.is_restricted_column(&text) {
            return self.set_restricted(&text, value);
        }
        let number = self.number_in(&text).filter(|_| self.instance.variable(&text).is_none());
        let name = number.map_or(Name::new(&text), Name::Numbered);
        let variable = self.find(name)?;
        let integer = nearest_integer(&Decimal::parse(value).map_err(Rejection::Malformed)?);
        let integer =
            integer.ok_or_else(|| Rejection::OutOfDomain(format!("`{name}`: {} is not an integer", quoted(value))))?;
        let Some(variable) = variable else { return Ok(()) };
        let lits = self.instance.lits_for(variable, integer);
        self.assign(name, &lits.map_err(|error| Rejection::OutOfDomain(format!("`{name}`: {error}")))?)
    }

    /// The file allows such a column values that have no bits in the instance. Its bits then stay open.
    fn set_restricted(&mut self, name: &str, value: &str) -> Result<(), Rejection> {
        let lits = self.instance.column_lits(name, value).map_err(Rejection::Malformed)?;
        self.restricted.insert(name.to_owned(), value.to_owned());
        self.assign(Name::new(name), &lits)
    }

    /// Gives the value 0 to each variable that has none and can take it, except those in `left_open`.
    pub fn fill_zeros(&mut self, left_open: impl Fn(&str) -> bool) {
        let instance = self.instance;
        let open = instance
            .variables()
            .filter(|(_, variable)| variable.is_some_and(|it| !has_value(instance, it, &self.values)));
        let mut names: Vec<String> = open.map(|(name, _)| name.to_string()).collect();
        names.extend(instance.names.formula_names().map(str::to_owned));
        for name in names {
            if !self.restricted.contains_key(&name) && !left_open(&name) {
                // A variable whose bounds exclude 0 stays open, and is reported as such.
                drop(self.set(&name, "0"));
            }
        }
    }

    /// The message, with advice on an unknown name. That takes a pass over all names.
    pub fn explain(&self, rejection: Rejection) -> String {
        match rejection {
            Rejection::UnknownName(text) => {
                let mut names = self.instance.variables().map(|(name, _)| name.to_string());
                let twin = names.find(|other| other.eq_ignore_ascii_case(&text));
                let advice = twin.map_or(String::new(), |twin| format!("; case matters, and there is `{twin}`"));
                format!("the instance has no variable {}{advice}", quoted(&text))
            }
            Rejection::OutOfDomain(cause) | Rejection::Malformed(cause) => cause,
        }
    }

    /// Our own output escapes some characters in names.
    fn unescape<'t>(&self, text: &'t str) -> Cow<'t, str> {
        if text.contains('\\') && !is_known(self.instance, text) { unescaped(text).into() } else { text.into() }
    }

    /// The variable of a DIMACS file that `text` names.
    fn number_in(&self, text: &str) -> Option<u32> {
        text.parse().ok().filter(|_| self.instance.names.notation != Notation::Names)
    }

    /// The variable, unless it is a number that no row uses.
    fn find(&self, name: Name<'_>) -> Result<Option<Variable>, Rejection> {
        let names = &self.instance.names;
        match (names.find(name), name) {
            (Some(variable), _) => Ok(Some(variable)),
            (_, Name::Numbered(number))
                if self.unknown_numbers == UnknownNumbers::Ignore || (1..=names.declared).contains(&number) =>
            {
                Ok(None)
            }
            _ => Err(Rejection::UnknownName(name.to_string())),
        }
    }

    fn assign(&mut self, name: Name<'_>, lits: &[Lit]) -> Result<(), Rejection> {
        for lit in lits {
            if self.values[lit.var().index()].replace(lit.is_positive()) == Some(!lit.is_positive()) {
                return Err(Rejection::Malformed(format!("`{name}` is given both values")));
            }
        }
        Ok(())
    }
}

/// Whether `name` is a variable, or a column that is computed from others.
pub(super) fn is_known(instance: &Instance, name: &str) -> bool {
    instance.variable(name).is_some() || instance.is_restricted_column(name)
}

/// Whether `values` has all bits of `variable`.
pub(super) fn has_value(instance: &Instance, variable: Variable, values: &[Option<bool>]) -> bool {
    let is_given = |var: Var| values.get(var.index()).is_some_and(Option::is_some);
    instance.encoding_of(variable).is_ok_and(|encoding| encoding.bits().all(|(_, bit)| is_given(bit)))
}

/// The integer that `value` is, or misses by no more than a solver's tolerance.
pub(super) fn nearest_integer(value: &Decimal) -> Option<Integer> {
    let tolerance = Decimal::new(1.into(), INTEGRALITY_PLACES);
    value.scaled(0).or_else(|| {
        Some(value.plus(&tolerance).floor()).filter(|near| *near >= value.plus(&tolerance.negated()).ceil())
    })
}
