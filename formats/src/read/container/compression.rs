//! The kinds of compressed stream.
//!
//! A gzip or zstd stream has no blocks to share out, but one thread unpacks it about ten times as
//! fast as another reads the text.

use std::io::{self, BufReader, Write};

use super::bzip2::Bzip2Decoder;
use super::xz::XzDecoder;
use crate::read::input::Input;

/// A way to compress one stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compression {
    /// `.gz`
    Gzip,
    /// `.bz2`
    Bzip2,
    /// `.xz`
    Xz,
    /// `.zst`
    Zstd,
}

impl Compression {
    /// The kind that a file name's extension, in lower case, stands for.
    pub fn of_extension(extension: &str) -> Option<Self> {
        match extension {
            "gz" | "gzip" => Some(Self::Gzip),
            "bz2" | "bzip2" => Some(Self::Bzip2),
            "xz" => Some(Self::Xz),
            "zst" | "zstd" => Some(Self::Zstd),
            _ => None,
        }
    }

    pub(super) fn of_content(start: &[u8]) -> Option<Self> {
        match start {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', b'Y', ..]
            | [b'B', b'Z', b'h', _, 0x17, ..] => Some(Self::Bzip2),
            [0xfd, b'7', b'z', b'X', b'Z', ..] => Some(Self::Xz),
            // The second form is a skippable frame, with which pzstd starts.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Bzip2 => "bzip2",
            Self::Xz => "xz",
            Self::Zstd => "zstd",
        }
    }

    pub(super) fn decoder(self, packed: Input) -> io::Result<Input> {
        Ok(match self {
            Self::Gzip => Box::new(flate2::read::MultiGzDecoder::new(packed)),
            Self::Bzip2 => Box::new(Bzip2Decoder::new(packed)),
            Self::Xz => Box::new(XzDecoder::new(BufReader::with_capacity(1 << 20, packed))),
            Self::Zstd => Box::new(zstd::Decoder::new(packed)?),
        })
    }

    /// Compresses what `content` writes into `out`.
    pub fn write(
        self,
        out: &mut dyn Write,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<()> {
        match self {
            Self::Gzip => {
                let mut encoder = flate2::write::GzEncoder::new(out, Default::default());
                content(&mut encoder).and_then(|()| encoder.finish())
            }
            Self::Bzip2 => {
                let mut encoder = bzip2::write::BzEncoder::new(out, Default::default());
                content(&mut encoder).and_then(|()| encoder.finish())
            }
            Self::Xz => {
                // Higher levels take a hundred megabytes, which no budget has planned for.
                let mut encoder = liblzma::write::XzEncoder::new(out, 1);
                content(&mut encoder).and_then(|()| encoder.finish())
            }
            Self::Zstd => {
                let mut encoder = zstd::Encoder::new(out, zstd::DEFAULT_COMPRESSION_LEVEL)?;
                content(&mut encoder).and_then(|()| encoder.finish())
            }
        }
        .map(drop)
    }
}
