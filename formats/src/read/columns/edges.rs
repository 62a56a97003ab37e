//! Makes edges of a table's batches, on all cores.

use std::ops::ControlFlow;

use arrow_array::ArrayRef;
use manyworlds_common::parallel;

use super::cells::{Texts, find_unfit_id, is_readable, numbers};
use super::rows::Columns;
use crate::read::ReadOptions;
use crate::read::edges::EdgeSink;
use crate::read::error::{Flaw, flaw, quoted};
use crate::read::formats::{Given, Named, SAMPLE_ROWS};
use crate::read::values::Piece;

/// The rows that each thread reads before their labels are looked up, unless a group has more.
const ROWS_PER_THREAD: u64 = 1 << 20;

/// The pieces whose labels are looked up at once, which takes twice their memory.
const PIECES_AT_ONCE: usize = 128;

/// A row's number, from 1, stands for its line.
pub(in crate::read) fn read_edges(table: &dyn Columns, sink: &mut EdgeSink) -> Result<(), Flaw> {
    Plan::detect(table, None, sink.options)?.read(table, sink)
}

/// Which columns make the edges, and how.
pub(super) struct Plan {
    pub(super) named: Named,
    pub(super) columns: Vec<usize>,
}

impl Plan {
    /// From the table's `first_rows`, if the caller has them.
    pub(super) fn detect(
        table: &dyn Columns,
        first_rows: Option<Vec<Vec<String>>>,
        options: &ReadOptions,
    ) -> Result<Self, Flaw> {
        if table.groups().iter().all(|&size| size == 0) {
            return Err(flaw("the graph is empty"));
        }
        let names = table.names();
        let rows = first_rows
            .map_or_else(|| sample(table, &Named::telling_columns(&names, options)), Ok)?;
        let named = Named::detect(&names, rows, options)?;
        let columns = named.columns();
        let mut used = columns.iter().map(|&column| &table.columns()[column]);
        if let Some((name, kind)) = used.find(|(_, kind)| !is_readable(kind)) {
            return Err(flaw(format!(
                "the column {} is of the type {}, and holds neither texts nor numbers; choose others with --columns",
                quoted(name),
                quoted(&kind.to_string())
            )));
        }
        Ok(Self { named, columns })
    }

    pub(super) fn read(&self, table: &dyn Columns, sink: &mut EdgeSink) -> Result<(), Flaw> {
        self.named.describe(sink);
        let (mut wave, mut num_rows, mut wave_start) = (Vec::new(), 0, 0);
        let groups = table.groups();
        for (group, &size) in groups.iter().enumerate() {
            wave.push((group, num_rows));
            num_rows += size;
            let threads = parallel::num_threads();
            let is_full =
                wave.len() >= threads && num_rows - wave_start >= ROWS_PER_THREAD * threads as u64;
            if is_full || group + 1 == groups.len() {
                wave_start = num_rows;
                self.read_wave(table, std::mem::take(&mut wave), sink)?;
            }
        }
        Ok(())
    }

    /// Each of `groups` comes with the rows before it. One thread decodes it, and all share the rest.
    fn read_wave(
        &self,
        table: &dyn Columns,
        groups: Vec<(usize, u64)>,
        sink: &mut EdgeSink,
    ) -> Result<(), Flaw> {
        let stop = &sink.options.stop;
        let decode = |(group, mut num_before): (usize, u64)| {
            let mut batches = Vec::new();
            table.read(group, &self.columns, &mut |num_rows, arrays| {
                batches.push((arrays.to_vec(), (num_rows, num_before)));
                num_before += num_rows as u64;
                stop.check().map(ControlFlow::Continue).map_err(flaw)
            })?;
            Ok::<_, Flaw>(batches)
        };
        let decoded: Result<Vec<_>, _> =
            parallel::map(groups.into_iter(), decode).into_iter().collect();
        let mut batches = decoded?.into_iter().flatten().peekable();
        while batches.peek().is_some() {
            stop.check().map_err(flaw)?;
            let some = Vec::from_iter(batches.by_ref().take(PIECES_AT_ONCE));
            let pieces = parallel::map(some.into_iter(), |(arrays, rows)| {
                let mut piece = sink.new_piece();
                self.add(&arrays, rows, &mut piece).map(|()| piece)
            });
            sink.extend(pieces.into_iter().collect::<Result<_, _>>()?)?;
        }
        Ok(())
    }

    fn add(
        &self,
        arrays: &[ArrayRef],
        (num_rows, num_before): (usize, u64),
        piece: &mut Piece,
    ) -> Result<(), Flaw> {
        let (layout, mut values) = (&self.named.layout, None);
        let mut texts = Vec::new();
        for (&column, array) in self.columns.iter().zip(arrays) {
            if self.named.ends().contains(&column)
                && let Some((row, cause)) = find_unfit_id(array)
            {
                return Err(flaw(cause).at(num_before + row as u64 + 1));
            }
            match Some(array)
                .filter(|_| self.named.values() == Some(column))
                .and_then(|array| numbers(array))
            {
                None => texts.push((column, Texts::of(array))),
                found => values = found,
            }
        }
        let first = self.named.first_row();
        for (row, line) in (0..num_rows).zip(num_before + 1..).filter(|&(_, line)| line >= first) {
            let cell = |column| cell_in(&texts, column, row);
            let value = values.as_ref().map_or_else(
                || Given::Text(layout.value_in(cell)),
                |values| Given::Number(values[row]),
            );
            // A file's blank rows are skipped too.
            if self.named.ends().iter().all(|&end| cell(end).is_empty()) && value.is_missing() {
                continue;
            }
            let added =
                layout.ends_in(cell).and_then(|ends| layout.add((ends, value), cell, line, piece));
            added.map_err(|flaw| flaw.at(line))?;
        }
        Ok(())
    }
}

/// `texts` are those of a few columns.
#[inline(always)]
pub(super) fn cell_in(texts: &[(usize, Texts)], column: usize, row: usize) -> &str {
    texts.iter().find(|own| own.0 == column).map_or("", |own| own.1.get(row))
}

fn sample(table: &dyn Columns, columns: &[usize]) -> Result<Vec<Vec<String>>, Flaw> {
    let mut rows = Vec::new();
    table.for_each_row(columns, &mut |cells| {
        rows.push(cells.iter().map(|&cell| cell.to_owned()).collect());
        Ok(if rows.len() < SAMPLE_ROWS {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        })
    })?;
    Ok(rows)
}
