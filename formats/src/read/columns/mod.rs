//! Tables that come in columns: Parquet, and Arrow in memory. They go by the rules of a table of
//! text, but only the columns that make the edges are read, and numbers are never spelled.

mod cells;
mod damage;
mod edges;
mod memory;
mod pandas;
mod parquet;
mod rows;

pub(super) use edges::read_edges;
pub use memory::{ArrowTable, NamedColumns, find_columns, graph_of_table};
pub(super) use parquet::{Parquet, SIGNATURE_BYTES, Store, is_parquet};
pub(super) use rows::Columns;
