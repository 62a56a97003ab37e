//! Labels that were read as typed, but probably are not what the user meant.

use std::hash::{BuildHasher, Hasher};

use foldhash::HashSet;
use foldhash::fast::FixedState;
use rayon::slice::ParallelSliceMut;
use unicode_normalization::UnicodeNormalization;

use super::error::quoted;
use manyworlds_common::graph::{BuildReport, Edge, LabelledGraph, Labels, Node};
use manyworlds_common::parallel;

const PLACEHOLDERS: [&str; 10] =
    ["-", "\\N", "NA", "N/A", "#N/A", "NaN", "nan", "null", "NULL", "None"];

/// A first row that was read as an edge, and could also have been a header.
pub(super) struct PossibleHeader {
    pub(super) ends: [String; 2],
    /// An edge with the value 0 leaves only its nodes.
    pub(super) is_dropped: bool,
}

/// Warnings.
pub(super) fn about_labels(
    labelled: &LabelledGraph,
    first_row: Option<PossibleHeader>,
) -> impl Iterator<Item = String> {
    let labels = &labelled.labels;
    let header = first_row.and_then(|row| stray_header(labelled, row));
    [placeholder(labels), number_twins(labels), header].into_iter().flatten().chain(twins(labels))
}

fn placeholder(labels: &Labels) -> Option<String> {
    let found = labels.filter_map(|label| PLACEHOLDERS.contains(&label).then_some(label));
    Some(format!(
        "{} was read as the name of one node; if it marks missing values, remove those rows or choose other --columns",
        quoted(found.first()?)
    ))
}

fn number_twins(labels: &Labels) -> Option<String> {
    let whole: HashSet<&str> =
        labels.filter_map(|label| label.strip_suffix(".0")).into_iter().collect();
    Some(format!(
        "{} and the same with `.0` were read as different nodes; if they are one, save the column as whole numbers",
        quoted(labels.filter_map(|label| whole.get(label).copied()).first()?)
    ))
}

/// A header that is read as an edge is a pair of nodes that nothing else touches.
fn stray_header(
    LabelledGraph { graph, labels }: &LabelledGraph,
    PossibleHeader { ends, is_dropped }: PossibleHeader,
) -> Option<String> {
    let is_end = |&(label, _): &(&str, Node)| ends.iter().any(|end| end == label);
    let nodes: Vec<Node> = labels.iter().zip(0..).filter(is_end).map(|(_, node)| node).collect();
    let touches = |edge: &&Edge| nodes.contains(&edge.source) || nodes.contains(&edge.target);
    let own_edges = usize::from(!is_dropped);
    let is_stray = !nodes.is_empty()
        && graph.edges().len() > own_edges
        && graph.edges().iter().filter(touches).count() == own_edges;
    let [a, b] = ends.map(|end| quoted(&end));
    is_stray.then(|| {
        format!("the first row was read as an edge, but {a} and {b} are in no other; if it is a header, add --header")
    })
}

/// Labels that differ only in their letter case, or in how their accents are encoded.
fn twins(labels: &Labels) -> Vec<String> {
    let text = labels.as_bytes();
    let has = |kind: fn(&u8) -> bool| {
        text.chunks(256).any(|chunk| chunk.iter().fold(false, |has, byte| has | kind(byte)))
    };
    if text.is_ascii() && !(has(u8::is_ascii_uppercase) && has(u8::is_ascii_lowercase)) {
        return Vec::new();
    }
    let mut keyed =
        parallel::tabulate(labels.num_nodes(), |node| (folded_hash(labels.get(node)), node));
    parallel::with_rayon(|| keyed.par_sort_unstable());
    let (in_form, in_case): (Vec<_>, Vec<_>) = keyed
        .windows(2)
        .filter(|pair| pair[0].0 == pair[1].0)
        .map(|pair| [labels.get(pair[0].1), labels.get(pair[1].1)])
        .filter(|[a, b]| folded(a) == folded(b))
        .partition(|[a, b]| a.nfkc().eq(b.nfkc()));
    let warning = |(pairs, difference): (Vec<[&str; 2]>, &str)| {
        let [a, b] = pairs.first()?.map(quoted);
        Some(format!(
            "{a} and {b} differ only in {difference}, and were read as different nodes (such pairs: \
             {}); if they are one, spell them alike",
            pairs.len()
        ))
    };
    let kinds = [(in_case, "letter case"), (in_form, "their Unicode form")];
    kinds.into_iter().filter_map(warning).collect()
}

fn folded(label: &str) -> String {
    label.nfkc().flat_map(char::to_lowercase).collect()
}

fn folded_hash(label: &str) -> u64 {
    let hash = |bytes: &[u8]| {
        let mut hasher = FixedState::default().build_hasher();
        bytes.iter().for_each(|byte| hasher.write_u8(byte.to_ascii_lowercase()));
        hasher.finish()
    };
    if label.is_ascii() { hash(label.as_bytes()) } else { hash(folded(label).as_bytes()) }
}

/// What was done with pairs that are listed again, if no rule was given.
pub(super) fn about_repeats(built: &BuildReport, num_edges: usize) -> Option<String> {
    const ADVICE: &str =
        "if they are parallel links that fail on their own, give --duplicates independent";
    // Where half of the pairs are listed both ways, that is how the file writes one edge.
    let lists_both_ways = 2 * (built.mirrored + built.parallel) >= num_edges as u64;
    let parallel = built.parallel + if lists_both_ways { 0 } else { built.mirrored };
    match (built.conflicts, parallel) {
        (0, 0) => None,
        (0, _) => Some(format!(
            "{parallel} pairs are listed more than once, and each became one edge; {ADVICE}"
        )),
        (conflicts, _) => Some(format!(
            "{conflicts} pairs are listed with different probabilities, and got the largest; --duplicates chooses the rule{}",
            if parallel > 0 { format!(": {ADVICE}") } else { String::new() }
        )),
    }
}

/// Nodes stay when their edges are dropped, and then count for nothing in every average.
pub(super) fn about_isolated(built: &BuildReport, labelled: &LabelledGraph) -> Option<String> {
    let graph = Some(&labelled.graph).filter(|_| built.below_minimum > 0)?;
    let mut is_isolated = vec![true; graph.num_nodes()];
    for end in graph.edges().iter().flat_map(|edge| [edge.source, edge.target]) {
        is_isolated[end as usize] = false;
    }
    let first = is_isolated.iter().position(|&is_isolated| is_isolated)?;
    Some(format!(
        "--min-probability leaves {} of the {} nodes isolated, such as {}; they stay, and lower every \
         average, unless --largest-component leaves them out",
        is_isolated.iter().filter(|&&is_isolated| is_isolated).count(),
        graph.num_nodes(),
        quoted(labelled.labels.get(first as Node))
    ))
}
