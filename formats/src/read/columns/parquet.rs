//! Parquet: one file, or the parts of one table.

use std::fs::File;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use arrow_array::{ArrayRef, RecordBatch, StringArray};
use arrow_schema::DataType;
use bytes::Bytes;
use manyworlds_common::parallel;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReader,
    ParquetRecordBatchReaderBuilder,
};
use parquet::file::reader::ChunkReader;
use percent_encoding::percent_decode_str;

use super::damage::{damaged, guarded};
use super::pandas::{self, Index};
use super::rows::{BATCH_ROWS, Columns, Visit};
use crate::read::container::{MAX_RATIO, is_within_allowance};
use crate::read::error::{Flaw, flaw, quoted};

/// What a row counts at least, against the limit on expansion: about its line of text.
const ROW_BYTES: usize = 16;

/// What [`is_parquet`] looks at.
pub(in crate::read) const SIGNATURE_BYTES: u64 = 5;

/// A label can start with the signature too, but not with the byte after it.
pub(in crate::read) fn is_parquet(start: &[u8]) -> bool {
    matches!(start, [b'P', b'A', b'R', b'1', ..=8 | 0x0e..0x20, ..])
}

/// Where a file's bytes are. Its columns are found from its end, so a stream must be in memory.
pub(in crate::read) enum Store {
    File(PathBuf),
    Memory(Bytes),
}

pub(in crate::read) struct Parquet {
    parts: Vec<Part>,
    columns: Vec<(String, DataType)>,
    /// The part of each group, and its place there.
    groups: Vec<(usize, usize)>,
    /// Those of the files, and those that have been unpacked.
    bytes: (u64, AtomicU64),
}

struct Part {
    /// Its path within the folder.
    name: String,
    store: Store,
    metadata: ArrowReaderMetadata,
    index: Index,
    /// Hive's folders, such as `year=2024`, stand for columns that the files leave out.
    constants: Vec<(String, String)>,
}

impl Parquet {
    /// From the name and the bytes of each part. A file that stands alone has no name.
    pub(in crate::read) fn open(parts: Vec<(String, Store)>) -> Result<Self, Flaw> {
        let open = |(name, store): (String, Store)| {
            Part::open(&name, store).map_err(|flaw| flaw.in_part(&name))
        };
        let opened: Result<Vec<_>, _> =
            parallel::map(parts.into_iter(), open).into_iter().collect();
        let (parts, sizes): (Vec<Part>, Vec<u64>) = opened?.into_iter().unzip();
        let mut groups = Vec::new();
        for (place, part) in parts.iter().enumerate() {
            groups
                .extend((0..part.metadata.metadata().num_row_groups()).map(|group| (place, group)));
        }
        // An empty part may not know the types.
        let first = parts.iter().find(|part| part.num_rows() > 0).or(parts.first());
        let columns = first.map(Part::columns).unwrap_or_default();
        Ok(Self { parts, columns, groups, bytes: (sizes.iter().sum(), AtomicU64::new(0)) })
    }

    /// Those of its files.
    pub(in crate::read) fn num_bytes(&self) -> u64 {
        self.bytes.0
    }

    /// Says in which part and row a flaw is, whose line counts the rows of all.
    pub(in crate::read) fn locate(&self, flaw: Flaw) -> Flaw {
        let mut num_rows = 0;
        let start = |part: &Part| {
            num_rows += part.num_rows();
            (num_rows - part.num_rows(), part.name.clone())
        };
        flaw.among_parts(&Vec::from_iter(self.parts.iter().map(start)), "row")
    }

    fn count_unpacked(&self, batch: &RecordBatch) -> Result<(), Flaw> {
        let size = batch.get_array_memory_size().max(ROW_BYTES * batch.num_rows()) as u64;
        if is_within_allowance(self.bytes.1.fetch_add(size, Relaxed) + size, self.bytes.0) {
            return Ok(());
        }
        Err(flaw(format!(
            "the Parquet data expands more than the limit of {MAX_RATIO} times; if that is right, write it without compression"
        )))
    }

    fn read_part(
        &self,
        part: &Part,
        group: usize,
        columns: &[usize],
        visit: &mut Visit,
    ) -> Result<(), Flaw> {
        let names = Vec::from_iter(columns.iter().map(|&column| &self.columns[column].0));
        let first: u64 = (0..group).map(|earlier| part.size_of(earlier)).sum();
        let mut rows_left = first..first + part.size_of(group);
        if rows_left.is_empty() {
            return Ok(());
        }
        let mut reader = part.reader(group, &names)?;
        while let Some(batch) = guarded(|| reader.next().transpose())? {
            self.count_unpacked(&batch)?;
            let rows = rows_left.start..rows_left.start + batch.num_rows() as u64;
            if rows.end > rows_left.end {
                return Err(damaged("it has too many rows"));
            }
            rows_left.start = rows.end;
            let arrays: Result<Vec<_>, _> =
                names.iter().map(|name| part.column_of(&batch, name, rows.clone())).collect();
            if visit(batch.num_rows(), &arrays?)?.is_break() {
                return Ok(());
            }
        }
        if rows_left.is_empty() { Ok(()) } else { Err(damaged("it lacks rows")) }
    }
}

