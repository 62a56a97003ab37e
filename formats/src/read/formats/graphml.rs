//! GraphML.

use foldhash::HashMap;

use super::document::{Attributes, Declaration, Document, Edge, Naming, Visitor, is_numbered};
use super::{Format, Start};
use crate::read::direction::{Marks, Way};
use crate::read::edges::EdgeSink;
use crate::read::error::{Flaw, MAX_LINE_BYTES, flaw};
use crate::read::lines::Lines;
use crate::read::xml::{self, Step, Tag};

pub(super) const FORMAT: Format = Format {
    names: &["graphml"],
    recognises: |start| xml::root(start.text()).is_some_and(|root| root != "gexf"),
    read,
};

const MAX_KEYS: usize = 100_000;

/// Plain numbers are the user's own in NetworkX's files, and Cytoscape's where it left its marks.
const NAMING: Naming = Naming {
    attributes: &["name", "shared name", "label", "id", "_nx_name"],
    is_made_up: |id, attributes| {
        let is_from_cytoscape = || {
            attributes
                .get("SUID")
                .map_or(attributes.get("shared name").is_some(), |suid| suid == id)
        };
        is_numbered(id) && (id.starts_with('n') || is_from_cytoscape())
    },
};

fn read(_: &Start, lines: &mut Lines, sink: &mut EdgeSink) -> Result<(), Flaw> {
    let mut document = Document::new("GraphML", NAMING, sink);
    parse(lines, &mut document)?;
    document.finish()?;
    if !sink.report.ids.is_empty() {
        sink.report.format = "GraphML, with the nodes' names for their ids".to_owned();
    }
    Ok(())
}

pub(in crate::read) fn parse(lines: &mut Lines, visitor: &mut dyn Visitor) -> Result<(), Flaw> {
    let mut parser = Parser::default();
    xml::walk(lines, &mut |step, line| match step {
        Step::Open(tag) => parser.start(tag, line).map(|element| parser.open.push(element)),
        Step::Text(text) => parser.add_text(text),
        Step::Close(_) => parser.end(line, visitor),
    })
}

/// An open element.
enum Element {
    Root,
    Key {
        declaration: Declaration,
        of_nodes: bool,
        of_edges: bool,
    },
    Default,
    Graph {
        is_directed: bool,
    },
    Node(String, Attributes),
    Edge(Edge),
    /// The latest attribute of the innermost node or edge.
    Value,
    Other,
}

#[derive(Default)]
struct Parser {
    open: Vec<Element>,
    /// The name of each key. Cytoscape gives a node's key and an edge's key the same id.
    node_keys: HashMap<String, String>,
    edge_keys: HashMap<String, String>,
    has_graph: bool,
}

impl Parser {
    fn start(&mut self, tag: &Tag, line: u64) -> Result<Element, Flaw> {
        Ok(match (self.open.last_mut(), tag.name()) {
            (None, "graphml") => Element::Root,
            (None, _) => return Err(flaw("this is not GraphML")),
            (Some(Element::Root), "key") => self.add_key(tag)?,
            (Some(Element::Key { .. }), "default") => Element::Default,
            (Some(Element::Root), "graph") if std::mem::replace(&mut self.has_graph, true) => {
                return Err(flaw("the file holds more than one graph; export them one by one"));
            }
            (Some(Element::Root | Element::Node(..)), "graph") => {
                let way = Marks::Kinds.way(tag.attribute("edgedefault")?.trim());
                Element::Graph { is_directed: way != Some(Way::Both) }
            }
            (Some(Element::Graph { .. }), "node") => {
                Element::Node(tag.attribute("id")?, Attributes::default())
            }
            (Some(&mut Element::Graph { is_directed }), "edge") => Element::Edge(Edge {
                ends: [tag.attribute("source")?, tag.attribute("target")?],
                way: Marks::Flags(true).way(tag.attribute("directed")?.trim()),
                usual_way: Some(Way::directed_if(is_directed)),
                attributes: Attributes::default(),
                line,
            }),
            (Some(Element::Graph { .. }), "hyperedge") | (Some(Element::Edge(_)), "graph") => {
                return Err(flaw("hyperedges, and graphs inside edges, cannot be read"));
            }
            (Some(Element::Node(_, attributes)), "data") => {
                start_value(attributes, tag, [&self.node_keys, &self.edge_keys])?
            }
            (Some(Element::Edge(Edge { attributes, .. })), "data") => {
                start_value(attributes, tag, [&self.edge_keys, &self.node_keys])?
            }
            // yEd keeps a node's name deep inside its drawing.
            (_, "NodeLabel") => match self.attributes() {
                Some(attributes) if attributes.get("label").is_none_or(str::is_empty) => {
                    attributes.push("label", "").map(|()| Element::Value)?
                }
                _ => Element::Other,
            },
            _ => Element::Other,
        })
    }

    fn add_key(&mut self, tag: &Tag) -> Result<Element, Flaw> {
        let (id, name) = (tag.attribute("id")?, tag.attribute("attr.name")?);
        if self.node_keys.len() + self.edge_keys.len() == MAX_KEYS {
            return Err(flaw(format!("there are more than the limit of {MAX_KEYS} keys")));
        }
        let name = if name.is_empty() { id.clone() } else { name };
        let owner = tag.attribute("for")?;
        let [of_nodes, of_edges] = ["node", "edge"].map(|own| [own, "all", ""].contains(&&*owner));
        let keys = if of_edges { &mut self.edge_keys } else { &mut self.node_keys };
        keys.insert(id, name.clone());
        let is_numeric =
            matches!(&*tag.attribute("attr.type")?, "double" | "float" | "int" | "long");
        let declaration = Declaration { name, is_numeric, default: String::new() };
        Ok(Element::Key { declaration, of_nodes, of_edges })
    }

    /// Those of the innermost node or edge.
    fn attributes(&mut self) -> Option<&mut Attributes> {
        self.open.iter_mut().rev().find_map(|element| match element {
            Element::Node(_, attributes) | Element::Edge(Edge { attributes, .. }) => {
                Some(attributes)
            }
            _ => None,
        })
    }

    fn add_text(&mut self, text: &str) -> Result<(), Flaw> {
        match &mut self.open[..] {
            [.., Element::Key { declaration: key, .. }, Element::Default]
                if key.default.len() < MAX_LINE_BYTES =>
            {
                key.default.push_str(text);
                Ok(())
            }
            [.., Element::Value] => self.attributes().map_or(Ok(()), |own| own.append(text)),
            _ => Ok(()),
        }
    }

    fn end(&mut self, line: u64, visitor: &mut dyn Visitor) -> Result<(), Flaw> {
        match self.open.pop() {
            Some(Element::Key { declaration, of_nodes, of_edges }) => {
                if of_nodes {
                    visitor.declare_for_nodes(&declaration);
                }
                if of_edges { visitor.declare(declaration) } else { Ok(()) }
            }
            Some(Element::Node(id, attributes)) => visitor.node(id, attributes, line),
            Some(Element::Edge(edge)) => visitor.edge(edge),
            _ => Ok(()),
        }
    }
}

/// Some exporters declare a key for the wrong kind of element, so both kinds are searched.
fn start_value(
    attributes: &mut Attributes,
    tag: &Tag,
    keys: [&HashMap<String, String>; 2],
) -> Result<Element, Flaw> {
    let id = tag.attribute("key")?;
    attributes.push(keys.iter().find_map(|keys| keys.get(&id)).unwrap_or(&id), "")?;
    Ok(Element::Value)
}
