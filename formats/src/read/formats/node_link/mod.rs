//! JSON with lists of nodes and of edges, as NetworkX, D3 and Cytoscape.js write it, or one list of
//! edges, as pandas does. Only one record is in memory at a time.

mod records;
mod walk;

use std::io::{self, Read};

use records::Records;
use serde::de::DeserializeSeed;
use walk::Part;

use super::document::{Document, Naming};
use super::{Format, Start};
use crate::read::edges::EdgeSink;
use crate::read::error::{Flaw, flaw};
use crate::read::feed::{Feed, Gauge};
use crate::read::lines::Lines;

pub(super) const FORMAT: Format = Format {
    names: &["json", "node-link", "cyjs"],
    recognises: |start| super::is_json(start.text()),
    read,
};

/// An id is the user's own, unless Cytoscape gave it. A node without one goes by its position.
const NAMING: Naming = Naming {
    attributes: &["name", "label"],
    is_made_up: |id, attributes| {
        attributes.get("SUID") == Some(id) || attributes.get(records::POSITION).is_some()
    },
};

fn read(_: &Start, lines: &mut Lines, sink: &mut EdgeSink) -> Result<(), Flaw> {
    let (gauge, columns) = (Gauge::default(), &sink.options.columns);
    let document = Document::new("node-link JSON", NAMING, sink).with_optional_nodes();
    let mut records = Records::new(document, columns);
    let text = WithoutNan { text: Feed::new(lines, &gauge), place: Place::Outside };
    let mut json = serde_json::Deserializer::from_reader(text);
    let walked = Part::whole(&mut records, &gauge).deserialize(&mut json).and_then(|()| json.end());
    walked.map_err(|cause| {
        let own = || flaw(format!("the JSON is malformed, truncated or over a limit: {cause}"));
        gauge.take_flaw().map_or_else(own, |flaw| flaw.at(gauge.line()))
    })?;
    records.finish()
}

/// Python writes a missing number as `NaN`, which is no JSON. This makes it `[ ]`, which is no
/// number.
struct WithoutNan<R> {
    text: R,
    place: Place,
}

#[derive(Clone, Copy)]
enum Place {
    Outside,
    InNan,
    InString,
    AfterBackslash,
}

impl<R: Read> Read for WithoutNan<R> {
    #[inline]
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.text.read(buffer)?;
        for byte in &mut buffer[..length] {
            (self.place, *byte) = match (self.place, *byte) {
                (Place::Outside, b'N') => (Place::InNan, b'['),
                (Place::InNan, b'a') => (Place::InNan, b' '),
                (Place::InNan, b'N') => (Place::Outside, b']'),
                (Place::Outside, b'"') | (Place::AfterBackslash, _) => (Place::InString, *byte),
                (Place::InString, b'"') => (Place::Outside, *byte),
                (Place::InString, b'\\') => (Place::AfterBackslash, *byte),
                same => same,
            };
        }
        Ok(length)
    }
}
