//! Takes a file into memory whole, for the readers that try several ways to split it.
//!
//! Each field then takes some dozens of bytes, so a small file must not unpack to very many.

use std::io::Read;
use std::ops::ControlFlow;
use std::path::Path;

use super::columns::{Columns, Parquet, SIGNATURE_BYTES, Store, is_parquet};
use super::container;
use super::error::{Flaw, MAX_FIELDS, flaw};
use super::folder::{self, Joined, Parts, Starts};
use super::input::{Input, open, peek};

/// The fields that any file may have, and those for each of its own bytes.
const FREE_FIELDS: u64 = 1 << 21;
const FIELDS_PER_PACKED_BYTE: u64 = 8;

const CHUNK_BYTES: u64 = 1 << 16;

/// A file's text.
pub(super) struct Whole {
    pub(super) bytes: Vec<u8>,
    /// Whether it came in columns. It then has tabs between its cells, and their names in the first line.
    pub(super) has_names: bool,
}

/// That of a file, or of a folder of parts.
pub(super) fn read_at(path: &Path) -> Result<Whole, Flaw> {
    if path == Path::new("-") || !path.is_dir() {
        return read(open(path)?);
    }
    match folder::open_parts(path)?.0 {
        Parts::Parquet(table) => of_columns(&table, table.num_bytes()),
        Parts::Text(parts) => {
            let Whole { bytes, .. } = read(Box::new(Joined::new(&parts, &Starts::default())))?;
            // Each part may repeat the header.
            let mut lines = bytes.split_inclusive(|&byte| byte == b'\n');
            let first = lines.next().unwrap_or_default();
            let rest = lines.filter(|&line| line != first || first.iter().any(u8::is_ascii_digit));
            Ok(Whole {
                bytes: [first].into_iter().chain(rest).flatten().copied().collect(),
                has_names: false,
            })
        }
    }
}

/// What is inside its containers. A line may be long, since it may list a whole cluster.
pub(super) fn read(input: Input) -> Result<Whole, Flaw> {
    container::open(input, None, &|content| {
        let (start, mut input) = peek(content.input, SIGNATURE_BYTES)?;
        let (mut bytes, mut count) = (Vec::new(), Count::default());
        if is_parquet(&start) {
            input.read_to_end(&mut bytes)?;
            let table = Parquet::open(vec![(String::new(), Store::Memory(bytes.into()))])?;
            return of_columns(&table, content.allowance.packed_bytes());
        }
        loop {
            let start = bytes.len();
            if input.by_ref().take(CHUNK_BYTES).read_to_end(&mut bytes)? == 0 {
                return Ok(Whole { bytes, has_names: false });
            }
            bytes[start..].iter().try_for_each(|&byte| count.take(byte))?;
            check_fields(count.fields, content.allowance.packed_bytes())?;
        }
    })
}

/// Of a table that is stored in `packed_bytes`.
pub(super) fn of_columns(table: &dyn Columns, packed_bytes: u64) -> Result<Whole, Flaw> {
    let names = table.names();
    check_fields(
        table.groups().iter().sum::<u64>().saturating_mul(names.len() as u64),
        packed_bytes,
    )?;
    let mut writer = csv::WriterBuilder::new().delimiter(b'\t').from_writer(Vec::new());
    writer.write_record(&names).map_err(flaw)?;
    table.for_each_row(&Vec::from_iter(0..names.len()), &mut |cells| {
        writer.write_record(cells).map(ControlFlow::Continue).map_err(flaw)
    })?;
    Ok(Whole { bytes: writer.into_inner().map_err(flaw)?, has_names: true })
}

fn check_fields(count: u64, packed_bytes: u64) -> Result<(), Flaw> {
    if count <= FREE_FIELDS.saturating_add(FIELDS_PER_PACKED_BYTE.saturating_mul(packed_bytes)) {
        return Ok(());
    }
    Err(flaw(format!(
        "it unpacks to more than the limit of {FIELDS_PER_PACKED_BYTE} fields for each of its bytes; if \
         that is right, save it as plain text first"
    )))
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
