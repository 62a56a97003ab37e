//! Gives a parser our decoded text, and keeps it from buffering an endless piece.

use std::cell::Cell;
use std::io::{self, BufRead, Read};

use super::error::{Flaw, MAX_LINE_BYTES};
use super::lines::Lines;
use super::text::count_lines;

/// What the parser's caller shares with its feed.
#[derive(Default)]
pub(super) struct Gauge {
    piece_bytes: Cell<usize>,
    lines_passed: Cell<u64>,
    /// The parser would wrap this beyond recognition.
    flaw: Cell<Option<Flaw>>,
}

impl Gauge {
    /// The parser has let go of what it read so far.
    pub(super) fn end_piece(&self) {
        self.piece_bytes.set(0);
    }

    pub(super) fn line(&self) -> u64 {
        self.lines_passed.get() + 1
    }

    /// Keeps `flaw` for [`Self::take_flaw`].
    pub(super) fn report(&self, flaw: Flaw) {
        self.flaw.set(Some(flaw));
    }

    pub(super) fn take_flaw(&self) -> Option<Flaw> {
        self.flaw.take()
    }
}

pub(super) struct Feed<'a, 'b> {
    lines: &'a mut Lines<'b>,
    /// Bytes of `lines.unread()` that the parser has taken.
    consumed: usize,
    gauge: &'a Gauge,
}

impl<'a, 'b> Feed<'a, 'b> {
    pub(super) fn new(lines: &'a mut Lines<'b>, gauge: &'a Gauge) -> Self {
        Self { lines, consumed: 0, gauge }
    }

    fn refill(&mut self) -> Result<(), Flaw> {
        if self.gauge.piece_bytes.get() > MAX_LINE_BYTES {
            return Err(Flaw::too_long("a tag, a text or a record"));
        }
        self.lines.skip(std::mem::take(&mut self.consumed));
        while self.lines.unread().is_empty() && self.lines.refill()? {}
        Ok(())
    }
}

impl BufRead for Feed<'_, '_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let is_due = self.consumed == self.lines.unread().len()
            || self.gauge.piece_bytes.get() > MAX_LINE_BYTES;
        if is_due && let Err(flaw) = self.refill() {
            self.gauge.report(flaw);
            return Err(io::ErrorKind::InvalidData.into());
        }
        Ok(&self.lines.unread().as_bytes()[self.consumed..])
    }

    #[inline]
    fn consume(&mut self, length: usize) {
        let Gauge { piece_bytes, lines_passed, .. } = self.gauge;
        let passed = match &self.lines.unread().as_bytes()[self.consumed..][..length] {
            &[byte] => u64::from(byte == b'\n'),
            bytes => count_lines(bytes),
        };
        self.consumed += length;
        piece_bytes.set(piece_bytes.get() + length);
        lines_passed.set(lines_passed.get() + passed);
    }
}

impl Read for Feed<'_, '_> {
    #[inline]
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(buffer)?;
        self.consume(length);
        Ok(length)
    }
}
