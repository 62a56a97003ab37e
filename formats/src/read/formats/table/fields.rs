//! Splits a table's lines into fields.

use std::ops::Range;

use csv_core::{ReadFieldResult, ReaderBuilder};

/// As a delimiter, any run of spaces and tabs.
pub(super) const BLANKS: u8 = b' ';

/// Splits one record at a time, and keeps its memory for the next.
pub(in crate::read::formats) struct Splitter {
    delimiter: u8,
    quote: u8,
    /// Made at the first quote, since that takes longer than splitting a small file.
    csv: Option<csv_core::Reader>,
    /// The fields, end to end, of a record that had quotes to remove.
    unquoted: Option<String>,
    ranges: Vec<Range<usize>>,
}

/// The fields of one record, trimmed, and without empty ones at the end.
#[derive(Clone, Copy)]
pub(in crate::read::formats) struct Fields<'a> {
    text: &'a str,
    ranges: &'a [Range<usize>],
    pub(super) was_quoted: bool,
}

impl<'a> Fields<'a> {
    #[inline(always)]
    pub(in crate::read::formats) fn len(self) -> usize {
        self.ranges.len()
    }

    /// Empty past the last field.
    #[inline(always)]
    pub(in crate::read::formats) fn get(self, column: usize) -> &'a str {
        self.ranges.get(column).map_or("", |range| trim(&self.text[range.clone()]))
    }

    pub(in crate::read::formats) fn to_vec(self) -> Vec<String> {
        (0..self.len()).map(|column| self.get(column).to_owned()).collect()
    }
}

impl Splitter {
    pub(super) fn new(delimiter: u8, quote: u8) -> Self {
        Self { delimiter, quote, csv: None, unquoted: None, ranges: Vec::new() }
    }

    /// `None` if a quote is still open at the end, so that the record goes on in the next line.
    #[inline(always)]
    pub(in crate::read::formats) fn split<'a>(&'a mut self, record: &'a str) -> Option<Fields<'a>> {
        self.unquoted = None;
        if !self.split_plain(record, self.delimiter) {
            self.split_quoted(record)?;
        } else if self.delimiter == b'\t' && self.ranges.len() == 1 {
            // Lines that were added by hand often have spaces for tabs.
            self.split_plain(record, BLANKS);
        }
        let text = self.unquoted.as_deref().unwrap_or(record);
        if self.delimiter == BLANKS && self.ranges.len() > 3 {
            let comment = self.ranges.iter().skip(2).position(|range| &text[range.clone()] == "#");
            self.ranges.truncate(comment.map_or(usize::MAX, |place| place + 2));
        }
        while self.ranges.last().is_some_and(|range| trim(&text[range.clone()]).is_empty()) {
            self.ranges.pop();
        }
        Some(Fields { text, ranges: &self.ranges, was_quoted: self.unquoted.is_some() })
    }

    /// The fast path. Gives up, and returns `false`, on meeting a quote.
    #[inline(always)]
    fn split_plain(&mut self, record: &str, delimiter: u8) -> bool {
        self.ranges.clear();
        let other = if delimiter == BLANKS { b'\t' } else { delimiter };
        let (bytes, mut start) = (record.as_bytes(), 0);
        // Eight bytes at a time. A loop over single bytes mispredicts at the end of every field.
        for first in (0..bytes.len()).step_by(8) {
            let word = word_at(bytes, first);
            if matching(word, self.quote) != 0 {
                return false;
            }
            let mut ends = matching(word, delimiter) | matching(word, other);
            while ends != 0 {
                let end = first + ends.trailing_zeros() as usize / 8;
                if delimiter != BLANKS || end > start {
                    self.ranges.push(start..end);
                }
                (start, ends) = (end + 1, ends & (ends - 1));
            }
        }
        self.ranges.push(start..record.len());
        true
    }

