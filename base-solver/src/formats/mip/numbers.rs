//! The numbers of a program: how each is read, and what is said about those that were not taken as written.

use rustc_hash::FxHashMap;

use super::counted;
use super::fraction::Printed;
use super::program::{Columns, Program, Row, Term};
use super::range::{Range, Side};
use crate::formats::decimal::Decimal;
use crate::formats::quoted;
use crate::formats::ratio::{Ratio, lcm, split_scale};
use crate::num::{Int, Integer};

/// The most characters in a number. Each bit of a variable gets a copy of its coefficient.
const MAX_NUMBER: usize = 1000;

/// A variable's bound counts as infinite from ten to this power, as it does for the solvers that write these files.
const INFINITE_EXPONENT: i32 = 20;

/// So does a side of a row, unless a coefficient has more bits than this.
const MODEST_BITS: u32 = 40;

/// A printed double below ten to this power, relative to its row, is what a cancellation left of zero.
const RESIDUE_EXPONENT: i32 = -11;

/// Other solvers overlook a violation of one part in this many.
const RESOLUTION: i64 = 10_000_000;

/// A decimal of this many places that rounds a fraction with one of these denominators was likely meant as that.
const ROUNDED_PLACES: u32 = 4;
const RECURRING: [i32; 4] = [7, 9, 11, 12];

/// The most bits in the common denominator of one sum's fractions. Every coefficient of the sum gets that many.
const MAX_DIVISOR_BITS: u32 = 2048;

/// A number or an infinity, in their order.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::formats) enum Bound {
    Below,
    At(Ratio),
    Above,
}

impl Bound {
    pub fn negated(self) -> Self {
        match self {
            Self::Below => Self::Above,
            Self::At(value) => Self::At(-&value),
            Self::Above => Self::Below,
        }
    }

    /// This as an end of a row's range. An error is a whole message.
    pub fn into_row_end(self, side: Side) -> Result<Option<Ratio>, String> {
        match (self, side) {
            (Self::At(value), _) => Ok(Some(value)),
            (Self::Below, Side::Lower) | (Self::Above, Side::Upper) => Ok(None),
            _ => Err("no sum can reach an infinite right side".to_owned()),
        }
    }

    /// This as an end of a column's range. An error is a whole message.
    pub fn into_column_end(self, side: Side) -> Result<Option<Ratio>, String> {
        let bound = match self {
            Self::At(value) if is_huge(&value) && value.is_negative() => Self::Below,
            Self::At(value) if is_huge(&value) => Self::Above,
            other => other,
        };
        bound
            .into_row_end(side)
            .map_err(|_| format!("no variable can reach a bound of 1e{INFINITE_EXPONENT} or more in size"))
    }
}

/// Whether the solvers that write these files mean infinity by `value`.
fn is_huge(value: &Ratio) -> bool {
    value.bits() > 64 && value.abs() >= Ratio::power_of_ten(INFINITE_EXPONENT)
}

/// Makes a side such as `<= 1e30` infinite, so that no bound is derived from it.
pub(super) fn drop_huge_sides(program: &mut Program) {
    let is_modest = |row: &Row| row.terms.iter().all(|term| term.coef.ceil().bits() <= MODEST_BITS);
    for row in program.rows.iter_mut().filter(|row| row.range.ends().any(is_huge) && is_modest(row)) {
        for side in Side::BOTH {
            row.range[side].take_if(|end| is_huge(end) && side.is_beyond(end, &Ratio::ZERO));
        }
    }
}

pub(in crate::formats) fn is_infinity(word: &str) -> bool {
    word.eq_ignore_ascii_case("inf") || word.eq_ignore_ascii_case("infinity")
}

/// Reads the numbers of one file.
#[derive(Default)]
pub(in crate::formats) struct Numbers {
    is_exact: bool,
    /// How many were read as fractions, and the first of them with its fraction.
    count: usize,
    example: Option<(String, Ratio)>,
    /// For the size of each fraction that was read, that of its first spelling.
    written: FxHashMap<Ratio, Ratio>,
    /// The spellings of the printed doubles that may be residues, by their size.
    tiny: FxHashMap<Ratio, String>,
    /// The fractions of the numbers that would be printed doubles with zeros at their end, by size.
    short: FxHashMap<Ratio, Ratio>,
}

