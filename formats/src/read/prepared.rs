//! Holds the reading flags against a prepared graph, whose reading is over.

use super::ReadOptions;
use super::error::{Flaw, flaw};
use super::input::Input;
use crate::loaded::LoadedGraph;

pub(super) fn read(input: Input, options: &ReadOptions) -> Result<LoadedGraph, Flaw> {
    if let Some(flag) = changing_flag(options) {
        return Err(flaw(format!(
            "{flag} cannot change a prepared graph; leave it out, or convert the source again with it"
        )));
    }
    let loaded = crate::prepared::read(input).map_err(flaw)?;
    if options.build.directed && !loaded.labelled.graph.is_directed() {
        return Err(flaw(
            "this prepared graph is undirected; convert the source again with --directed",
        ));
    }
    Ok(loaded)
}

/// The first flag that says how to read a source.
fn changing_flag(options: &ReadOptions) -> Option<&'static str> {
    // No `..`, so that the compiler asks about each new option.
    let ReadOptions {
        format,
        columns,
        value_name,
        node_label,
        scale,
        complement,
        probability,
        drop_negative,
        delimiter,
        header,
        no_comments,
        encoding,
        build,
        // It picks the file in an archive.
        sheet: _,
        // It is also for the clustering that `score` reads.
        skip_invalid: _,
        stop: _,
    } = options;
    let flags = [
        (format.is_some(), "--input-format"),
        (!columns.is_empty(), "--columns"),
        (value_name.is_some(), "--weight"),
        (node_label.is_some(), "--node-label"),
        (scale.is_some(), "--scale"),
        (*complement, "--complement"),
        (build.weighted_cascade, "--weighted-cascade"),
        (probability.is_some(), "--probability"),
        (*drop_negative || build.min_probability > 0.0, "--min-probability"),
        (delimiter.is_some(), "--delimiter"),
        (*header == Some(true), "--header"),
        (*header == Some(false), "--no-header"),
        (*no_comments, "--no-comments"),
        (encoding.is_some(), "--encoding"),
        (build.duplicates.is_some(), "--duplicates"),
        (build.largest_component, "--largest-component"),
    ];
    flags.into_iter().find_map(|(is_given, flag)| is_given.then_some(flag))
}
