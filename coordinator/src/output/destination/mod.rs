//! A place to write to, checked before the work starts and filled all at once.

mod draft;
mod interruption;
mod name;
mod stream;

use std::fs::{self, File};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use draft::Draft;
#[cfg(feature = "cli")]
pub use draft::{remove_drafts, remove_drafts_on_signal};
use interruption::Interruptible;
pub use interruption::interruption;
#[cfg(feature = "unstable-python")]
pub use interruption::until;
use manyworlds_formats::read::Compression;
pub use name::Name;
use same_file::Handle;
use stream::Stream;

use crate::failure::usage;

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

/// Whoever reads a pipe has seen enough. That is no failure.
#[derive(Debug, thiserror::Error)]
#[error("the pipe was closed")]
pub struct ClosedPipe;

pub struct Destination {
    place: Place,
    compression: Option<Compression>,
}

#[derive(PartialEq)]
enum Place {
    Stdout,
    /// What `/dev/stdout` or `/dev/fd/3` stands for. It is written where the shell has left it.
    Stream(Stream),
    /// Replaced atomically, so a reader sees the old file or the whole new one.
    File(PathBuf),
    /// A device or a pipe, which must not be replaced.
    Special(PathBuf),
}

impl Destination {
    pub const STDOUT: Self = Self { place: Place::Stdout, compression: None };

    pub fn file_or_stdout(path: Option<&Path>) -> Result<Self> {
        path.map_or(Ok(Self::STDOUT), Self::file)
    }

    /// `-` is standard output.
    pub fn file(path: &Path) -> Result<Self> {
        Self::named(path, false)
    }

    /// For a table of results, which alone can be Parquet. Without a `path`, it is standard output.
    pub fn table(path: Option<&Path>, is_parquet: bool) -> Result<Self> {
        let table = path.map_or(Ok(Self::STDOUT), |path| Self::named(path, is_parquet))?;
        let is_shown = table.place == Place::Stdout && io::stdout().is_terminal();
        ensure!(
            !(is_parquet && is_shown),
            usage("Parquet is no text for a terminal; give -o a file")
        );
        Ok(table)
    }

    fn named(path: &Path, is_parquet: bool) -> Result<Self> {
        let name = Name::of(path);
        let place = name.check(is_parquet).and_then(|()| Place::of(path));
        let place =
            place.map_err(|cause| usage(format!("cannot write {}: {cause}", path.display())))?;
        Ok(Self { place, compression: name.compression })
    }

    pub fn replaces(&self, path: &Path) -> bool {
        // A file in a folder of parts would become one of them.
        matches!(&self.place, Place::File(own) if path.canonicalize().is_ok_and(|path| own.starts_with(path)))
    }

    /// Whether one of the two would cost the other its content.
    pub fn collides_with(&self, other: &Self) -> bool {
        match (&self.place, &other.place) {
            (Place::File(_), Place::File(_)) | (Place::Stdout, Place::Stdout) => {
                self.place == other.place
            }
            (Place::File(path), open) | (open, Place::File(path)) => open.is_open_on(path),
            _ => false,
        }
    }

    pub fn write(&self, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let buffered = |out: &mut dyn Write| {
            let mut out = BufWriter::with_capacity(1 << 16, Interruptible(out, interruption()));
            content(&mut out)
                .and_then(|()| out.into_inner().map(drop).map_err(|failed| failed.into_error()))
        };
        let fill = |out: &mut dyn Write| {
            match self.compression {
                Some(compression) => compression.write(out, buffered),
                None => buffered(out),
            }
            .and_then(|()| out.flush())
        };
        let written = match &self.place {
            Place::Stdout => fill(&mut io::stdout().lock()),
            Place::Stream(stream) => stream.open().and_then(|mut file| fill(&mut file)),
            Place::Special(path) => File::create(path).and_then(|mut file| fill(&mut file)),
            Place::File(path) => Draft::beside(path)
                .and_then(|mut draft| fill(&mut draft.file).and_then(|()| draft.replace(path))),
        };
        match written {
            Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Err(ClosedPipe.into()),
            written => written.with_context(|| format!("cannot write {self}")),
        }
    }
}

impl Place {
    /// Follows links one by one, since one may lead to a stream, or to a file that is yet to be.
    fn of(path: &Path) -> io::Result<Self> {
        if path == Path::new("-") {
            return Ok(Self::Stdout);
        }
        let mut path = path.to_owned();
        for _ in 0..MAX_LINKS {
            let names_folder = path.to_string_lossy().ends_with(std::path::is_separator);
            let name =
                path.file_name().filter(|_| !names_folder).ok_or(io::ErrorKind::IsADirectory)?;
            let folder = folder_of(&path).canonicalize()?;
            if let Some(stream) = Stream::named(&folder, name) {
                return stream.check().map(|()| Self::Stream(stream));
            }
            path = folder.join(name);
            match fs::read_link(&path) {
                Ok(target) if !is_special(&path) || folder.join(&target).exists() => {
                    path = folder.join(target);
                }
                _ => return Self::at(path),
            }
        }
        Err(io::Error::other("its links lead in a circle"))
    }

    fn at(path: PathBuf) -> io::Result<Self> {
        match fs::metadata(&path) {
            Ok(metadata) if metadata.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
            Ok(metadata) if !metadata.is_file() => return Ok(Self::Special(path)),
            // Renaming would ignore the file's own permissions.
            Ok(_) => drop(File::options().write(true).open(&path)?),
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => {}
            Err(cause) => return Err(cause),
        }
        // The draft's random name would only confuse the message.
        Draft::beside(&path).map_err(|cause| cause.kind())?;
        Ok(Self::File(path))
    }

    fn is_open_on(&self, path: &Path) -> bool {
        let open = match self {
            Self::Stdout => Handle::stdout(),
            Self::Stream(stream) => stream.open().and_then(Handle::from_file),
            Self::File(_) | Self::Special(_) => return false,
        };
        open.is_ok_and(|open| Handle::from_path(path).is_ok_and(|file| file == open))
    }
}

impl std::fmt::Display for Destination {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match &self.place {
            Place::Stdout => f.write_str("to standard output"),
            Place::Stream(stream) => stream.fmt(f),
            Place::File(path) | Place::Special(path) => path.display().fmt(f),
        }
    }
}

/// A link in `/proc` can lead to a pipe that has no path.
fn is_special(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|metadata| !metadata.is_file())
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
