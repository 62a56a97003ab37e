//! Reads other names for a graph's nodes, such as the gene names in STRING's `protein.info`.

use foldhash::HashMap;

use super::error::{Flaw, flaw, quoted};
use super::lines::Lines;
use super::text::Text;
use manyworlds_common::graph::{Labels, Node, check_label};

/// A name for each node of a graph.
#[derive(Debug)]
pub struct Aliases {
    /// They all differ. A node without a name keeps its label.
    pub names: Labels,
    /// What did not go by the table.
    pub warnings: Vec<String>,
}

pub(super) fn read(bytes: &[u8], labels: &Labels) -> Result<Aliases, Flaw> {
    let mut lines = Lines::new(Text::new(Box::new(bytes), None)?)?;
    while lines.refill()? {}
    let nodes: HashMap<&str, Node> = labels.iter().zip(0..).collect();
    let mut best = Vec::new();
    for delimiter in [b'\t', b',', b';', b' '] {
        let pairs = pairs(lines.unread(), delimiter, &nodes);
        if pairs.len() > best.len() {
            best = pairs;
        }
    }
    if best.is_empty() {
        let example = quoted(labels.get(0));
        return Err(flaw(format!(
            "no row starts with a node of the graph, such as {example}, and goes on with a name"
        )));
    }
    let mut names = vec![None; nodes.len()];
    for (node, name, line) in best {
        check_label(&name).map_err(|cause| flaw(cause).at(line))?;
        names[node as usize].get_or_insert(name);
    }
    Ok(told_apart(&names, labels))
}

/// Each row's node, its name and its line.
fn pairs(text: &str, delimiter: u8, nodes: &HashMap<&str, Node>) -> Vec<(Node, String, u64)> {
    let mut reader = csv::ReaderBuilder::new();
    // Between tabs, STRING's annotations open quotes that they never close.
    reader.delimiter(delimiter).quoting(delimiter != b'\t').flexible(true).has_headers(false);
    let pair = |record: csv::StringRecord| {
        let field = |place| record.get(place).map(|field: &str| field.trim().trim_matches('"'));
        let (node, name) = (nodes.get(field(0)?)?, field(1).filter(|name| !name.is_empty())?);
        Some((*node, name.to_owned(), record.position().map_or(0, csv::Position::line)))
    };
    reader.from_reader(text.as_bytes()).into_records().flatten().filter_map(pair).collect()
}

/// Nodes that would share a name get their labels after it.
fn told_apart(names: &[Option<String>], labels: &Labels) -> Aliases {
    let wanted = || {
        names
            .iter()
            .zip(labels.iter())
            .map(|(name, label)| (name.as_deref().unwrap_or(label), label))
    };
    let mut uses: HashMap<String, usize> = HashMap::default();
    wanted().for_each(|(name, _)| *uses.entry(name.to_owned()).or_default() += 1);
    let (mut distinct, mut shared) = (Vec::new(), Vec::new());
    for (name, label) in wanted() {
        let mut own = name.to_owned();
        if uses[name] > 1 && name != label {
            shared.push(name);
            while uses.contains_key(&own) {
                own = format!("{own}|{label}");
            }
            uses.insert(own.clone(), 1);
        }
        distinct.push(own);
    }
    let unnamed: Vec<&str> = names
        .iter()
        .zip(labels.iter())
        .filter(|(name, _)| name.is_none())
        .map(|(_, label)| label)
        .collect();
    let warning = |(examples, what): (Vec<&str>, &str)| {
        Some(format!("{what} ({}, such as {})", examples.len(), quoted(examples.first()?)))
    };
    let warnings = [
        (unnamed, "nodes without a name keep their labels"),
        (shared, "nodes that share a name are written as name|label"),
    ];
    Aliases {
        names: distinct.iter().map(String::as_str).collect(),
        warnings: warnings.into_iter().filter_map(warning).collect(),
    }
}
