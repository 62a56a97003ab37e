//! Reads a clustering to be scored: our TSV, or one cluster per line as MCL writes it.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Result;
use csv::StringRecord;
use foldhash::HashMap;
use manyworlds_common::graph::{Labels, NO_NODE, Node};
use manyworlds_common::read::read_text;

use crate::failure::usage;
use crate::run::score::Cluster;

pub fn read_clusters(path: &Path, labels: &Labels) -> Result<Vec<Cluster>> {
    Ok(parse(&read_text(path)?, labels)
        .map_err(|cause| usage(format!("{}{cause}", path.display())))?)
}

fn parse(text: &str, labels: &Labels) -> Result<Vec<Cluster>, String> {
    let mut reader = Reader {
        nodes: labels.iter().zip(0..).collect(),
        is_listed: vec![false; labels.iter().len()],
        by_center: BTreeMap::new(),
        clusters: Vec::new(),
    };
    let mut lines = csv::ReaderBuilder::new()
        .delimiter(b'\t')
        .flexible(true)
        .has_headers(false)
        .from_reader(text.as_bytes());
    // The text is valid UTF-8 and rows may have any length, so reading cannot fail.
    let mut records = lines
        .records()
        .flatten()
        .filter(|record| record.iter().any(|field| !field.trim().is_empty()))
        .peekable();
    let is_table = records.next_if(|record| record.iter().take(2).eq(["node", "center"])).is_some();
    for record in records {
        let added = if is_table { reader.add_row(&record) } else { reader.add_cluster(&record) };
        added.map_err(|cause| {
            format!(", line {}: {cause}", record.position().map_or(0, csv::Position::line))
        })?;
    }
    reader.by_center.remove(&NO_NODE);
    for (center, members) in reader.by_center {
        if !members.contains(&center) {
            return Err(format!(
                ": `{}` is a center, but is not listed as its own",
                labels.get(center)
            ));
        }
        reader.clusters.push(Cluster { center: Some(center), members });
    }
    if reader.clusters.is_empty() {
        Err(": it holds no cluster".to_owned())
    } else {
        Ok(reader.clusters)
    }
}

struct Reader<'a> {
    nodes: HashMap<&'a str, Node>,
    is_listed: Vec<bool>,
    by_center: BTreeMap<Node, Vec<Node>>,
    clusters: Vec<Cluster>,
}

impl Reader<'_> {
    fn add_row(&mut self, record: &StringRecord) -> Result<(), String> {
        let center =
            match record.get(1).ok_or("expected a node and its center, with a tab between them")? {
                "" => NO_NODE,
                center => self.node(center)?,
            };
        let node = self.member(&record[0])?;
        self.by_center.entry(center).or_default().push(node);
        Ok(())
    }

    /// MCL separates with tabs, which leaves room for spaces in labels. Others use spaces.
    fn add_cluster(&mut self, record: &StringRecord) -> Result<(), String> {
        let uses_spaces = record.len() == 1 && !self.nodes.contains_key(&record[0]);
        let labels: Vec<&str> =
            if uses_spaces { record[0].split(' ').collect() } else { record.iter().collect() };
        let members = labels
            .into_iter()
            .filter(|label| !label.is_empty())
            .map(|label| self.member(label))
            .collect::<Result<_, _>>()?;
        self.clusters.push(Cluster { center: None, members });
        Ok(())
    }

    fn member(&mut self, label: &str) -> Result<Node, String> {
        let node = self.node(label)?;
        let is_repeat = std::mem::replace(&mut self.is_listed[node as usize], true);
        if is_repeat { Err(format!("`{label}` is listed twice")) } else { Ok(node) }
    }

    fn node(&self, label: &str) -> Result<Node, String> {
        self.nodes
            .get(label)
            .copied()
            .ok_or_else(|| format!("`{label:.80}` is not a node of the graph"))
    }
}
