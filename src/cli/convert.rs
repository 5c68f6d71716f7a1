//! `fiberpb convert`: writes any instance as OPB.

use std::fs::File;
use std::io;
use std::path::Path;

use fiberpb::write_opb;

use super::{FAILURE, Refusal, cannot_write, complain, status_after};

/// Writes to `output`, or to standard output for none or `-`, and returns the exit status.
pub fn run(input: &Path, output: Option<&Path>, linear: bool) -> Result<u8, Refusal> {
    let instance = fiberpb::read(input)?;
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
