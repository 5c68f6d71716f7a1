//! MPS, free and fixed, with the common extensions: a sense, quadratic terms, indicators, sets and general constraints.

mod bounds;
mod logic;

use std::ops::Range;

use bounds::GivenBounds;

use super::mip::{self, Bound, ColumnId, Draft, Origin, Row, Side, Sides, Term};
use super::ratio::Ratio;
use super::{ReadError, ReadOptions, Reading, quoted, split};
use crate::budget::StopFlag;

/// The columns, from 0, of the six fields of the fixed form.
const FIXED_FIELDS: [Range<usize>; 6] = [1..3, 4..12, 14..22, 24..36, 39..47, 49..61];

/// More than any record has.
const MAX_FIELDS: usize = 8;

/// What starts a comment after the fields of a record.
const COMMENT_MARKS: [char; 2] = ['$', '*'];

/// Parses decoded text. Errors call it `file`.
pub(super) fn parse(text: &str, file: &str, options: &ReadOptions, stop: &StopFlag) -> Result<Reading, ReadError> {
    let read = |is_fixed| Parser::new(is_fixed, options).file(text, stop);
    // The forms differ only where a name is empty or has a blank, which the free reading stumbles over.
    let parser = read(false).or_else(|free| read(true).map_err(|fixed| if fixed.0 > free.0 { fixed } else { free }));
    match parser.and_then(Parser::finish) {
        _ if stop.is_raised() => Err(ReadError::Stopped),
        Ok(draft) => draft.finish(text.len(), file, options, stop),
        Err((line, cause)) => Err(ReadError::malformed(file, line, cause)),
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Section {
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
    Sets,
    Generals,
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
struct RowSides {
    kind: RowKind,
    right: Option<Bound>,
    range: Option<Bound>,
}

/// What a file may do that solvers read in different ways, or that may be a slip.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Remark {
    Vector(Section),
    NewColumn,
    RepeatedBound,
    ContradictedBinary,
    NegativeUpperBound,
}

struct Parser<'a> {
    is_fixed: bool,
    draft: Draft,
    remarked: Vec<Remark>,
    section: Section,
    line: u32,
    sides: Vec<RowSides>,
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
    fn new(is_fixed: bool, options: &ReadOptions) -> Self {
        Self {
            is_fixed,
            draft: Draft::new(options),
            remarked: Vec::new(),
            section: Section::Start,
            line: 0,
            sides: Vec::new(),
            given: Vec::new(),
            objective: None,
            objective_name: None,
            maximises: None,
            sense_comment: None,
            in_integers: false,
            vector: None,
        }
    }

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
                Some(_) if self.section == Section::End => {
                    self.draft.remarks.push(format!("ignored the text after ENDATA, from line {number}"));
                    break;
                }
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
        if !self.is_member(line, fields[0]) && self.heading(fields)? {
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
            (Section::Indicators, &[kind, row, column, value, ref rest @ ..]) if is_comment(rest) => {
                self.indicator(kind, row, column, value).map_err(|cause| mip::about(Some(row), &cause))
            }
            (Section::Sets, [_, ..]) => self.set_record(line, fields),
            (Section::Generals, [_, ..]) => self.general_record(line, fields),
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
            ("NAME", _) if self.draft.program.row_names.len() == 0 => Section::Start,
            ("OBJSENSE" | "OBJSENS", []) => Section::Sense,
            ("OBJSENSE" | "OBJSENS", [word]) => self.set_sense(word).map(|()| Section::Start)?,
            ("OBJNAME", name @ ([] | [_])) if self.draft.program.row_names.len() == 0 => {
                self.objective_name = name.first().copied();
                Section::ObjectiveName
            }
            ("ROWS" | "LAZYCONS" | "USERCUTS", []) => Section::Rows,
            // Gurobi adds how eagerly the rows are to be used.
            ("LAZYCONS", [level]) if self.section == Section::Rows && level.parse::<u8>().is_ok() => Section::Rows,
            ("COLUMNS", []) => Section::Columns,
            ("RHS", []) => Section::Rhs,
            ("RANGES", []) => Section::Ranges,
            ("BOUNDS", []) => Section::Bounds,
            ("QUADOBJ", []) => Section::Triangle,
            ("QMATRIX", []) => Section::Matrix,
            ("QCMATRIX", [row]) => Section::RowMatrix(self.row(row)?),
            ("INDICATORS", []) => Section::Indicators,
            ("SOS" | "SETS", []) => Section::Sets,
            ("GENCONS", []) => Section::Generals,
            ("PWLOBJ", []) => Section::Unsupported("piecewise-linear functions"),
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
        let row = self.draft.program.row_names.find(name.as_bytes()).filter(|&row| row < self.sides.len());
        row.ok_or_else(|| format!("ROWS has no row {}", quoted(name)))
    }

    fn column(&self, name: &str) -> Result<ColumnId, String> {
        self.draft.program.columns.find(name).ok_or_else(|| format!("COLUMNS has no column {}", quoted(name)))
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
        if self.draft.program.row_names.len() > self.sides.len() {
            return Err("rows must come before sets and general constraints".to_owned());
        }
        if self.draft.program.row_names.intern(name.as_bytes()) < self.sides.len() {
            return Err(format!("there is a row {} already", quoted(name)));
        }
        if kind == RowKind::Free && self.objective.is_none() && self.objective_name.is_none_or(|wanted| wanted == name)
        {
            self.objective = Some(self.sides.len());
        }
        self.sides.push(RowSides { kind, right: None, range: None });
        let origin = Origin { line: self.line, name: Some(self.sides.len() as u32 - 1) };
        self.draft.program.rows.push(Row::new(Vec::new(), origin));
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
        let is_comment = |&place: &usize| fields[place].starts_with(COMMENT_MARKS) && self.row(fields[place]).is_err();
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
            (Some(name), _) => self.draft.program.columns.named(name, self.line)?,
            (None, count @ 1..) if self.is_fixed => ColumnId::new(count - 1),
            _ => return Err("expected a column, and one or two pairs of a row and a value".to_owned()),
        };
        if column.index() == self.given.len() {
            self.given.push(GivenBounds::default());
            self.draft.program.columns[column].is_integer = self.in_integers;
        } else if column.index() + 1 < self.given.len() {
            return Err(format!("the entries of the column {} are not together", quoted(fields[0])));
        }
        for &[name, value] in pairs {
            let (row, columns) = (self.row(name)?, [Some(column), None]);
            let terms = &mut self.draft.program.rows[row].terms;
            if terms.last().is_some_and(|term| term.columns == columns) {
                return Err(format!("this column has a second entry in the row {}", quoted(name)));
            }
            let coef = self.draft.numbers.read(value).map_err(|cause| mip::about(Some(name), &cause))?;
            terms.push(Term { coef, columns });
        }
        Ok(())
    }

    /// Whether a record belongs to the first vector of its section. The others are alternatives to that one.
    fn is_first_vector(&mut self, name: Option<&'a str>) -> bool {
        let further = name.filter(|name| !name.eq_ignore_ascii_case(self.vector.get_or_insert(name)));
        if let (Some(name), Some(first)) = (further, self.vector) {
            self.remark(Remark::Vector(self.section), || {
                format!(
                    "only the first vector of a section counts: {} was read, and {} ignored",
                    quoted(first),
                    quoted(name)
                )
            });
        }
        further.is_none()
    }

    /// Notes the first case of each kind.
    fn remark(&mut self, kind: Remark, text: impl FnOnce() -> String) {
        if !self.remarked.contains(&kind) {
            self.remarked.push(kind);
            self.draft.remarks.push(format!("line {}: {}", self.line, text()));
        }
    }

    fn right_sides(&mut self, fields: &[&'a str]) -> Result<(), String> {
        let (vector, pairs) = self.pairs(fields)?;
        if !self.is_first_vector(vector) {
            return Ok(());
        }
        for &[name, value] in pairs {
            let row = self.row(name)?;
            let sides = &mut self.sides[row];
            let slot = if self.section == Section::Rhs { &mut sides.right } else { &mut sides.range };
            if slot.replace(self.draft.numbers.bound(value).map_err(|cause| mip::about(Some(name), &cause))?).is_some()
            {
                return Err(format!("the row {} has a second entry in this section", quoted(name)));
            }
        }
        Ok(())
    }

    fn product(&mut self, first: &str, second: &str, value: &str) -> Result<(), String> {
        let (columns, value) =
            ([Some(self.column(first)?), Some(self.column(second)?)], self.draft.numbers.read(value)?);
        let (row, coef) = match self.section {
            Section::RowMatrix(row) => (Some(row), value),
            Section::Triangle if first != second => (self.objective, value),
            _ => (self.objective, &value / &2.into()),
        };
        self.draft.program.rows[row.ok_or("there is no row of type N for these terms")?]
            .terms
            .push(Term { coef, columns });
        Ok(())
    }

    fn finish(mut self) -> Result<Draft, (u32, String)> {
        if let (Some(line), None) = (self.sense_comment, self.maximises) {
            let cause =
                "only this comment asks to maximise, and solvers ignore it; add `OBJSENSE MAX` or `OBJSENSE MIN`";
            return Err((line, cause.to_owned()));
        }
        if let (Some(name), None) = (self.objective_name, self.objective) {
            return Err((self.line, format!("OBJNAME asks for {}, which is no row of type N", quoted(name))));
        }
        self.apply_default_bounds();
        let program = &mut self.draft.program;
        program.maximises = self.maximises == Some(true);
        for (index, sides) in self.sides.into_iter().enumerate() {
            let (row, is_objective) = (&mut program.rows[index], Some(index) == self.objective);
            let origin = row.origin;
            let outcome = sides.apply(row, is_objective);
            outcome.map_err(|cause| (origin.line, mip::about(program.row_name(origin), &cause)))?;
        }
        if let Some(row) = self.objective.map(|row| program.rows.remove(row)) {
            (program.objective, program.objective_line) = (row.terms, row.origin.line);
        }
        Ok(self.draft)
    }
}

impl RowSides {
    fn apply(self, row: &mut Row, is_objective: bool) -> Result<(), String> {
        let right = self.right.unwrap_or(Bound::At(Ratio::ZERO));
        if is_objective {
            let Bound::At(right) = right else { return Err("the objective's constant is infinite".to_owned()) };
            row.terms.push(Term::constant(-&right));
        } else if self.kind != RowKind::Free {
            let (lower, upper) = row_bounds(self.kind, right, self.range);
            row.range = Sides([lower.into_row_end(Side::Lower)?, upper.into_row_end(Side::Upper)?]);
        }
        Ok(())
    }
}

/// The bounds of a row of type L, G or E. Only for E does the sign of the range matter.
fn row_bounds(kind: RowKind, right: Bound, range: Option<Bound>) -> (Bound, Bound) {
    let range = range.unwrap_or(if kind == RowKind::Equal { Bound::At(Ratio::ZERO) } else { Bound::Above });
    let reaches_down = kind == RowKind::AtMost || (kind == RowKind::Equal && range < Bound::At(Ratio::ZERO));
    let step = |size: Ratio| if reaches_down { -&size } else { size };
    let far = match (&right, range) {
        (Bound::At(right), Bound::At(range)) => Bound::At(right + &step(range.abs())),
        _ if reaches_down => Bound::Below,
        _ => Bound::Above,
    };
    if reaches_down { (far, right) } else { (right, far) }
}

/// Whether these last fields of a record are nothing or a remark.
fn is_comment(fields: &[&str]) -> bool {
    fields.first().is_none_or(|field| field.starts_with(COMMENT_MARKS))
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
