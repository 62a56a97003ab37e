//! Reads lines on all cores, with the result that reading them in order would give.
//!
//! The text is cut into pieces, and each is read on the guess that no open quote carries over into
//! it. Where the guess was wrong, the piece is read again. Meanwhile one thread unpacks and decodes
//! the next pieces.

use super::edges::EdgeSink;
use super::error::Flaw;
use super::lines::Lines;
use super::values::Piece;
use manyworlds_common::parallel;

/// Tests use tiny pieces, so that their small files are cut everywhere.
const PIECE_BYTES: usize = if cfg!(test) { 61 } else { 1 << 18 };

/// Pieces in hand at once: enough for each thread, within a range that bounds their memory.
const PIECES_PER_THREAD: usize = 2;
const PIECES: (usize, usize) = (48, 128);

/// A format that has its edges on lines.
pub(super) trait LineReader: Send + Sync + Sized {
    fn read_line(&mut self, line: &str, number: u64, piece: &mut Piece) -> Result<(), Flaw>;

    fn is_in_mid_record(&self) -> bool;

    /// A reader for later lines, which has seen none.
    fn fork(&self) -> Self;

    /// Goes on as if this reader had read the lines of `fork`.
    fn absorb(&mut self, fork: Self);
}

/// Whole lines, and the number of the first.
type Text = (String, u64);

/// Reads all remaining lines.
pub(super) fn read(
    lines: &mut Lines,
    reader: &mut impl LineReader,
    sink: &mut EdgeSink,
) -> Result<(), Flaw> {
    let count = (PIECES_PER_THREAD * parallel::num_threads()).clamp(PIECES.0, PIECES.1);
    let (mut texts, mut more) = take(lines, count);
    while matches!(more, Ok(true)) {
        let (next, done) = parallel::with_rayon(|| {
            rayon::join(|| take(lines, count), || read_texts(&texts, reader, sink))
        });
        done?;
        (texts, more) = next;
    }
    read_texts(&texts, reader, sink)?;
    more.map(drop)
}

/// Up to `count` texts, and whether more may follow. A flaw waits until they have been read, since
/// they may hold an earlier one.
fn take(lines: &mut Lines, count: usize) -> (Vec<Text>, Result<bool, Flaw>) {
    let (mut texts, mut num_bytes) = (Vec::<Text>::new(), 0);
    while texts.len() < count && num_bytes < count * PIECE_BYTES {
        match lines.next_several(PIECE_BYTES) {
            Ok(Some(text)) => {
                num_bytes += text.0.len();
                texts.push(text);
            }
            ending => return (texts, ending.map(|_| false)),
        }
    }
    (texts, Ok(true))
}

fn read_texts(
    texts: &[Text],
    reader: &mut impl LineReader,
    sink: &mut EdgeSink,
) -> Result<(), Flaw> {
    let guess = |text: &Text| {
        let (mut fork, mut piece) = (reader.fork(), sink.new_piece());
        read_text(text, &mut fork, &mut piece).map(|()| (fork, piece))
    };
    let guesses = parallel::map(texts.iter(), guess);

    let mut pieces = Vec::new();
    for (text, guess) in texts.iter().zip(guesses) {
        let piece = if reader.is_in_mid_record() {
            let mut piece = sink.new_piece();
            read_text(text, reader, &mut piece)?;
            piece
        } else {
            let (fork, piece) = guess?;
            reader.absorb(fork);
            piece
        };
        pieces.push(piece);
    }
    sink.extend(pieces)
}

fn read_text(
    (text, first): &Text,
    reader: &mut impl LineReader,
    piece: &mut Piece,
) -> Result<(), Flaw> {
    let mut start = 0;
    for (end, number) in memchr::memchr_iter(b'\n', text.as_bytes()).zip(*first..) {
        reader.read_line(&text[start..end], number, piece).map_err(|flaw| flaw.at(number))?;
        start = end + 1;
    }
    Ok(())
}
