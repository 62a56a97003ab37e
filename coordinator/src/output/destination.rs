//! A place to write to, checked before the work starts and filled all at once.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use tempfile::NamedTempFile;

use crate::failure::usage;

/// Whoever reads standard output has seen enough. That is no failure.
#[derive(Debug, thiserror::Error)]
#[error("standard output was closed")]
pub struct ClosedPipe;

#[derive(Clone, PartialEq)]
pub enum Destination {
    Stdout,
    /// Replaced atomically, so a reader sees the old file or the whole new one.
    File(PathBuf),
    /// A device or a pipe, which must not be replaced.
    Special(PathBuf),
}

impl Destination {
    pub fn file_or_stdout(path: Option<&Path>) -> Result<Self> {
        path.map_or(Ok(Self::Stdout), Self::file)
    }

    /// `-` is standard output.
    pub fn file(path: &Path) -> Result<Self> {
        Ok(Self::check(path)
            .map_err(|cause| usage(format!("cannot write {}: {cause}", path.display())))?)
    }

    fn check(path: &Path) -> io::Result<Self> {
        if path == Path::new("-") {
            return Ok(Self::Stdout);
        }
        let names_folder = path.to_string_lossy().ends_with(std::path::is_separator);
        let path = match (fs::metadata(path), path.file_name()) {
            (Ok(metadata), _) if metadata.is_dir() => {
                return Err(io::ErrorKind::IsADirectory.into());
            }
            (Ok(metadata), _) if !metadata.is_file() => return Ok(Self::Special(path.to_owned())),
            (Ok(_), _) => {
                // Renaming would ignore the file's own permissions, and replace a link to it.
                File::options().write(true).open(path)?;
                path.canonicalize()?
            }
            (Err(cause), Some(name))
                if cause.kind() == io::ErrorKind::NotFound && !names_folder =>
            {
                folder_of(path).canonicalize()?.join(name)
            }
            (Err(cause), _) => return Err(cause),
        };
        // The draft's random name would only confuse the message.
        draft_beside(&path).map_err(|cause| cause.kind())?;
        Ok(Self::File(path))
    }

    pub fn write(&self, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let fill = |out: &mut dyn Write| {
            let mut out = BufWriter::with_capacity(1 << 16, out);
            content(&mut out).and_then(|()| out.flush())
        };
        let written = match self {
            Self::Stdout => fill(&mut io::stdout().lock()),
            Self::Special(path) => File::create(path).and_then(|mut file| fill(&mut file)),
            Self::File(path) => replace(path, fill),
        };
        match written {
            Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Err(ClosedPipe.into()),
            written => written.with_context(|| format!("cannot write {self}")),
        }
    }
}

impl std::fmt::Display for Destination {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Stdout => f.write_str("to standard output"),
            Self::File(path) | Self::Special(path) => path.display().fmt(f),
        }
    }
}

fn replace(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut draft = draft_beside(path)?;
    fill(draft.as_file_mut())?;
    if let Ok(old) = fs::metadata(path) {
        draft.as_file().set_permissions(old.permissions())?;
    }
    draft.as_file().sync_all()?;
    draft.persist(path)?;
    Ok(())
}

fn draft_beside(path: &Path) -> io::Result<NamedTempFile> {
    // `File::create_new` gives the usual permissions, where a temporary file would be private.
    tempfile::Builder::new()
        .prefix(".manyworlds-")
        .make_in(folder_of(path), |path| File::create_new(path))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
