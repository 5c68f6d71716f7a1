//! `fiberpb convert`: writes any instance as OPB.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use fiberpb::{Instance, write_opb};

use super::{FAILURE, Refusal, complain, status_after};

pub fn run(input: &Path, output: Option<&Path>, linear: bool) -> Result<u8, Refusal> {
    let instance = fiberpb::read(input)?;
    let instance = if linear { instance.linearised() } else { instance };
    let Some(path) = output.filter(|&path| path != Path::new("-")) else {
        return Ok(status_after(write(&instance, io::stdout().lock()), 0));
    };
    let cannot_write = |error| format!("cannot write {}: {error}", path.display());
    Ok(match write(&instance, File::create(path).map_err(cannot_write)?) {
        Ok(()) => 0,
        Err(error) => {
            complain(cannot_write(error));
            FAILURE
        }
    })
}

fn write(instance: &Instance, out: impl Write) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    write_opb(instance, &mut out)?;
    out.flush()
}