impl Numbers {
    pub fn new(is_exact: bool) -> Self {
        Self { is_exact, ..Self::default() }
    }

    /// A finite number. An error is a whole message.
    pub fn read(&mut self, word: &str) -> Result<Ratio, String> {
        if word.len() > MAX_NUMBER {
            return Err(format!("a number has {} characters, and the limit is {MAX_NUMBER}", word.len()));
        }
        let decimal = Decimal::parse(word)?;
        let written = Ratio::from(&decimal);
        let Some(printed) = Printed::new(word, &decimal).filter(|_| !self.is_exact) else { return Ok(written) };
        let fraction = printed.fraction().filter(|fraction| *fraction != written);
        if printed.is_short {
            self.short.extend(fraction.map(|fraction| (written.abs(), fraction.abs())));
            return Ok(written);
        }
        if let Some(fraction) = fraction {
            self.note(word, &fraction);
            self.written.entry(fraction.abs()).or_insert_with(|| written.abs());
            return Ok(fraction);
        }
        // Zeros that pad a short decimal do not make it a printed double.
        if written.numerator().bits() > 16 && written.abs() <= Ratio::power_of_ten(RESIDUE_EXPONENT) {
            self.tiny.entry(written.abs()).or_insert_with(|| word.to_owned());
        }
        Ok(written)
    }

    /// A number, or `inf` or `infinity` with any sign. An error is a whole message.
    pub fn bound(&mut self, word: &str) -> Result<Bound, String> {
        if is_infinity(word.strip_prefix(['+', '-']).unwrap_or(word)) {
            return Ok(if word.starts_with('-') { Bound::Below } else { Bound::Above });
        }
        self.read(word).map(Bound::At)
    }

    /// The value of an indicator. An error is a whole message.
    pub fn truth(&mut self, word: &str) -> Result<bool, String> {
        let value = Some(self.read(word)?).filter(|value| value.is_zero() || *value == Ratio::ONE);
        Ok(!value.ok_or("an indicator's value is 0 or 1")?.is_zero())
    }

    fn note(&mut self, word: &str, fraction: &Ratio) {
        self.count += 1;
        self.example.get_or_insert_with(|| (word.to_owned(), fraction.clone()));
    }

    /// Decides on the numbers whose reading depends on their row, and returns the remarks.
    pub(super) fn settle(mut self, program: &mut Program) -> Vec<String> {
        if self.is_exact {
            return Vec::new();
        }
        // A shorter number counts only in a file that is known to have printed doubles.
        if self.count > 0 && !self.short.is_empty() {
            self.replace_short(program);
        }
        if !self.tiny.is_empty() {
            for column in program.columns.ids() {
                self.clear_sum(&Columns::default(), &mut [], &mut program.columns[column].range);
            }
            self.clear_sum(&program.columns, &mut program.objective, &mut Range::default());
            program.rows.iter_mut().for_each(|row| self.clear_sum(&program.columns, &mut row.terms, &mut row.range));
        }
        let mut remarks = Vec::new();
        if let Some((word, fraction)) = &self.example {
            let slash = if fraction.is_whole() { String::new() } else { format!("/{}", fraction.denominator()) };
            remarks.push(format!(
                "read {} as simple fractions, such as {word} as {}{slash}; --exact-decimals takes every digit as written",
                counted(self.count, "number"),
                fraction.numerator()
            ));
            let sums = program.rows.iter_mut().map(|row| &mut row.terms).chain([&mut program.objective]);
            let restored = sums.map(|terms| self.restore_unwieldy(terms)).filter(|&is_restored| is_restored).count();
            if restored > 0 {
                let sums = counted(restored, "sum");
                remarks.push(format!(
                    "kept the digits as written in {sums} whose common denominator would pass 2^{MAX_DIVISOR_BITS}"
                ));
            }
        }
        remarks.extend(remark_on_fine_numbers(program));
        remarks
    }

