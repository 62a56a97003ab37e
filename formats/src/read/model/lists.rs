//! Some nodes: a list of them, or the centers of a result.

use manyworlds_common::graph::Node;

use super::sheet::Sheet;
use crate::read::error::{Flaw, flaw};

const MARKS: [[&str; 2]; 5] = [["1", "0"], ["yes", "no"], ["true", "false"], ["y", "n"], ["x", ""]];

/// If it `lists_clusters`, each line starts with a center.
pub(super) fn nodes(sheet: &mut Sheet, lists_clusters: bool) -> Result<Vec<Node>, Flaw> {
    let centers = sheet.column_named(&["center", "centre"]);
    let column = centers.unwrap_or_else(|| sheet.node_column());
    let is_one_line = sheet.names.is_empty() && sheet.rows.len() == 1 && !lists_clusters;
    let marks = (0..sheet.width()).find(|&other| other != column && marks_some(sheet, other));
    if let Some(marks) = marks.filter(|_| centers.is_none() && !lists_clusters) {
        let name = sheet.names.get(marks).cloned().unwrap_or_else(|| (marks + 1).to_string());
        sheet.note("every listed node counts, so columns that mark only some were ignored", &name);
    }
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

fn marks_some(sheet: &Sheet, column: usize) -> bool {
    let cells = || sheet.rows.iter().map(|row| row.field(column).trim());
    MARKS.iter().any(|pair| {
        cells().all(|cell| pair.iter().any(|mark| cell.eq_ignore_ascii_case(mark)))
            && pair.iter().all(|mark| cells().any(|cell| cell.eq_ignore_ascii_case(mark)))
    })
}
