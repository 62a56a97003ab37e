//! Reads a clustering to be scored: our TSV, or one cluster per line as MCL writes it.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Result;
use foldhash::HashMap;
use manyworlds_common::graph::{Labels, NO_NODE, Node};

use crate::failure::usage;
use crate::run::score::Cluster;

pub fn read_clusters(path: &Path, labels: &Labels) -> Result<Vec<Cluster>> {
    let text = std::fs::read_to_string(path)
        .map_err(|cause| usage(format!("{}: {cause}", path.display())))?;
    Ok(parse(&text, labels).map_err(|cause| usage(format!("{}{cause}", path.display())))?)
}

fn parse(text: &str, labels: &Labels) -> Result<Vec<Cluster>, String> {
    let mut reader = Reader {
        nodes: labels.iter().zip(0..).collect(),
        is_listed: vec![false; labels.iter().len()],
        by_center: BTreeMap::new(),
        clusters: Vec::new(),
    };
    let mut lines = text.lines().zip(1..).filter(|(line, _)| !line.trim().is_empty()).peekable();
    let is_table =
        lines.next_if(|(line, _)| line.split('\t').take(2).eq(["node", "center"])).is_some();
    for (line, number) in lines {
        let added = if is_table { reader.add_row(line) } else { reader.add_cluster(line) };
        added.map_err(|cause| format!(", line {number}: {cause}"))?;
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
    fn add_row(&mut self, line: &str) -> Result<(), String> {
        let (node, rest) = line
            .split_once('\t')
            .ok_or("expected a node and its center, with a tab between them")?;
        let node = self.member(node)?;
        let center = match rest.split('\t').next() {
            None | Some("") => NO_NODE,
            Some(center) => self.node(center)?,
        };
        self.by_center.entry(center).or_default().push(node);
        Ok(())
    }

    /// MCL separates with tabs, which leaves room for spaces in labels. Others use spaces.
    fn add_cluster(&mut self, line: &str) -> Result<(), String> {
        let separator =
            if line.contains('\t') || self.nodes.contains_key(line) { '\t' } else { ' ' };
        let labels = line.split(separator).filter(|label| !label.is_empty());
        let members = labels.map(|label| self.member(label)).collect::<Result<_, _>>()?;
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
