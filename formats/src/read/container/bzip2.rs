//! Unpacks bzip2 on all cores.
//!
//! The `bzip2` crate does the unpacking, but on one thread: 2.6 s for 2.6 million edges, where all
//! the rest of reading takes 0.9 s on two cores. The crates that split a file would break
//! `--memory-limit`: `parallel_bzip2_decoder` needs all of it at once, and `lbzip2` 100 MB at a time.
//!
//! A file's blocks are independent, but start at any bit, and only a 48-bit mark shows where. So
//! the text between two marks is wrapped as a file of its own. If that fails to unpack, the second
//! mark may have been a coincidence in the data, and the block is tried up to the next.

use std::collections::VecDeque;
use std::io::{self, Cursor, Read};

use ::bzip2::bufread::BzDecoder;

use manyworlds_common::parallel;

const BLOCK_MARK: u64 = 0x3141_5926_5359;
const END_MARK: u64 = 0x1772_4538_5090;
const MARK_BITS: usize = 48;
const CHECKSUM_BITS: usize = 32;

/// No block of 900 kB packs to more.
const LONGEST_BLOCK_BYTES: usize = 3 << 20;
const PACKED_BYTES_PER_THREAD: usize = 1 << 19;

/// A block can expand to 45 MB, so the rest of such a one is unpacked only as it is read.
const UNPACKED_AHEAD: u64 = 1 << 20;
const BLOCKS_PER_THREAD: usize = 2;
const MOST_THREADS: usize = 32;

type Block = Box<dyn Read + Send>;

pub(super) struct Bzip2Decoder<R> {
    input: R,
    packed: Vec<u8>,
    has_ended: bool,
    /// Where the marks in `packed` are, in bits, as far as it has been searched.
    marks: Vec<usize>,
    searched_bytes: usize,
    /// The next bit of `packed`.
    position: usize,
    /// In a stream, the checksum of its blocks so far.
    checksum: Option<u32>,
    blocks: VecDeque<Block>,
}

impl<R: Read> Read for Bzip2Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !buffer.is_empty() {
            match self.blocks.front_mut().map(|block| block.read(buffer)).transpose()? {
                Some(0) => drop(self.blocks.pop_front()),
                Some(length) => return Ok(length),
                None if self.is_finished() => break,
                None => self.unpack_more()?,
            }
        }
        Ok(0)
    }
}

impl<R: Read> Bzip2Decoder<R> {
    pub(super) fn new(input: R) -> Self {
        Self {
            input,
            packed: Vec::new(),
            has_ended: false,
            marks: Vec::new(),
            searched_bytes: 0,
            position: 0,
            checksum: None,
            blocks: VecDeque::new(),
        }
    }

    fn is_finished(&self) -> bool {
        self.has_ended && self.checksum.is_none() && self.position == 8 * self.packed.len()
    }

    /// Reads on, so that the next blocks are in `packed` whole, and finds their marks.
    fn refill(&mut self, wanted_bytes: usize) -> io::Result<()> {
        let passed = (self.position / 8).min(self.searched_bytes);
        self.packed.drain(..passed);
        self.marks.retain(|&mark| mark >= self.position);
        self.marks.iter_mut().for_each(|mark| *mark -= 8 * passed);
        (self.position, self.searched_bytes) =
            (self.position - 8 * passed, self.searched_bytes - passed);

        let missing = wanted_bytes.saturating_sub(self.packed.len());
        self.has_ended |=
            self.input.by_ref().take(missing as u64).read_to_end(&mut self.packed)? < missing;
        let (packed, first) = (&self.packed, self.searched_bytes);
        self.searched_bytes = packed.len().saturating_sub(7).max(first);
        self.marks.extend(parallel::gather(self.searched_bytes - first, |bytes| {
            let places = 8 * (first + bytes.start as usize)..8 * (first + bytes.end as usize);
            places
                .filter(|&place| {
                    matches!(bits(packed, place, MARK_BITS), Some(BLOCK_MARK | END_MARK))
                })
                .collect()
        }));
        Ok(())
    }

    fn unpack_more(&mut self) -> io::Result<()> {
        let threads = parallel::num_threads().min(MOST_THREADS);
        self.refill(LONGEST_BLOCK_BYTES + threads * PACKED_BYTES_PER_THREAD)?;
        let packed = &self.packed;
        let spans = self
            .marks
            .windows(2)
            .filter(|span| bits(packed, span[0], MARK_BITS) == Some(BLOCK_MARK));
        let spans: Vec<_> = spans.take(threads * BLOCKS_PER_THREAD).collect();
        let mut guesses = parallel::map(spans.into_iter(), |span| {
            (span[0], span[1], unpack(packed, span[0], span[1]))
        });

        // Past this, a block might not be whole yet.
        let safe_end =
            if self.has_ended { usize::MAX } else { 8 * (packed.len() - LONGEST_BLOCK_BYTES) };
        while !self.is_finished() && self.position <= safe_end {
            let field = |offset, length| {
                bits(&self.packed, self.position + offset, length)
                    .ok_or(io::ErrorKind::UnexpectedEof)
            };
            let Some(checksum) = self.checksum else {
                let [.., b'B', b'Z', b'h', b'1'..=b'9'] = field(0, 32)?.to_be_bytes() else {
                    return Err(damage());
                };
                (self.position, self.checksum) = (self.position + 32, Some(0));
                continue;
            };
            match (field(0, MARK_BITS)?, field(MARK_BITS, CHECKSUM_BITS)? as u32) {
                (END_MARK, stated) if stated == checksum => {
                    self.position = (self.position + MARK_BITS + CHECKSUM_BITS).next_multiple_of(8);
                    self.checksum = None;
                }
                (BLOCK_MARK, stated) => {
                    let guess = guesses.extract_if(.., |guess| guess.0 == self.position).next();
                    let (end, block) = match guess {
                        Some((_, end, Ok(block))) => (end, block),
                        None if !self.blocks.is_empty() => break,
                        _ => self.unpack_past_false_marks()?,
                    };
                    self.blocks.push_back(block);
                    (self.position, self.checksum) = (end, Some(checksum.rotate_left(1) ^ stated));
                }
                _ => return Err(damage()),
            }
        }
        Ok(())
    }

