//! `fiberpb convert`: writes any instance as OPB.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use base_solver::text::printable;
use fiberpb::{ReadOptions, Reading, with_threads, write_opb};

use super::{FAILURE, Refusal, cannot_write, complain, read_instance, status_after, write_error_line};

/// Writes to `output`, or to standard output for none or `-`, and returns the exit status.
pub fn run(input: &Path, output: Option<&Path>, linear: bool, options: &ReadOptions) -> Result<u8, Refusal> {
    let Reading { instance, remarks, .. } = read_instance(input, options)?;
    // Standard output may be the OPB file, which has no `c` lines.
    remarks.iter().for_each(|remark| write_error_line(&format!("c {remark}")));
    let instance = if linear { with_threads(usize::MAX, || instance.linearised())? } else { instance };
    let Some(path) = output.filter(|&path| path != Path::new("-")) else {
        return Ok(status_after(write_opb(&instance, Escaping(io::stdout().lock())), 0));
    };
    let file = File::create(path).map_err(|error| cannot_write(path, &error))?;
    Ok(match write_opb(&instance, Escaping(file)) {
        Ok(()) => 0,
        Err(error) => {
            complain(cannot_write(path, &error));
            FAILURE
        }
    })
}

/// Escapes all but the line ends. It changes only comments, since no name that OPB can hold needs an escape.
struct Escaping<W>(W);

impl<W: Write> Write for Escaping<W> {
    /// Formatted output arrives in whole characters.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let text = String::from_utf8_lossy(bytes);
        let lines: Vec<_> = text.split('\n').map(printable).collect();
        self.0.write_all(lines.join("\n").as_bytes()).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
