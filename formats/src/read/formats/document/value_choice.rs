//! Finds the attribute of the edges that holds their values, as a table's column is found.

use super::{Declaration, Edge};
use crate::read::direction::Way;
use crate::read::edges::EdgeSink;
use crate::read::error::{Flaw, flaw};
use crate::read::names;
use crate::read::number::Number;

const MAX_ATTRIBUTES: usize = 10_000;

/// Edges wait for the choice until this many have shown their attributes. If none has had a number
/// by then, they wait on, up to the limit.
const SAMPLE_EDGES: usize = 200;
const MAX_WAITING_BYTES: usize = 32 << 20;

#[derive(Default)]
pub(super) struct ValueChoice {
    pub(super) weight_is_one_by_default: bool,
    known: Vec<Declaration>,
    places: foldhash::HashMap<String, usize>,
    has_numbers: bool,
    waiting: Vec<Edge>,
    waiting_bytes: usize,
    chosen: Option<Declaration>,
}

impl ValueChoice {
    /// NetworkX declares a name twice, for a mix of whole and fractional weights.
    pub(super) fn declare(&mut self, declaration: Declaration) -> Result<(), Flaw> {
        self.has_numbers |= declaration.is_numeric;
        if let Some(&place) = self.places.get(&declaration.name) {
            self.known[place].is_numeric |= declaration.is_numeric;
        } else if self.known.len() == MAX_ATTRIBUTES {
            return Err(flaw(format!(
                "edges have more than the limit of {MAX_ATTRIBUTES} attributes"
            )));
        } else {
            self.places.insert(declaration.name.clone(), self.known.len());
            self.known.push(declaration);
        }
        Ok(())
    }

    pub(super) fn add(&mut self, edge: Edge, sink: &mut EdgeSink) -> Result<(), Flaw> {
        if self.chosen.is_some() || sink.options.probability.is_some() {
            return self.pass_on(&edge, sink);
        }
        for (name, value) in edge.attributes.iter().filter(|(_, value)| !value.is_empty()) {
            if !self.places.contains_key(name) {
                let (name, is_numeric) = (name.to_owned(), Number::parse(value).is_some());
                self.declare(Declaration { name, is_numeric, default: String::new() })?;
            }
        }
        let ends_bytes: usize = edge.ends.iter().map(String::len).sum();
        self.waiting_bytes += size_of::<Edge>() + ends_bytes + edge.attributes.bytes;
        self.waiting.push(edge);
        let has_sample = self.waiting.len() >= SAMPLE_EDGES && self.has_numbers;
        if has_sample || self.waiting_bytes > MAX_WAITING_BYTES {
            self.settle(sink)
        } else {
            Ok(())
        }
    }

    /// Chooses, if any edge waits for that.
    pub(super) fn settle(&mut self, sink: &mut EdgeSink) -> Result<(), Flaw> {
        let Some(first) = self.waiting.first() else { return Ok(()) };
        let names: Vec<String> = self.known.iter().map(|known| known.name.clone()).collect();
        let numeric: Vec<usize> = (0..names.len()).filter(|&i| self.known[i].is_numeric).collect();
        let place = names::choose_probability(&names, &numeric, sink.options)
            .map_err(|flaw| flaw.at(first.line))?;
        let mut chosen = std::mem::take(&mut self.known[place]);
        if self.weight_is_one_by_default && chosen.name == "weight" && chosen.default.is_empty() {
            chosen.default = "1".to_owned();
        }
        sink.name_values(&chosen.name);
        self.chosen = Some(chosen);
        std::mem::take(&mut self.waiting).iter().try_for_each(|edge| self.pass_on(edge, sink))
    }

    fn pass_on(&self, edge: &Edge, sink: &mut EdgeSink) -> Result<(), Flaw> {
        let Edge { ends: [source, target], way, attributes, line, .. } = edge;
        let value = self
            .chosen
            .as_ref()
            .map_or("", |chosen| attributes.get(&chosen.name).unwrap_or(chosen.default.trim()));
        let added = sink.piece()?.add([source, target], value, *line, way.unwrap_or(Way::Forward));
        added.map_err(|flaw| flaw.at(*line))
    }
}
