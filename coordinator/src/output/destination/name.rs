//! What the name of an output says of its content.

use std::io;
use std::path::Path;

use manyworlds_formats::read::Compression;

/// Their programs could not open the text that we would put there.
const BINARY_KINDS: [&str; 23] = [
    "xlsx", "xlsm", "xlsb", "xls", "ods", "zip", "7z", "rar", "tar", "tgz", "lz4", "feather",
    "arrow", "h5", "npy", "npz", "pkl", "rds", "sqlite", "cys", "docx", "pdf", "png",
];

pub struct Name {
    /// In lower case, and before that of the compression.
    pub extension: String,
    pub(super) compression: Option<Compression>,
}

impl Name {
    pub fn of(path: &Path) -> Self {
        let extension_of =
            |path: &Path| path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let compression = Compression::of_extension(&extension_of(path));
        let inner = if compression.is_some() { path.with_extension("") } else { path.to_owned() };
        Self { extension: extension_of(&inner), compression }
    }

    /// For content that `is_parquet`, or that is not.
    pub(super) fn check(&self, is_parquet: bool) -> io::Result<()> {
        if self.extension == "parquet" && !is_parquet {
            return Err(io::Error::other(
                "only a table of results, in the format parquet, may have that name",
            ));
        }
        if !BINARY_KINDS.contains(&self.extension.as_str()) {
            return Ok(());
        }
        Err(io::Error::other(format!(
            "manyworlds writes no .{} files; name it .csv for a spreadsheet, or add .gz to compress it",
            self.extension
        )))
    }
}
