//! Results as Parquet.

use std::io::{self, Write};
use std::sync::Arc;

use arrow_array::{ArrayRef, BooleanArray, Float64Array, Int64Array, RecordBatch, StringArray};
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::file::properties::WriterProperties;

use super::listing::{Link, Listing, Membership, Row};
use super::tables::columns;

/// Those of a row group. They bound the memory, and let readers share the work.
const ITEMS_PER_GROUP: usize = 1 << 17;

/// The rows of the other tables. A cell that is empty there is null.
pub fn write_parquet(out: &mut dyn Write, listing: &Listing) -> io::Result<()> {
    write_columns(out, columns(listing), listing.nodes, |nodes| {
        let rows = listing.rows_of(nodes);
        let labels = [
            texts(rows.iter().map(|row| Some(row.node))),
            texts(rows.iter().map(|row| row.center)),
        ];
        let chance = |row: &Row| {
            if let Link::Chance { probability } = row.link { Some(probability) } else { None }
        };
        if !listing.is_cover() {
            return labels.into_iter().chain([numbers(rows.iter().map(chance))]).collect();
        }
        let membership =
            |row: &Row| if let Link::Membership(own) = row.link { Some(own) } else { None };
        let memberships = || rows.iter().map(membership);
        let counts = |count: fn(Membership) -> i64| {
            Arc::new(Int64Array::from_iter(memberships().map(|own| own.map(count)))) as ArrayRef
        };
        let figures = [
            numbers(memberships().map(|own| Some(own?.similarity))),
            counts(|own| own.community.into()),
            counts(|own| own.size as i64),
            numbers(memberships().map(|own| Some(own?.cohesion))),
            Arc::new(BooleanArray::from_iter(memberships().map(|own| Some(own?.is_main)))),
        ];
        labels.into_iter().chain(figures).collect()
    })
}

pub(super) fn texts<'a>(cells: impl Iterator<Item = Option<&'a str>>) -> ArrayRef {
    Arc::new(StringArray::from_iter(cells))
}

pub(super) fn numbers(cells: impl Iterator<Item = Option<f64>>) -> ArrayRef {
    Arc::new(Float64Array::from_iter(cells))
}

/// `arrays` has one for each of `names`, with the rows of some consecutive `items`.
pub(super) fn write_columns<T>(
    out: &mut dyn Write,
    names: &[&str],
    items: &[T],
    arrays: impl Fn(&[T]) -> Vec<ArrayRef>,
) -> io::Result<()> {
    let batch = |items: &[T]| {
        let columns = names.iter().zip(arrays(items)).map(|(name, array)| (name, array, true));
        RecordBatch::try_from_iter_with_nullable(columns).map_err(io::Error::other)
    };
    let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
    // The writer needs a place that can move between threads, so its bytes are passed on from a buffer.
    let mut writer = ArrowWriter::try_new(Vec::new(), batch(&[])?.schema(), Some(properties))?;
    for items in items.chunks(ITEMS_PER_GROUP) {
        writer.write(&batch(items)?)?;
        writer.flush()?;
        out.write_all(&std::mem::take(writer.inner_mut()))?;
    }
    out.write_all(&writer.into_inner()?)
}
