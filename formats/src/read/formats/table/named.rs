//! The layout of a table that comes in named columns, and not as text.

use super::header::Header;
use super::layout::{Direction, Layout, Prefixes};
use super::sample::Sample;
use super::value::Value;
use super::{describe_columns, mitab};
use crate::read::ReadOptions;
use crate::read::direction::Marks;
use crate::read::edges::EdgeSink;
use crate::read::error::Flaw;

/// A layout, and the first rows that have shown it.
pub(in crate::read) struct Named {
    pub(in crate::read) layout: Layout,
    sample: Sample,
}

impl Named {
    /// The columns whose first cells can matter. It spares reading the others where names say enough.
    pub(in crate::read) fn telling_columns(names: &[String], options: &ReadOptions) -> Vec<usize> {
        let by_names =
            Self::detect(names, Vec::new(), options).ok().filter(|_| !options.complement);
        let used = by_names.map(|named| named.columns());
        let is_telling = |column: &usize| {
            used.as_ref().is_none_or(|used| used.contains(column))
                || (options.build.directed && Marks::named(&names[*column]).is_some())
                || mitab::is_negative(&names[*column])
        };
        (0..names.len()).filter(is_telling).collect()
    }

    /// `rows` are the first, with a cell for each of `names`.
    pub(in crate::read) fn detect(
        names: &[String],
        rows: Vec<Vec<String>>,
        options: &ReadOptions,
    ) -> Result<Self, Flaw> {
        let sample = Sample::of_cells(names, rows);
        let header = Header { line: 0, cells: names.to_vec(), names: names.to_vec() };
        Ok(Self { layout: Layout::under(Some(header), &sample, false, options)?, sample })
    }

    /// Those that make the edges, in ascending order.
    pub(in crate::read) fn columns(&self) -> Vec<usize> {
        let Layout { ends, value, direction, prefixes, mitab, .. } = &self.layout;
        let mut columns = Vec::from_iter(ends.iter().copied().chain(mitab.flatten()));
        if let Value::Column(column) | Value::Tagged(column, _) = value {
            columns.push(*column);
        }
        if let Direction::InColumn(column, _) = direction {
            columns.push(*column);
        }
        if let Prefixes::DataSets(sets) = prefixes {
            columns.extend(sets);
        }
        columns.sort_unstable();
        columns.dedup();
        columns
    }

    /// The same column twice if it holds `A (pp) B`.
    pub(in crate::read) fn ends(&self) -> [usize; 2] {
        self.layout.ends
    }

    /// The column whose cells are the values, as they stand.
    pub(in crate::read) fn values(&self) -> Option<usize> {
        if let Value::Column(column) = self.layout.value { Some(column) } else { None }
    }

    /// The first row that is an edge, from 1.
    pub(in crate::read) fn first_row(&self) -> u64 {
        1 + u64::from(self.sample.units.is_some())
    }

    pub(in crate::read) fn describe(&self, sink: &mut EdgeSink) {
        describe_columns(&self.sample, &self.layout, sink);
    }
}
