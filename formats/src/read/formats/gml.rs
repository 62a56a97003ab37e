//! GML: keys and values, where a value may be a list of the same in brackets.

use std::io::BufRead;

use super::document::{Attributes, Document, Edge, Naming, Visitor, is_numbered};
use super::{Format, Start};
use crate::read::direction::flag;
use crate::read::edges::EdgeSink;
use crate::read::error::{Flaw, flaw};
use crate::read::feed::{Feed, Gauge};
use crate::read::lines::Lines;
use crate::read::xml;

pub(super) const FORMAT: Format = Format { names: &["gml"], recognises, read };

/// The last is what igraph makes of the names that it has from NetworkX.
const NAMING: Naming =
    Naming { attributes: &["label", "name", "igraphnxname"], is_made_up: |id, _| is_numbered(id) };

fn recognises(start: &Start) -> bool {
    let words = start.words();
    match &words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [first, ..] if first.starts_with("graph[") => true,
        ["graph", second, ..] => second.starts_with('[') && !second.contains(']'),
        ["creator", second, ..] => second.starts_with('"') && start.text().contains('['),
        ["version", _, "graph", "[", ..] => true,
        _ => false,
    }
}

fn read(_: &Start, lines: &mut Lines, sink: &mut EdgeSink) -> Result<(), Flaw> {
    let mut document = Document::new("GML", NAMING, sink);
    let gauge = Gauge::default();
    let mut tokens = Tokens { feed: Feed::new(lines, &gauge), gauge: &gauge };
    tokens.read_file(&mut document).map_err(|flaw| flaw.at(gauge.line()))?;
    document.finish()
}

enum Token {
    Open,
    Close,
    /// A key, a number or a string.
    Word(String),
}

struct Tokens<'a, 'b> {
    feed: Feed<'a, 'b>,
    gauge: &'a Gauge,
}

impl Tokens<'_, '_> {
    fn read_file(&mut self, document: &mut Document) -> Result<(), Flaw> {
        let mut has_graph = false;
        while let Some((key, value)) = self.entry(0)? {
            match (key.to_lowercase().as_str(), value) {
                ("graph", None) if std::mem::replace(&mut has_graph, true) => {
                    return Err(flaw("the file holds more than one graph; export them one by one"));
                }
                ("graph", None) => self.read_graph(document)?,
                (_, None) => drop(self.record(1)?),
                _ => {}
            }
        }
        Ok(())
    }

    fn read_graph(&mut self, document: &mut Document) -> Result<(), Flaw> {
        document.set_directed(false)?;
        while let Some((key, value)) = self.entry(1)? {
            let line = self.gauge.line();
            let mut attributes = match value {
                Some(value) if key == "directed" => {
                    document.set_directed(flag(&value) == Some(true))?;
                    continue;
                }
                Some(_) => continue,
                None => self.record(2)?,
            };
            let mut take = |name: &str| {
                attributes.take(name).ok_or_else(|| flaw(format!("this {key} has no `{name}`")))
            };
            match key.as_str() {
                "node" => document.node(take("id")?, attributes, line)?,
                "edge" => {
                    let ends = [take("source")?, take("target")?];
                    attributes.take("id");
                    document.edge(Edge { ends, attributes, line, ..Edge::default() })?;
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// The plain values of the list that has just opened.
    fn record(&mut self, depth: usize) -> Result<Attributes, Flaw> {
        if depth > xml::MAX_DEPTH {
            return Err(xml::too_deep());
        }
        let mut attributes = Attributes::default();
        while let Some((key, value)) = self.entry(depth)? {
            match value {
                Some(value) => attributes.push(&key, &value)?,
                None => drop(self.record(depth + 1)?),
            }
        }
        Ok(attributes)
    }

    /// The next key of the open list, and its value unless that is a list.
    fn entry(&mut self, depth: usize) -> Result<Option<(String, Option<String>)>, Flaw> {
        let key = match self.token()? {
            Some(Token::Word(key)) => key,
            Some(Token::Close) if depth > 0 => return Ok(None),
            None if depth == 0 => return Ok(None),
            _ => return Err(malformed()),
        };
        match self.token()? {
            Some(Token::Word(value)) => Ok(Some((key, Some(value)))),
            Some(Token::Open) => Ok(Some((key, None))),
            _ => Err(malformed()),
        }
    }

    fn token(&mut self) -> Result<Option<Token>, Flaw> {
        loop {
            self.gauge.end_piece();
            let Some(&first) = self.buffer()?.first() else { return Ok(None) };
            if !first.is_ascii_whitespace() && !b"[]#\"".contains(&first) {
                let word =
                    self.until(|byte| byte.is_ascii_whitespace() || b"[]\"".contains(byte))?;
                return Ok(Some(Token::Word(word)));
            }
            self.feed.consume(1);
            match first {
                b'[' => return Ok(Some(Token::Open)),
                b']' => return Ok(Some(Token::Close)),
                b'"' => return self.string().map(|text| Some(Token::Word(text))),
                b'#' => drop(self.until(|&byte| byte == b'\n')?),
                _ => {}
            }
        }
    }

    /// Quotes and letters beyond ASCII are written as in XML.
    fn string(&mut self) -> Result<String, Flaw> {
        let text = self.until(|&byte| byte == b'"')?;
        if self.buffer()?.is_empty() {
            return Err(malformed());
        }
        self.feed.consume(1);
        let unescaped = quick_xml::escape::unescape(&text).map(|text| text.into_owned());
        Ok(unescaped.unwrap_or(text))
    }

    fn until(&mut self, is_end: fn(&u8) -> bool) -> Result<String, Flaw> {
        let mut bytes = Vec::new();
        loop {
            let buffer = self.buffer()?;
            let end = buffer.iter().position(is_end).or(buffer.is_empty().then_some(0));
            let length = end.unwrap_or(buffer.len());
            bytes.extend_from_slice(&buffer[..length]);
            self.feed.consume(length);
            if end.is_some() {
                return String::from_utf8(bytes).map_err(flaw);
            }
        }
    }

    fn buffer(&mut self) -> Result<&[u8], Flaw> {
        self.feed.fill_buf().map_err(|cause| self.gauge.take_flaw().unwrap_or(cause.into()))
    }
}

fn malformed() -> Flaw {
    flaw("the GML is malformed or truncated")
}
