//! The command line: arguments, signals and terminal output.

mod args;
mod check;
mod convert;
mod figures;
mod listing;
mod live;
mod printer;
mod record;
mod report;
mod solve;
mod stats;

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use args::{Cli, Command};
use clap::{CommandFactory, Parser};

/// The exit status for a failed check, lost output or an internal error.
const FAILURE: u8 = 1;

/// The exit status for bad input or usage.
const BAD_INPUT: u8 = 2;

/// Why a command was refused.
type Refusal = Box<dyn std::error::Error + Send + Sync>;

/// Runs the command, and returns its exit status.
pub fn run() -> u8 {
    let cli = Cli::parse();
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

fn completions(shell: clap_complete::Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "fiberpb", &mut script);
    String::from_utf8_lossy(&script).into_owned()
}

/// Writes to standard error. Unlike `eprintln!`, it does not panic if that is closed.
fn complain(message: impl Display) {
    let _ = writeln!(io::stderr(), "fiberpb: {message}");
}

fn cannot_write(path: &Path, error: &io::Error) -> String {
    format!("cannot write {}: {error}", path.display())
}

/// Writes to standard output, and returns `status` unless the text was lost.
fn print(text: &str, status: u8) -> u8 {
    status_after(io::stdout().write_all(text.as_bytes()), status)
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
