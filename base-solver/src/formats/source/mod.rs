//! From a file to UTF-8 text. Compression and encoding are told by content, never by the file's name.

mod compression;

use std::fs::File;
use std::io::{self, BufReader, ErrorKind, Read};
use std::path::Path;

use compression::{Compression, MAGIC_BYTES};

use super::ReadError;
use crate::budget::StopFlag;

/// The most bytes of text. It keeps every count of lines and terms within 32 bits.
const MAX_BYTES: usize = u32::MAX as usize - 1;

/// The most bytes in a line. Only an objective of tens of millions of terms comes near it.
const MAX_LINE: usize = 1 << 30;

/// The bytes read between two looks at the stop flag.
const CHUNK: usize = 1 << 20;

/// What messages call the file.
pub(super) fn name_of(path: &Path) -> String {
    if path == Path::new("-") { "standard input".to_owned() } else { path.display().to_string() }
}

/// The text of a file, or of standard input for `-`.
pub(super) fn load_path(path: &Path, stop: &StopFlag) -> Result<Vec<u8>, ReadError> {
    let file = name_of(path);
    if path == Path::new("-") {
        return load(io::stdin().lock(), &file, stop);
    }
    match File::open(path) {
        Ok(opened) => {
            let length = opened.metadata().map_or(0, |metadata| metadata.len());
            load_expecting(opened, usize::try_from(length).unwrap_or(usize::MAX), &file, stop)
        }
        Err(cause) => Err(ReadError::Io { file, cause }),
    }
}

/// The text behind `reader`. Bytes that are not UTF-8 stay, since comments may be in any code page.
pub(super) fn load(reader: impl Read, file: &str, stop: &StopFlag) -> Result<Vec<u8>, ReadError> {
    load_expecting(reader, 0, file, stop)
}

/// The same for a reader that has at least `length` bytes.
fn load_expecting(reader: impl Read, length: usize, file: &str, stop: &StopFlag) -> Result<Vec<u8>, ReadError> {
    let text = check_size(length).and_then(|()| decompress(reader, length, stop)).and_then(to_utf8);
    if stop.is_raised() {
        return Err(ReadError::Stopped);
    }
    text.map_err(|cause| ReadError::Io { file: file.to_owned(), cause })
}

fn decompress(mut reader: impl Read, length: usize, stop: &StopFlag) -> io::Result<Vec<u8>> {
    let mut magic = Vec::new();
    reader.by_ref().take(MAGIC_BYTES as u64).read_to_end(&mut magic)?;
    if magic.starts_with(b"PK\x03\x04") {
        return Err(io::Error::other("this is a zip archive; unpack it first"));
    }
    let input = BufReader::new(magic.as_slice().chain(reader));
    let mut text = Text::default();
    match Compression::of(&magic) {
        Some(compression) => compression.decode(input, stop, |stream| text.append(stream, 0, stop))?,
        None => text.append(input, length, stop)?,
    }
    Ok(text.bytes)
}

/// The bytes so far, and where their last line starts.
#[derive(Default)]
struct Text {
    bytes: Vec<u8>,
    line_start: usize,
}

impl Text {
    /// Checks the limits as the bytes arrive, so that an endless or hugely compressed input ends early.
    fn append(&mut self, mut reader: impl Read, length: usize, stop: &StopFlag) -> io::Result<()> {
        let Self { bytes, line_start } = self;
        while !stop.is_raised() {
            let start = bytes.len();
            // A full vector would double, which near a cap on memory fails when a smaller step would do.
            let wanted = CHUNK + length.saturating_sub(start);
            bytes
                .try_reserve(wanted)
                .or_else(|_| bytes.try_reserve_exact(wanted))
                .map_err(|_| out_of_memory(start.max(length)))?;
            let count = reader.by_ref().take(CHUNK as u64).read_to_end(bytes)?;
            let chunk = &bytes[start..];
            if start + memchr::memchr2(b'\n', b'\r', chunk).unwrap_or(count) - *line_start > MAX_LINE {
                return Err(io::Error::new(ErrorKind::FileTooLarge, "a line is longer than the limit of 1 GiB"));
            }
            *line_start = memchr::memrchr2(b'\n', b'\r', chunk).map_or(*line_start, |end| start + end + 1);
            check_size(bytes.len())?;
            if count < CHUNK {
                break;
            }
            if chunk.ends_with(&[0; 64]) {
                return Err(io::Error::new(ErrorKind::Unsupported, "this is not text: it has a run of zero bytes"));
            }
        }
        Ok(())
    }
}

fn out_of_memory(length: usize) -> io::Error {
    io::Error::new(ErrorKind::OutOfMemory, format!("out of memory for a text of {} MiB or more", length >> 20))
}

fn check_size(length: usize) -> io::Result<()> {
    if length > MAX_BYTES {
        return Err(io::Error::new(ErrorKind::FileTooLarge, "the text is longer than the limit of 4 GiB"));
    }
    Ok(())
}

/// Converts UTF-16 and UTF-32, told by the byte-order mark or by the zeros in a first ASCII character.
fn to_utf8(mut bytes: Vec<u8>) -> io::Result<Vec<u8>> {
    let wide = match bytes[..] {
        [0xff, 0xfe, 0, 0, ..] | [1..=0x7f, 0, 0, 0, ..] => Some(from_utf32(&bytes, u32::from_le_bytes)),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=0x7f, ..] => Some(from_utf32(&bytes, u32::from_be_bytes)),
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => Some(from_utf16(&bytes, u16::from_le_bytes)),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => Some(from_utf16(&bytes, u16::from_be_bytes)),
        _ => None,
    };
    if let Some(text) = wide {
        bytes = text.into_bytes();
    }
    if bytes.starts_with("\u{feff}".as_bytes()) {
        bytes.drain(..3);
    }
    check_size(bytes.len())?;
    Ok(bytes)
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let units = bytes.as_chunks().0.iter().copied().map(unit);
    char::decode_utf16(units).map(|decoded| decoded.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

fn from_utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let units = bytes.as_chunks().0.iter().copied().map(unit);
    units.map(|unit| char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}
