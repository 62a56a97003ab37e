//! A row for each node, built on all cores.

use super::{Rows, Strip, Strips};
use crate::parallel;

/// Each strip has [`Rows`] of its own, so no step ever copies the whole.
#[derive(Clone, Debug, PartialEq)]
pub struct StripedRows<T> {
    strips: Strips,
    parts: Vec<Rows<T>>,
}

impl<T: Copy + Default + Send + Sync> StripedRows<T> {
    /// An empty row for each node.
    pub fn empty(strips: Strips) -> Self {
        Self::build(strips, |strip| Rows::from_cells(strip.nodes.len(), std::iter::empty()))
    }

    /// `rows_of` must give one row for each node of its strip.
    pub fn build(strips: Strips, rows_of: impl Fn(Strip) -> Rows<T> + Send + Sync) -> Self {
        Self::from_strips(strips, parallel::map(strips.iter(), rows_of))
    }

    /// Joins the rows of each strip.
    pub fn from_strips(strips: Strips, parts: Vec<Rows<T>>) -> Self {
        debug_assert!(
            strips.iter().map(|strip| strip.nodes.len()).eq(parts.iter().map(Rows::num_rows))
        );
        Self { strips, parts }
    }

    /// Sorts the cells from [`Strips::bucket`] into rows, and keeps their order within each.
    /// `place` gives a cell's node and item.
    pub fn gather<C: Sync>(
        strips: Strips,
        buckets: Vec<Rows<C>>,
        place: impl Fn(&C) -> (u32, T) + Send + Sync,
    ) -> Self {
        Self::build(strips, |Strip { index, nodes }| {
            let cells = buckets.iter().flat_map(|bucket| bucket.row(index as u32)).map(&place);
            Rows::from_cells(nodes.len(), cells.map(|(node, item)| (node - nodes.start, item)))
        })
    }
}

impl<T> StripedRows<T> {
    /// How the rows are divided.
    pub fn strips(&self) -> Strips {
        self.strips
    }

    /// The items of one row.
    #[inline(always)]
    pub fn row(&self, node: u32) -> &[T] {
        let (strip, place) = self.strips.locate(node);
        self.parts[strip].row(place)
    }

    /// Every `(node, item)` cell of one strip, row by row.
    pub fn cells_in(&self, strip: &Strip) -> impl Iterator<Item = (u32, &T)> + Clone + use<'_, T> {
        let first = strip.nodes.start;
        self.parts[strip.index].cells().map(move |(row, item)| (first + row, item))
    }

    /// The rows of each strip, whose number must stay the same.
    pub(crate) fn strips_mut(&mut self) -> &mut [Rows<T>] {
        &mut self.parts
    }

    /// The rows of each strip.
    pub fn into_strips(self) -> Vec<Rows<T>> {
        self.parts
    }

    /// The number of items in all rows.
    pub fn num_items(&self) -> usize {
        self.parts.iter().map(|rows| rows.items().len()).sum()
    }

    /// The memory that the rows take.
    pub fn num_bytes(&self) -> usize {
        self.parts.iter().map(Rows::num_bytes).sum()
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn gathered_rows_are_those_of_a_stable_sort() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        for num_nodes in [1, 256, 257, 1000, 70_000] {
            let strips = Strips::new(num_nodes as usize);
            let mut cells: Vec<(u32, u32)> =
                (0..30_000).map(|item| (rng.random_range(0..num_nodes), item)).collect();
            let bucket = |part: &[(u32, u32)]| strips.bucket(part.iter().copied(), |cell| cell.0);
            let rows =
                StripedRows::gather(strips, cells.chunks(7000).map(bucket).collect(), |&cell| cell);
            cells.sort_by_key(|cell| cell.0);
            let by_row = (0..num_nodes)
                .flat_map(|node| rows.row(node).iter().map(move |&item| (node, item)));
            assert!(by_row.eq(cells));
        }
    }
}
