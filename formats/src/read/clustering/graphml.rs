//! GraphML whose nodes have a center or a cluster, read as a table of its nodes.

use super::MAX_COLUMNS;
use super::listing::Listing;
use super::table;
use crate::read::error::Flaw;
use crate::read::formats::{Attributes, Visitor, graphml};
use crate::read::lines::Lines;
use crate::read::nodes::Nodes;
use crate::read::record::Record;

struct NodeTable {
    names: Vec<String>,
    rows: Vec<Record>,
}

pub(super) fn list(lines: &mut Lines, nodes: &Nodes) -> Result<Listing, Flaw> {
    let mut table = NodeTable { names: vec!["node".to_owned()], rows: Vec::new() };
    graphml::parse(lines, &mut table)?;
    table.rows.iter_mut().for_each(|row| row.fields.resize(table.names.len(), String::new()));
    table::with_header(&table.names, &table.rows.iter().collect::<Vec<_>>(), nodes)
}

impl Visitor for NodeTable {
    fn node(&mut self, id: String, attributes: Attributes, line: u64) -> Result<(), Flaw> {
        for (name, _) in attributes.iter() {
            if self.names.len() < MAX_COLUMNS && !self.names.iter().any(|known| known == name) {
                self.names.push(name.to_owned());
            }
        }
        let value = |name: &String| attributes.get(name).unwrap_or_default().to_owned();
        let fields = [id].into_iter().chain(self.names[1..].iter().map(value)).collect();
        self.rows.push(Record { line, fields });
        Ok(())
    }
}
