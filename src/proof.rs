//! A run's proof file: whether the checker can read its instance, and how it is begun.

use std::fs::File;
use std::io::{self, BufReader};
use std::path::Path;
use std::sync::Arc;

use base_solver::proof::{Proof, check_instance, check_text};

use crate::{Error, Instance, Mode, Options, ReadError};

/// Checks that VeriPB reads the file at `path` as `instance`, which was read from it.
pub fn check_provable(instance: &Instance, path: &Path) -> Result<(), Error> {
    check_instance(instance)?;
    let checked = File::open(path).and_then(|file| check_text(BufReader::with_capacity(1 << 16, file)));
    Ok(checked.map_err(|cause| ReadError::Io { file: path.display().to_string(), cause })??)
}

/// Creates the file that the options ask for, if any, and makes them race.
pub(crate) fn begin(instance: &Instance, options: &mut Options) -> Result<Option<Arc<Proof>>, Error> {
    let Some(path) = &options.proof else { return Ok(None) };
    options.check_proof()?;
    check_instance(instance)?;
    let file = File::create(path).map_err(|cause| failure(path, cause))?;
    options.mode = Mode::Race;
    Ok(Some(Proof::new(instance, file)?))
}

pub(crate) fn failure(path: &Path, cause: io::Error) -> Error {
    Error::ProofFile { path: path.to_owned(), cause }
}
