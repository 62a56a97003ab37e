//! Each node's worlds during a sweep, for one thread or for several.

use std::cell::Cell;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::giant::{Block, Sweep};
use crate::sampling::Halt;
use crate::sampling::crew::Crew;
use crate::worlds::{QuarterSet, Width, WorldSet};

/// A set of worlds that only grows.
pub(super) trait Slot<W> {
    fn get(&self) -> W;

    /// `old` is what `get` has just returned.
    fn add(&self, old: W, worlds: W);
}

impl<W: Width> Slot<W> for Cell<W> {
    #[inline(always)]
    fn get(&self) -> W {
        Cell::get(self)
    }

    #[inline(always)]
    fn add(&self, old: W, worlds: W) {
        self.set(old | worlds);
    }
}

impl Slot<u64> for AtomicU64 {
    #[inline(always)]
    fn get(&self) -> u64 {
        self.load(Relaxed)
    }

    #[inline(always)]
    fn add(&self, old: u64, worlds: u64) {
        if worlds & !old != 0 {
            self.fetch_or(worlds, Relaxed);
        }
    }
}

/// A width that can be swept.
pub(in crate::sampling) trait Floodable: Width {
    /// Runs `sweep` over each of `blocks`, about in their order.
    fn sweep(
        crew: &Crew,
        sweep: Sweep,
        blocks: Vec<&mut Block<Self>>,
        reached: &mut [Self],
    ) -> Result<(), Halt> {
        sweep_alone(crew, sweep, blocks, reached)
    }
}

// There are no atomics this wide. Where threads would be left over, batches come in eighths.
impl Floodable for WorldSet {}
impl Floodable for QuarterSet {}

impl Floodable for u64 {
    #[allow(unsafe_code)]
    fn sweep(
        crew: &Crew,
        sweep: Sweep,
        blocks: Vec<&mut Block<Self>>,
        reached: &mut [Self],
    ) -> Result<(), Halt> {
        if crew.size() == 1 || align_of::<AtomicU64>() != align_of::<u64>() {
            return sweep_alone(crew, sweep, blocks, reached);
        }
        // SAFETY: the types have one size and, as just checked, one alignment. The exclusive
        // borrow rules out any other access for as long as the atomics live.
        let slots = unsafe { &*(std::ptr::from_mut(reached) as *const [AtomicU64]) };
        let run = |(): &mut (), block: &mut Block<Self>| {
            block.run(crew.cpu, sweep, slots);
            Ok(())
        };
        crew.fold(blocks.into_iter(), || (), run).map(drop)
    }
}

fn sweep_alone<W: Width>(
    crew: &Crew,
    sweep: Sweep,
    blocks: Vec<&mut Block<W>>,
    reached: &mut [W],
) -> Result<(), Halt> {
    let slots = Cell::from_mut(reached).as_slice_of_cells();
    for block in blocks {
        crew.stop.check()?;
        block.run(crew.cpu, sweep, slots);
    }
    Ok(())
}
