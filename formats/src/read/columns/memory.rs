//! A table of edges that the caller has in memory.

use std::ops::ControlFlow;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{DataType, Schema};
use foldhash::HashMap;
use manyworlds_common::graph::Labels;
use manyworlds_common::parallel;

use super::cells::Texts;
use super::edges::{Plan, cell_in};
use super::pandas::{self, Index};
use super::rows::{BATCH_ROWS, Columns, Visit};
use crate::loaded::LoadedGraph;
use crate::read::ReadOptions;
use crate::read::edges::EdgeSink;
use crate::read::error::{Flaw, ReadError, quoted};
use crate::read::formats::Named;

/// Arrow's arrays, which are shared and not copied.
#[derive(Clone, Debug)]
pub struct ArrowTable {
    columns: Vec<(String, DataType)>,
    /// The number of rows in each, and its columns.
    batches: Vec<(usize, Vec<ArrayRef>)>,
    /// The first rows as text, from a caller that fills only the [`NamedColumns`] of the batches.
    pub first_rows: Option<Vec<Vec<String>>>,
}

/// The places of the columns that make a table's edges.
pub struct NamedColumns {
    /// The same twice if it holds `A (pp) B`.
    pub ends: [usize; 2],
    /// With those.
    pub all: Vec<usize>,
}

impl ArrowTable {
    /// `batches` must have this `schema`.
    pub fn new(schema: &Schema, batches: &[RecordBatch]) -> Self {
        let num_rows = batches.iter().map(|batch| batch.num_rows() as u64).sum();
        let index = Index::of(schema.metadata().get(pandas::KEY), num_rows);
        let stored = Vec::from_iter(
            schema.fields().iter().map(|field| (field.name().clone(), field.data_type().clone())),
        );
        let columns = index.arrange(stored.iter().cloned());
        // Columns may share a name, and then keep their order.
        let mut places: HashMap<&str, Vec<usize>> = HashMap::default();
        stored
            .iter()
            .enumerate()
            .rev()
            .for_each(|(place, own)| places.entry(&own.0).or_default().push(place));
        let places = Vec::from_iter(columns.iter().map(|own| places.get_mut(&*own.0)?.pop()));

        let (mut slices, mut num_before) = (Vec::new(), 0);
        for batch in batches {
            for first in (0..batch.num_rows()).step_by(BATCH_ROWS) {
                let length = BATCH_ROWS.min(batch.num_rows() - first);
                let rows = num_before..num_before + length as u64;
                let array = |(place, (name, _)): (&Option<usize>, &(String, _))| match place {
                    Some(place) => Some(batch.column(*place).slice(first, length)),
                    None => index.count(name, rows.clone()),
                };
                slices.push((length, places.iter().zip(&columns).filter_map(array).collect()));
                num_before = rows.end;
            }
        }
        Self { columns, batches: slices, first_rows: None }
    }

    /// Whether the cells of a column are numbers.
    fn is_numeric(&self, column: usize) -> bool {
        match &self.columns[column].1 {
            DataType::Dictionary(_, values) => values.is_numeric(),
            kind => kind.is_numeric(),
        }
    }
}

impl Columns for ArrowTable {
    fn columns(&self) -> &[(String, DataType)] {
        &self.columns
    }

    fn groups(&self) -> Vec<u64> {
        self.batches.iter().map(|batch| batch.0 as u64).collect()
    }

    fn read(&self, group: usize, columns: &[usize], visit: &mut Visit) -> Result<(), Flaw> {
        let (num_rows, batch) = &self.batches[group];
        let arrays = Vec::from_iter(columns.iter().map(|&column| batch[column].clone()));
        visit(*num_rows, &arrays).map(drop)
    }
}

/// In a table with these `names` and `first_rows`.
pub fn find_columns(
    names: &[String],
    first_rows: Vec<Vec<String>>,
    options: &ReadOptions,
) -> Result<NamedColumns, ReadError> {
    let names = Vec::from_iter(names.iter().map(|name| name.trim().to_owned()));
    let named = Named::detect(&names, first_rows, options);
    let named = named.map_err(|flaw| flaw.at_place(|_| "the table".to_owned()))?;
    Ok(NamedColumns { ends: named.ends(), all: named.columns() })
}

/// The graph that a file of this table would give; its labels as they first come, down the sources and
/// then the targets; and whether those were numbers.
pub fn graph_of_table(
    table: &ArrowTable,
    options: &ReadOptions,
) -> Result<(LoadedGraph, Labels, bool), ReadError> {
    let plan = Plan::detect(table, table.first_rows.clone(), options);
    let plan = plan.map_err(|flaw| flaw.at_place(|_| "the table".to_owned()))?;
    let mut sink = EdgeSink::new(options);
    (sink.report.format, sink.report.encoding) = ("edges in memory".to_owned(), "UTF-8".to_owned());
    sink.place_word = "edge";
    let built = plan.read(table, &mut sink).and_then(|()| sink.finish());
    let loaded = built.map_err(|flaw| flaw.at_place(|row| describe(table, &plan, row)))?;
    let given = as_they_come(table, &plan, &loaded.labelled.labels);
    Ok((loaded, given, plan.named.ends().iter().all(|&end| table.is_numeric(end))))
}

fn describe(table: &ArrowTable, plan: &Plan, row: Option<u64>) -> String {
    let (mut words, mut number) = (None, 0);
    let found = table.for_each_row(&plan.columns, &mut |cells| {
        number += 1;
        if row.is_some_and(|row| number < row) {
            return Ok(ControlFlow::Continue(()));
        }
        let ends = plan
            .named
            .layout
            .ends_in(|column| cells[column])
            .ok()
            .filter(|ends| !ends.contains(&""));
        words = row.map(|row| match ends.map(|ends| ends.map(quoted)) {
            Some([source, target]) => format!("the edge from {source} to {target}"),
            None => format!("the table, row {row}"),
        });
        Ok(ControlFlow::Break(()))
    });
    found.ok().and(words).unwrap_or_else(|| "the table".to_owned())
}

fn as_they_come(table: &ArrowTable, plan: &Plan, labels: &Labels) -> Labels {
    let nodes: HashMap<&str, usize> = labels.iter().zip(0..).collect();
    // For each node: whether it is only a target, and then the batch and the row.
    let firsts = Vec::from_iter((0..labels.num_nodes()).map(|_| AtomicU64::new(u64::MAX)));
    let layout = &plan.named.layout;
    parallel::for_each(table.batches.iter().enumerate(), |(number, (num_rows, batch))| {
        let columns = plan.columns.iter().filter(|&&column| plan.named.values() != Some(column));
        let texts = Vec::from_iter(columns.map(|&column| (column, Texts::of(&batch[column]))));
        for row in 0..*num_rows {
            let cell = |column| cell_in(&texts, column, row);
            let Ok(ends) = layout.ends_in(cell) else { continue };
            layout.with_labels(ends, cell, |labels| {
                for (label, end) in labels.into_iter().zip(0u64..) {
                    let place = end << 62 | (number * BATCH_ROWS + row) as u64;
                    let first = nodes.get(label).map(|&node| &firsts[node]);
                    if let Some(first) = first.filter(|first| place < first.load(Relaxed)) {
                        first.fetch_min(place, Relaxed);
                    }
                }
            });
        }
    });
    let mut order = Vec::from_iter(firsts.into_iter().map(AtomicU64::into_inner).zip(0..));
    order.sort_unstable();
    order.into_iter().map(|(_, node)| labels.get(node)).collect()
}
