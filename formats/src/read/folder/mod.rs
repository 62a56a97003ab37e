//! A table that is a folder of parts, as Spark, Dask and Hive write it.

mod joined;

use std::path::{Path, PathBuf};

pub(super) use joined::{Joined, Starts};

use super::columns::{Parquet, SIGNATURE_BYTES, Store, is_parquet};
use super::container::Compression;
use super::error::{Flaw, flaw, quoted, refusal};
use super::input::{open, peek};

/// Deeper than any partitioning, and an end to links that lead in a circle.
const MAX_DEPTH: usize = 16;

/// What the names of markers, checksums and notes start with.
const SIDE_FILES: [&str; 6] = ["_", ".", "readme", "license", "licence", "thumbs.db"];

/// Only their logs say which files count.
const TABLE_LOGS: [(&str, &str); 2] =
    [("_delta_log", "a Delta Lake table"), (".hoodie", "a Hudi table")];

/// Its name within the folder, and its path.
pub(super) type Part = (String, PathBuf);

pub(super) enum Parts {
    Parquet(Parquet),
    Text(Vec<Part>),
}

/// With their number.
pub(super) fn open_parts(folder: &Path) -> Result<(Parts, usize), Flaw> {
    let mut parts = Vec::new();
    list(folder, "", &mut parts)?;
    parts.sort();
    let (first, path) = parts.first().ok_or_else(|| flaw("the folder holds no file with data"))?;
    if let Some((other, _)) = parts.iter().find(|(name, _)| kind(name) != kind(first)) {
        return Err(flaw(format!(
            "a folder must hold the parts of one table, and {} and {} are of different kinds; name one file, or move the others out",
            quoted(first),
            quoted(other)
        )));
    }
    let has_signature = || Ok::<_, Flaw>(is_parquet(&peek(open(path)?, SIGNATURE_BYTES)?.0));
    let count = parts.len();
    if kind(first) == "parquet" || has_signature().map_err(|flaw| flaw.in_part(first))? {
        let stores = parts.into_iter().map(|(name, path)| (name, Store::File(path)));
        return Ok((Parts::Parquet(Parquet::open(stores.collect())?), count));
    }
    Ok((Parts::Text(parts), count))
}

/// `prefix` is the name of `folder` within the outermost.
fn list(folder: &Path, prefix: &str, parts: &mut Vec<Part>) -> Result<(), Flaw> {
    if let Some((_, format)) = TABLE_LOGS.iter().find(|(log, _)| folder.join(log).is_dir()) {
        return Err(refusal(format, "write its present rows as plain Parquet"));
    }
    if folder.join("_temporary").is_dir() && !folder.join("_SUCCESS").exists() {
        return Err(flaw(
            "it has `_temporary` and no `_SUCCESS`, so the job that writes it has not finished",
        ));
    }
    if prefix.matches('/').count() > MAX_DEPTH {
        return Err(flaw(format!("its folders nest deeper than the limit of {MAX_DEPTH}")));
    }
    for entry in std::fs::read_dir(folder)? {
        let entry = entry?;
        let (own, path) = (entry.file_name().to_string_lossy().into_owned(), entry.path());
        let is_beside = SIDE_FILES.iter().any(|start| own.to_lowercase().starts_with(start));
        match path.is_dir() {
            true if own.contains('=') || !is_beside => {
                list(&path, &format!("{prefix}{own}/"), parts)?
            }
            false if !is_beside && !own.ends_with("_$folder$") && !own.ends_with(".crc") => {
                parts.push((format!("{prefix}{own}"), path));
            }
            _ => {}
        }
    }
    Ok(())
}

/// The extension of a name, before those of its compression and of its number.
fn kind(name: &str) -> String {
    let name = name.rsplit('/').next().unwrap_or(name).to_lowercase();
    let is_kind =
        |end: &&str| Compression::of_extension(end).is_none() && !end.contains(char::is_numeric);
    let extensions = name.split_once('.').map_or("", |(_, rest)| rest);
    extensions.rsplit('.').find(is_kind).unwrap_or_default().to_owned()
}
