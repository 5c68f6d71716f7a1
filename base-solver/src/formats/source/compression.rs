//! Decompression of gzip, xz, lzma, bzip2 and zstd, told by the first bytes.

use std::io::{self, BufRead, ErrorKind, Read};

use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use crate::budget::StopFlag;

/// How many bytes [`Compression::of`] looks at: the header of lzma.
pub(super) const MAGIC_BYTES: usize = 13;

/// The most memory that the header of an xz or lzma file may ask for. `xz -9` needs a quarter of it.
const MAX_XZ_KIB: u32 = 257 << 10;

#[derive(Clone, Copy)]
pub(super) enum Compression {
    Gzip,
    Xz,
    Lzma,
    Bzip2,
    Zstd,
}

impl Compression {
    /// The compression of a file that starts with `magic`, if it has one.
    pub fn of(magic: &[u8]) -> Option<Self> {
        match magic {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31, 0x41, ..] | [b'B', b'Z', b'h', b'1'..=b'9', 0x17, 0x72, ..] => {
                Some(Self::Bzip2)
            }
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            // lzma has no magic number. Its header is a byte of properties, the size of the dictionary, which is a
            // multiple of 256, and the size of the text, which is unknown or plausible. No text starts like that.
            [..=224, 0, dictionary @ .., _, _, _, _, _, 0, 0, 0]
            | [..=224, 0, dictionary @ .., _, _, _, _, _, 0xff, 0xff, 0xff]
                if dictionary.len() == 3 && dictionary != [0; 3] =>
            {
                Some(Self::Lzma)
            }
            _ => None,
        }
    }

    /// Hands each stream of `input` to `take`, which reads it to its end. Tapes and block devices pad a stream with
    /// zero bytes, which are skipped.
    pub fn decode(
        self,
        mut input: impl BufRead,
        stop: &StopFlag,
        mut take: impl FnMut(&mut dyn Read) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut zstd = FrameDecoder::new();
        let mut decode_stream = |input: &mut dyn BufRead| match self {
            Self::Gzip => take(&mut flate2::bufread::GzDecoder::new(input)),
            Self::Xz => take(&mut lzma_rust2::XzReader::new_mem_limit(input, false, MAX_XZ_KIB)),
            Self::Bzip2 => take(&mut bzip2::bufread::BzDecoder::new(input)),
            Self::Zstd => match zstd.reset(&mut *input) {
                Ok(()) => take(&mut ZstdFrame { input, decoder: &mut zstd }),
                Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame { length, .. })) => {
                    io::copy(&mut input.take(length.into()), &mut io::sink()).map(drop)
                }
                Err(error) => Err(io::Error::other(error)),
            },
            Self::Lzma => {
                let mut decoder = lzma_rust2::LzmaReader::new_mem_limit(input, MAX_XZ_KIB, None)?;
                take(&mut decoder)?;
                let (input, read_ahead) = decoder.into_parts();
                if has_more(&mut read_ahead.as_slice().chain(input), stop)? {
                    return Err(io::Error::other("there is more after the one stream that lzma allows"));
                }
                Ok(())
            }
        };
        while has_more(&mut input, stop)? {
            decode_stream(&mut input).map_err(|error| self.explain(error))?;
        }
        Ok(())
    }

    fn explain(self, error: io::Error) -> io::Error {
        let format = match self {
            Self::Gzip => "gzip",
            Self::Xz => "xz",
            Self::Lzma => "lzma",
            Self::Bzip2 => "bzip2",
            Self::Zstd => "zstd",
        };
        match error.kind() {
            ErrorKind::OutOfMemory if error.to_string().contains("mem_limit") => io::Error::other(format!(
                "the {format} dictionary is larger than the limit of 256 MiB; unpack the file first"
            )),
            ErrorKind::FileTooLarge | ErrorKind::OutOfMemory | ErrorKind::Unsupported => error,
            kind => io::Error::new(kind, format!("the {format} data is damaged or cut short ({error})")),
        }
    }
}

/// Moves past zero bytes, and says whether anything follows them. After a stop nothing does.
fn has_more(input: &mut impl BufRead, stop: &StopFlag) -> io::Result<bool> {
    while !stop.is_raised() {
        let buffer = input.fill_buf()?;
        match buffer.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!buffer.is_empty()),
            zeros => input.consume(zeros),
        }
    }
    Ok(false)
}

/// Decodes one zstd frame and verifies its checksum, which ruzstd leaves to its caller.
struct ZstdFrame<'a> {
    input: &'a mut dyn BufRead,
    decoder: &'a mut FrameDecoder,
}

impl Read for ZstdFrame<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Self { input, decoder } = self;
        while decoder.can_collect() == 0 {
            if decoder.is_finished() {
                let is_wrong =
                    decoder.get_checksum_from_data().is_some_and(|sum| Some(sum) != decoder.get_calculated_checksum());
                return if is_wrong { Err(io::Error::other("wrong checksum")) } else { Ok(0) };
            }
            decoder.decode_blocks(&mut *input, BlockDecodingStrategy::UptoBlocks(1)).map_err(io::Error::other)?;
        }
        decoder.read(buffer)
    }
}
