//! Finds a node by what another file calls it.

use foldhash::HashMap;
use manyworlds_common::graph::{Labels, Node};

/// The graph's nodes, by what a file may call them.
pub(super) struct Nodes<'a> {
    by_label: HashMap<&'a str, Node>,
    count: usize,
}

impl<'a> Nodes<'a> {
    pub(super) fn by_name(labels: &'a Labels) -> Self {
        Self { by_label: labels.iter().zip(0..).collect(), count: labels.num_nodes() }
    }

    pub(super) fn by_id(&self, ids: &'a [(String, String)]) -> Self {
        let node = |(id, name): &'a (String, String)| Some((id.as_str(), self.find(name)?));
        Self { by_label: ids.iter().filter_map(node).collect(), count: self.count }
    }

    /// A label may have blanks or single quotes around it, or the apostrophe before it that keeps
    /// it text in a spreadsheet.
    pub(super) fn find(&self, label: &str) -> Option<Node> {
        let find = |label: &str| self.by_label.get(label).copied();
        find(label).or_else(|| find(label.trim())).or_else(|| {
            let rest = label.trim().strip_prefix('\'')?;
            find(rest).or_else(|| find(rest.strip_suffix('\'')?))
        })
    }

    pub(super) fn count(&self) -> usize {
        self.count
    }

    pub(super) fn has(&self, label: &str) -> bool {
        self.find(label).is_some()
    }
}
