//! A node's label is its `id`. But igraph and yEd number their nodes `n0`, `n1`, … and keep the
//! user's names in an attribute. Those are taken if every node has one of its own.

use foldhash::{HashMap, HashSet};

use crate::read::edges::EdgeSink;
use crate::read::error::Flaw;

#[derive(Default)]
pub(super) struct NodeNames {
    key: Option<String>,
    /// The id and the name of each node before the first edge.
    pending: Vec<(String, String)>,
    /// By id. `None` until the first edge, and empty if the ids are the labels.
    labels: Option<HashMap<String, String>>,
}

impl NodeNames {
    pub(super) fn add_key(&mut self, id: String, name: &str) {
        if name == "name" || (name == "label" && self.key.is_none()) {
            self.key = Some(id);
        }
    }

    pub(super) fn is_name_key(&self, id: &str) -> bool {
        self.key.as_deref() == Some(id)
    }

    pub(super) fn add(&mut self, id: String, sink: &mut EdgeSink) -> Result<(), Flaw> {
        match self.labels {
            None => self.pending.push((id, String::new())),
            Some(_) => drop(sink.builder.node(&id)?),
        }
        Ok(())
    }

    pub(super) fn latest_name(&mut self) -> Option<&mut String> {
        self.pending.last_mut().map(|(_, name)| name)
    }

    /// Decides between ids and names, and adds the nodes so far. Later calls do nothing.
    pub(super) fn settle(&mut self, sink: &mut EdgeSink) -> Result<(), Flaw> {
        if self.labels.is_some() {
            return Ok(());
        }
        let is_made_up =
            |id: &str| id.strip_prefix('n').is_some_and(|number| number.parse::<u64>().is_ok());
        let ids: HashSet<&str> = self.pending.iter().map(|(id, _)| id.as_str()).collect();
        let mut names = HashSet::default();
        let has_own_name = |(id, name): &'_ (String, String)| {
            let name = name.trim();
            is_made_up(id)
                && !name.is_empty()
                && !ids.contains(name)
                && names.insert(name.to_owned())
        };
        let uses_names = !self.pending.is_empty() && self.pending.iter().all(has_own_name);
        if uses_names {
            sink.report.format = "GraphML, with the nodes' names for their ids";
        }
        let labels = self.labels.insert(HashMap::default());
        for (id, name) in self.pending.drain(..) {
            sink.builder.node(if uses_names { name.trim() } else { &id })?;
            labels.extend(uses_names.then(|| (id, name.trim().to_owned())));
        }
        Ok(())
    }

    pub(super) fn label(&self, id: String) -> String {
        self.labels.as_ref().and_then(|labels| labels.get(&id)).cloned().unwrap_or(id)
    }
}
