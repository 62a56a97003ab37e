//! Numbered lines of a text, without copying them.

use super::error::{Flaw, MAX_LINE_BYTES};
use super::text::{Text, count_lines};

pub(super) struct Lines<'a> {
    text: Text<'a>,
    buffer: String,
    position: usize,
    /// Lines that have been passed.
    number: u64,
}

impl<'a> Lines<'a> {
    pub(super) fn new(text: Text<'a>) -> Result<Self, Flaw> {
        let mut lines = Self { text, buffer: String::new(), position: 0, number: 0 };
        lines.refill()?;
        Ok(lines)
    }

    pub(super) fn into_text(self) -> Text<'a> {
        self.text
    }

    /// What has been read from the file and not yet passed. It may end in mid-line.
    pub(super) fn unread(&self) -> &str {
        &self.buffer[self.position..]
    }

    /// Passes the first `length` bytes of [`Self::unread`].
    pub(super) fn skip(&mut self, length: usize) {
        self.number += count_lines(&self.unread().as_bytes()[..length]);
        self.position += length;
    }

    /// Reads on. Returns `false` at the end of the file.
    pub(super) fn refill(&mut self) -> Result<bool, Flaw> {
        self.buffer.drain(..self.position);
        self.position = 0;
        self.text.read_into(&mut self.buffer)
    }

    /// The next whole lines, each with its end, and the number of the first. They take at most
    /// `most_bytes`, unless one line alone is longer.
    pub(super) fn next_several(
        &mut self,
        most_bytes: usize,
    ) -> Result<Option<(String, u64)>, Flaw> {
        while self.unread().len() < most_bytes && self.refill()? {}
        let (unread, first) = (self.unread(), self.number + 1);
        match memchr::memrchr(b'\n', &unread.as_bytes()[..most_bytes.min(unread.len())]) {
            Some(last) => {
                let text = unread[..=last].to_owned();
                self.skip(text.len());
                Ok(Some((text, first)))
            }
            None => Ok(self.next()?.map(|(line, _)| (format!("{line}\n"), first))),
        }
    }

    /// The next line, without its end, and its number.
    #[inline(always)]
    pub(super) fn next(&mut self) -> Result<Option<(&str, u64)>, Flaw> {
        let length = loop {
            let end = memchr::memchr(b'\n', self.unread().as_bytes());
            if end.unwrap_or(self.unread().len()) > MAX_LINE_BYTES {
                return Err(Flaw::too_long("the line").at(self.number + 1));
            }
            match end {
                Some(length) => break length,
                None if self.refill()? => {}
                None if self.unread().is_empty() => return Ok(None),
                None => self.buffer.push('\n'),
            }
        };
        let start = self.position;
        self.position += length + 1;
        self.number += 1;
        Ok(Some((&self.buffer[start..start + length], self.number)))
    }
}
