//! The planes of one slice, as sets of its own width.

use super::LargeComponents;
use super::labels::Numbers;
use crate::cpu::{Cpu, LANES};
use crate::graph::Node;
use crate::worlds::{BATCH_WORLDS, Width};

/// Evaluates `$kernel` with `$view` bound to the [`View`] of some large components.
macro_rules! with_view {
    ($large:expr, |$view:ident| $kernel:expr) => {
        match $large.slice {
            crate::worlds::Slice::Batch => {
                let $view =
                    crate::summary::large::view::View::<crate::worlds::WorldSet>::of($large);
                $kernel
            }
            crate::worlds::Slice::Quarter => {
                let $view =
                    crate::summary::large::view::View::<crate::worlds::QuarterSet>::of($large);
                $kernel
            }
        }
    };
}
pub(super) use with_view;

#[derive(Clone, Copy)]
pub(super) struct View<'a, W> {
    large: &'a LargeComponents,
    width: std::marker::PhantomData<W>,
}

impl<'a, W: Width> View<'a, W> {
    /// How many nodes ahead their planes are fetched. A narrow node takes less time.
    pub(super) const LOOK_AHEAD: usize = 2 * BATCH_WORLDS / W::WORLDS;

    #[inline(always)]
    pub(super) fn of(large: &'a LargeComponents) -> Self {
        debug_assert_eq!(large.slice.num_worlds(), W::WORLDS);
        Self { large, width: std::marker::PhantomData }
    }

    /// All planes of `node`.
    #[inline(always)]
    pub(super) fn code(self, node: Node) -> &'a [W] {
        self.code_at(self.large.strips.locate(node))
    }

    #[inline(always)]
    pub(super) fn code_at(self, (strip, place): (usize, u32)) -> &'a [W] {
        let num_planes = self.large.num_planes;
        &self.strip(strip)[place as usize * num_planes..][..num_planes]
    }

    /// Node by node, then plane by plane.
    #[inline(always)]
    pub(super) fn strip(self, strip: usize) -> &'a [W] {
        bytemuck::cast_slice(&self.large.planes[strip])
    }

    /// Asks for all planes of `node`.
    #[inline(always)]
    pub(super) fn prefetch(self, node: Node) {
        let code = self.code(node);
        let lines = (0..code.len()).step_by(64 / size_of::<W>());
        lines.for_each(|plane| crate::cpu::prefetch(code, plane));
    }

    /// The planes that name the component into which `node` leads.
    #[inline(always)]
    pub(super) fn sending(self, node: Node) -> &'a [W] {
        let code = self.code(node);
        if self.large.is_directed { digits(code) } else { code }
    }

    /// Those that name the component which leads to `node`.
    #[inline(always)]
    pub(super) fn receiving(self, node: Node) -> &'a [W] {
        let code = self.code(node);
        if self.large.is_directed { code.get(..1).unwrap_or_default() } else { code }
    }

    /// The entries of a table with a row for each component, after one for none.
    pub(super) fn num_entries(self) -> usize {
        let LargeComponents { is_directed, num_planes, .. } = *self.large;
        (1 + if is_directed { 1 } else { 1 << num_planes.saturating_sub(1) }) * W::WORLDS
    }
}

/// The entry of such a table for a node with this `code` in one world.
#[inline(always)]
pub(super) fn entry_of<W: Width>(world: usize, code: u32) -> u32 {
    ((code + 1) >> 1) * W::WORLDS as u32 + world as u32
}

/// An entry has one of these bits unless it is in one of the first `rows`, which are a power of two.
#[inline(always)]
pub(super) fn beyond_rows<W: Width>(rows: u32) -> u32 {
    !(rows * W::WORLDS as u32 - 1)
}

/// Scratch space for [`Self::of`].
pub(super) struct Entries(Numbers, [u32; BATCH_WORLDS + LANES]);

impl Entries {
    pub(super) const NONE: Self = Self(Numbers::ZERO, [0; BATCH_WORLDS + LANES]);

    /// The entries of the worlds in which `code` names a component, from the number `first` on,
    /// which is 0 or 1.
    #[inline(always)]
    pub(super) fn of<W: Width>(&mut self, cpu: Cpu, code: &[W], first: u32) -> &[u32] {
        let (Self(all, wanted), mut length) = (self, 0);
        all.read(code, entry_of::<W>);
        for &entries in all.rows::<W>() {
            let is_wanted = cpu.have_any(entries, beyond_rows::<W>(first + 1));
            length += cpu.pack(is_wanted, entries, &mut wanted[length..]);
        }
        &wanted[..length]
    }
}

/// The worlds in which `code` names a component.
#[inline(always)]
pub(super) fn members<W: Width>(code: &[W]) -> W {
    code.first().copied().unwrap_or(W::NONE)
}

/// The planes of the component's number.
#[inline(always)]
pub(super) fn digits<W>(code: &[W]) -> &[W] {
    code.get(1..).unwrap_or_default()
}

/// The worlds in which the component of `code` is a large one, and not the first.
#[inline(always)]
pub(super) fn beyond_first<W: Width>(code: &[W]) -> W {
    let mut worlds = W::NONE;
    for &digit in digits(code) {
        worlds |= digit;
    }
    worlds
}
