//! GraphML. An edge's probability is one of its attributes.

mod feed;
mod node_names;

use feed::Feed;
use node_names::NodeNames;
use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

use super::edges::EdgeSink;
use super::error::{Flaw, flaw, quoted};
use super::lines::{Lines, MAX_LINE_BYTES};
use super::{foreign, names};

const MAX_DEPTH: usize = 64;
const MAX_EDGE_ATTRIBUTES: usize = 10_000;

/// Labels such as `<http://example.org/a>` also start with a bracket.
pub(super) fn is_xml(start: &str) -> bool {
    ["<?xml", "<!", "<graphml", "<gexf", "<graph "].iter().any(|opening| start.starts_with(opening))
}

pub(super) fn read(lines: &mut Lines, sink: &mut EdgeSink) -> Result<(), Flaw> {
    sink.report.format = "GraphML";
    sink.report.columns = vec!["source".to_owned(), "target".to_owned()];
    let mut reader = quick_xml::Reader::from_reader(Feed::new(lines));
    reader.config_mut().expand_empty_elements = true;
    let (mut document, mut buffer) = (Document::default(), Vec::new());
    loop {
        buffer.clear();
        let event = reader.read_event_into(&mut buffer);
        let feed = reader.get_mut();
        feed.since_event = 0;
        let is_last = matches!(event, Ok(Event::Eof));
        let handled = match event {
            Ok(event) => document.handle(event, sink),
            Err(cause) => Err(feed.flaw.take().unwrap_or_else(|| malformed(cause))),
        };
        handled.map_err(|flaw| flaw.at(feed.line()))?;
        if is_last {
            return Ok(());
        }
    }
}

fn malformed(cause: impl ToString) -> Flaw {
    flaw(format!("the XML is malformed or truncated: {}", quoted(&cause.to_string())))
}

/// An attribute that edges may have.
#[derive(Default)]
struct Key {
    id: String,
    name: String,
    is_numeric: bool,
    default: String,
}

#[derive(Default)]
struct PendingEdge {
    source: String,
    target: String,
    is_directed: bool,
    value: Option<String>,
}

/// An open element.
#[derive(Clone, Copy, PartialEq)]
enum Element {
    Root,
    EdgeKey,
    EdgeKeyDefault,
    Graph { is_directed: bool },
    Node,
    NodeName,
    Edge,
    Probability,
    Other,
}

#[derive(Default)]
struct Document {
    open: Vec<Element>,
    keys: Vec<Key>,
    /// The place in `keys` of the probability, once the first edge has asked for it.
    chosen_key: Option<usize>,
    chosen_ids: foldhash::HashSet<String>,
    nodes: NodeNames,
    edge: PendingEdge,
    has_graph: bool,
}

impl Document {
    fn handle(&mut self, event: Event, sink: &mut EdgeSink) -> Result<(), Flaw> {
        match event {
            Event::Start(_) if self.open.len() == MAX_DEPTH => {
                return Err(flaw(format!("elements nest deeper than the limit of {MAX_DEPTH}")));
            }
            Event::Start(tag) => {
                let element = self.start(&tag, sink)?;
                self.open.push(element);
            }
            Event::End(_) if self.open.pop() == Some(Element::Edge) => {
                let PendingEdge { source, target, is_directed, value } =
                    std::mem::take(&mut self.edge);
                let default = self.chosen_key.map_or("", |key| &self.keys[key].default);
                let value = value.as_deref().unwrap_or(default).trim();
                if is_directed {
                    sink.piece()?.edge(&source, &target, value)?
                } else {
                    sink.piece()?.undirected_edge(&source, &target, value)?
                }
            }
            Event::Text(text) => self.add_text(&text.xml10_content()),
            Event::CData(text) => self.add_text(&text.xml10_content()),
            // Declared entities are never expanded. In a number, one leaves a mark that fails to parse.
            Event::GeneralRef(entity) => match entity.resolve_char_ref().ok().flatten() {
                Some(letter) => self.add_text(&letter.to_string()),
                None => {
                    self.add_text(quick_xml::escape::resolve_xml_entity(&entity).unwrap_or("&"))
                }
            },
            Event::Eof if !self.open.is_empty() => {
                return Err(malformed("the file ends inside an element"));
            }
            Event::Eof => self.nodes.settle(sink)?,
            _ => {}
        }
        Ok(())
    }

