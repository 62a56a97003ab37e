//! The start of a file, by which its format is known.

use super::table::Sample;
use crate::read::ReadOptions;
use crate::read::error::Flaw;
use crate::read::lines::Lines;

/// The most text that is read ahead to find the first rows below a long run of comments.
const MAX_PREAMBLE_BYTES: usize = 16 << 20;

pub(super) struct Start<'a> {
    pub(super) options: &'a ReadOptions,
    /// It may end in mid-line.
    text: String,
    /// Whether the file ends here.
    pub(super) is_whole: bool,
    /// The first rows, were this a table.
    pub(super) sample: Sample,
}

impl<'a> Start<'a> {
    /// Passes no line.
    pub(super) fn of(lines: &mut Lines, options: &'a ReadOptions) -> Result<Self, Flaw> {
        loop {
            let is_whole = !lines.refill()?;
            let text = lines.unread();
            let sample = Sample::of(whole_lines(text, is_whole), options);
            if is_whole || !sample.rows.is_empty() || text.len() >= MAX_PREAMBLE_BYTES {
                return Ok(Self { options, text: text.to_owned(), is_whole, sample });
            }
        }
    }

    /// From the first letter on.
    pub(super) fn text(&self) -> &str {
        self.text.trim_start()
    }

    /// Whole lines only.
    pub(super) fn lines(&self) -> std::str::Lines<'_> {
        whole_lines(&self.text, self.is_whole).lines()
    }

    /// The first words outside comments, in lower case.
    pub(super) fn words(&self) -> Vec<String> {
        let lines = self.text().lines().take(50).filter(|line| !line.starts_with(['#', '%', '/']));
        let short = |word: &str| word.chars().take(100).flat_map(char::to_lowercase).collect();
        lines.flat_map(str::split_whitespace).take(8).map(short).collect()
    }

    /// Whether the sample holds every row of the file.
    pub(super) fn is_sampled_whole(&self) -> bool {
        self.is_whole && !self.sample.is_full()
    }
}

fn whole_lines(text: &str, is_whole: bool) -> &str {
    if is_whole { text } else { &text[..text.rfind('\n').map_or(0, |end| end + 1)] }
}
