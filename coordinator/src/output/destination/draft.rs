//! A hidden file that takes the place of the real one when it is complete.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use manyworlds_common::parallel::lock;

/// The drafts that exist. Whoever makes, renames or removes one holds the lock.
static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Removed when it is dropped.
pub(super) struct Draft {
    pub(super) file: File,
    path: PathBuf,
}

impl Draft {
    pub(super) fn beside(path: &Path) -> io::Result<Self> {
        let mut drafts = lock(&DRAFTS);
        // `File::create_new` gives the usual permissions, where a temporary file would be private.
        let (file, path) = tempfile::Builder::new()
            .prefix(".manyworlds-")
            .make_in(super::folder_of(path), |path| File::create_new(path))?
            .keep()?;
        drafts.push(path.clone());
        Ok(Self { file, path })
    }

    pub(super) fn replace(self, path: &Path) -> io::Result<()> {
        if let Ok(old) = fs::metadata(path) {
            self.file.set_permissions(old.permissions())?;
        }
        self.file.sync_all()?;
        let mut drafts = lock(&DRAFTS);
        fs::rename(&self.path, path)?;
        drafts.retain(|draft| *draft != self.path);
        Ok(())
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        for draft in lock(&DRAFTS).extract_if(.., |draft| *draft == self.path) {
            // A failure here would only hide the one that led here.
            let _ = fs::remove_file(draft);
        }
    }
}

/// For a process that is about to end. It does nothing if another thread is busy with them.
#[cfg(feature = "cli")]
pub fn remove_drafts() {
    if let Ok(mut drafts) = DRAFTS.try_lock() {
        drafts.drain(..).for_each(|draft| drop(fs::remove_file(draft)));
    }
}

/// From now on, a signal that ends the program first removes the drafts.
#[cfg(all(feature = "cli", unix))]
pub fn remove_drafts_on_signal() -> io::Result<()> {
    use signal_hook::consts::{
        SIGALRM, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ,
    };

    // With any handler, a write past `ulimit -f` fails as one to a full disk does.
    signal_hook::flag::register(
        SIGXFSZ,
        std::sync::Arc::new(std::sync::atomic::AtomicBool::new(false)),
    )?;

    // `nohup` and `&` make a program ignore some signals, and a handler would undo that. Where
    // the system does not tell which, SIGHUP is left alone.
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status
        .lines()
        .find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    let is_fatal = |signal: &i32| ignored.unwrap_or(1 << (SIGHUP - 1)) & 1 << (signal - 1) == 0;

    // The handlers come last, so that none is left without its thread.
    let mut signals = signal_hook::iterator::Signals::new([0; 0])?;
    let handle = signals.handle();
    std::thread::Builder::new().name("signals".to_owned()).stack_size(1 << 16).spawn(
        move || {
            for signal in signals.forever() {
                let mut drafts = lock(&DRAFTS);
                drafts.drain(..).for_each(|draft| drop(fs::remove_file(draft)));
                let _ = signal_hook::low_level::emulate_default_handler(signal);
            }
        },
    )?;
    [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU]
        .into_iter()
        .filter(is_fatal)
        .try_for_each(|signal| handle.add_signal(signal))
}

#[cfg(all(feature = "cli", not(unix)))]
pub fn remove_drafts_on_signal() -> io::Result<()> {
    Ok(())
}
