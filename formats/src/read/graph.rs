//! Takes a graph from a path to the reader of its kind.

use std::io::Read;
use std::path::Path;

use manyworlds_common::parallel::lock;

use super::columns::{self, Parquet, SIGNATURE_BYTES, Store, is_parquet};
use super::container::{self, Content};
use super::edges::EdgeSink;
use super::error::{Flaw, flaw};
use super::folder::{self, Joined, Parts, Starts};
use super::input::{Input, Stoppable, open, peek};
use super::lines::Lines;
use super::text::Text;
use super::{ReadOptions, formats, names, prepared};
use crate::loaded::LoadedGraph;
use crate::prepared::SIGNATURE;

pub(super) fn read(path: &Path, options: &ReadOptions) -> Result<LoadedGraph, Flaw> {
    let is_named = path != Path::new("-");
    if is_named && path.is_dir() {
        return of_folder(path, options);
    }
    let input = Box::new(Stoppable(open(path)?, &options.stop));
    parse(input, Some(path).filter(|path| is_named && path.is_file()), options)
}

/// `file` has the same bytes as `input`, and can be read in any order.
pub(super) fn parse(
    input: Input,
    file: Option<&Path>,
    options: &ReadOptions,
) -> Result<LoadedGraph, Flaw> {
    container::open(input, options.sheet.as_deref(), &|mut content| {
        let start;
        (start, content.input) = peek(content.input, SIGNATURE_BYTES)?;
        if start.starts_with(SIGNATURE) {
            return prepared::read(content.input, options);
        }
        if !is_parquet(&start) {
            return of_text(content, options);
        }
        let store = match file.filter(|_| content.packing.is_none()) {
            Some(path) => Store::File(path.to_owned()),
            None => {
                let mut bytes = Vec::new();
                content.input.read_to_end(&mut bytes)?;
                Store::Memory(bytes.into())
            }
        };
        let mut loaded = of_parquet(&Parquet::open(vec![(String::new(), store)])?, options)?;
        loaded.report.compression = content.packing.map(str::to_owned);
        Ok(loaded)
    })
}

fn of_folder(path: &Path, options: &ReadOptions) -> Result<LoadedGraph, Flaw> {
    let (parts, count) = folder::open_parts(path)?;
    let mut loaded = match parts {
        Parts::Parquet(table) => of_parquet(&table, options)?,
        Parts::Text(parts) => {
            let folders = parts.iter().flat_map(|(name, _)| name.rsplit('/').skip(1));
            let keys = Vec::from_iter(folders.filter_map(|folder| Some(folder.split_once('=')?.0)));
            let lack = |key| {
                format!(
                    "`{key}` is only in the names of folders, which are columns for Parquet, but not for text"
                )
            };
            if let Some(key) = keys.iter().find(|key| names::could_name_an_end(key)) {
                return Err(
                    flaw(lack(key)).and("write the table as Parquet, or without partitioning it")
                );
            }
            let starts = Starts::default();
            let input = Box::new(Stoppable(Box::new(Joined::new(&parts, &starts)), &options.stop));
            let loaded = parse(input, None, options);
            let mut loaded = loaded.map_err(|flaw| flaw.among_parts(&lock(&starts), "line"))?;
            loaded.report.warnings.extend(keys.first().map(lack));
            loaded
        }
    };
    loaded.report.format += &format!(" in {count} part{}", if count == 1 { "" } else { "s" });
    Ok(loaded)
}

fn of_parquet(table: &Parquet, options: &ReadOptions) -> Result<LoadedGraph, Flaw> {
    let is_other_format = options.format.is_some_and(|format| format.0 != "table");
    if options.header == Some(false) || options.delimiter.is_some() || is_other_format {
        return Err(flaw(
            "Parquet is a table of edges in named columns; leave out --no-header, --delimiter and --input-format",
        ));
    }
    let mut sink = EdgeSink::new(options);
    (sink.report.format, sink.report.encoding) = ("Parquet".to_owned(), "UTF-8".to_owned());
    sink.place_word = "row";
    columns::read_edges(table, &mut sink)
        .and_then(|()| sink.finish())
        .map_err(|flaw| table.locate(flaw))
}

fn of_text(content: Content, options: &ReadOptions) -> Result<LoadedGraph, Flaw> {
    let Content { input, packing, sheet_margin, warnings, .. } = content;
    let mut options = options.clone();
    if let Some(margin) = sheet_margin {
        // The user counts columns as the sheet shows them.
        for column in &mut options.columns {
            if let Ok(number) = column.parse::<usize>() {
                *column = number.saturating_sub(margin).to_string();
            }
        }
        (options.delimiter, options.encoding) = (Some(b'\t'), None);
    }
    let mut lines = Lines::new(Text::new(input, options.encoding.as_deref())?)?;
    let mut sink = EdgeSink::new(&options);
    (sink.report.compression, sink.report.warnings) = (packing.map(str::to_owned), warnings);

    if let Err(flaw) = formats::read(&mut lines, &mut sink) {
        // No flag mends a damaged archive, so that is the news to give first.
        return Err(packing.and_then(|_| lines.into_text().find_damage()).unwrap_or(flaw));
    }
    lines.into_text().describe(&mut sink.report);
    sink.finish()
}
