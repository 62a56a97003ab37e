//! One graph on disk: the messages of its upload, each after its length as a little-endian `u32`.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};

use bytes::Bytes;
use bytesize::ByteSize;
use manyworlds_common::wire::Digest;
use manyworlds_proto::UploadGraphRequest;
use prost::Message;

use super::folder::{CacheDir, Draft};

/// No longer message passes the transport.
const MAX_MESSAGE_BYTES: usize = 4 << 20;

/// A growing entry makes room after this many bytes, so the folder is never far over its limit.
const TRIM_INTERVAL_BYTES: u64 = 16 << 20;

/// An edge takes no less on the wire.
const LEAST_EDGE_BYTES: u64 = 3;

/// Leaves nothing behind unless it is kept.
pub(super) struct Recording {
    folder: CacheDir,
    /// From the first message on.
    draft: Option<Draft>,
    num_bytes: u64,
}

impl Recording {
    pub(super) fn new(folder: CacheDir) -> Self {
        Self { folder, draft: None, num_bytes: 0 }
    }

    /// `None` if the upload names no graph, or if that is being recorded already.
    pub(super) fn add(mut self, message: &UploadGraphRequest) -> io::Result<Option<Self>> {
        if let (None, Some(header)) = (&self.draft, &message.header)
            && let Ok(digest) = header.digest[..].try_into()
        {
            // Known early, this costs no other graph its place.
            self.check_size(header.num_edges.saturating_mul(LEAST_EDGE_BYTES))?;
            self.draft = self.folder.draft(digest)?;
        }
        let (bytes, before) = (message.encode_to_vec(), self.num_bytes);
        let length = (bytes.len() as u32).to_le_bytes();
        self.num_bytes += (length.len() + bytes.len()) as u64;
        self.check_size(self.num_bytes)?;
        let Some(draft) = &mut self.draft else { return Ok(None) };
        draft.file.write_all(&length)?;
        draft.file.write_all(&bytes)?;
        if before / TRIM_INTERVAL_BYTES < self.num_bytes / TRIM_INTERVAL_BYTES {
            self.folder.trim()?;
        }
        Ok(Some(self))
    }

    pub(super) fn keep(self) -> io::Result<()> {
        self.draft.map_or(Ok(()), Draft::publish)?;
        self.folder.trim()
    }

    fn check_size(&self, num_bytes: u64) -> io::Result<()> {
        if num_bytes <= self.folder.max_bytes {
            return Ok(());
        }
        let limit = ByteSize(self.folder.max_bytes);
        Err(io::Error::other(format!("this one is over the --cache-dir-limit of {limit}")))
    }
}

pub(super) struct Playback {
    file: BufReader<File>,
    digest: Digest,
}

impl Playback {
    pub(super) fn new(file: File, digest: Digest) -> Self {
        Self { file: BufReader::new(file), digest }
    }

    pub(super) fn next(mut self) -> io::Result<Option<(UploadGraphRequest, Self)>> {
        if self.file.fill_buf()?.is_empty() {
            return Ok(None);
        }
        let mut length = [0; 4];
        self.file.read_exact(&mut length)?;
        let length = u32::from_le_bytes(length) as usize;
        if length > MAX_MESSAGE_BYTES {
            return Err(io::Error::other("a block is too long"));
        }
        let mut bytes = vec![0; length];
        self.file.read_exact(&mut bytes)?;
        let message = UploadGraphRequest::decode(Bytes::from(bytes))?;
        if message.header.as_ref().is_some_and(|header| header.digest != self.digest[..]) {
            return Err(io::Error::other("it holds another graph"));
        }
        Ok(Some((message, self)))
    }
}
