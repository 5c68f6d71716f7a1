//! `fiberpb convert`: writes any instance as OPB.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use fiberpb::{ReadOptions, Reading, Stop, read_file_with, write_opb};

use super::{FAILURE, Refusal, cannot_write, complain, status_after};

/// Writes to `output`, or to standard output for none or `-`, and returns the exit status.
pub fn run(input: &Path, output: Option<&Path>, linear: bool, options: &ReadOptions) -> Result<u8, Refusal> {
    let Reading { instance, remarks, .. } = read_file_with(input, options, Stop::new().flag())?;
    // Standard output may be the OPB file, which has no `c` lines.
    remarks.iter().for_each(|remark| drop(writeln!(io::stderr(), "c {remark}")));
    let instance = if linear { instance.linearised() } else { instance };
    let Some(path) = output.filter(|&path| path != Path::new("-")) else {
        return Ok(status_after(write_opb(&instance, io::stdout().lock()), 0));
    };
    let file = File::create(path).map_err(|error| cannot_write(path, &error))?;
    Ok(match write_opb(&instance, file) {
        Ok(()) => 0,
        Err(error) => {
            complain(cannot_write(path, &error));
            FAILURE
        }
    })
}
