//! Tables of figures for nodes or edges, in four formats.

use std::io::{self, Write};

use manyworlds_common::graph::{Labels, Node};

use super::in_order::write_in_order;
use super::parquet::{numbers, texts, write_columns};
use super::tables::{as_text, between_tabs, mark_encoding};

/// How such a table is written.
#[derive(Clone, Copy, PartialEq)]
pub enum Layout {
    /// With tabs.
    Tsv,
    /// For spreadsheets.
    Csv,
    /// A list of objects.
    Json,
    /// In columns.
    Parquet,
}

/// Writes a row for each of `items`: some nodes, and then some figures. `names` are of all those.
pub fn write<T: Sync, const NODES: usize, const FIGURES: usize>(
    out: &mut dyn Write,
    (layout, labels): (Layout, &Labels),
    names: &[&str],
    items: &[T],
    row: impl Fn(&T) -> ([Node; NODES], [f64; FIGURES]) + Sync,
) -> io::Result<()> {
    let gap = if layout == Layout::Tsv { "\t" } else { "," };
    match layout {
        Layout::Parquet => {
            return write_columns(out, names, items, |items| {
                let rows = Vec::from_iter(items.iter().map(&row));
                let nodes =
                    (0..NODES).map(|at| texts(rows.iter().map(|row| Some(labels.get(row.0[at])))));
                nodes
                    .chain((0..FIGURES).map(|at| numbers(rows.iter().map(|row| Some(row.1[at])))))
                    .collect()
            });
        }
        Layout::Json => out.write_all(b"[")?,
        Layout::Csv => {
            mark_encoding(out, labels).and_then(|()| writeln!(out, "{}", names.join(gap)))?
        }
        Layout::Tsv => writeln!(out, "{}", names.join(gap))?,
    }
    write_in_order(out, items, |text, first, items| {
        for (item, place) in items.iter().zip(first..) {
            let (nodes, figures) = row(item);
            let labels = nodes.into_iter().map(|node| match (layout, labels.get(node)) {
                (Layout::Tsv, label) => between_tabs(label).into_owned(),
                (Layout::Csv, label) => as_text(label),
                (_, label) => serde_json::Value::from(label).to_string(),
            });
            let cells = labels.chain(figures.map(|figure| format!("{figure:?}")));
            if layout == Layout::Json {
                let fields: Vec<_> = names
                    .iter()
                    .zip(cells)
                    .map(|(name, cell)| format!("\"{name}\": {cell}"))
                    .collect();
                write!(text, "{}\n  {{{}}}", if place > 0 { "," } else { "" }, fields.join(", "))?;
            } else {
                writeln!(text, "{}", cells.collect::<Vec<_>>().join(gap))?;
            }
        }
        Ok(())
    })?;
    out.write_all(if layout == Layout::Json { b"\n]\n" } else { b"" })
}
