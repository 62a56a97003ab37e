//! The files of the cache: their names, and which go when it is full.
//!
//! All state is in the folder, so workers can share it. A file's time of modification is its last
//! use. A draft is locked while it is written, so one without a lock was left by a crash.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use manyworlds_common::sampling::SAMPLER_VERSION;
use manyworlds_common::wire::Digest;
use manyworlds_proto::PROTOCOL_VERSION;

const PREFIX: &str = "manyworlds-";
const ENTRY: &str = "graph";
const DRAFT: &str = "draft";

/// Where a worker keeps graphs across restarts.
#[derive(Clone, Debug)]
pub struct CacheDir {
    /// It is created if it is missing. Other files in it are left alone.
    pub path: PathBuf,
    /// The most that the graphs in it may take.
    pub max_bytes: u64,
}

impl CacheDir {
    pub(super) fn create(&self) -> io::Result<()> {
        fs::create_dir_all(&self.path)
    }

    /// Workers of other versions use other names, so they never read each other's entries.
    pub(super) fn path_of(&self, digest: &Digest) -> PathBuf {
        let hex: String = digest.iter().map(|byte| format!("{byte:02x}")).collect();
        self.path.join(format!("{PREFIX}{PROTOCOL_VERSION}-{SAMPLER_VERSION}-{hex}.{ENTRY}"))
    }

    /// Opens an entry, and marks it as used.
    pub(super) fn open(&self, digest: &Digest) -> io::Result<File> {
        let path = self.path_of(digest);
        // Opening a pipe would never return.
        if !fs::symlink_metadata(&path)?.is_file() {
            return Err(io::ErrorKind::NotFound.into());
        }
        let file = File::open(path)?;
        // A read-only folder still serves.
        let _ = file.set_modified(SystemTime::now());
        Ok(file)
    }

    /// Starts an entry, unless another upload has.
    pub(super) fn draft(&self, digest: &Digest) -> io::Result<Option<Draft>> {
        self.create()?;
        self.trim()?;
        let path = self.path_of(digest).with_extension(DRAFT);
        let mut options = File::options();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        match options.write(true).create_new(true).open(&path) {
            Ok(file) => {
                // Without locks, a draft may be taken for abandoned, which costs only the entry.
                let _ = file.try_lock();
                Ok(Some(Draft { file, path: Some(path) }))
            }
            Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => Ok(None),
            Err(cause) => Err(cause),
        }
    }

    /// Removes abandoned drafts, and then the least recently used entries until the rest fits.
    pub(super) fn trim(&self) -> io::Result<()> {
        let (mut entries, mut total) = (Vec::new(), 0);
        for found in fs::read_dir(&self.path)? {
            let path = found?.path();
            let Some(kind) = own_kind(&path) else { continue };
            // Another worker may just have removed it.
            let Ok(metadata) = fs::symlink_metadata(&path) else { continue };
            match kind {
                _ if !metadata.is_file() => {}
                DRAFT if is_abandoned(&path) => remove(&path)?,
                DRAFT => total += metadata.len(),
                _ => {
                    total += metadata.len();
                    entries.push((metadata.modified()?, metadata.len(), path));
                }
            }
        }
        entries.sort();
        for (_, num_bytes, path) in entries {
            if total > self.max_bytes {
                remove(&path)?;
                total -= num_bytes;
            }
        }
        Ok(())
    }
}

/// [`ENTRY`] or [`DRAFT`], if a worker of any version gives files such a name.
fn own_kind(path: &Path) -> Option<&'static str> {
    let (stem, extension) = path.file_name()?.to_str()?.strip_prefix(PREFIX)?.split_once('.')?;
    let [protocol, sampler, hex] = stem.split('-').collect::<Vec<_>>()[..] else { return None };
    let is_own = [protocol, sampler].iter().all(|version| version.parse::<u32>().is_ok())
        && hex.len() == 2 * size_of::<Digest>()
        && hex.bytes().all(|digit| digit.is_ascii_hexdigit());
    [ENTRY, DRAFT].into_iter().find(|&kind| is_own && kind == extension)
}

fn is_abandoned(draft: &Path) -> bool {
    let is_free = |file: File| !matches!(file.try_lock(), Err(TryLockError::WouldBlock));
    File::options().write(true).open(draft).is_ok_and(is_free)
}

/// Another worker may have been quicker.
pub(super) fn remove(path: &Path) -> io::Result<()> {
    match fs::remove_file(path) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(()),
        removed => removed,
    }
}

/// An entry that is being written. It is removed when it is dropped.
pub(super) struct Draft {
    pub(super) file: File,
    /// Until it is published.
    path: Option<PathBuf>,
}

impl Draft {
    pub(super) fn publish(mut self) -> io::Result<()> {
        // The clock of `open`, which a file server's may differ from.
        let _ = self.file.set_modified(SystemTime::now());
        if let Some(path) = &self.path {
            fs::rename(path, path.with_extension(ENTRY))?;
        }
        self.path = None;
        Ok(())
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        // What stays is abandoned, and goes with the next trim.
        let _ = self.path.as_ref().map(fs::remove_file);
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    fn add(folder: &CacheDir, name: u8) {
        let mut draft = folder.draft(&[name; 32]).unwrap().unwrap();
        draft.file.write_all(&[0; 100]).unwrap();
        draft.publish().unwrap();
        folder.trim().unwrap();
    }

    #[test]
    fn the_least_recently_used_entry_goes_and_no_foreign_file() {
        let scratch = tempfile::tempdir().unwrap();
        let folder = CacheDir { path: scratch.path().to_owned(), max_bytes: 250 };
        let hex = "ab".repeat(32);
        let of_other_version = folder.path.join(format!("manyworlds-0-0-{hex}.graph"));
        let foreign =
            ["notes.graph", "manyworlds-1-1-ab.graph", &format!("manyworlds-0-0-{hex}.graph.bak")]
                .map(|name| folder.path.join(name));
        for path in foreign.iter().chain([&of_other_version]) {
            fs::write(path, [0; 100]).unwrap();
        }
        add(&folder, 1);
        assert!(of_other_version.exists());
        add(&folder, 2);
        folder.open(&[1; 32]).unwrap();
        add(&folder, 3);
        assert_eq!([1, 2, 3].map(|name| folder.open(&[name; 32]).is_ok()), [true, false, true]);
        assert!(!of_other_version.exists() && foreign.iter().all(|path| path.exists()));
    }

    #[test]
    fn a_graph_has_one_writer_and_a_crashed_one_is_replaced() {
        let scratch = tempfile::tempdir().unwrap();
        let folder = CacheDir { path: scratch.path().join("new"), max_bytes: 250 };
        let first = folder.draft(&[1; 32]).unwrap();
        assert!(first.is_some() && folder.draft(&[1; 32]).unwrap().is_none());
        drop(first);
        assert_eq!(fs::read_dir(&folder.path).unwrap().count(), 0);

        fs::write(folder.path_of(&[1; 32]).with_extension(DRAFT), "half").unwrap();
        add(&folder, 1);
        assert_eq!(fs::read(folder.path_of(&[1; 32])).unwrap(), [0; 100]);
    }
}
