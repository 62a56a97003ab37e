//! Gives the XML reader our decoded text, and keeps it from buffering an endless piece.

use std::io::{self, BufRead, Read};

use crate::read::error::{Flaw, flaw};
use crate::read::lines::{Lines, MAX_LINE_BYTES};
use crate::read::text::count_lines;

pub(super) struct Feed<'a, 'b> {
    lines: &'a mut Lines<'b>,
    /// Bytes of `lines.unread()` that the XML reader has taken.
    consumed: usize,
    pub(super) since_event: usize,
    /// The XML reader would wrap this beyond recognition.
    pub(super) flaw: Option<Flaw>,
}

impl<'a, 'b> Feed<'a, 'b> {
    pub(super) fn new(lines: &'a mut Lines<'b>) -> Self {
        Self { lines, consumed: 0, since_event: 0, flaw: None }
    }

    pub(super) fn line(&self) -> u64 {
        self.lines.number() + count_lines(&self.lines.unread().as_bytes()[..self.consumed]) + 1
    }

    fn refill(&mut self) -> Result<(), Flaw> {
        if self.since_event > MAX_LINE_BYTES {
            return Err(flaw(format!(
                "a tag or a text is longer than the limit of {} MiB",
                MAX_LINE_BYTES >> 20
            )));
        }
        self.lines.skip(std::mem::take(&mut self.consumed));
        while self.lines.unread().is_empty() && self.lines.refill()? {}
        Ok(())
    }
}

impl BufRead for Feed<'_, '_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.consumed == self.lines.unread().len()
            && let Err(flaw) = self.refill()
        {
            self.flaw = Some(flaw);
            return Err(io::ErrorKind::InvalidData.into());
        }
        Ok(&self.lines.unread().as_bytes()[self.consumed..])
    }

    fn consume(&mut self, length: usize) {
        self.consumed += length;
        self.since_event += length;
    }
}

impl Read for Feed<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(buffer)?;
        self.consume(length);
        Ok(length)
    }
}
