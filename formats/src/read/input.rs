//! The bytes of a file, or of standard input.

use std::io::{self, Cursor, Read};
use std::path::Path;

use manyworlds_common::stop::Stop;

use super::error::Flaw;

pub(super) type Input<'a> = Box<dyn Read + Send + 'a>;

pub(super) struct Stoppable<'a>(pub(super) Input<'a>, pub(super) &'a Stop);

impl Read for Stoppable<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1.check().map_err(io::Error::other)?;
        self.0.read(buffer)
    }
}

pub(super) fn open(path: &Path) -> Result<Input<'static>, Flaw> {
    Ok(if path == Path::new("-") {
        Box::new(io::stdin())
    } else {
        Box::new(std::fs::File::open(path)?)
    })
}

/// The first `length` bytes, and a reader that starts with them again.
pub(super) fn peek(mut input: Input, length: u64) -> io::Result<(Vec<u8>, Input)> {
    let mut start = Vec::new();
    input.by_ref().take(length).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(input))))
}
