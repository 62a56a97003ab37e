//! Samples in this process, on the rayon pool.

use std::ops::Range;
use std::sync::{Arc, mpsc};

use anyhow::Result;
use manyworlds_common::graph::Node;
use manyworlds_common::sampling::{BatchId, Halt, Paths, Sampler, Stop, Stream};
use manyworlds_common::summary::{Summary, Tally};

use super::WorldSource;

pub struct LocalSource {
    sampler: Sampler,
    seed: u64,
    paths: Paths,
    stop: Stop,
    batches_at_once: u64,
}

impl LocalSource {
    /// Uses fewer threads than there are, if their batches would take more than `memory` together.
    pub fn new(sampler: Sampler, seed: u64, paths: Paths, stop: Stop, memory: u64) -> Self {
        let batches_at_once =
            (memory / sampler.batch_bytes(paths)).clamp(1, rayon::current_num_threads() as u64);
        Self { sampler, seed, paths, stop, batches_at_once }
    }

    fn run<T: Send>(
        &self,
        stream: Stream,
        mut batches: Range<u64>,
        sample: impl Fn(BatchId) -> Result<T, Halt> + Sync,
        sink: &mut dyn FnMut(T),
    ) -> Result<()> {
        let (sender, receiver) = mpsc::channel();
        let finished = rayon::in_place_scope(|scope| {
            let mut start_next = || {
                let Some(index) = batches.next() else { return 0 };
                let (sample, sender, seed) = (&sample, sender.clone(), self.seed);
                scope.spawn(move |_| {
                    // The receiver would wait for ever for a batch that panicked.
                    let attempt =
                        std::panic::AssertUnwindSafe(|| sample(BatchId { seed, stream, index }));
                    drop(sender.send(std::panic::catch_unwind(attempt)));
                });
                1
            };
            // If only the threads limit the batches, more can wait in the pool to keep it busy.
            let is_limited = self.batches_at_once < rayon::current_num_threads() as u64;
            let window = self.batches_at_once * if is_limited { 1 } else { 2 };
            let mut running: u64 = (0..window).map(|_| start_next()).sum();
            while running > 0 {
                let result =
                    receiver.recv()?.unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
                running = running - 1 + start_next();
                sink(result);
            }
            Ok(())
        });
        // Selection runs next, and can use the memory.
        self.sampler.release_memory();
        finished
    }
}

impl WorldSource for LocalSource {
    fn summarize(&mut self, batches: Range<u64>, sink: &mut dyn FnMut(Summary)) -> Result<()> {
        self.run(
            Stream::Selection,
            batches,
            |id| self.sampler.summarize(id, self.paths, &self.stop),
            sink,
        )
    }

    fn tally(
        &mut self,
        center_of: &Arc<[Node]>,
        batches: Range<u64>,
        sink: &mut dyn FnMut(Tally),
    ) -> Result<()> {
        self.run(
            Stream::Validation,
            batches,
            |id| self.sampler.tally(id, self.paths, center_of, &self.stop),
            sink,
        )
    }

    fn working_bytes(&self) -> u64 {
        // Pairs count as part of the sample, at their true number.
        self.batches_at_once * self.sampler.batch_bytes(Paths { max_pairs: 0, ..self.paths })
    }
}
