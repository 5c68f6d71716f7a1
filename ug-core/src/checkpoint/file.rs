//! The envelope of a checkpoint file, and replacing a file atomically.
//!
//! The layout is: magic (8 bytes), format (4), fingerprint (8), content, XXH3 of all before it (8). Numbers are
//! little-endian.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use bytes::Bytes;
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use super::CheckpointError;

const MAGIC: &[u8; 8] = b"ug-core\n";
pub(super) const FORMAT: u32 = 2;

/// The file's format and its content.
pub(super) fn read(path: &Path, fingerprint: u64) -> Result<(u32, Bytes), CheckpointError> {
    let bytes = Bytes::from(fs::read(path).map_err(|error| CheckpointError::Unreadable(path.into(), error))?);
    let damaged = |cause| CheckpointError::Damaged(path.into(), cause);
    let cut_short = || damaged("it is cut short");
    let (magic, rest) = bytes.split_first_chunk::<8>().ok_or_else(cut_short)?;
    if magic != MAGIC {
        return Err(damaged("it does not begin like a checkpoint"));
    }
    let (format, rest) = rest.split_first_chunk().ok_or_else(cut_short)?;
    let format = u32::from_le_bytes(*format);
    if !(1..=FORMAT).contains(&format) {
        return Err(CheckpointError::Format(path.into(), format));
    }
    let (owner, rest) = rest.split_first_chunk().ok_or_else(cut_short)?;
    let (content, checksum) = rest.split_last_chunk::<8>().ok_or_else(cut_short)?;
    if xxh3_64(&bytes[..bytes.len() - checksum.len()]) != u64::from_le_bytes(*checksum) {
        return Err(damaged("its checksum does not match"));
    }
    if u64::from_le_bytes(*owner) != fingerprint {
        return Err(CheckpointError::Foreign(path.into()));
    }
    Ok((format, bytes.slice_ref(content)))
}

/// Whatever happens, even a power cut, the file has either its old content or the new.
pub(super) fn replace(directory: &Path, name: &str, fingerprint: u64, content: &[u8]) -> io::Result<()> {
    let draft = directory.join("draft.tmp");
    let result = write(&draft, fingerprint, content).and_then(|()| fs::rename(&draft, directory.join(name)));
    if result.is_err() {
        // On a full disk, the space is better given back. The first error is the one to report.
        let _ = fs::remove_file(&draft);
    } else if let Ok(directory) = File::open(directory) {
        // Some file systems cannot sync a directory, and the rename is atomic without it.
        let _ = directory.sync_all();
    }
    result
}

fn write(path: &Path, fingerprint: u64, content: &[u8]) -> io::Result<()> {
    let mut file = File::create(path)?;
    let mut checksum = Xxh3::new();
    for part in [MAGIC, &FORMAT.to_le_bytes()[..], &fingerprint.to_le_bytes(), content] {
        checksum.update(part);
        file.write_all(part)?;
    }
    file.write_all(&checksum.digest().to_le_bytes())?;
    file.sync_all()
}
