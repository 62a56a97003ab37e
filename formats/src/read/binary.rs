//! Names the binary formats that we do not read, and the way out of each.

use super::error::{Flaw, refusal};

const SAVE_SHEET: &str = "save it as xlsx or CSV (File > Save As)";
const EXTRACT: &str = "extract the edge list from it first";
const WRITE_TABLE: &str =
    "write its edges as CSV or Parquet, with the columns source, target and probability";

pub(super) fn refuse_binary(start: &[u8]) -> Result<(), Flaw> {
    let (format, advice) = match start {
        [0xd0, 0xcf, 0x11, 0xe0, ..] => ("an Excel workbook (xls)", SAVE_SHEET),
        [b'7', b'z', 0xbc, 0xaf, ..] | [b'R', b'a', b'r', b'!', 0x1a, ..] => {
            ("a 7z or RAR archive", EXTRACT)
        }
        _ if start.get(257..262) == Some(b"ustar") && start.contains(&0) => {
            ("a tar archive", EXTRACT)
        }
        [b'P', b'A', b'R', b'E', ..] if start.contains(&0) => {
            ("an encrypted Parquet file", "write it without encryption")
        }
        [b'O', b'R', b'C', ..] if start.contains(&0) => ("an ORC file", WRITE_TABLE),
        [b'O', b'b', b'j', 1, ..] => ("an Avro file", WRITE_TABLE),
        [b'A', b'R', b'R', b'O', b'W', b'1', 0, ..] => ("an Arrow or Feather file", WRITE_TABLE),
        [0x89, b'H', b'D', b'F', ..] => ("an HDF5 file", WRITE_TABLE),
        [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => ("a NumPy array", WRITE_TABLE),
        [0x80, 2..=5, ..] => ("a Python pickle", WRITE_TABLE),
        [b'X', b'\n', 0, ..] | [b'R', b'D', b'X', b'2' | b'3', b'\n', ..] => {
            ("an R data file", WRITE_TABLE)
        }
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => ("UTF-32 text", "save it as UTF-8"),
        _ if start.starts_with(b"SQLite format 3\0") => ("an SQLite database", WRITE_TABLE),
        _ if start.starts_with(b"MATLAB 5.0 MAT") => {
            ("a MATLAB file", "save the matrix as Matrix Market")
        }
        _ if start.starts_with(b"%PDF-") => ("a PDF document", WRITE_TABLE),
        _ => return Ok(()),
    };
    Err(refusal(format, advice))
}
