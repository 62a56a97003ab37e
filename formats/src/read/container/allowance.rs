//! Limits how far a file may expand.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::read::input::Input;

/// Real edge lists shrink 3 to 20 times. Past this allowance and ratio, a file is a bomb.
const FREE_BYTES: u64 = 256 << 20;
pub(in crate::read) const MAX_RATIO: u64 = 200;

pub(in crate::read) fn is_within_allowance(unpacked_bytes: u64, packed_bytes: u64) -> bool {
    unpacked_bytes <= FREE_BYTES + MAX_RATIO * packed_bytes
}

/// Grows with each byte that is read of the file itself.
#[derive(Clone)]
pub(in crate::read) struct Allowance {
    packed_bytes: Arc<AtomicU64>,
}

impl Allowance {
    /// The allowance of a file, and the reader that earns it.
    pub(super) fn of(input: Input) -> (Self, Input) {
        let bytes = Arc::new(AtomicU64::new(0));
        (Self { packed_bytes: bytes.clone() }, Box::new(Counted { input, bytes }))
    }

    /// Those that have been read so far.
    pub(in crate::read) fn packed_bytes(&self) -> u64 {
        self.packed_bytes.load(Ordering::Relaxed)
    }

    pub(super) fn check(&self, unpacked_bytes: u64, container: &str) -> io::Result<()> {
        if is_within_allowance(unpacked_bytes, self.packed_bytes()) {
            return Ok(());
        }
        Err(io::Error::other(format!(
            "the {container} data expands more than the limit of {MAX_RATIO} times; if that is right, unpack it first"
        )))
    }

    /// Holds `decoder` to the allowance, and names the container in its errors.
    pub(super) fn watch<'a>(&self, decoder: Input<'a>, container: &'static str) -> Input<'a> {
        Box::new(Unpacked { decoder, container, allowance: self.clone(), bytes: 0 })
    }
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
    container: &'static str,
    allowance: Allowance,
    bytes: u64,
}

impl Read for Unpacked<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.decoder.read(buffer).map_err(|cause| damaged(self.container, cause))?;
        self.bytes += length as u64;
        self.allowance.check(self.bytes, self.container).map(|()| length)
    }
}

pub(super) fn damaged(container: &str, cause: impl std::fmt::Display) -> io::Error {
    io::Error::other(format!("the {container} data is truncated or damaged ({cause})"))
}
