//! Jobs, graphs and results in one SQLite file. Each change is one transaction, so a crash or a
//! full disk leaves the state as it was before.

use std::fs::File;
use std::path::Path;

use anyhow::{Context, Result, bail};
use manyworlds_proto::{Job, JobSpec, JobState, ResultChunk, SubmitRequest};
use prost::Message;
use rusqlite::{Connection, ErrorCode, OptionalExtension, params};
use tonic::Status;

pub type JobId = i64;

/// Step `i` brings a file from schema version `i` to `i + 1`. Released steps never change.
const MIGRATIONS: [&str; 1] = [include_str!("schema.sql")];

/// A job that keeps taking the server down must not do so for ever.
const MAX_CRASHES: u32 = 10;

const QUEUED: i32 = JobState::Queued as i32;
const RUNNING: i32 = JobState::Running as i32;

pub struct Store {
    db: Connection,
    _lock: File,
}

impl Store {
    /// Opens or creates the state, and queues the jobs that a crash interrupted.
    pub fn open(folder: &Path) -> Result<Self> {
        std::fs::create_dir_all(folder)?;
        let lock = File::create(folder.join("lock"))?;
        lock.try_lock().context("another server is using it")?;
        #[cfg(unix)]
        keep_private(folder).context("cannot keep other users from reading jobs.sqlite")?;
        let mut db = Connection::open(folder.join("jobs.sqlite"))?;
        let version: u32 = db.pragma_query_value(None, "user_version", |row| row.get(0))?;
        let Some(pending) = MIGRATIONS.get(version as usize..) else {
            bail!(
                "it has schema version {version}, from a later release; this one reads up to {}",
                MIGRATIONS.len()
            )
        };
        // A journal that stays on disk leaves room to record a failure, or to delete a job, on a
        // full disk.
        db.execute_batch(
            "PRAGMA journal_mode = PERSIST; PRAGMA journal_size_limit = 4194304;
             PRAGMA synchronous = FULL; PRAGMA temp_store = MEMORY;",
        )?;
        let change = db.transaction()?;
        for (migration, version) in pending.iter().zip(version + 1..) {
            change.execute_batch(migration)?;
            change.pragma_update(None, "user_version", version)?;
        }
        change.execute(
            "UPDATE jobs SET state = ?, error = ? WHERE state = ? AND crashes + 1 >= ?",
            params![
                JobState::Failed as i32,
                format!("the server died {MAX_CRASHES} times while running this job"),
                RUNNING,
                MAX_CRASHES
            ],
        )?;
        change.execute(
            "UPDATE jobs SET state = ?, crashes = crashes + 1 WHERE state = ?",
            [QUEUED, RUNNING],
        )?;
        change.commit()?;
        Ok(Self { db, _lock: lock })
    }

    /// Adds a queued job, and its graph unless that is already there.
    pub fn insert(
        &mut self,
        spec: &JobSpec,
        digest: &[u8],
        graph: impl Iterator<Item = SubmitRequest>,
    ) -> Result<JobId> {
        let change = self.db.transaction()?;
        if !change.prepare("SELECT 1 FROM graph_parts WHERE digest = ?")?.exists([digest])? {
            for (message, part) in graph.zip(0u32..) {
                change.execute(
                    "INSERT INTO graph_parts VALUES (?, ?, ?)",
                    params![digest, part, message.encode_to_vec()],
                )?;
            }
        }
        change.execute(
            "INSERT INTO jobs (state, spec, graph) VALUES (?, ?, ?)",
            params![QUEUED, spec.encode_to_vec(), digest],
        )?;
        let id = change.last_insert_rowid();
        change.commit()?;
        Ok(id)
    }

