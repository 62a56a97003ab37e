//! What the formats share that list nodes by id, and edges with attributes.
//!
//! A parser tells a [`Visitor`] what it finds. [`Document`] is the visitor that makes a graph of it.

mod node_names;
mod value_choice;

use node_names::NodeNames;
pub(super) use node_names::{Naming, is_numbered};
use value_choice::ValueChoice;

use crate::read::direction::{Marks, Way};
use crate::read::edges::EdgeSink;
use crate::read::error::{Flaw, MAX_LINE_BYTES, flaw, quoted};

/// The names and values of one node or edge.
#[derive(Default)]
pub(in crate::read) struct Attributes {
    entries: Vec<(String, String)>,
    bytes: usize,
}

impl Attributes {
    pub(super) fn push(&mut self, name: &str, value: &str) -> Result<(), Flaw> {
        self.bytes += name.len() + 1;
        self.entries.push((name.to_owned(), String::new()));
        self.append(value)
    }

    /// Goes on with the latest value.
    pub(super) fn append(&mut self, text: &str) -> Result<(), Flaw> {
        self.bytes += text.len();
        if self.bytes > MAX_LINE_BYTES {
            return Err(Flaw::too_long("a node or an edge"));
        }
        self.entries.last_mut().into_iter().for_each(|(_, value)| value.push_str(text));
        Ok(())
    }

    pub(in crate::read) fn iter(&self) -> impl DoubleEndedIterator<Item = (&str, &str)> {
        self.entries.iter().map(|(name, value)| (name.as_str(), value.trim()))
    }

    pub(in crate::read) fn get(&self, wanted: &str) -> Option<&str> {
        self.iter().rfind(|&(name, _)| name == wanted).map(|(_, value)| value)
    }

    /// Removes an attribute that says what the record is, such as its `id`.
    pub(super) fn take(&mut self, wanted: &str) -> Option<String> {
        let place = self.entries.iter().position(|(name, _)| name == wanted)?;
        Some(self.entries.remove(place).1)
    }
}

#[derive(Default)]
pub(in crate::read) struct Edge {
    pub(super) ends: [String; 2],
    /// `None` leaves it to the edge's attributes, and then to the graph.
    pub(super) way: Option<Way>,
    /// That of its graph, in a format that can nest them.
    pub(super) usual_way: Option<Way>,
    pub(super) attributes: Attributes,
    pub(super) line: u64,
}

/// An attribute that the file announces.
#[derive(Default)]
pub(in crate::read) struct Declaration {
    pub(super) name: String,
    pub(super) is_numeric: bool,
    pub(super) default: String,
}

pub(in crate::read) trait Visitor {
    fn node(&mut self, id: String, attributes: Attributes, line: u64) -> Result<(), Flaw>;

    fn edge(&mut self, _: Edge) -> Result<(), Flaw> {
        Ok(())
    }

    /// For an attribute of edges.
    fn declare(&mut self, _: Declaration) -> Result<(), Flaw> {
        Ok(())
    }

    fn declare_for_nodes(&mut self, _: &Declaration) {}
}

pub(super) struct Document<'a, 'b> {
    sink: &'a mut EdgeSink<'b>,
    nodes: NodeNames<'b>,
    values: ValueChoice,
    is_directed: bool,
    has_edges: bool,
    needs_nodes: bool,
}

impl<'a, 'b> Document<'a, 'b> {
    pub(super) fn new(format: &'static str, naming: Naming, sink: &'a mut EdgeSink<'b>) -> Self {
        sink.report.format = format.to_owned();
        sink.report.columns = vec!["source".to_owned(), "target".to_owned()];
        let nodes = NodeNames::new(naming, sink.options.node_label.as_deref());
        Self {
            sink,
            nodes,
            values: ValueChoice::default(),
            is_directed: true,
            has_edges: false,
            needs_nodes: true,
        }
    }

    /// For a format in which an edge without a `weight` has the weight 1, if others have one.
    pub(super) fn with_weights_of_one(mut self) -> Self {
        self.values.weight_is_one_by_default = true;
        self
    }

    pub(super) fn set_directed(&mut self, is_directed: bool) -> Result<(), Flaw> {
        if self.has_edges && self.sink.options.build.directed && is_directed != self.is_directed {
            return Err(flaw("for --directed, `directed` must come before the edges; move it up"));
        }
        self.is_directed = is_directed;
        Ok(())
    }

    /// For a format in which the list of nodes may be left out.
    pub(super) fn with_optional_nodes(self) -> Self {
        Self { needs_nodes: false, ..self }
    }

    pub(super) fn finish(self) -> Result<(), Flaw> {
        self.finish_with(|_| Ok(()))
    }

    /// `add_nodes` adds those that only a size line lists.
    pub(super) fn finish_with(
        mut self,
        add_nodes: impl FnOnce(&mut EdgeSink) -> Result<(), Flaw>,
    ) -> Result<(), Flaw> {
        self.values.settle(self.sink)?;
        let declared = self.nodes.ids();
        if (self.needs_nodes || !declared.is_empty())
            && let Some((label, count)) =
                self.sink.find_labels(|label| !declared.contains(label))?
        {
            self.sink.report.warnings.push(format!(
                "edges end at nodes that the file does not declare, and that were added ({count}, such \
                 as {}); if that is a misspelling, mend it",
                quoted(&label)
            ));
        }
        add_nodes(self.sink)?;
        self.nodes.settle(self.sink)
    }
}

impl Visitor for Document<'_, '_> {
    fn node(&mut self, id: String, attributes: Attributes, _: u64) -> Result<(), Flaw> {
        self.sink.node(&id)?;
        let carried = attributes.iter().filter(|(name, _)| !self.nodes.may_name_nodes(name));
        self.sink.node_attributes.add(&id, carried);
        self.nodes.add(id, &attributes);
        Ok(())
    }

    fn edge(&mut self, mut edge: Edge) -> Result<(), Flaw> {
        self.has_edges = true;
        if self.sink.options.build.directed {
            let marked =
                || edge.attributes.iter().find_map(|(name, cell)| Marks::named(name)?.way(cell));
            let usual = edge.usual_way.unwrap_or(Way::directed_if(self.is_directed));
            edge.way = Some(edge.way.or_else(marked).unwrap_or(usual));
        }
        self.values.add(edge, self.sink)
    }

    fn declare(&mut self, declaration: Declaration) -> Result<(), Flaw> {
        self.values.declare(declaration)
    }

    fn declare_for_nodes(&mut self, Declaration { name, default, .. }: &Declaration) {
        if !self.nodes.may_name_nodes(name) {
            self.sink.node_attributes.declare_default(name, default);
        }
    }
}
