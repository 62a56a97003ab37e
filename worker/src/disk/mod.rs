//! Keeps graphs on disk, so that a restart or an eviction needs no upload.
//!
//! An entry is a recording of an upload, and is restored by playing it again. So it passes the same
//! checks and budgets, its digest shows any damage, and it needs no `fsync`. Nothing that goes wrong
//! here fails a request: the coordinator just sends the graph.

mod entry;
mod folder;

use std::io;
use std::pin::pin;
use std::sync::Arc;

use entry::{Playback, Recording};
pub use folder::CacheDir;
use futures::{Stream, TryStreamExt};
use manyworlds_common::cpu::Cpu;
use manyworlds_common::wire::Digest;
use manyworlds_proto::UploadGraphRequest;
use tokio::sync::Mutex;
use tonic::{Code, Status};

use crate::cache::GraphCache;
use crate::compute::Compute;
use crate::upload;

/// What takes a graph into memory.
#[derive(Clone)]
pub(crate) struct Intake {
    pub(crate) cache: Arc<GraphCache>,
    pub(crate) compute: Arc<Compute>,
    pub(crate) cpu: Cpu,
}

impl Intake {
    async fn receive(
        &self,
        messages: impl Stream<Item = Result<UploadGraphRequest, Status>>,
        from: &str,
    ) -> Result<bool, Status> {
        upload::receive(pin!(messages), from, &self.cache, &self.compute, self.cpu).await
    }

    async fn load(&self, folder: CacheDir, digest: Digest) {
        let own = folder.clone();
        let Ok(file) = blocking(move || own.open(&digest)).await else { return };
        let messages = futures::stream::try_unfold(Playback::new(file, digest), |playback| async {
            blocking(|| playback.next()).await.map_err(upload::invalid)
        });
        // A graph that is too large for this worker may suit another. The upload will say so.
        if let Err(status) = self.receive(messages, "disk").await
            && status.code() == Code::InvalidArgument
        {
            let (path, cause) = (folder.path_of(&digest), status.message());
            tracing::warn!("{} is damaged, and is fetched again: {cause}", path.display());
            let removed = blocking(move || folder::remove(&path)).await;
            removed.unwrap_or_else(|cause| warn(&folder, &cause));
        }
    }
}

/// Without a folder, it keeps nothing.
pub(crate) struct DiskCache {
    folder: Option<CacheDir>,
    intake: Intake,
    /// Units that miss a graph together must load it only once.
    restoring: Arc<Mutex<()>>,
}

impl DiskCache {
    pub(crate) fn new(folder: Option<CacheDir>, intake: Intake) -> Self {
        if let Some(folder) = &folder {
            folder
                .create()
                .and_then(|()| folder.trim())
                .unwrap_or_else(|cause| warn(folder, &cause));
        }
        Self { folder, intake, restoring: Arc::default() }
    }

    /// Whether there is an entry for this graph, which now counts as used. It may yet prove damaged.
    pub(crate) async fn touch(&self, digest: &[u8]) -> bool {
        let Some((folder, digest)) = self.place_of(digest) else { return false };
        blocking(move || folder.open(&digest)).await.is_ok()
    }

    /// Takes an upload into memory, and keeps a copy of it.
    pub(crate) async fn receive(
        &self,
        messages: impl Stream<Item = Result<UploadGraphRequest, Status>>,
    ) -> Result<(), Status> {
        let Some(folder) = &self.folder else {
            return self.intake.receive(messages, "network").await.map(drop);
        };
        let recording = &Mutex::new(Some(Recording::new(folder.clone())));
        let recorded = messages.and_then(|message| async move {
            let mut slot = recording.lock().await;
            if let Some(recording) = slot.take() {
                let copy = message.clone();
                let added = blocking(move || recording.add(&copy)).await;
                *slot = added.inspect_err(|cause| warn(folder, cause)).ok().flatten();
            }
            Ok(message)
        });
        let is_checked = self.intake.receive(recorded, "network").await?;
        if let Some(recording) = recording.lock().await.take().filter(|_| is_checked) {
            blocking(|| recording.keep()).await.unwrap_or_else(|cause| warn(folder, &cause));
        }
        Ok(())
    }

    /// Loads a graph that is on disk and not in memory.
    pub(crate) async fn restore(&self, digest: &[u8]) {
        let is_loaded = || self.intake.cache.get(digest).is_some();
        let Some((folder, digest)) = self.place_of(digest).filter(|_| !is_loaded()) else { return };
        let alone = self.restoring.clone().lock_owned().await;
        if is_loaded() {
            return;
        }
        // It outlives its request. Else a worker whose first units go to quicker ones would start
        // over in each round, and never join.
        let intake = self.intake.clone();
        let loading = tokio::spawn(async move {
            let _held_until_done = alone;
            intake.load(folder, digest).await;
        });
        // After a failure the graph is missing, which the caller sees.
        let _ = loading.await;
    }

    fn place_of(&self, digest: &[u8]) -> Option<(CacheDir, Digest)> {
        Some((self.folder.clone()?, digest.try_into().ok()?))
    }
}

fn warn(folder: &CacheDir, cause: &io::Error) {
    let path = folder.path.display();
    tracing::warn!("cannot keep graphs in {path}, so a restart will need an upload: {cause}");
}

async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> io::Result<T> + Send + 'static,
) -> io::Result<T> {
    tokio::task::spawn_blocking(work).await?
}
