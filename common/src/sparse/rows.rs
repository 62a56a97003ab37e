//! A list of lists in one flat array.

/// Rows of any length, with fewer than 2³² items in all.
#[derive(Clone, Debug, PartialEq)]
pub struct Rows<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T> Default for Rows<T> {
    fn default() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }
}

impl<T: Copy + Default> Rows<T> {
    /// Sorts `(row, item)` cells into rows, and keeps their order within each.
    #[inline]
    pub fn from_cells(num_rows: usize, cells: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        // Slot `row + 1` serves as the row's cursor, and ends up as the start of the next row.
        let mut starts = vec![0u32; num_rows + 2];
        cells.clone().for_each(|(row, _)| starts[row as usize + 2] += 1);
        let mut total = 0;
        for start in &mut starts {
            total += *start as usize;
            *start = total as u32;
        }
        let mut items = vec![T::default(); narrow(total) as usize];
        cells.for_each(|(row, item)| {
            let cursor = &mut starts[row as usize + 1];
            items[*cursor as usize] = item;
            *cursor += 1;
        });
        starts.pop();
        Self { starts, items }
    }
}

impl<T> Rows<T> {
    /// No rows yet, and room for these many.
    pub fn with_capacity(num_rows: usize, num_items: usize) -> Self {
        let mut starts = Vec::with_capacity(num_rows + 1);
        starts.push(0);
        Self { starts, items: Vec::with_capacity(num_items) }
    }

    /// Cuts `items` into rows of these lengths.
    pub fn from_lengths(lengths: &[u32], items: Vec<T>) -> Self {
        let mut rows = Self::with_capacity(lengths.len(), 0);
        let mut total = 0;
        for &length in lengths {
            total += length as usize;
            rows.starts.push(narrow(total));
        }
        Self { items, ..rows }
    }

    /// Adds an item to the row that [`Self::push_row`] ends next.
    #[inline]
    pub fn push(&mut self, item: T) {
        self.items.push(item);
    }

    /// Adds a row at the end.
    #[inline]
    pub fn push_row(&mut self, items: impl IntoIterator<Item = T>) {
        self.items.extend(items);
        self.starts.push(narrow(self.items.len()));
    }

    /// Gives back the room that was not needed.
    pub fn shrink_to_fit(&mut self) {
        self.items.shrink_to_fit();
    }

    /// The number of rows.
    pub fn num_rows(&self) -> usize {
        self.starts.len() - 1
    }

    /// The memory that the rows take.
    pub fn num_bytes(&self) -> usize {
        size_of_val(self.starts.as_slice()) + size_of_val(self.items.as_slice())
    }

    /// The items of one row.
    #[inline(always)]
    pub fn row(&self, row: u32) -> &[T] {
        &self.items[self.starts[row as usize] as usize..self.starts[row as usize + 1] as usize]
    }

    /// The items of all rows, end to end.
    pub fn items(&self) -> &[T] {
        &self.items
    }

    /// Forgets where the rows start.
    pub fn into_items(self) -> Vec<T> {
        self.items
    }

    /// Every `(row, item)` cell, row by row.
    pub fn cells(&self) -> impl Iterator<Item = (u32, &T)> + Clone {
        (0..self.num_rows() as u32)
            .flat_map(|row| self.row(row).iter().map(move |item| (row, item)))
    }
}

/// The limit on edges keeps adjacency lists short enough, and strips do so for pairs.
#[inline]
fn narrow(num_items: usize) -> u32 {
    u32::try_from(num_items).expect("rows hold fewer than 2³² items")
}