    fn replace_short(&mut self, program: &mut Program) {
        let mut replace = |value: &mut Ratio| {
            if let Some(fraction) = self.short.get(&value.abs()) {
                self.written.entry(fraction.clone()).or_insert_with(|| value.abs());
                *value = if value.is_negative() { -fraction } else { fraction.clone() };
                self.count += 1;
            }
        };
        program
            .columns
            .ids()
            .for_each(|column| program.columns[column].range.0.iter_mut().flatten().for_each(&mut replace));
        program.objective.iter_mut().for_each(|term| replace(&mut term.coef));
        for row in &mut program.rows {
            row.terms
                .iter_mut()
                .map(|term| &mut term.coef)
                .chain(row.range.0.iter_mut().flatten())
                .for_each(&mut replace);
        }
    }

    /// Makes the residues of a sum zero. A row that is tiny throughout has none.
    fn clear_sum(&mut self, columns: &Columns, terms: &mut [Term], range: &mut Range) {
        let coefs = terms.iter().filter(|term| term.columns[0].is_some()).map(|term| term.coef.abs());
        let largest =
            coefs.max().filter(|largest| !largest.is_zero()).map_or(Ratio::ONE, |largest| largest.min(Ratio::ONE));
        let limit = &largest * &Ratio::power_of_ten(RESIDUE_EXPONENT);
        for term in terms {
            // A tiny coefficient of a wide variable adds up to something.
            let reach = columns.range_of(term).ends().map(Ratio::abs).max();
            if reach.is_none_or(|reach| reach <= limit) {
                self.clear(&mut term.coef, &limit);
            }
        }
        range.0.iter_mut().flatten().for_each(|end| self.clear(end, &limit));
    }

    fn clear(&mut self, value: &mut Ratio, limit: &Ratio) {
        if let Some(word) = self.tiny.get(&value.abs()).filter(|_| value.abs() <= *limit) {
            *value = Ratio::ZERO;
            self.note(&word.clone(), value);
        }
    }

    /// Goes back to the digits of the file if the sum has too many different denominators, and says whether it did.
    fn restore_unwieldy(&self, terms: &mut [Term]) -> bool {
        let mut common = Integer::ONE;
        let is_unwieldy = terms.iter().any(|term| {
            common = lcm(&common, term.coef.denominator());
            common.bits() > MAX_DIVISOR_BITS
        });
        for term in
            terms.iter_mut().filter(|term| is_unwieldy && split_scale(term.coef.denominator()).1 != Integer::ONE)
        {
            if let Some(written) = self.written.get(&term.coef.abs()) {
                term.coef = if term.coef.is_negative() { -written } else { written.clone() };
            }
        }
        is_unwieldy
    }
}

/// Whether a number such as 0.333333, which is too short to be read as a fraction, may have been one.
fn looks_rounded(value: &Ratio) -> bool {
    // Each place puts at least a factor 2 into the denominator.
    if value.denominator().bits() <= ROUNDED_PLACES {
        return false;
    }
    let (places, divisor) = split_scale(value.denominator());
    let half_unit = &Ratio::power_of_ten(-(places as i32)) / &2.into();
    let is_near = |denominator: i32| {
        let nearest = &Ratio::from((value * &denominator.into()).round()) / &denominator.into();
        (value - &nearest).abs() <= half_unit
    };
    places >= ROUNDED_PLACES && divisor == Integer::ONE && RECURRING.into_iter().any(is_near)
}

/// Points out numbers on which an exact answer may differ from that of a solver with tolerances.
fn remark_on_fine_numbers(program: &Program) -> Option<String> {
    let is_fine = |value: &&Ratio| *value.denominator() > Integer::from(RESOLUTION) || looks_rounded(value);
    let mut rows = program.rows.iter().filter_map(|row| {
        Some((row.terms.iter().map(|term| &term.coef).chain(row.range.ends()).find(is_fine)?, row.origin))
    });
    let mut columns =
        program.columns.ids().filter_map(|column| Some((program.columns[column].range.ends().find(is_fine)?, column)));
    let row = rows.next().map(|(value, origin)| (value, program.describe(origin)));
    let column =
        columns.next().map(|(value, column)| (value, format!("a bound of {}", program.columns.quoted(column))));
    let count = row.iter().chain(&column).count() + rows.count() + columns.count();
    let (value, place) = row.or(column)?;
    Some(format!(
        "rows and bounds hold without tolerance, and {count} of them have numbers that look rounded or are finer than 1e-7, such as {} in {place}; \
         a solver with tolerances may answer otherwise",
        quoted(&value.to_string())
    ))
}
