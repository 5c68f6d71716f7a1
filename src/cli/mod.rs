//! The command line: arguments, signals and terminal output.
//!
//! Every line that may hold a user's text passes through [`printable`] where it is written.

mod address_space;
mod args;
mod check;
mod convert;
mod figures;
mod hint;
mod listing;
mod live;
mod printer;
mod record;
mod report;
mod signals;
mod solve;
mod stats;

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use args::{Cli, Command};
use base_solver::text::printable;
use clap::{CommandFactory, Parser};
use fiberpb::{ReadOptions, Reading, Stop, read_file_with, with_threads};

/// The exit status for a failed check, lost output or an internal error.
const FAILURE: u8 = 1;

/// The exit status for bad input or usage.
const BAD_INPUT: u8 = 2;

/// Why a command was refused.
type Refusal = Box<dyn std::error::Error + Send + Sync>;

/// Runs the command, and returns its exit status.
pub fn run() -> u8 {
    address_space::limit_arenas();
    let cli = parse_arguments();
    let status = match cli.command {
        None => solve::run(cli.solve),
        Some(Command::Check { file, solution, reading }) => check::run(&file, &solution, reading.options()),
        Some(Command::Convert { linear, input, output, reading }) => {
            convert::run(&input, output.as_deref(), linear, &reading.options())
        }
        Some(Command::Options { markdown }) => Ok(print(&listing::render(markdown), 0)),
        Some(Command::Completions { shell }) => Ok(print(&completions(shell), 0)),
    };
    status.unwrap_or_else(|refusal| {
        complain(refusal);
        BAD_INPUT
    })
}

/// Exits after an error or a request for help. clap quotes arguments in its errors, so it gets to see them escaped.
fn parse_arguments() -> Cli {
    Cli::try_parse().unwrap_or_else(|error| {
        let escaped = std::env::args_os().map(|argument| printable(&argument.to_string_lossy()).into_owned());
        // Escaping cures only an argument that is not UTF-8, and that error quotes nothing.
        Cli::try_parse_from(escaped).err().unwrap_or_else(|| clap::Error::new(error.kind())).exit()
    })
}

/// Reads an instance on as many cores as threads can be started for.
fn read_instance(file: &Path, options: &ReadOptions) -> Result<Reading, Refusal> {
    Ok(with_threads(usize::MAX, || read_file_with(file, options, Stop::new().flag()))??)
}

fn completions(shell: clap_complete::Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "fiberpb", &mut script);
    String::from_utf8_lossy(&script).into_owned()
}

fn complain(message: impl Display) {
    write_error_line(&format!("fiberpb: {message}"));
}

/// Unlike `eprintln!`, it does not panic if standard error is closed.
fn write_error_line(line: &str) {
    let _ = writeln!(io::stderr(), "{}", printable(line));
}

fn cannot_write(path: &Path, error: &io::Error) -> String {
    format!("cannot write {}: {error}", path.display())
}

/// Writes text of our own to standard output, and returns `status` unless the text was lost.
fn print(text: &str, status: u8) -> u8 {
    status_after(io::stdout().write_all(text.as_bytes()), status)
}

/// The same for lines that may hold a user's text.
fn print_lines(lines: &[String], status: u8) -> u8 {
    print(&lines.iter().map(|line| format!("{}\n", printable(line))).collect::<String>(), status)
}

/// A reader that closes the pipe has all it wants, so that is no failure.
fn status_after(output: io::Result<()>, status: u8) -> u8 {
    match output {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            complain(format_args!("cannot write to standard output: {error}"));
            FAILURE
        }
        _ => status,
    }
}