    /// Two coincidences in one block are beyond belief.
    fn unpack_past_false_marks(&self) -> io::Result<(usize, Block)> {
        let mut ends = self.marks.iter().filter(|&&mark| mark > self.position).take(2);
        ends.find_map(|&end| Some((end, unpack(&self.packed, self.position, end).ok()?)))
            .ok_or_else(damage)
    }
}

/// Starts to unpack the block between the bits `start` and `end`.
fn unpack(packed: &[u8], start: usize, end: usize) -> io::Result<Block> {
    let checksum = bits(packed, start + MARK_BITS, CHECKSUM_BITS).ok_or_else(damage)?;
    let (whole_bytes, spare_bits) = ((end - start) / 8, (end - start) % 8);
    let mut file = b"BZh9".to_vec();
    let pairs = packed[start / 8..].windows(2).take(whole_bytes);
    file.extend(
        pairs.map(|pair| (u16::from_be_bytes([pair[0], pair[1]]) >> (8 - start % 8)) as u8),
    );
    // A file of one block has that block's checksum.
    let spare = bits(packed, end - spare_bits, spare_bits).ok_or_else(damage)?;
    let ending = (u128::from(spare) << MARK_BITS | u128::from(END_MARK)) << CHECKSUM_BITS
        | u128::from(checksum);
    let ending_bits = spare_bits + MARK_BITS + CHECKSUM_BITS;
    file.extend(&(ending << (128 - ending_bits)).to_be_bytes()[..ending_bits.div_ceil(8)]);

    let (mut decoder, mut text) = (BzDecoder::new(Cursor::new(file)), Vec::new());
    let is_whole =
        (decoder.by_ref().take(UNPACKED_AHEAD).read_to_end(&mut text)? as u64) < UNPACKED_AHEAD;
    Ok(if is_whole {
        Box::new(Cursor::new(text))
    } else {
        Box::new(Cursor::new(text).chain(decoder))
    })
}

/// The number in `length` bits, at most 56, from bit `start` on.
#[inline]
fn bits(bytes: &[u8], start: usize, length: usize) -> Option<u64> {
    let rest = bytes.get(start / 8..).filter(|rest| start % 8 + length <= 8 * rest.len())?;
    let window = rest
        .first_chunk()
        .copied()
        .unwrap_or_else(|| std::array::from_fn(|i| rest.get(i).copied().unwrap_or(0)));
    Some(u64::from_be_bytes(window) << (start % 8) >> 8 >> (56 - length))
}

fn damage() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, "a block is missing or invalid")
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    fn pack(text: &[u8]) -> Vec<u8> {
        let mut encoder = ::bzip2::write::BzEncoder::new(Vec::new(), ::bzip2::Compression::fast());
        encoder.write_all(text).unwrap();
        encoder.finish().unwrap()
    }

    fn read(mut decoder: Bzip2Decoder<&[u8]>) -> Option<Vec<u8>> {
        let mut text = Vec::new();
        decoder.read_to_end(&mut text).ok().map(|_| text)
    }

    fn noise(length: usize) -> Vec<u8> {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        (0..length).map(|_| rng.random()).collect()
    }

    #[test]
    fn many_blocks_and_streams_unpack_as_they_were_packed() {
        let texts = [noise(350_000), Vec::new(), vec![7; 3_000_000], noise(1)];
        let (text, packed) =
            (texts.concat().repeat(14), texts.map(|text| pack(&text)).concat().repeat(14));
        assert!(packed.len() > LONGEST_BLOCK_BYTES + 2 * PACKED_BYTES_PER_THREAD);
        assert!(read(Bzip2Decoder::new(&packed)) == Some(text));
    }

    #[test]
    fn a_false_mark_is_passed_over_and_a_lost_block_is_not() {
        let (text, packed) = (noise(250_000), pack(&noise(250_000)));
        let mut decoder = Bzip2Decoder::new(&packed[..]);
        decoder.refill(usize::MAX).unwrap();
        let marks = decoder.marks.clone();
        decoder.marks.insert(2, marks[1] + 5000);
        assert!(read(decoder) == Some(text));

        let bit = |place| bits(&packed, place, 1).unwrap() as u8;
        let shortened: Vec<u8> = (0..marks[1]).chain(marks[2]..marks[3] + 80).map(bit).collect();
        let byte = |bits: &[u8]| (0..8).fold(0, |byte, i| byte << 1 | bits.get(i).unwrap_or(&0));
        assert_eq!(
            read(Bzip2Decoder::new(&shortened.chunks(8).map(byte).collect::<Vec<_>>())),
            None
        );
        for cut in [5, 1000, packed.len() - 11, packed.len() - 1] {
            assert_eq!(read(Bzip2Decoder::new(&packed[..cut])), None);
        }
    }
}
