//! Labels that were read as typed, but probably are not what the user meant.

use super::error::quoted;
use crate::graph::{LabelledGraph, Node};
use foldhash::HashSet;

const PLACEHOLDERS: [&str; 9] = ["-", "NA", "N/A", "#N/A", "NaN", "nan", "null", "NULL", "None"];

/// Warnings. `first_row` is an edge that could also have been a header.
pub(super) fn about_labels(
    LabelledGraph { graph, labels }: &LabelledGraph,
    first_row: Option<[String; 2]>,
) -> Vec<String> {
    let mut warnings = Vec::new();
    if let Some(label) =
        labels.filter_map(|label| PLACEHOLDERS.contains(&label).then_some(label)).first()
    {
        warnings.push(format!(
            "{} was read as the name of one node; if it marks missing values, remove those rows or choose other --columns",
            quoted(label)
        ));
    }

    let whole: HashSet<&str> =
        labels.filter_map(|label| label.strip_suffix(".0")).into_iter().collect();
    if let Some(label) = labels.filter_map(|label| whole.get(label).copied()).first() {
        warnings.push(format!("{} and the same with `.0` were read as different nodes; if they are one, save the column as whole numbers", quoted(label)));
    }

    // A header that is read as an edge is a pair of nodes that nothing else touches.
    if let Some(ends) = first_row.filter(|_| graph.edges().len() > 1) {
        let nodes: Vec<Node> = labels
            .iter()
            .zip(0..)
            .filter(|(label, _)| ends.iter().any(|end| end == label))
            .map(|(_, node)| node)
            .collect();
        if graph
            .edges()
            .iter()
            .filter(|edge| nodes.contains(&edge.source) || nodes.contains(&edge.target))
            .count()
            == 1
        {
            let [a, b] = ends.map(|end| quoted(&end));
            warnings.push(format!("the first row was read as an edge, but {a} and {b} are in no other; if it is a header, add --header"));
        }
    }
    warnings
}