    #[cold]
    fn split_quoted(&mut self, record: &str) -> Option<()> {
        self.ranges.clear();
        let build = || ReaderBuilder::new().delimiter(self.delimiter).quote(self.quote).build();
        let csv = self.csv.get_or_insert_with(build);
        csv.reset();
        let mut input = record.as_bytes().to_vec();
        input.push(b'\n');
        if self.delimiter == BLANKS {
            input.iter_mut().filter(|byte| **byte == b'\t').for_each(|byte| *byte = BLANKS);
        }
        let (mut input, mut output, mut length) = (&input[..], vec![0; input.len()], 0);
        loop {
            // A quote opens a field only as its first byte.
            input = &input[input.iter().take_while(|&&byte| byte == b' ').count()..];
            let (result, read, written) = csv.read_field(input, &mut output[length..]);
            let ReadFieldResult::Field { record_end } = result else { return None };
            self.ranges.push(length..length + written);
            (input, length) = (&input[read..], length + written);
            if record_end {
                output.truncate(length);
                self.unquoted = Some(String::from_utf8(output).ok()?);
                return Some(());
            }
        }
    }
}

/// The mark that quotes fields on these lines. Labels hold apostrophes too, so single quotes must
/// all close, and either hide delimiters that make the lines uneven, or be on every line below the first.
pub(super) fn find_quote(lines: &[&str], delimiter: u8) -> u8 {
    let delimiters = if delimiter == BLANKS { [' ', '\t'] } else { [char::from(delimiter); 2] };
    let (mut hides_delimiter, mut num_unquoted_lines) = (false, 0);
    for (place, line) in lines.iter().enumerate() {
        // Within a field that a single quote has opened.
        let (mut is_open, mut is_quoted) = (false, false);
        for part in line.split(delimiters).map(str::trim) {
            let opened = part.strip_prefix('\'').filter(|_| !is_open);
            if part.starts_with('"') && !is_open {
                return b'"';
            }
            hides_delimiter |= is_open;
            is_quoted |= opened.is_some();
            is_open = (is_open || opened.is_some()) && !opened.unwrap_or(part).ends_with('\'');
        }
        if is_open {
            return b'"';
        }
        num_unquoted_lines += usize::from(!is_quoted && (place > 0 || lines.len() == 1));
    }
    let widths =
        || lines.iter().map(|line| line.split(delimiters).filter(|part| !part.is_empty()).count());
    if (hides_delimiter && widths().min() != widths().max()) || num_unquoted_lines == 0 {
        b'\''
    } else {
        b'"'
    }
}

/// The eight bytes from `first` on, with zeros past the end.
#[inline(always)]
fn word_at(bytes: &[u8], first: usize) -> u64 {
    match (bytes[first..].first_chunk(), bytes.last_chunk()) {
        (Some(&word), _) => u64::from_le_bytes(word),
        (None, Some(&last)) => u64::from_le_bytes(last) >> (8 * (first + 8 - bytes.len())),
        (None, None) => bytes.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)),
    }
}

/// The top bit of each byte of `word` that equals `byte`.
#[inline(always)]
fn matching(word: u64, byte: u8) -> u64 {
    const LOW_BITS: u64 = 0x7f7f_7f7f_7f7f_7f7f;
    let differing = word ^ u64::from_le_bytes([byte; 8]);
    !(((differing & LOW_BITS) + LOW_BITS) | differing | LOW_BITS)
}

/// Also removes no-break spaces, and the byte-order mark of a file that was appended.
#[inline(always)]
pub(in crate::read) fn trim(field: &str) -> &str {
    match field.as_bytes() {
        [b'!'..=b'~'] | [b'!'..=b'~', .., b'!'..=b'~'] => field,
        _ => field.trim_matches(|letter: char| letter.is_whitespace() || letter == '\u{feff}'),
    }
}

/// The ends in Cytoscape's `A (pp) B`.
pub(super) fn split_interaction(name: &str) -> Option<(&str, &str)> {
    let mut splits = name.match_indices(" (").filter_map(|(place, _)| {
        let (kind, target) = name[place + 2..].split_once(") ")?;
        (!kind.contains(['(', ')']) && !target.starts_with('(')).then(|| (&name[..place], target))
    });
    // With two ways to split, either could be wrong.
    splits.next().filter(|_| splits.next().is_none())
}
