//! Takes a file into memory whole, for the readers that try several ways to split it.
//!
//! Each field then takes some dozens of bytes, so a small file must not unpack to very many.

use std::io::Read;

use super::container;
use super::error::{Flaw, MAX_FIELDS, flaw};
use super::input::Input;

/// The fields that any file may have, and those for each of its own bytes.
const FREE_FIELDS: u64 = 1 << 21;
const FIELDS_PER_PACKED_BYTE: u64 = 8;

const CHUNK_BYTES: u64 = 1 << 16;

/// What is inside its containers. A line may be long, since it may list a whole cluster.
pub(super) fn read(input: Input) -> Result<Vec<u8>, Flaw> {
    container::open(input, None, &|mut content| {
        let (mut bytes, mut count) = (Vec::new(), Count::default());
        loop {
            let start = bytes.len();
            if content.input.by_ref().take(CHUNK_BYTES).read_to_end(&mut bytes)? == 0 {
                return Ok(bytes);
            }
            bytes[start..].iter().try_for_each(|&byte| count.take(byte))?;
            if count.fields
                > FREE_FIELDS + FIELDS_PER_PACKED_BYTE * content.allowance.packed_bytes()
            {
                return Err(flaw(format!(
                    "it unpacks to more than the limit of {FIELDS_PER_PACKED_BYTE} fields for each of its \
                     bytes; if that is right, unpack it first"
                )));
            }
        }
    })
}

/// Whichever mark turns out to be the delimiter, there are no more fields than this counts.
#[derive(Default)]
struct Count {
    fields: u64,
    lines: u64,
    empty_in_line: usize,
    is_in_field: bool,
}

impl Count {
    fn take(&mut self, byte: u8) -> Result<(), Flaw> {
        let was_in_field = std::mem::replace(&mut self.is_in_field, false);
        match byte {
            b'\n' | b'\r' => {
                (self.fields, self.empty_in_line) = (self.fields + 1, 0);
                self.lines += u64::from(byte == b'\n');
            }
            b'\t' | b',' | b';' | b'|' => {
                self.fields += 1;
                self.empty_in_line += usize::from(!was_in_field);
            }
            b' ' => (self.fields, self.is_in_field) = (self.fields + 1, was_in_field),
            // UTF-16 has one beside each mark.
            0 => self.is_in_field = was_in_field,
            _ => self.is_in_field = true,
        }
        if self.empty_in_line > MAX_FIELDS {
            return Err(Flaw::too_wide("empty fields").at(self.lines + 1));
        }
        Ok(())
    }
}