    fn start(&mut self, tag: &BytesStart, sink: &mut EdgeSink) -> Result<Element, Flaw> {
        let attribute = |name: &str| -> Result<String, Flaw> {
            let Some(found) = tag.try_get_attribute(name).map_err(malformed)? else {
                return Ok(String::new());
            };
            Ok(found.normalized_value(XmlVersion::Implicit1_0).map_err(malformed)?.into_owned())
        };
        Ok(match (self.open.last(), tag.local_name().as_ref()) {
            (None, "graphml") => Element::Root,
            (None, "gexf") => return Err(foreign::refusal("GEXF", foreign::EXPORT)),
            (None, "graph") => return Err(foreign::refusal("XGMML", foreign::EXPORT)),
            (None, other) => {
                return Err(foreign::refusal(
                    &format!("XML of the kind {}", quoted(other)),
                    foreign::EXPORT,
                ));
            }
            (Some(Element::Root), "key") if matches!(&*attribute("for")?, "edge" | "all" | "") => {
                if self.keys.len() == MAX_EDGE_ATTRIBUTES {
                    return Err(flaw(format!(
                        "edges have more than the limit of {MAX_EDGE_ATTRIBUTES} attributes"
                    )));
                }
                let (id, name) = (attribute("id")?, attribute("attr.name")?);
                let is_numeric =
                    matches!(&*attribute("attr.type")?, "double" | "float" | "int" | "long");
                self.keys.push(Key {
                    name: if name.is_empty() { id.clone() } else { name },
                    id,
                    is_numeric,
                    ..Key::default()
                });
                Element::EdgeKey
            }
            (Some(Element::EdgeKey), "default") => Element::EdgeKeyDefault,
            (Some(Element::Root), "graph") if std::mem::replace(&mut self.has_graph, true) => {
                return Err(flaw("the file holds more than one graph; export them one by one"));
            }
            (Some(Element::Root | Element::Node), "graph") => {
                Element::Graph { is_directed: attribute("edgedefault")? != "undirected" }
            }
            (Some(Element::Root), "key") => {
                self.nodes.add_key(attribute("id")?, &attribute("attr.name")?);
                Element::Other
            }
            (Some(Element::Graph { .. }), "node") => {
                self.nodes.add(attribute("id")?, sink).map(|()| Element::Node)?
            }
            (Some(Element::Node), "data") if self.nodes.is_name_key(&attribute("key")?) => {
                Element::NodeName
            }
            (_, "NodeLabel") => Element::NodeName,
            (Some(&Element::Graph { is_directed }), "edge") => {
                self.nodes.settle(sink)?;
                let is_directed = attribute("directed")?.parse().unwrap_or(is_directed);
                self.edge = PendingEdge {
                    source: self.nodes.label(attribute("source")?),
                    target: self.nodes.label(attribute("target")?),
                    is_directed,
                    value: None,
                };
                if self.chosen_key.is_none() && sink.options.probability.is_none() {
                    self.choose_key(sink)?;
                }
                Element::Edge
            }
            (Some(Element::Graph { .. }), "hyperedge") | (Some(Element::Edge), "graph") => {
                return Err(flaw("hyperedges, and graphs inside edges, cannot be read"));
            }
            (Some(Element::Edge), "data") if self.chosen_ids.contains(&attribute("key")?) => {
                self.edge.value = Some(String::new());
                Element::Probability
            }
            _ => Element::Other,
        })
    }

    fn choose_key(&mut self, sink: &mut EdgeSink) -> Result<(), Flaw> {
        let names: Vec<String> = self.keys.iter().map(|key| key.name.clone()).collect();
        // NetworkX writes two keys of one name for a mix of whole and fractional weights.
        let mut seen = foldhash::HashSet::default();
        let names: Vec<String> = names
            .into_iter()
            .map(|name| if seen.insert(name.clone()) { name } else { String::new() })
            .collect();
        let numeric: Vec<usize> = (0..names.len())
            .filter(|&key| self.keys[key].is_numeric && !names[key].is_empty())
            .collect();
        let key = match sink.options.columns.get(2) {
            Some(wanted) => names::position(&names, wanted).ok_or_else(|| {
                flaw(format!("--columns: edges have no attribute {}", quoted(wanted)))
            })?,
            None => names::choose_probability(&names, &numeric)?,
        };
        sink.latest.name_values(&names[key]);
        sink.report.columns.push(quoted(&names[key]));
        self.chosen_key = Some(key);
        self.chosen_ids = self
            .keys
            .iter()
            .filter(|other| other.name == names[key])
            .map(|other| other.id.clone())
            .collect();
        Ok(())
    }

    fn add_text(&mut self, text: &str) {
        let target = match self.open.last() {
            Some(Element::EdgeKeyDefault) => self.keys.last_mut().map(|key| &mut key.default),
            Some(Element::NodeName) => self.nodes.latest_name(),
            Some(Element::Probability) => self.edge.value.as_mut(),
            _ => None,
        };
        if let Some(target) = target.filter(|target| target.len() < MAX_LINE_BYTES) {
            target.push_str(text);
        }
    }
}
