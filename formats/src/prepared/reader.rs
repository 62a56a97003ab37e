//! Opens a prepared graph on all cores, from any stream.
//!
//! Each thread takes a block, checks and decodes it, and waits for its turn to add it. So reading,
//! hashing and copying overlap, a thread holds one block, and the first defect in the file is the
//! one that is reported.

use std::io::Read;
use std::sync::{Condvar, Mutex, PoisonError};

use manyworlds_common::parallel::{self, lock};

use super::Defect;
use super::assembly::Assembly;
use super::blocks::{Block, BlockReader};
use super::sections::decode;
use crate::loaded::LoadedGraph;

/// Reading and adding take one thread each, and more than this many would only wait for those.
const MAX_THREADS: usize = 8;

struct Source<R> {
    /// Until the end, or a defect.
    blocks: Option<BlockReader<R>>,
    num_taken: u64,
}

impl<R: Read> Source<R> {
    /// The next block, and its turn.
    fn take(&mut self) -> Option<(Result<Block, Defect>, u64)> {
        let block = self.blocks.as_mut()?.next().transpose();
        if !matches!(block, Some(Ok(_))) {
            self.blocks = None;
        }
        self.num_taken += 1;
        Some((block?, self.num_taken - 1))
    }
}

struct Target {
    assembly: Result<Assembly, Defect>,
    turn: u64,
}

pub(crate) fn read(input: impl Read + Send) -> Result<LoadedGraph, Defect> {
    let source = Mutex::new(Source { blocks: Some(BlockReader::start(input)?), num_taken: 0 });
    let target = Mutex::new(Target { assembly: Ok(Assembly::default()), turn: 0 });
    let turn_ended = Condvar::new();
    let next_block = || lock(&source).take();
    parallel::together(parallel::num_threads().min(MAX_THREADS), &|| {
        while let Some((block, turn)) = next_block() {
            let part = block.and_then(|block| decode(&block));
            let waited = turn_ended.wait_while(lock(&target), |target| target.turn != turn);
            let mut target = waited.unwrap_or_else(PoisonError::into_inner);
            target.turn += 1;
            turn_ended.notify_all();
            let Ok(assembly) = &mut target.assembly else { return };
            if let Err(defect) = part.and_then(|part| assembly.add(part)) {
                target.assembly = Err(defect);
                return;
            }
        }
    });
    target.into_inner().unwrap_or_else(PoisonError::into_inner).assembly?.finish()
}
