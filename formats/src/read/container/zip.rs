//! Zip archives. Their directory is at the end, so they are held in memory, still packed.

use std::io::{Cursor, Read};

use zip::ZipArchive;

use super::allowance::{Allowance, damaged};
use crate::read::error::{Flaw, flaw};
use crate::read::input::Input;

/// What comes with the data in a download.
const SIDE_FILES: [&str; 5] = [".", "readme", "license", "licence", "thumbs.db"];

pub(super) fn recognises(start: &[u8]) -> bool {
    matches!(start, [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..])
}

pub(super) fn read_whole(mut input: Input) -> Result<Vec<u8>, Flaw> {
    let mut bytes = Vec::new();
    input.read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub(super) struct Archive<'a> {
    zip: ZipArchive<Cursor<&'a [u8]>>,
    pub(super) names: Vec<String>,
    pub(super) allowance: Allowance,
}

impl<'a> Archive<'a> {
    pub(super) fn new(bytes: &'a [u8], allowance: &Allowance) -> Result<Self, Flaw> {
        let mut zip = ZipArchive::new(Cursor::new(bytes)).map_err(|cause| damaged("zip", cause))?;
        let (mut names, mut size) = (Vec::new(), 0u64);
        for place in 0..zip.len() {
            let file = zip.by_index_raw(place).map_err(|cause| damaged("zip", cause))?;
            size = size.saturating_add(file.size());
            names.push(file.name().map_err(|cause| damaged("zip", cause))?.to_string());
        }
        allowance.check(size, "zip")?;
        Ok(Self { zip, names, allowance: allowance.clone() })
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.names.iter().any(|other| other == name)
    }

    /// Without folders, and without the notes that come with a download.
    pub(super) fn data_files(&self) -> Vec<String> {
        let is_data = |path: &&String| {
            let name = path.rsplit(['/', '\\']).next().unwrap_or_default().to_lowercase();
            !name.is_empty() && !SIDE_FILES.iter().any(|start| name.starts_with(start))
        };
        self.names.iter().filter(is_data).cloned().collect()
    }

    pub(super) fn file(&mut self, name: &str) -> Result<Input<'_>, Flaw> {
        self.file_at(self.names.iter().position(|other| other == name).unwrap_or(usize::MAX))
    }

    /// Fails past the size that the directory gives, so all files together keep to the allowance.
    pub(super) fn file_at(&mut self, place: usize) -> Result<Input<'_>, Flaw> {
        let file = self.zip.by_index(place).map_err(|cause| {
            flaw(format!("the zip archive cannot be unpacked ({cause}); unpack it first"))
        })?;
        Ok(self.allowance.watch(Box::new(Announced { left: file.size(), file }), "zip"))
    }
}

struct Announced<R> {
    file: R,
    left: u64,
}

impl<R: Read> Read for Announced<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let length = self.file.read(buffer)?;
        let too_long = || std::io::Error::other("a file is longer than its directory says");
        self.left = self.left.checked_sub(length as u64).ok_or_else(too_long)?;
        Ok(length)
    }
}