    pub fn job(&self, id: JobId) -> Result<Option<Job>> {
        let mut query = self
            .db
            .prepare_cached("SELECT state, spec, submitted, error FROM jobs WHERE id = ?")?;
        let row =
            query.query_row([id], |row| <(i32, Vec<u8>, i64, String)>::try_from(row)).optional()?;
        let Some((state, spec, submitted_unix_seconds, error)) = row else { return Ok(None) };
        let spec = Some(JobSpec::decode(&spec[..])?);
        Ok(Some(Job {
            id: id.to_string(),
            state,
            spec,
            submitted_unix_seconds,
            error,
            progress: None,
        }))
    }

    /// The jobs in `state`, or all of them, oldest first.
    pub fn ids(&self, state: Option<JobState>) -> Result<Vec<JobId>> {
        let mut query = self
            .db
            .prepare_cached("SELECT id FROM jobs WHERE state BETWEEN ? AND ? ORDER BY id")?;
        let range = state.map_or([0, i32::MAX], |state| [state as i32; 2]);
        Ok(query.query_map(range, |row| row.get(0))?.collect::<Result<_, _>>()?)
    }

    /// Changes the state of a job that has not ended.
    pub fn set_state(&self, id: JobId, state: JobState, error: &str) -> Result<()> {
        let update = "UPDATE jobs SET state = ?, error = ? WHERE id = ? AND state IN (?, ?)";
        self.db.execute(update, params![state as i32, error, id, QUEUED, RUNNING])?;
        Ok(())
    }

    pub fn succeed(&mut self, id: JobId, result: impl Iterator<Item = ResultChunk>) -> Result<()> {
        let change = self.db.transaction()?;
        for (message, part) in result.zip(0u32..) {
            change.execute(
                "INSERT INTO result_parts VALUES (?, ?, ?)",
                params![id, part, message.encode_to_vec()],
            )?;
        }
        change.execute(
            "UPDATE jobs SET state = ? WHERE id = ?",
            params![JobState::Succeeded as i32, id],
        )?;
        Ok(change.commit()?)
    }

    pub fn graph_part(&self, id: JobId, part: u32) -> Result<Option<SubmitRequest>> {
        self.part(
            "SELECT data FROM graph_parts JOIN jobs ON graph = digest WHERE id = ? AND part = ?",
            id,
            part,
        )
    }

    pub fn result_part(&self, id: JobId, part: u32) -> Result<Option<ResultChunk>> {
        self.part("SELECT data FROM result_parts WHERE job = ? AND part = ?", id, part)
    }

    fn part<M: Message + Default>(&self, query: &str, id: JobId, part: u32) -> Result<Option<M>> {
        let data: Option<Vec<u8>> =
            self.db.query_row(query, params![id, part], |row| row.get(0)).optional()?;
        Ok(data.map(|data| M::decode(&data[..])).transpose()?)
    }

    /// Removes a job, its result, and its graph if no other job has it.
    pub fn delete(&mut self, id: JobId) -> Result<()> {
        let change = self.db.transaction()?;
        change.execute("DELETE FROM jobs WHERE id = ?", [id])?;
        change.execute("DELETE FROM result_parts WHERE job = ?", [id])?;
        change
            .execute("DELETE FROM graph_parts WHERE digest NOT IN (SELECT graph FROM jobs)", [])?;
        Ok(change.commit()?)
    }
}

/// A token guards the jobs on the network, so other users of this machine must not read them
/// either. SQLite gives a new journal the permissions of its database.
#[cfg(unix)]
fn keep_private(folder: &Path) -> std::io::Result<()> {
    use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};

    File::options().append(true).create(true).mode(0o600).open(folder.join("jobs.sqlite"))?;
    for path in ["jobs.sqlite", "jobs.sqlite-journal"].map(|name| folder.join(name)) {
        if path.metadata().is_ok_and(|file| file.permissions().mode() & 0o077 != 0)
            && let Err(cause) = std::fs::set_permissions(&path, PermissionsExt::from_mode(0o600))
        {
            // On a shared volume, the file may have another owner.
            tracing::warn!(
                "other users can read {}, and that cannot be changed: {cause}",
                path.display()
            );
        }
    }
    Ok(())
}

