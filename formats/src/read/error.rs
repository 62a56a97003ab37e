//! What is wrong with a file, and where.

use std::path::Path;

use manyworlds_common::graph::GraphError;

/// The limit for a line, for a table's record that spans lines, and for one piece of a document.
pub(super) const MAX_LINE_BYTES: usize = 4 << 20;

/// The limit for the fields of a table's line. A spreadsheet has a quarter as many columns.
pub(super) const MAX_FIELDS: usize = 1 << 16;

/// Why a file cannot be read.
#[derive(Debug, thiserror::Error)]
#[error("{file}{}: {}", flaw.place(), flaw.cause)]
pub struct ReadError {
    file: String,
    flaw: Flaw,
}

#[derive(Debug, thiserror::Error)]
#[error("{cause}")]
pub(super) struct Flaw {
    line: Option<u64>,
    /// Stands for the line, in a file that has parts or rows.
    place: Option<Box<str>>,
    cause: String,
}

impl Flaw {
    /// Keeps the line that the flaw already has.
    pub(super) fn at(self, line: u64) -> Self {
        Self { line: self.line.or(Some(line)), ..self }
    }

    /// For a flaw inside a workbook, whose lines the user never sees.
    pub(super) fn without_line(self) -> Self {
        Self { line: None, ..self }
    }

    /// For a flaw in the part with this name, which is empty if it is the only one.
    pub(super) fn in_part(self, name: &str) -> Self {
        let own = (!name.is_empty()).then(|| format!(", {name}").into());
        Self { place: self.place.or(own), ..self }
    }

    /// Where lines count on through `parts`: each has the lines before it, and a name. `word` is what
    /// a line is called.
    pub(super) fn among_parts(self, parts: &[(u64, String)], word: &str) -> Self {
        let Some(line) = self.line else { return self };
        let Some((before, name)) = parts.iter().rfind(|part| part.0 < line) else { return self };
        let name = if name.is_empty() { String::new() } else { format!(", {name}") };
        let place = Some(format!("{name}, {word} {}", line - before).into());
        Self { line: None, place, ..self }
    }

    fn place(&self) -> String {
        let line = self.line.map(|line| format!(", line {line}")).unwrap_or_default();
        self.place.as_deref().map_or(line, str::to_owned)
    }

    /// Adds to the message.
    pub(super) fn and(self, more: &str) -> Self {
        Self { cause: format!("{}; {more}", self.cause), ..self }
    }

    pub(super) fn unclosed_quote() -> Self {
        flaw("a quote opens here and never closes")
    }

    pub(super) fn too_long(what: &str) -> Self {
        flaw(format!("{what} is longer than the limit of {} MiB", MAX_LINE_BYTES >> 20))
    }

    pub(super) fn too_wide(kind: &str) -> Self {
        flaw(format!("the line has more than the limit of {MAX_FIELDS} {kind}"))
    }

    /// For input that is no file. `describe` gets the line.
    pub(super) fn at_place(self, describe: impl FnOnce(Option<u64>) -> String) -> ReadError {
        ReadError { file: describe(self.line), flaw: self.without_line() }
    }

    pub(super) fn in_file(self, path: &Path) -> ReadError {
        let file = if path == Path::new("-") {
            "standard input".to_owned()
        } else {
            path.display().to_string()
        };
        ReadError { file, flaw: self }
    }
}

#[cold]
pub(super) fn flaw(cause: impl ToString) -> Flaw {
    Flaw { line: None, place: None, cause: cause.to_string() }
}

/// For a format that we know, and do not read.
pub(super) fn refusal(format: &str, advice: &str) -> Flaw {
    flaw(format!("this is {format}, which manyworlds does not read; {advice}"))
}

impl From<std::io::Error> for Flaw {
    fn from(error: std::io::Error) -> Self {
        flaw(error)
    }
}

impl From<GraphError> for Flaw {
    fn from(error: GraphError) -> Self {
        flaw(error)
    }
}

/// A piece of the file, short and harmless enough for a message.
pub(super) fn quoted(text: &str) -> String {
    let shown = text.chars().take(60).map(|letter| if letter.is_control() { ' ' } else { letter });
    format!("`{}`", shown.collect::<String>())
}
