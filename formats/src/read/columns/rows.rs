//! What a table in columns offers, and its rows as text.

use std::ops::ControlFlow;

use arrow_array::ArrayRef;
use arrow_schema::DataType;

use super::cells::{Texts, is_readable};
use crate::read::error::Flaw;

/// About as many as a piece of text has.
pub(super) const BATCH_ROWS: usize = 1 << 14;

/// Whether to read on.
type Flow = Result<ControlFlow<()>, Flaw>;

/// Gets the number of some rows, and an array for each column that was asked for.
pub(super) type Visit<'a> = dyn FnMut(usize, &[ArrayRef]) -> Flow + 'a;

/// Its rows come in groups, which can be read side by side.
pub(in crate::read) trait Columns: Sync {
    /// The name and the type of each.
    fn columns(&self) -> &[(String, DataType)];

    /// The rows of each group.
    fn groups(&self) -> Vec<u64>;

    /// Goes through a `group`, by batches of up to [`BATCH_ROWS`].
    fn read(&self, group: usize, columns: &[usize], visit: &mut Visit) -> Result<(), Flaw>;

    fn names(&self) -> Vec<String> {
        self.columns().iter().map(|(name, _)| name.trim().to_owned()).collect()
    }

    /// Gives `take` one row after another, until it breaks off. A row has a cell for each column,
    /// which is empty unless that is among the `wanted`, and holds texts or numbers.
    fn for_each_row(
        &self,
        wanted: &[usize],
        take: &mut dyn FnMut(&[&str]) -> Flow,
    ) -> Result<(), Flaw> {
        let wanted = Vec::from_iter(
            wanted.iter().copied().filter(|&column| is_readable(&self.columns()[column].1)),
        );
        let mut flow = ControlFlow::Continue(());
        for (group, _) in self.groups().into_iter().enumerate().filter(|&(_, size)| size > 0) {
            self.read(group, &wanted, &mut |num_rows, arrays| {
                let texts = Vec::from_iter(arrays.iter().map(|array| Texts::of(array)));
                let mut cells = vec![""; self.columns().len()];
                for row in 0..num_rows {
                    wanted
                        .iter()
                        .zip(&texts)
                        .for_each(|(&column, texts)| cells[column] = texts.get(row));
                    flow = take(&cells)?;
                    if flow.is_break() {
                        break;
                    }
                }
                Ok(flow)
            })?;
            if flow.is_break() {
                break;
            }
        }
        Ok(())
    }
}