/// Why `what` could not be stored, and what helps.
pub fn cannot_store(what: &str, cause: &anyhow::Error) -> Status {
    let code = cause.downcast_ref().and_then(rusqlite::Error::sqlite_error_code);
    let message = |advice: &str| format!("the server cannot store {what} ({cause}); {advice}");
    match code {
        Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked) => Status::aborted(message(
            "another program holds a lock on its jobs.sqlite, so close that and try again",
        )),
        // A write past a quota is an I/O error to SQLite.
        Some(ErrorCode::DiskFull | ErrorCode::SystemIoFailure) => {
            Status::resource_exhausted(message("free space on its disk, or delete old jobs"))
        }
        _ => Status::internal(message("check its --state-dir")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn submit(store: &mut Store, label: &str) -> JobId {
        let part = SubmitRequest { labels: vec![label.to_owned()], ..Default::default() };
        store.insert(&JobSpec::default(), label.as_bytes(), [part].into_iter()).unwrap()
    }

    #[test]
    fn a_graph_is_kept_once_and_goes_with_its_last_job() {
        let folder = tempfile::tempdir().unwrap();
        let mut store = Store::open(folder.path()).unwrap();
        let ids = ["a", "a", "b"].map(|label| submit(&mut store, label));
        for (id, graphs_before) in ids.into_iter().zip([2, 2, 1]) {
            assert_eq!(
                store.db.query_row("SELECT count(*) FROM graph_parts", [], |row| row.get(0)),
                Ok(graphs_before)
            );
            assert!(store.graph_part(id, 0).unwrap().is_some());
            store.delete(id).unwrap();
        }
    }

    #[test]
    fn an_interrupted_job_is_queued_again_but_not_for_ever() {
        let folder = tempfile::tempdir().unwrap();
        let id = submit(&mut Store::open(folder.path()).unwrap(), "a");
        for crashes in 0..=MAX_CRASHES {
            let store = Store::open(folder.path()).unwrap();
            let expected = if crashes < MAX_CRASHES { JobState::Queued } else { JobState::Failed };
            assert_eq!(store.job(id).unwrap().unwrap().state(), expected);
            store.set_state(id, JobState::Running, "").unwrap();
        }
    }

    #[test]
    fn a_locked_database_is_not_called_a_full_disk() {
        let folder = tempfile::tempdir().unwrap();
        let mut store = Store::open(folder.path()).unwrap();
        store.db.busy_timeout(std::time::Duration::ZERO).unwrap();
        let other = Connection::open(folder.path().join("jobs.sqlite")).unwrap();
        other.execute_batch("BEGIN EXCLUSIVE").unwrap();
        let cause = store.insert(&JobSpec::default(), b"a", [].into_iter()).unwrap_err();
        let status = cannot_store("the job", &cause);
        assert!(status.message().contains("holds a lock") && !status.message().contains("disk"));
        drop(other);
        submit(&mut store, "a");
    }

    #[cfg(unix)]
    #[test]
    fn only_the_owner_can_read_new_or_old_state() {
        use std::os::unix::fs::PermissionsExt;

        let folder = tempfile::tempdir().unwrap();
        for _ in ["new", "old"] {
            submit(&mut Store::open(folder.path()).unwrap(), "a");
            for path in ["jobs.sqlite", "jobs.sqlite-journal"].map(|name| folder.path().join(name))
            {
                assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, 0o600);
                std::fs::set_permissions(path, PermissionsExt::from_mode(0o644)).unwrap();
            }
        }
    }

    #[test]
    fn state_that_is_in_use_or_from_a_later_release_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let refusal = || Store::open(folder.path()).err().unwrap().to_string();
        let store = Store::open(folder.path()).unwrap();
        assert!(refusal().contains("another server"));
        store.db.pragma_update(None, "user_version", 99).unwrap();
        drop(store);
        assert!(refusal().contains("schema version 99"));
    }
}
