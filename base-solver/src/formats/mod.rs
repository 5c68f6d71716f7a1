//! Readers of instances, parameter sets, hints and solver output, in any supported compression and encoding, and the
//! writer of OPB.

mod answer;
mod columns;
mod config;
mod decimal;
mod detect;
mod dimacs;
mod lp;
mod mip;
mod mps;
mod opb;
mod pieces;
mod ratio;
mod reading;
mod scanner;
mod source;
mod split;
mod values;
mod writer;

use std::io::{self, Read};
use std::path::Path;

pub use answer::*;
pub use config::{parse_params, read_params};
pub use reading::{ReadOptions, Reading};
pub use writer::write_opb;

use crate::budget::StopFlag;
use crate::model::Instance;

/// Why a file could not be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// The file could not be opened, read or decompressed.
    #[error("{file}: {cause}")]
    Io {
        /// The file's name.
        file: String,
        /// What went wrong.
        cause: io::Error,
    },
    /// The text is malformed, or passes a limit.
    #[error("{file}: line {line}: {cause}")]
    Malformed {
        /// The file's name.
        file: String,
        /// The line, counted from 1.
        line: u32,
        /// What is wrong there.
        cause: String,
    },
    /// The stop flag was raised.
    #[error("stopped while reading")]
    Stopped,
}

impl ReadError {
    fn malformed(file: &str, line: u32, cause: impl Into<String>) -> Self {
        Self::Malformed { file: file.to_owned(), line, cause: cause.into() }
    }
}

/// The start of `text` in backticks, fit for a terminal.
fn quoted(text: &str) -> String {
    let mut rest = text.trim().chars();
    let start: String = rest.by_ref().take(60).collect();
    let advice =
        if text.contains("\u{1b}[") { " (with a terminal's colour code; save the file without colours)" } else { "" };
    format!("`{}{}`{advice}", crate::text::printable(&start), if rest.next().is_some() { "..." } else { "" })
}

/// Reads an instance in OPB, WBO, DIMACS CNF, WCNF, MPS or CPLEX LP, as its content tells. The path `-` is standard input.
///
/// Large files of the first four formats are read by all threads of the current rayon pool, with the same result.
pub fn read_file(path: &Path, stop: &StopFlag) -> Result<Instance, ReadError> {
    Ok(read_file_with(path, &ReadOptions::default(), stop)?.instance)
}

/// As [`read_file`], with options, and with the reader's remarks.
pub fn read_file_with(path: &Path, options: &ReadOptions, stop: &StopFlag) -> Result<Reading, ReadError> {
    detect::parse(&source::load_path(path, stop)?, &source::name_of(path), options, stop)
}

/// Reads an instance from a byte slice or any other reader. Errors call it `name`.
pub fn read_bytes(bytes: impl Read, name: &str, stop: &StopFlag) -> Result<Instance, ReadError> {
    Ok(read_bytes_with(bytes, name, &ReadOptions::default(), stop)?.instance)
}

/// As [`read_bytes`], with options, and with the reader's remarks.
pub fn read_bytes_with(
    bytes: impl Read,
    name: &str,
    options: &ReadOptions,
    stop: &StopFlag,
) -> Result<Reading, ReadError> {
    detect::parse(&source::load(bytes, name, stop)?, name, options, stop)
}
