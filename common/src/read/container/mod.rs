//! Compression, known by the first bytes and not by the file's name.
//!
//! A gzip or zstd stream has no blocks to share out, but one thread unpacks it about ten times as
//! fast as another reads the text.

mod bzip2;
mod xz;

use std::io::{self, BufReader, Cursor, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::Input;
use super::error::Flaw;

/// Real edge lists shrink 3 to 20 times. Past this allowance and ratio, a file is a bomb.
const FREE_BYTES: u64 = 256 << 20;
const MAX_RATIO: u64 = 200;

/// Browsers sometimes compress a download again.
const MAX_LAYERS: usize = 2;

/// The content of `input`, and the name of its outer compression.
pub(super) fn unpack(input: Input) -> Result<(Input, Option<&'static str>), Flaw> {
    let packed_bytes = Arc::new(AtomicU64::new(0));
    let mut input: Input = Box::new(Counted { input, bytes: packed_bytes.clone() });
    let mut outer = None;
    for _ in 0..MAX_LAYERS {
        let (start, whole) = peek(input, 10)?;
        let (name, decoder): (_, Input) = match start[..] {
            [0x1f, 0x8b, ..] => ("gzip", Box::new(flate2::read::MultiGzDecoder::new(whole))),
            [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', b'Y', ..]
            | [b'B', b'Z', b'h', _, 0x17, ..] => {
                ("bzip2", Box::new(bzip2::Bzip2Decoder::new(whole)))
            }
            [0xfd, b'7', b'z', b'X', b'Z', ..] => {
                ("xz", Box::new(xz::XzDecoder::new(BufReader::with_capacity(1 << 20, whole))))
            }
            // The second form is a skippable frame, with which pzstd starts.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                ("zstd", Box::new(zstd::Decoder::new(whole)?))
            }
            _ => return Ok((whole, outer)),
        };
        input = Box::new(Unpacked { decoder, name, packed_bytes: packed_bytes.clone(), bytes: 0 });
        outer = outer.or(Some(name));
    }
    Ok((input, outer))
}

/// The first `length` bytes, and a reader that starts with them again.
pub(super) fn peek(mut input: Input, length: u64) -> io::Result<(Vec<u8>, Input)> {
    let mut start = Vec::new();
    input.by_ref().take(length).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(input))))
}

struct Counted<'a> {
    input: Input<'a>,
    bytes: Arc<AtomicU64>,
}

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.input.read(buffer)?;
        self.bytes.fetch_add(length as u64, Ordering::Relaxed);
        Ok(length)
    }
}

struct Unpacked<'a> {
    decoder: Input<'a>,
    name: &'static str,
    packed_bytes: Arc<AtomicU64>,
    bytes: u64,
}

impl Read for Unpacked<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let name = self.name;
        let damaged = |cause: io::Error| {
            io::Error::new(
                cause.kind(),
                format!("the {name} data is truncated or damaged ({cause})"),
            )
        };
        let length = self.decoder.read(buffer).map_err(damaged)?;
        self.bytes += length as u64;
        if self.bytes > FREE_BYTES + MAX_RATIO * self.packed_bytes.load(Ordering::Relaxed) {
            return Err(io::Error::other(format!(
                "the {name} data expands more than the limit of {MAX_RATIO} times; if that is right, unpack it first"
            )));
        }
        Ok(length)
    }
}
