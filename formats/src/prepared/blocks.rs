//! The frame of a file: its header, and blocks with checksums.

use std::io::{self, Read, Write};

use super::Defect;

/// What a prepared graph is known by.
pub(crate) const SIGNATURE: &[u8] = b"\x89MWG";

/// Follows the signature. A transfer in text mode would change it.
const LINE_ENDS: &[u8] = b"\r\n\x1a\n";

pub(super) const VERSION: u32 = 1;

/// Holds the longest labels that a writer puts in one block.
const MAX_PAYLOAD_BYTES: usize = 64 << 20;

/// A length is believed this far before its bytes have come.
const TRUSTED_BYTES: usize = 1 << 20;

/// Names a block's section.
pub(super) type Tag = [u8; 4];

pub(super) type Checksum = [u8; 32];

/// The last block. It holds the hash of all checksums, so none can be lost, moved or swapped.
const END: Tag = *b"DONE";

pub(super) struct Block {
    pub(super) tag: Tag,
    pub(super) payload: Vec<u8>,
    checksum: Checksum,
}

impl Block {
    pub(super) fn new(tag: Tag, payload: Vec<u8>) -> Self {
        Self { checksum: checksum(tag, &payload), tag, payload }
    }

    pub(super) fn verify(&self) -> Result<(), Defect> {
        intact(self.checksum == checksum(self.tag, &self.payload))
    }
}

fn checksum(tag: Tag, payload: &[u8]) -> Checksum {
    blake3::Hasher::new().update(&tag).update(payload).finalize().into()
}

/// A number and its complement. An altered version or length then does not pass for a newer or a
/// cut file.
fn guarded(number: u32) -> [[u8; 4]; 2] {
    [number, !number].map(u32::to_le_bytes)
}

fn intact(holds: bool) -> Result<(), Defect> {
    if holds { Ok(()) } else { Err(Defect::Altered) }
}

pub(super) struct BlockWriter<'a> {
    out: &'a mut dyn Write,
    checksums: blake3::Hasher,
}

impl<'a> BlockWriter<'a> {
    pub(super) fn start(out: &'a mut dyn Write, version: u32) -> io::Result<Self> {
        out.write_all(&[SIGNATURE, LINE_ENDS, guarded(version).as_flattened()].concat())?;
        Ok(Self { out, checksums: blake3::Hasher::new() })
    }

    pub(super) fn put(&mut self, Block { tag, payload, checksum }: &Block) -> io::Result<()> {
        if payload.len() > MAX_PAYLOAD_BYTES {
            return Err(io::Error::other("a text is too long for a prepared graph"));
        }
        self.checksums.update(checksum);
        let length = guarded(payload.len() as u32);
        let parts: [&[u8]; 4] = [tag, length.as_flattened(), payload, checksum];
        parts.into_iter().try_for_each(|part| self.out.write_all(part))
    }

    pub(super) fn finish(mut self) -> io::Result<()> {
        self.put(&Block::new(END, self.checksums.finalize().as_bytes().to_vec()))
    }
}

pub(super) struct BlockReader<R> {
    input: R,
    checksums: blake3::Hasher,
}

impl<R: Read> BlockReader<R> {
    pub(super) fn start(input: R) -> Result<Self, Defect> {
        let mut reader = Self { input, checksums: blake3::Hasher::new() };
        intact(reader.array::<4>()? == SIGNATURE && reader.array::<4>()? == LINE_ENDS)?;
        match reader.guarded_number()? {
            0 => Err(Defect::Malformed("version")),
            VERSION => Ok(reader),
            newer => Err(Defect::Newer(format!("version {newer}, and this one reads {VERSION}"))),
        }
    }

    /// The caller verifies the block, on any thread. `None` is the end of a whole file.
    pub(super) fn next(&mut self) -> Result<Option<Block>, Defect> {
        let (tag, length) = (self.array()?, self.guarded_number()? as usize);
        if length > MAX_PAYLOAD_BYTES {
            return Err(Defect::Malformed("block lengths"));
        }
        let mut payload = Vec::with_capacity(length.min(TRUSTED_BYTES));
        if self.input.by_ref().take(length as u64).read_to_end(&mut payload)? < length {
            return Err(Defect::Cut);
        }
        let block = Block { tag, payload, checksum: self.array()? };
        if tag != END {
            self.checksums.update(&block.checksum);
            return Ok(Some(block));
        }
        block.verify()?;
        intact(block.payload == self.checksums.finalize().as_bytes())?;
        intact(self.input.by_ref().take(1).read_to_end(&mut Vec::new())? == 0).map(|()| None)
    }

    fn guarded_number(&mut self) -> Result<u32, Defect> {
        let halves = [self.array()?, self.array()?];
        let number = u32::from_le_bytes(halves[0]);
        intact(halves == guarded(number)).map(|()| number)
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N], Defect> {
        let mut bytes = [0; N];
        match self.input.read_exact(&mut bytes) {
            Ok(()) => Ok(bytes),
            Err(cause) if cause.kind() == io::ErrorKind::UnexpectedEof => Err(Defect::Cut),
            Err(cause) => Err(cause.into()),
        }
    }
}
