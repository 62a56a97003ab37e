//! Reads edge lists of `u v p` lines.

use std::io::{BufRead, BufReader};
use std::path::Path;

use crate::graph::{BuildOptions, BuildReport, GraphBuilder, LabelledGraph};

/// Why a file cannot be read as a graph.
#[derive(Debug, thiserror::Error)]
#[error("{file}{}: {cause}", line.map(|line| format!(", line {line}")).unwrap_or_default())]
pub struct ReadError {
    file: String,
    line: Option<u64>,
    cause: String,
}

/// Reads the edge list at `path`.
pub fn read_graph(
    path: &Path,
    options: &BuildOptions,
) -> Result<(LabelledGraph, BuildReport), ReadError> {
    let error = |line, cause| ReadError { file: path.display().to_string(), line, cause };
    let file = std::fs::File::open(path).map_err(|cause| error(None, cause.to_string()))?;
    let mut builder = GraphBuilder::default();
    for (text, line) in BufReader::new(file).lines().zip(1..) {
        let added = text.map_err(Into::into).and_then(|text| add_line(&mut builder, &text));
        added.map_err(|cause| error(Some(line), cause.to_string()))?;
    }
    builder.build(options).map_err(|cause| error(None, cause.to_string()))
}

fn add_line(builder: &mut GraphBuilder, text: &str) -> Result<(), Box<dyn std::error::Error>> {
    match text.split_ascii_whitespace().collect::<Vec<_>>()[..] {
        [] => Ok(()),
        [first, ..] if first.starts_with('#') => Ok(()),
        [source, target, value] => {
            let probability =
                value.parse().map_err(|_| format!("`{value}` is not a probability"))?;
            let (source, target) = (builder.node(source)?, builder.node(target)?);
            Ok(builder.edge(source, target, probability)?)
        }
        ref fields => {
            Err(format!("expected `node node probability`, found {} fields", fields.len()).into())
        }
    }
}
