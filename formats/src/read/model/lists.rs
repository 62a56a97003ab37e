//! Some nodes: a list of them, or the centers of a result.

use manyworlds_common::graph::Node;

use super::sheet::Sheet;
use crate::read::error::{Flaw, flaw};

pub(super) fn nodes(sheet: &mut Sheet) -> Result<Vec<Node>, Flaw> {
    let centers = sheet.column_named(&["center", "centre"]);
    let column = centers.unwrap_or_else(|| sheet.node_column());
    let is_one_line = sheet.names.is_empty() && sheet.rows.len() == 1;
    let mut nodes = Vec::new();
    for row in std::mem::take(&mut sheet.rows) {
        let labels = if is_one_line {
            &row.fields[..]
        } else {
            row.fields.get(column..=column).unwrap_or_default()
        };
        // In a result, a node may have no center.
        for label in labels.iter().filter(|label| !label.trim().is_empty()) {
            nodes.extend(sheet.node(label, row.line)?);
        }
    }
    nodes.sort_unstable();
    nodes.dedup();
    if nodes.is_empty() && sheet.is_in_file {
        return Err(flaw("it names no node of the graph"));
    }
    Ok(nodes)
}
