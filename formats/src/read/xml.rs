//! Walks through XML, within limits on its nesting and on the size of each piece.

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

use super::error::{Flaw, flaw, quoted};
use super::feed::{Feed, Gauge};
use super::lines::Lines;

/// Also for GML.
pub(super) const MAX_DEPTH: usize = 64;

/// Names are without their namespace.
pub(super) enum Step<'a> {
    Open(&'a Tag<'a>),
    /// A text may come in several steps.
    Text(&'a str),
    Close(&'a str),
}

pub(super) struct Tag<'a>(BytesStart<'a>);

impl Tag<'_> {
    pub(super) fn name(&self) -> &str {
        self.0.local_name().into_inner()
    }

    /// Empty if the tag does not have it.
    pub(super) fn attribute(&self, name: &str) -> Result<String, Flaw> {
        let Some(found) = self.0.try_get_attribute(name).map_err(malformed)? else {
            return Ok(String::new());
        };
        Ok(found.normalized_value(XmlVersion::Implicit1_0).map_err(malformed)?.into_owned())
    }
}

/// The name of the outermost element, if `start` is XML. Empty if that does not open within it.
pub(super) fn root(start: &str) -> Option<String> {
    // Labels such as `<http://example.org/a>` also start with a bracket.
    let openings = ["<?xml", "<!", "<graphml", "<gexf", "<graph "];
    openings.iter().find(|opening| start.starts_with(**opening))?;
    let mut reader = quick_xml::Reader::from_str(start);
    loop {
        match reader.read_event() {
            Ok(Event::Start(tag) | Event::Empty(tag)) => return Some(Tag(tag).name().to_owned()),
            Ok(Event::Eof) | Err(_) => return Some(String::new()),
            Ok(_) => {}
        }
    }
}

pub(super) type Visit<'a> = dyn FnMut(Step, u64) -> Result<(), Flaw> + 'a;

/// Calls `visit` with each step and its line.
pub(super) fn walk(lines: &mut Lines, visit: &mut Visit) -> Result<(), Flaw> {
    let gauge = Gauge::default();
    let mut reader = quick_xml::Reader::from_reader(Feed::new(lines, &gauge));
    reader.config_mut().expand_empty_elements = true;
    let (mut buffer, mut depth) = (Vec::new(), 0);
    loop {
        buffer.clear();
        gauge.end_piece();
        let event = reader.read_event_into(&mut buffer);
        let line = gauge.line();
        match event {
            Ok(Event::Start(_)) if depth == MAX_DEPTH => Err(too_deep()),
            Ok(Event::Start(tag)) => {
                depth += 1;
                visit(Step::Open(&Tag(tag)), line)
            }
            Ok(Event::End(tag)) => {
                depth = depth.saturating_sub(1);
                visit(Step::Close(tag.local_name().into_inner()), line)
            }
            Ok(Event::Text(text)) => visit(Step::Text(&text.xml10_content()), line),
            Ok(Event::CData(text)) => visit(Step::Text(&text.xml10_content()), line),
            // Declared entities are never expanded. In a number, one leaves a mark that fails to parse.
            Ok(Event::GeneralRef(entity)) => match entity.resolve_char_ref().ok().flatten() {
                Some(letter) => visit(Step::Text(&letter.to_string()), line),
                None => {
                    let text = quick_xml::escape::resolve_xml_entity(&entity).unwrap_or("&");
                    visit(Step::Text(text), line)
                }
            },
            Ok(Event::Eof) if depth > 0 => Err(malformed("the file ends inside an element")),
            Ok(Event::Eof) => return Ok(()),
            Ok(_) => Ok(()),
            Err(cause) => Err(gauge.take_flaw().unwrap_or_else(|| malformed(cause))),
        }
        .map_err(|flaw| flaw.at(line))?;
    }
}

pub(super) fn too_deep() -> Flaw {
    flaw(format!("elements nest deeper than the limit of {MAX_DEPTH}"))
}

fn malformed(cause: impl ToString) -> Flaw {
    flaw(format!("the XML is malformed or truncated: {}", quoted(&cause.to_string())))
}
