//! The open streams that paths such as `/dev/stdout` and `/dev/fd/3` name.
//!
//! Opening such a path anew would lose the stream's position, and with it what the shell's `>>`
//! promised. So the descriptor itself is used.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Stream(i32);

impl Stream {
    /// `folder` has no links in it.
    pub(super) fn named(folder: &Path, name: &OsStr) -> Option<Self> {
        let is_folder = |own: &&str| Path::new(own).canonicalize().is_ok_and(|own| own == folder);
        let descriptor = name.to_str()?.parse().ok().filter(|&descriptor| descriptor >= 0)?;
        ["/dev/fd", "/proc/self/fd", "/proc/thread-self/fd"].into_iter().find(is_folder)?;
        Some(Self(descriptor))
    }

    /// Fails unless the stream is open for writing.
    pub(super) fn check(self) -> io::Result<()> {
        self.open()?.write(&[]).map(drop)
    }

    #[cfg(unix)]
    pub(super) fn open(self) -> io::Result<File> {
        let copy = filedescriptor::FileDescriptor::dup(&self.0).and_then(|copy| copy.as_file());
        copy.map_err(|_| io::Error::other("it is not open"))
    }

    #[cfg(not(unix))]
    pub(super) fn open(self) -> io::Result<File> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

impl std::fmt::Display for Stream {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "to /dev/fd/{}", self.0)
    }
}
