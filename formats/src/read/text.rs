//! Turns bytes in any encoding, with any line ends, into UTF-8 with `\n`.

use std::io::Read;

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::error::{Flaw, flaw};
use super::input::{Input, peek};
use super::{ReadReport, binary};

/// Large enough that system calls cost nothing, and small enough to stay in cache.
const CHUNK_BYTES: u64 = 1 << 20;

const ASK_FOR_ENCODING: &str =
    "save the file as UTF-8, or name its encoding with --encoding (such as windows-1252 or gbk)";

pub(super) struct Text<'a> {
    input: Input<'a>,
    /// `None` while nothing has marked the encoding, and all has been ASCII.
    decoder: Option<Decoder>,
    /// Nothing marked the file as Windows-1252: it only failed to be UTF-8.
    is_guess: bool,
    bytes: Vec<u8>,
    after_carriage_return: bool,
    lines_before: u64,
    has_ended: bool,
}

impl<'a> Text<'a> {
    pub(super) fn new(input: Input<'a>, label: Option<&str>) -> Result<Self, Flaw> {
        let (start, input) = peek(input, 1024)?;
        binary::refuse_binary(&start)?;
        let named = |label: &str| {
            Encoding::for_label(label.as_bytes())
                .ok_or_else(|| flaw(format!("--encoding {label} is unknown")))
        };
        let encoding = label.map(named).transpose()?.or_else(|| marked_encoding(&start));
        Ok(Self {
            input,
            decoder: encoding.map(Encoding::new_decoder),
            is_guess: false,
            bytes: Vec::new(),
            after_carriage_return: false,
            lines_before: 0,
            has_ended: false,
        })
    }

    /// Appends the next piece to `out`. Returns `false`, and appends nothing, after the last.
    pub(super) fn read_into(&mut self, out: &mut String) -> Result<bool, Flaw> {
        if self.has_ended {
            return Ok(false);
        }
        self.bytes.clear();
        self.has_ended = (self.input.by_ref().take(CHUNK_BYTES).read_to_end(&mut self.bytes)?
            as u64)
            < CHUNK_BYTES;
        let start = out.len();
        let decoded = self.decode(out);
        self.normalise_line_ends(out, start);

        let (piece, lines_before) = (&out.as_bytes()[start..], self.lines_before);
        if let Some(place) = memchr::memchr(0, piece) {
            let line = lines_before + count_lines(&piece[..place]) + 1;
            return Err(flaw(
                "a NUL byte shows that this is not a text file, or that it is damaged",
            )
            .at(line));
        }
        self.lines_before += count_lines(piece);
        decoded.map(|()| true).map_err(|flaw| flaw.at(self.lines_before + 1))
    }

    /// On an error, `out` ends where the error is.
    fn decode(&mut self, out: &mut String) -> Result<(), Flaw> {
        if self.decoder.is_none() && !self.bytes.is_ascii() {
            // A character that the chunk cuts in two must not count against UTF-8.
            while std::str::from_utf8(&self.bytes).is_err_and(|error| error.error_len().is_none())
                && self.input.by_ref().take(1).read_to_end(&mut self.bytes)? > 0
                && self.bytes.last().is_some_and(|byte| byte & 0xc0 == 0x80)
            {}
            self.is_guess = first_utf8_letter(&self.bytes).is_none();
            self.decoder = Some(
                if self.is_guess { WINDOWS_1252 } else { UTF_8 }.new_decoder_without_bom_handling(),
            );
        }
        let Some(decoder) = &mut self.decoder else {
            out.push_str(std::str::from_utf8(&self.bytes).map_err(flaw)?);
            return Ok(());
        };
        let doubt = self
            .is_guess
            .then(|| first_utf8_letter(&self.bytes).or_else(|| first_foreign_word(&self.bytes)))
            .flatten();
        let bytes = &self.bytes[..doubt.unwrap_or(self.bytes.len())];
        out.reserve(3 * bytes.len() + 16);
        let (result, _) = decoder.decode_to_string_without_replacement(bytes, out, self.has_ended);
        match (result, doubt) {
            (DecoderResult::InputEmpty, None) => Ok(()),
            (_, None) => Err(flaw(format!(
                "this line is not {}, unlike the rest; {ASK_FOR_ENCODING}",
                decoder.encoding().name()
            ))),
            (_, Some(_)) => Err(flaw(format!(
                "the text is neither all UTF-8 nor plainly Windows-1252; {ASK_FOR_ENCODING}"
            ))),
        }
    }

