//! GEXF, the format of Gephi.

use foldhash::HashMap;

use super::document::{Attributes, Declaration, Document, Edge, Naming, Visitor, is_numbered};
use super::{Format, Start};
use crate::read::direction::{Marks, Way};
use crate::read::edges::EdgeSink;
use crate::read::error::{Flaw, MAX_LINE_BYTES, flaw};
use crate::read::lines::Lines;
use crate::read::xml::{self, Step, Tag};

pub(super) const FORMAT: Format = Format {
    names: &["gexf"],
    recognises: |start| xml::root(start.text()).is_some_and(|root| root == "gexf"),
    read,
};

const NAMING: Naming = Naming { attributes: &["label"], is_made_up: |id, _| is_numbered(id) };

fn read(_: &Start, lines: &mut Lines, sink: &mut EdgeSink) -> Result<(), Flaw> {
    let mut document = Document::new("GEXF", NAMING, sink).with_weights_of_one();
    let mut parser = Parser::default();
    xml::walk(lines, &mut |step, line| match step {
        Step::Open(tag) => {
            parser.start(tag, line, &mut document).map(|element| parser.open.push(element))
        }
        Step::Text(text) => {
            if let [.., Element::Declaration { declared, .. }, Element::Default] =
                &mut parser.open[..]
                && declared.default.len() < MAX_LINE_BYTES
            {
                declared.default.push_str(text);
            }
            Ok(())
        }
        Step::Close(_) => match parser.open.pop() {
            Some(Element::Declaration { declared, of_edges: true }) => document.declare(declared),
            Some(Element::Declaration { declared, of_edges: false }) => {
                document.declare_for_nodes(&declared);
                Ok(())
            }
            Some(Element::Node(id, attributes)) => document.node(id, attributes, line),
            Some(Element::Edge(edge)) => document.edge(edge),
            _ => Ok(()),
        },
    })?;
    document.finish()
}

/// An open element.
enum Element {
    Declarations { of_edges: bool },
    Declaration { declared: Declaration, of_edges: bool },
    Default,
    Node(String, Attributes),
    Edge(Edge),
    Other,
}

#[derive(Default)]
struct Parser {
    open: Vec<Element>,
    /// The title of each attribute, by whether it is an edge's, and by its id.
    titles: HashMap<(bool, String), String>,
}

impl Parser {
    fn start(&mut self, tag: &Tag, line: u64, document: &mut Document) -> Result<Element, Flaw> {
        let own = |name: &str| -> Result<Attributes, Flaw> {
            let (mut attributes, value) = (Attributes::default(), tag.attribute(name)?);
            if !value.is_empty() {
                attributes.push(name, &value)?;
            }
            Ok(attributes)
        };
        Ok(match (&mut self.open[..], tag.name()) {
            ([], root) if root != "gexf" => return Err(flaw("this is not GEXF")),
            (_, "graph") => {
                let way = Marks::Kinds.way(tag.attribute("defaultedgetype")?.trim());
                document.set_directed(way == Some(Way::Forward))?;
                Element::Other
            }
            (_, "attributes") => {
                Element::Declarations { of_edges: tag.attribute("class")? == "edge" }
            }
            (&mut [.., Element::Declarations { of_edges }], "attribute") => {
                self.declare(tag, of_edges)?
            }
            (_, "default") => Element::Default,
            (_, "node") => Element::Node(tag.attribute("id")?, own("label")?),
            (_, "edge") => Element::Edge(Edge {
                ends: [tag.attribute("source")?, tag.attribute("target")?],
                way: Marks::Kinds.way(tag.attribute("type")?.trim()),
                usual_way: None,
                attributes: own("weight")?,
                line,
            }),
            ([.., Element::Node(_, attributes), _], "attvalue") => {
                let id = (false, tag.attribute("for")?);
                attributes.push(self.titles.get(&id).unwrap_or(&id.1), &tag.attribute("value")?)?;
                Element::Other
            }
            ([.., Element::Edge(Edge { attributes, .. }), _], "attvalue") => {
                let id = (true, tag.attribute("for")?);
                attributes.push(self.titles.get(&id).unwrap_or(&id.1), &tag.attribute("value")?)?;
                Element::Other
            }
            _ => Element::Other,
        })
    }

    fn declare(&mut self, tag: &Tag, of_edges: bool) -> Result<Element, Flaw> {
        let (id, title) = (tag.attribute("id")?, tag.attribute("title")?);
        // Gephi declares a weight that changes in time under the id `weight`.
        let name = if title.is_empty() || id == "weight" { id.clone() } else { title };
        self.titles.insert((of_edges, id), name.clone());
        let is_numeric =
            matches!(&*tag.attribute("type")?, "double" | "float" | "integer" | "long");
        let declared = Declaration { name, is_numeric, default: String::new() };
        Ok(Element::Declaration { declared, of_edges })
    }
}
