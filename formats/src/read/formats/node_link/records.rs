//! Makes nodes and edges of JSON's objects.

use serde_json::{Map, Value};

use crate::read::error::{Flaw, flaw, refusal};
use crate::read::formats::document::{Attributes, Document, Edge, Visitor};
use crate::read::names;

/// Marks a node that has no id. No file has this attribute, since text holds no NUL.
pub(super) const POSITION: &str = "\0";

pub(super) struct Records<'a, 'b> {
    pub(super) document: Document<'a, 'b>,
    pub(super) has_edge_list: bool,
    /// The keys of source and target, once they are known.
    ends: Option<[String; 2]>,
    /// The nodes' ids, for edges that name their ends by position.
    ids: Vec<String>,
    has_numbers_for_ids: bool,
    /// Whether an edge has named an end by a number before any node was listed.
    has_early_numbers: bool,
    /// The positions of the nodes that have no id, by their names.
    positions: foldhash::HashMap<String, usize>,
}

impl<'a, 'b> Records<'a, 'b> {
    pub(super) fn new(document: Document<'a, 'b>, columns: &[String]) -> Self {
        let is_name = |column: &String| column.parse::<usize>().is_err();
        let ends = columns.first_chunk().filter(|ends| ends.iter().all(is_name)).cloned();
        Self {
            document,
            has_edge_list: false,
            ends,
            ids: Vec::new(),
            has_numbers_for_ids: false,
            has_early_numbers: false,
            positions: Default::default(),
        }
    }

    pub(super) fn node(&mut self, record: Value, line: u64) -> Result<(), Flaw> {
        let mut fields = match record {
            Value::Object(_) => fields(record)?,
            id => Map::from_iter([("id".to_owned(), id)]),
        };
        let id = fields.remove("id").or_else(|| fields.remove("key"));
        let mut attributes = attributes(&fields)?;
        self.has_numbers_for_ids |= id.as_ref().is_some_and(|id| text(id).parse::<u64>().is_ok());
        if id.is_none() {
            let name = attributes.get("name").map(str::to_owned);
            self.positions.extend(name.map(|name| (name, self.ids.len())));
            attributes.push(POSITION, "")?;
        }
        let id = id.as_ref().map_or_else(|| self.ids.len().to_string(), text);
        self.ids.push(id.clone());
        self.document.node(id, attributes, line)
    }

    pub(super) fn edge(&mut self, record: Value, line: u64) -> Result<(), Flaw> {
        let mut fields = fields(record)?;
        let keys = match self.ends.take() {
            Some(keys) => keys,
            None => find_ends(&fields)?,
        };
        self.has_early_numbers |=
            self.ids.is_empty() && fields.get(&keys[0]).is_some_and(Value::is_u64);
        let mut end = |key: &String| {
            let value = fields.remove(key);
            value.map(|end| self.id_of(&end)).ok_or_else(|| flaw(format!("an edge has no `{key}`")))
        };
        let ends = [end(&keys[0])?, end(&keys[1])?];
        self.ends = Some(keys);
        self.document.edge(Edge { ends, attributes: attributes(&fields)?, line, ..Edge::default() })
    }

    /// D3 and early NetworkX name an end by its position in the list of nodes.
    fn id_of(&self, end: &Value) -> String {
        let position = match end {
            Value::Number(number) if !self.has_numbers_for_ids => {
                number.as_u64().map(|n| n as usize)
            }
            Value::String(name) => self.positions.get(name).copied(),
            _ => None,
        };
        position.and_then(|position| self.ids.get(position)).cloned().unwrap_or_else(|| text(end))
    }

    pub(super) fn finish(self) -> Result<(), Flaw> {
        if !self.has_edge_list {
            return Err(unknown_form());
        }
        let has_names = !self.has_numbers_for_ids && self.ids.first().is_some_and(|id| id != "0");
        if self.has_early_numbers && has_names {
            return Err(flaw(
                "the edges name nodes by position, so `nodes` must come first; move it up",
            ));
        }
        self.document.finish()
    }
}

fn find_ends(fields: &Map<String, Value>) -> Result<[String; 2], Flaw> {
    let keys: Vec<String> = fields.keys().cloned().collect();
    if fields.contains_key("source") && fields.contains_key("target") {
        return Ok(["source", "target"].map(str::to_owned));
    }
    let ends = names::find_ends(&keys).or_else(|| names::name_a_direction(&keys));
    ends.map(|ends| ends.map(|end| keys[end].clone())).ok_or_else(|| {
        flaw(format!(
            "the keys of an edge ({}) do not say which hold its nodes; name them with \
             --columns SOURCE,TARGET,PROBABILITY",
            names::listed(&keys)
        ))
    })
}

/// Cytoscape.js and graphology keep them one level down.
fn fields(record: Value) -> Result<Map<String, Value>, Flaw> {
    let Value::Object(mut fields) = record else { return Err(unknown_form()) };
    for key in ["data", "attributes"] {
        if let Some(Value::Object(inner)) =
            fields.get_mut(key).filter(|inner| inner.is_object()).map(Value::take)
        {
            for (key, value) in inner {
                fields.entry(key).or_insert(value);
            }
        }
    }
    Ok(fields)
}

fn attributes(fields: &Map<String, Value>) -> Result<Attributes, Flaw> {
    let mut attributes = Attributes::default();
    for (key, value) in fields.iter().filter(|(_, value)| !value.is_array() && !value.is_object()) {
        attributes.push(key, &text(value))?;
    }
    Ok(attributes)
}

fn text(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.trim().to_owned(),
        other => other.to_string(),
    }
}

fn unknown_form() -> Flaw {
    refusal(
        "JSON without a list of objects for the edges",
        "write `edges` or `links` that each have a `source` and a `target`, as NetworkX's node_link_data does",
    )
}