    fn normalise_line_ends(&mut self, out: &mut String, start: usize) {
        let piece = &out[start..];
        if self.after_carriage_return || memchr::memchr(b'\r', piece.as_bytes()).is_some() {
            let rest =
                piece.strip_prefix('\n').filter(|_| self.after_carriage_return).unwrap_or(piece);
            self.after_carriage_return = piece.ends_with('\r');
            let (mut normal, mut from) = (String::with_capacity(rest.len()), 0);
            for end in memchr::memchr_iter(b'\r', rest.as_bytes()) {
                normal.push_str(&rest[from..end]);
                from = end + 1;
                if !rest[from..].starts_with('\n') {
                    normal.push('\n');
                }
            }
            normal.push_str(&rest[from..]);
            out.replace_range(start.., &normal);
        }
    }

    /// Reads on for a moment, to see whether the rest can be read at all.
    pub(super) fn find_damage(self) -> Option<Flaw> {
        let rest = std::io::copy(&mut self.input.take(64 * CHUNK_BYTES), &mut std::io::sink());
        rest.err().map(Flaw::from)
    }

    pub(super) fn describe(&self, report: &mut ReadReport) {
        report.encoding = self.decoder.as_ref().map_or(UTF_8, Decoder::encoding).name().to_owned();
        if self.is_guess {
            report.warnings.push(
                "the file is not UTF-8, and was read as Windows-1252; --encoding names another"
                    .to_owned(),
            );
        }
    }
}

pub(super) fn count_lines(bytes: &[u8]) -> u64 {
    memchr::memchr_iter(b'\n', bytes).count() as u64
}

/// From a byte-order mark, the zero bytes of UTF-16, or an XML declaration.
fn marked_encoding(start: &[u8]) -> Option<&'static Encoding> {
    let mostly_zero = |offset: usize| {
        4 * start.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count() > start.len()
    };
    let declared = || {
        let declaration = start.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
        let rest = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
        // Had it been UTF-16, as some writers claim, the declaration would not be ASCII.
        Encoding::for_label(rest.split(|byte| b"\"'".contains(byte)).nth(1)?)
            .filter(|encoding| encoding.is_ascii_compatible())
    };
    match (Encoding::for_bom(start), mostly_zero(0), mostly_zero(1)) {
        (Some((encoding, _)), _, _) => Some(encoding),
        (None, true, false) => Some(UTF_16BE),
        (None, false, true) => Some(UTF_16LE),
        _ => declared(),
    }
}

/// Where the first valid UTF-8 character beyond ASCII starts.
fn first_utf8_letter(bytes: &[u8]) -> Option<usize> {
    let mut offset = 0;
    for chunk in bytes.utf8_chunks() {
        if let Some(place) = chunk.valid().bytes().position(|byte| !byte.is_ascii()) {
            return Some(offset + place);
        }
        offset += chunk.valid().len() + chunk.invalid().len();
    }
    None
}

/// Where the first run of high bytes starts that Western text would not have. Other code pages
/// spell whole words in them, or read as heaps of symbols.
fn first_foreign_word(bytes: &[u8]) -> Option<usize> {
    let is_symbol = |&byte: &u8| {
        (0xa1..0xc0).contains(&byte) && !b"\xab\xb0\xb2\xb3\xb5\xba\xbb\xbf".contains(&byte)
    };
    let mut offset = 0;
    for run in bytes.chunk_by(|a, b| a.is_ascii() == b.is_ascii()) {
        if !run[0].is_ascii() && (run.len() > 3 || run.len() > 1 && run.iter().any(is_symbol)) {
            return Some(offset);
        }
        offset += run.len();
    }
    None
}
