//! MPS, free and fixed, with the common extensions: a sense, quadratic terms and indicators.

use std::ops::Range;

use super::decimal::Decimal;
use super::mip::{self, Bound, ColumnId, Program, Row, Term};
use super::{ReadError, ReadOptions, Reading, quoted, split};
use crate::budget::StopFlag;
use crate::model::Pool;

/// The columns, from 0, of the six fields of the fixed form.
const FIXED_FIELDS: [Range<usize>; 6] = [1..3, 4..12, 14..22, 24..36, 39..47, 49..61];

/// More than any record has.
const MAX_FIELDS: usize = 8;

/// Parses decoded text. Errors call it `file`.
pub(super) fn parse(text: &str, file: &str, _options: &ReadOptions, stop: &StopFlag) -> Result<Reading, ReadError> {
    let read = |is_fixed| Parser { is_fixed, ..Parser::default() }.file(text, stop);
    // The forms differ only where a name is empty or has a blank, which the free reading stumbles over.
    let parser = read(false).or_else(|free| read(true).map_err(|fixed| if fixed.0 > free.0 { fixed } else { free }));
    match parser.and_then(Parser::finish) {
        _ if stop.is_raised() => Err(ReadError::Stopped),
        Ok(program) => program.into_instance(text.len(), file, stop).map(Reading::from),
        Err((line, cause)) => Err(ReadError::malformed(file, line, cause)),
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Section {
    #[default]
    Start,
    Sense,
    ObjectiveName,
    Rows,
    Columns,
    Rhs,
    Ranges,
    Bounds,
    /// One triangle of `Q` in the objective's `x'Qx / 2`.
    Triangle,
    /// All of that `Q`.
    Matrix,
    /// All of `Q` in this row's `x'Qx`.
    RowMatrix(usize),
    Indicators,
    Unsupported(&'static str),
    End,
}

/// The row types N, L, G and E.
#[derive(Clone, Copy, PartialEq, Eq)]
enum RowKind {
    Free,
    AtMost,
    AtLeast,
    Equal,
}

/// What the sections say about a row, which gives its bounds only together.
struct Sides {
    kind: RowKind,
    right: Option<Bound>,
    range: Option<Bound>,
}

/// Which bounds of a column the file states. The defaults depend on it.
#[derive(Clone, Copy, Default)]
struct GivenBounds {
    any: bool,
    lower: bool,
}

#[derive(Default)]
struct Parser<'a> {
    is_fixed: bool,
    program: Program,
    section: Section,
    line: u32,
    row_names: Pool<u8>,
    sides: Vec<Sides>,
    given: Vec<GivenBounds>,
    objective: Option<usize>,
    objective_name: Option<&'a str>,
    /// What OBJSENSE says, if there is one.
    maximises: Option<bool>,
    /// The line of a comment that asks to maximise.
    sense_comment: Option<u32>,
    in_integers: bool,
    /// The name of the current section's vector.
    vector: Option<&'a str>,
}

impl<'a> Parser<'a> {
    /// An error comes with its line.
    fn file(mut self, text: &'a str, stop: &StopFlag) -> Result<Self, (u32, String)> {
        let mut fields = Vec::new();
        for (number, line) in split::lines(text).take_while(|_| !stop.is_raised()) {
            fields.clear();
            fields.extend(split::words(line).take(MAX_FIELDS));
            match fields.first() {
                None => {}
                Some(word) if word.eq_ignore_ascii_case("*SENSE:Maximize") => self.sense_comment = Some(number),
                Some(word)
                    if word.starts_with('*')
                        && (line.starts_with('*') || *word == "*" || self.section == Section::Start) => {}
                Some(_) => {
                    self.line = number;
                    self.read_line(line, &mut fields).map_err(|cause| (number, cause))?;
                }
            }
        }
        if self.section != Section::End {
            return Err((self.line.max(1), "the file ends without ENDATA, so it may be cut short".to_owned()));
        }
        Ok(self)
    }

    fn read_line(&mut self, line: &'a str, fields: &mut Vec<&'a str>) -> Result<(), String> {
        if self.section == Section::End {
            return Err(format!("{} follows ENDATA", quoted(line)));
        }
        if self.heading(fields)? {
            return Ok(());
        }
        if self.is_fixed && self.section != Section::Sense {
            // Programs pad to a count of bytes, and people to one of characters.
            let by_bytes = |column: usize| column.min(line.len());
            let by_chars = |column: usize| line.char_indices().nth(column).map_or(line.len(), |(offset, _)| offset);
            split_fixed(line, by_bytes, fields).or_else(|| split_fixed(line, by_chars, fields)).ok_or_else(|| {
                format!(
                    "{} is neither free MPS nor in the columns of fixed MPS, which start at 2, 5, 15, 25, 40 and 50",
                    quoted(line)
                )
            })?;
        }
        match (self.section, &fields[..]) {
            (Section::Sense, &[word]) => self.set_sense(word),
            (Section::ObjectiveName, &[name]) => {
                self.objective_name = Some(name);
                Ok(())
            }
            (Section::Rows, &[kind, name, ref rest @ ..]) if is_comment(rest) => self.add_row(kind, name),
            (Section::Columns, &[_, marker, kind]) if unquoted(marker) == "MARKER" && self.row(marker).is_err() => {
                self.marker(kind)
            }
            (Section::Columns, [_, _, ..]) => self.entries(fields),
            (Section::Rhs | Section::Ranges, [_, _, ..]) => self.right_sides(fields),
            (Section::Bounds, [kind, rest @ ..]) if !rest.is_empty() => self.bound(kind, rest),
            (Section::Triangle | Section::Matrix | Section::RowMatrix(_), &[first, second, value]) => {
                self.product(first, second, value)
            }
            (Section::Indicators, &[kind, row, column, value]) if kind.eq_ignore_ascii_case("IF") => {
                self.indicator(row, column, value)
            }
            (Section::Unsupported(what), _) => Err(format!("{what} are not supported")),
            (Section::Start, _) => Err(format!("expected NAME or ROWS, found {}", quoted(line))),
            (_, [word]) => Err(format!("unknown section {}", quoted(word))),
            _ => Err(format!("{} has the wrong fields for its section", quoted(line))),
        }
    }

    /// Starts a section, if the fields are a heading. No record has the same form, so the indentation is free.
    fn heading(&mut self, fields: &[&'a str]) -> Result<bool, String> {
        if fields.len() > 2 && self.section != Section::Start {
            return Ok(false);
        }
        self.section = match (fields[0].to_ascii_uppercase().as_str(), &fields[1..]) {
            ("NAME", _) if self.row_names.len() == 0 => Section::Start,
            ("OBJSENSE" | "OBJSENS", []) => Section::Sense,
            ("OBJSENSE" | "OBJSENS", [word]) => self.set_sense(word).map(|()| Section::Start)?,
            ("OBJNAME", name @ ([] | [_])) if self.row_names.len() == 0 => {
                self.objective_name = name.first().copied();
                Section::ObjectiveName
            }
            ("ROWS" | "LAZYCONS" | "USERCUTS", []) => Section::Rows,
            ("COLUMNS", []) => Section::Columns,
            ("RHS", []) => Section::Rhs,
            ("RANGES", []) => Section::Ranges,
            ("BOUNDS", []) => Section::Bounds,
            ("QUADOBJ", []) => Section::Triangle,
            ("QMATRIX", []) => Section::Matrix,
            ("QCMATRIX", [row]) => Section::RowMatrix(self.row(row)?),
            ("INDICATORS", []) => Section::Indicators,
            ("SOS" | "SETS", []) => Section::Unsupported("special ordered sets"),
            ("GENCONS" | "PWLOBJ", []) => Section::Unsupported("general and piecewise-linear constraints"),
            ("QSECTION", [] | [_]) => Section::Unsupported("the entries of QSECTION, on which solvers disagree,"),
            ("ENDATA", []) => Section::End,
            _ => return Ok(false),
        };
        self.vector = None;
        Ok(true)
    }

    fn set_sense(&mut self, word: &str) -> Result<(), String> {
        self.maximises =
            Some(super::lp::sense(word).ok_or_else(|| format!("expected MIN or MAX, found {}", quoted(word)))?);
        Ok(())
    }

    fn row(&self, name: &str) -> Result<usize, String> {
        self.row_names.find(name.as_bytes()).ok_or_else(|| format!("ROWS has no row {}", quoted(name)))
    }

    fn column(&self, name: &str) -> Result<ColumnId, String> {
        self.program.find(name).ok_or_else(|| format!("COLUMNS has no column {}", quoted(name)))
    }

    fn add_row(&mut self, kind: &str, name: &str) -> Result<(), String> {
        let kind = match kind {
            "N" | "n" => RowKind::Free,
            "L" | "l" => RowKind::AtMost,
            "G" | "g" => RowKind::AtLeast,
            "E" | "e" => RowKind::Equal,
            _ => return Err(format!("expected the row type N, L, G or E, found {}", quoted(kind))),
        };
        mip::check_name(name)?;
        if self.row_names.intern(name.as_bytes()) < self.sides.len() {
            return Err(format!("there is a row {} already", quoted(name)));
        }
        if kind == RowKind::Free && self.objective.is_none() && self.objective_name.is_none_or(|wanted| wanted == name)
        {
            self.objective = Some(self.sides.len());
        }
        self.sides.push(Sides { kind, right: None, range: None });
        self.program.rows.push(Row::new(Vec::new(), self.line));
        Ok(())
    }

    fn marker(&mut self, kind: &str) -> Result<(), String> {
        self.in_integers = match unquoted(kind).as_str() {
            "INTORG" => true,
            "INTEND" => false,
            _ => return Err(format!("expected the marker 'INTORG' or 'INTEND', found {}", quoted(kind))),
        };
        Ok(())
    }

    /// Splits a record into its leading name, which may be missing, and its pairs of a row and a value.
    fn pairs<'b>(&self, fields: &'b [&'a str]) -> Result<(Option<&'a str>, &'b [[&'a str; 2]]), String> {
        let is_comment = |&place: &usize| fields[place].starts_with('$') && self.row(fields[place]).is_err();
        let fields = &fields[..(2..fields.len()).find(is_comment).unwrap_or(fields.len())];
        if fields.len() > 5 {
            return Err("a record has at most a name and two pairs of a row and a value".to_owned());
        }
        let (name, pairs) = fields.as_rchunks();
        Ok((name.first().copied(), pairs))
    }

    fn entries(&mut self, fields: &[&'a str]) -> Result<(), String> {
        let (name, pairs) = self.pairs(fields)?;
        let column = match (name, self.given.len()) {
            (Some(name), _) => self.program.column(name, self.line)?,
            (None, count @ 1..) if self.is_fixed => ColumnId::new(count - 1),
            _ => return Err("expected a column, and one or two pairs of a row and a value".to_owned()),
        };
        if column.index() == self.given.len() {
            self.given.push(GivenBounds::default());
            self.program.columns[column.index()].is_integer = self.in_integers;
        } else if column.index() + 1 < self.given.len() {
            return Err(format!("the entries of the column {} are not together", quoted(fields[0])));
        }
        for &[name, value] in pairs {
            let (row, columns) = (self.row(name)?, [Some(column), None]);
            let terms = &mut self.program.rows[row].terms;
            if terms.last().is_some_and(|term| term.columns == columns) {
                return Err(format!("this column has a second entry in the row {}", quoted(name)));
            }
            terms.push(Term { coef: mip::number(value)?, columns });
        }
        Ok(())
    }

    /// Solvers disagree on whether a second vector counts.
    fn check_vector(&mut self, name: Option<&'a str>) -> Result<(), String> {
        match name.map(|name| (name, *self.vector.get_or_insert(name))) {
            Some((name, first)) if !name.eq_ignore_ascii_case(first) => {
                Err(format!("{} is a second vector beside {}; keep only one", quoted(name), quoted(first)))
            }
            _ => Ok(()),
        }
    }

    fn right_sides(&mut self, fields: &[&'a str]) -> Result<(), String> {
        let (vector, pairs) = self.pairs(fields)?;
        self.check_vector(vector)?;
        for &[name, value] in pairs {
            let row = self.row(name)?;
            let sides = &mut self.sides[row];
            let slot = if self.section == Section::Rhs { &mut sides.right } else { &mut sides.range };
            if slot.replace(Bound::parse(value)?).is_some() {
                return Err(format!("the row {} has a second entry in this section", quoted(name)));
            }
        }
        Ok(())
    }

    fn bound(&mut self, kind: &str, fields: &[&'a str]) -> Result<(), String> {
        let kind = kind.to_ascii_uppercase();
        let needs_value = !matches!(kind.as_str(), "FR" | "MI" | "PL" | "BV");
        let (vector, name, value) = match *fields {
            [vector, name, value, ref rest @ ..] if is_comment(rest) => (Some(vector), name, value),
            [name, value] if needs_value => (None, name, value),
            [name, value] if self.column(value).is_err() && self.column(name).is_ok() => (None, name, value),
            [vector, name] => (Some(vector), name, ""),
            [name] if !needs_value => (None, name, ""),
            _ => return Err("expected a type of bound, a vector, a column and a value".to_owned()),
        };
        self.check_vector(vector)?;
        let index = self.column(name)?.index();
        let (lower, upper) = match kind.as_str() {
            "LO" | "LI" => (Some(Bound::parse(value)?), None),
            "UP" | "UI" => (None, Some(Bound::parse(value)?)),
            "FX" => (Some(Bound::parse(value)?), Some(Bound::parse(value)?)),
            "FR" => (Some(Bound::Below), Some(Bound::Above)),
            "MI" => (Some(Bound::Below), None),
            "PL" => (None, Some(Bound::Above)),
            "BV" => (Some(Bound::of(0)), Some(Bound::of(1))),
            "SC" | "SI" => {
                return Err(format!("the variable {} is semi-continuous, which is not supported", quoted(name)));
            }
            _ => return Err(format!("unknown type of bound {}", quoted(&kind))),
        };
        let (column, given) = (&mut self.program.columns[index], &mut self.given[index]);
        *given = GivenBounds { any: true, lower: given.lower || lower.is_some() };
        column.is_integer |= matches!(kind.as_str(), "LI" | "UI" | "BV");
        column.lower = lower.unwrap_or_else(|| column.lower.clone());
        column.upper = upper.unwrap_or_else(|| column.upper.clone());
        Ok(())
    }

    fn product(&mut self, first: &str, second: &str, value: &str) -> Result<(), String> {
        let (columns, value) = ([Some(self.column(first)?), Some(self.column(second)?)], mip::number(value)?);
        let (row, coef) = match self.section {
            Section::RowMatrix(row) => (Some(row), value),
            Section::Triangle if first != second => (self.objective, value),
            _ => (self.objective, value.halved()),
        };
        self.program.rows[row.ok_or("there is no row of type N for these terms")?].terms.push(Term { coef, columns });
        Ok(())
    }

    fn indicator(&mut self, row: &str, column: &str, value: &str) -> Result<(), String> {
        let value = mip::number(value)?.as_bool().ok_or("an indicator's value is 0 or 1")?;
        let (index, column) = (self.row(row)?, self.column(column)?);
        let earlier = self.program.rows[index].indicator.replace((column, value));
        earlier.map_or(Ok(()), |_| Err(format!("the row {} has a second indicator", quoted(row))))
    }

    fn finish(self) -> Result<Program, (u32, String)> {
        if let (Some(line), None) = (self.sense_comment, self.maximises) {
            let cause =
                "only this comment asks to maximise, and solvers ignore it; add `OBJSENSE MAX` or `OBJSENSE MIN`";
            return Err((line, cause.to_owned()));
        }
        let mut program = self.program;
        program.maximises = self.maximises == Some(true);
        for (column, given) in program.columns.iter_mut().zip(self.given) {
            if column.is_integer && !given.any {
                column.upper = Bound::of(1);
            } else if !given.lower && column.upper < Bound::of(0) {
                column.lower = Bound::Below;
            }
        }
        for (index, (row, sides)) in program.rows.iter_mut().zip(self.sides).enumerate() {
            let right = sides.right.unwrap_or(Bound::of(0));
            if Some(index) == self.objective {
                let Bound::At(right) = right else {
                    return Err((row.line, "the objective's constant is infinite".to_owned()));
                };
                row.terms.push(Term { coef: right.negated(), columns: [None; 2] });
            } else if sides.kind != RowKind::Free {
                (row.lower, row.upper) = row_bounds(sides.kind, right, sides.range);
            }
        }
        if let (Some(name), None) = (self.objective_name, self.objective) {
            return Err((self.line, format!("OBJNAME asks for {}, which is no row of type N", quoted(name))));
        }
        program.objective = self.objective.map(|row| program.rows.remove(row));
        Ok(program)
    }
}

/// The bounds of a row of type L, G or E. Only for E does the sign of the range matter.
fn row_bounds(kind: RowKind, right: Bound, range: Option<Bound>) -> (Bound, Bound) {
    let range = range.unwrap_or(if kind == RowKind::Equal { Bound::of(0) } else { Bound::Above });
    let reaches_down = kind == RowKind::AtMost || (kind == RowKind::Equal && range < Bound::of(0));
    let step = |size: Decimal| if reaches_down { size.negated() } else { size };
    let far = match (&right, range) {
        (Bound::At(right), Bound::At(range)) => Bound::At(right.plus(&step(range.abs()))),
        _ if reaches_down => Bound::Below,
        _ => Bound::Above,
    };
    if reaches_down { (far, right) } else { (right, far) }
}

/// Whether these last fields of a record are nothing or a remark.
fn is_comment(fields: &[&str]) -> bool {
    fields.first().is_none_or(|field| field.starts_with('$'))
}

/// A keyword in upper case, without quotation marks. A field that is too short for one is not copied.
fn unquoted(field: &str) -> String {
    if field.len() < 6 { String::new() } else { field.trim_matches(['\'', '"', '‘', '’']).to_ascii_uppercase() }
}

/// The fields that are not empty, if there is nothing between them.
fn split_fixed<'a>(line: &'a str, offset: impl Fn(usize) -> usize, fields: &mut Vec<&'a str>) -> Option<()> {
    let part = |start: usize, end: usize| line.get(offset(start)..offset(end)).map(str::trim);
    fields.clear();
    let mut end = 0;
    for field in FIXED_FIELDS {
        part(end, field.start).filter(|gap| gap.is_empty())?;
        fields.extend(Some(part(field.start, field.end)?).filter(|text| !text.is_empty()));
        end = field.end;
    }
    // Punched cards have a sequence number from column 73.
    part(end, 72)?.is_empty().then_some(())
}
