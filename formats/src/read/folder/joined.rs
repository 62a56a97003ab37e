//! The parts of a table of text, as one stream.

use std::fs::File;
use std::io::{self, Read};
use std::sync::Mutex;

use manyworlds_common::parallel::lock;

use super::Part;
use crate::read::container::unpacked;
use crate::read::error::quoted;
use crate::read::input::{Input, peek};
use crate::read::names;
use crate::read::number::{Number, is_fraction};
use crate::read::text::count_lines;

/// A header is looked for in this much of a part.
const HEADER_BYTES: u64 = 1 << 16;

/// For each part that has been begun: the lines before it, and its name.
pub(in crate::read) type Starts = Mutex<Vec<(u64, String)>>;

/// Its errors name their part.
pub(in crate::read) struct Joined<'a> {
    parts: std::slice::Iter<'a, Part>,
    starts: &'a Starts,
    open: Option<(&'a str, Input<'a>)>,
    num_lines: u64,
    is_in_mid_line: bool,
    /// Its words, from the first part that has any.
    first_line: Option<Vec<String>>,
    /// That of the first part's name.
    pattern: String,
    has_whole_part: bool,
    /// The first part whose last line has no end.
    unended: Option<&'a str>,
}

impl<'a> Joined<'a> {
    pub(in crate::read) fn new(parts: &'a [Part], starts: &'a Starts) -> Self {
        Self {
            parts: parts.iter(),
            starts,
            open: None,
            num_lines: 0,
            is_in_mid_line: false,
            first_line: None,
            pattern: parts.first().map(|part| pattern(&part.0)).unwrap_or_default(),
            has_whole_part: false,
            unended: None,
        }
    }

    fn begin(&mut self, (name, path): &Part) -> io::Result<Input<'a>> {
        let (start, input) = peek(unpacked(Box::new(File::open(path)?))?, HEADER_BYTES)?;
        lock(self.starts).push((self.num_lines, name.clone()));
        let line = start.split(|&byte| byte == b'\n').next().unwrap_or_default();
        let line = String::from_utf8_lossy(line);
        let own = words(&line);
        // With its columns in another order, a part would give wrong edges.
        let is_other = |first: &Vec<String>| *first != own && is_header(first) && is_header(&own);
        if self.first_line.as_ref().is_some_and(is_other) {
            let line = quoted(line.trim());
            return Err(io::Error::other(format!(
                "its header, {line}, is not that of the first part"
            )));
        }
        // A table of nodes, say, may lie beside that of the edges.
        let is_unlike = |first: &Vec<String>| {
            *first != own && !own.is_empty() && !own.iter().any(|word| is_fraction(word))
        };
        if self.first_line.as_ref().is_some_and(is_unlike) && pattern(name) != self.pattern {
            return Err(io::Error::other(
                "neither its name nor its first line is like that of the first part; name one file, or move the others out",
            ));
        }
        if self.first_line.is_none() && !start.is_empty() {
            self.first_line = Some(own);
        }
        Ok(input)
    }

    /// Text has no checksum. But a program that ends the last line of one part does so in all.
    fn end(&mut self, name: &'a str) -> io::Result<()> {
        let has_lines = lock(self.starts).last().is_some_and(|start| start.0 < self.num_lines);
        self.has_whole_part |= has_lines && !self.is_in_mid_line;
        self.unended = self.unended.or(self.is_in_mid_line.then_some(name));
        let cut = self.unended.filter(|_| self.has_whole_part);
        cut.map_or(Ok(()), |name| {
            Err(in_part(
                name,
                "it ends in the middle of a line, unlike the other parts; is it truncated?",
            ))
        })
    }
}

impl Read for Joined<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !buffer.is_empty() {
            let Some((name, input)) = &mut self.open else {
                let Some(part) = self.parts.next() else { break };
                self.open =
                    Some((&part.0, self.begin(part).map_err(|cause| in_part(&part.0, cause))?));
                continue;
            };
            let name = *name;
            let length = input.read(buffer).map_err(|cause| in_part(name, cause))?;
            if let Some(last) = buffer[..length].last() {
                self.is_in_mid_line = !b"\n\r\0".contains(last);
                self.num_lines += count_lines(&buffer[..length]);
                return Ok(length);
            }
            self.open = None;
            self.end(name)?;
            if std::mem::take(&mut self.is_in_mid_line) {
                (buffer[0], self.num_lines) = (b'\n', self.num_lines + 1);
                return Ok(1);
            }
        }
        Ok(0)
    }
}

fn in_part(name: &str, cause: impl std::fmt::Display) -> io::Error {
    io::Error::other(format!("{name}: {cause}"))
}

/// The start of a file's name, up to where it would be numbered. `split` numbers by two letters.
fn pattern(name: &str) -> String {
    let name = name.rsplit('/').next().unwrap_or(name);
    let stem = name.split(|letter: char| !letter.is_alphabetic()).next().unwrap_or_default();
    let is_hexadecimal = stem.chars().all(|letter| letter.is_ascii_hexdigit());
    let length = if stem == name { stem.chars().count().saturating_sub(2) } else { stem.len() };
    stem.chars().take(if is_hexadecimal { 0 } else { length }).collect()
}

fn words(line: &str) -> Vec<String> {
    let words = line.trim_start_matches('\u{feff}').split([',', ';', '|', '\t']);
    words.flat_map(str::split_whitespace).map(|word| word.trim_matches('"').to_owned()).collect()
}

/// Labels such as `node1` and `node2` pair up too, so only plain signs count.
fn is_header(words: &[String]) -> bool {
    words.iter().all(|word| Number::parse(word).is_none())
        && (names::include_a_probability(words)
            || names::name_a_direction(words).is_some()
            || words.iter().any(|word| ["source", "from", "src"].contains(&&*word.to_lowercase())))
}