impl Columns for Parquet {
    fn columns(&self) -> &[(String, DataType)] {
        &self.columns
    }

    fn groups(&self) -> Vec<u64> {
        self.groups.iter().map(|&(part, group)| self.parts[part].size_of(group)).collect()
    }

    fn read(&self, group: usize, columns: &[usize], visit: &mut Visit) -> Result<(), Flaw> {
        let (part, group) = (&self.parts[self.groups[group].0], self.groups[group].1);
        self.read_part(part, group, columns, visit).map_err(|flaw| flaw.in_part(&part.name))
    }
}

impl Part {
    /// With its size in bytes.
    fn open(name: &str, store: Store) -> Result<(Self, u64), Flaw> {
        fn load(bytes: &impl ChunkReader) -> Result<(ArrowReaderMetadata, u64), Flaw> {
            // Parquet's own types say all that matters, in fewer forms than the writer's do.
            let options = ArrowReaderOptions::new().with_skip_arrow_metadata(true);
            Ok((guarded(|| ArrowReaderMetadata::load(bytes, options))?, bytes.len()))
        }
        let (metadata, size) = match &store {
            Store::File(path) => load(&File::open(path)?)?,
            Store::Memory(bytes) => load(bytes)?,
        };
        let sizes = metadata
            .metadata()
            .row_groups()
            .iter()
            .map(|group| u32::try_from(group.num_rows()).ok());
        let num_rows: Option<i64> = sizes.map(|size| size.map(i64::from)).sum();
        if num_rows != Some(metadata.metadata().file_metadata().num_rows()) {
            return Err(damaged("its counts of rows disagree"));
        }
        let decoded = |text| {
            percent_decode_str(text).decode_utf8_lossy().replace("__HIVE_DEFAULT_PARTITION__", "")
        };
        let constants = name.rsplit('/').skip(1).filter_map(|folder| folder.split_once('='));
        let constants = constants.map(|(key, value)| (decoded(key), decoded(value))).collect();
        let pairs = metadata.metadata().file_metadata().key_value_metadata();
        let description = pairs.into_iter().flatten().find(|pair| pair.key == pandas::KEY);
        let index = Index::of(
            description.and_then(|pair| pair.value.as_ref()),
            num_rows.unwrap_or(0) as u64,
        );
        Ok((Self { name: name.to_owned(), store, metadata, index, constants }, size))
    }

    fn num_rows(&self) -> u64 {
        self.metadata.metadata().file_metadata().num_rows() as u64
    }

    fn size_of(&self, group: usize) -> u64 {
        self.metadata.metadata().row_group(group).num_rows() as u64
    }

    fn columns(&self) -> Vec<(String, DataType)> {
        let schema = self.metadata.schema();
        let stored =
            schema.fields().iter().map(|field| (field.name().clone(), field.data_type().clone()));
        let left_out = self.constants.iter().filter(|(name, _)| schema.index_of(name).is_err());
        self.index.arrange(stored.chain(left_out.map(|(name, _)| (name.clone(), DataType::Utf8))))
    }

    /// Of those columns with these `names` that the file holds.
    fn reader(&self, group: usize, names: &[&String]) -> Result<ParquetRecordBatchReader, Flaw> {
        fn build(
            bytes: impl ChunkReader + 'static,
            part: &Part,
            group: usize,
            mask: ProjectionMask,
        ) -> Result<ParquetRecordBatchReader, Flaw> {
            let builder =
                ParquetRecordBatchReaderBuilder::new_with_metadata(bytes, part.metadata.clone());
            guarded(|| {
                builder
                    .with_row_groups(vec![group])
                    .with_projection(mask)
                    .with_batch_size(BATCH_ROWS)
                    .build()
            })
        }
        let places = names.iter().filter_map(|name| self.metadata.schema().index_of(name).ok());
        let mask = ProjectionMask::roots(self.metadata.parquet_schema(), places);
        match &self.store {
            // Clones of one file would share their position.
            Store::File(path) => build(File::open(path)?, self, group, mask),
            Store::Memory(bytes) => build(bytes.clone(), self, group, mask),
        }
    }

    fn column_of(
        &self,
        batch: &RecordBatch,
        name: &str,
        rows: Range<u64>,
    ) -> Result<ArrayRef, Flaw> {
        let constant = || {
            let (_, value) = self.constants.iter().find(|(own, _)| own == name)?;
            Some(Arc::new(StringArray::new_repeated(value, batch.num_rows())) as ArrayRef)
        };
        let array = batch
            .column_by_name(name)
            .cloned()
            .or_else(constant)
            .or_else(|| self.index.count(name, rows));
        array.ok_or_else(|| {
            flaw(format!("it lacks the column {}, which other parts have", quoted(name)))
        })
    }
}
