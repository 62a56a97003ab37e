//! Pajek's networks: numbered vertices, then sections of edges, of lists or of a matrix.

use super::document::{Attributes, Document, Edge, Naming, Visitor};
use super::{Format, Start, miscounted, numbered_node};
use crate::read::direction::Way;
use crate::read::edges::EdgeSink;
use crate::read::error::{Flaw, flaw, quoted};
use crate::read::lines::Lines;
use crate::read::number::{Number, is_placeholder};

pub(super) const FORMAT: Format = Format {
    names: &["pajek", "net"],
    recognises: |start| {
        start.words().first().is_some_and(|word| word == "*vertices" || word == "*network")
    },
    read,
};

const NAMING: Naming = Naming { attributes: &["label"], is_made_up: |_, _| true };

#[derive(Clone, Copy)]
enum Section {
    Heading,
    Vertices,
    Edges {
        is_directed: bool,
    },
    Lists {
        is_directed: bool,
    },
    Matrix {
        num_cells: u64,
    },
    /// Such as a partition or a vector, which a project file has after its network.
    Other,
}

struct Network<'a, 'b> {
    document: Document<'a, 'b>,
    section: Section,
    /// A network of two modes numbers the nodes of its first mode first.
    num_nodes: u64,
    num_in_first_mode: u64,
    num_edges: u64,
}

fn read(_: &Start, lines: &mut Lines, sink: &mut EdgeSink) -> Result<(), Flaw> {
    let mut network = Network {
        document: Document::new("Pajek", NAMING, sink).with_weights_of_one().with_optional_nodes(),
        section: Section::Heading,
        num_nodes: 0,
        num_in_first_mode: 0,
        num_edges: 0,
    };
    while let Some((line, number)) = lines.next()? {
        network.read_line(line.trim(), number).map_err(|flaw| flaw.at(number))?;
    }
    network.end_section()?;
    network.document.finish_with(|sink| sink.numbered_nodes(network.num_nodes, network.num_edges))
}

impl Network<'_, '_> {
    fn read_line(&mut self, text: &str, line: u64) -> Result<(), Flaw> {
        let (words, num_nodes) = (words(text), self.num_nodes);
        let node = |word| numbered_node(word, num_nodes);
        match (self.section, &words[..]) {
            _ if text.is_empty() || text.starts_with('%') => Ok(()),
            (_, [keyword, rest @ ..]) if text.starts_with('*') => self.start_section(keyword, rest),
            (Section::Other, _) => Ok(()),
            (Section::Vertices, [id, rest @ ..]) => {
                let mut attributes = Attributes::default();
                // NetworkX and igraph escape a quote in different ways.
                let label =
                    rest.first().unwrap_or(&"").replace("\\\"", "\"").replace("&#34;", "\"");
                attributes.push("label", &label)?;
                self.document.node(node(id)?.to_owned(), attributes, line)
            }
            (Section::Edges { is_directed }, [source, target, rest @ ..]) => {
                // Words such as `c Blue` say how the edge is drawn.
                let weight = rest.first().filter(|word| word.len() > 2 || is_placeholder(word));
                self.edge([node(source)?, node(target)?], weight.copied(), is_directed, line)
            }
            (Section::Lists { is_directed }, [source, targets @ ..]) => {
                targets.iter().try_for_each(|target| {
                    self.edge([node(source)?, node(target)?], None, is_directed, line)
                })
            }
            (Section::Matrix { num_cells }, cells) => {
                self.section = Section::Matrix { num_cells: num_cells + cells.len() as u64 };
                cells
                    .iter()
                    .zip(num_cells..)
                    .try_for_each(|(cell, place)| self.cell(cell, place, line))
            }
            _ => Err(flaw("expected `*Vertices` and their number, or the two ends of an edge")),
        }
    }

    fn start_section(&mut self, keyword: &str, rest: &[&str]) -> Result<(), Flaw> {
        self.end_section()?;
        self.section = match (keyword.to_lowercase().as_str(), self.section) {
            ("*network", Section::Heading) => Section::Heading,
            ("*network", _) => {
                return Err(flaw("the file holds more than one network; export them one by one"));
            }
            ("*partition" | "*vector" | "*permutation" | "*cluster", _) => Section::Other,
            ("*vertices", Section::Other) => Section::Other,
            ("*vertices", Section::Heading) => {
                let count = |place: usize| rest.get(place).and_then(|word| word.parse().ok());
                self.num_nodes = count(0).ok_or_else(|| flaw("`*Vertices` lacks their number"))?;
                self.num_in_first_mode =
                    count(1).filter(|&first| first < self.num_nodes).unwrap_or(0);
                Section::Vertices
            }
            ("*edges", _) => Section::Edges { is_directed: false },
            ("*arcs", _) => Section::Edges { is_directed: true },
            ("*edgeslist", _) => Section::Lists { is_directed: false },
            ("*arcslist", _) => Section::Lists { is_directed: true },
            ("*matrix", _) => Section::Matrix { num_cells: 0 },
            _ => return Err(flaw(format!("the section {} is unknown here", quoted(keyword)))),
        };
        Ok(())
    }

    /// The rows and the columns of a matrix.
    fn sides(&self) -> (u64, u64) {
        let first = self.num_in_first_mode;
        (if first > 0 { first } else { self.num_nodes }, self.num_nodes - first)
    }

    fn end_section(&self) -> Result<(), Flaw> {
        let (rows, columns) = self.sides();
        match self.section {
            Section::Matrix { num_cells } if num_cells != rows.saturating_mul(columns) => {
                Err(miscounted("cells", rows.saturating_mul(columns), num_cells))
            }
            _ => Ok(()),
        }
    }

    fn cell(&mut self, cell: &str, place: u64, line: u64) -> Result<(), Flaw> {
        let width = self.sides().1.max(1);
        let [row, column] = [place / width, place % width + self.num_in_first_mode];
        if row == column || Number::parse(cell).is_some_and(|number| number.value() == 0.0) {
            return Ok(());
        }
        let [source, target] = [row, column].map(|node| (node + 1).to_string());
        self.edge([&source, &target], Some(cell), self.num_in_first_mode == 0, line)
    }

    fn edge(
        &mut self,
        ends: [&str; 2],
        weight: Option<&str>,
        is_directed: bool,
        line: u64,
    ) -> Result<(), Flaw> {
        let mut attributes = Attributes::default();
        weight.map_or(Ok(()), |weight| attributes.push("weight", weight))?;
        self.num_edges += 1;
        let (ends, way) = (ends.map(str::to_owned), Some(Way::directed_if(is_directed)));
        self.document.edge(Edge { ends, way, usual_way: None, attributes, line })
    }
}

/// Splits at blanks, outside quotes.
fn words(mut line: &str) -> Vec<&str> {
    let mut words = Vec::new();
    while !line.is_empty() {
        let in_quotes = line.strip_prefix('"').map(|rest| {
            let closes = |&(end, _): &(usize, &str)| {
                !rest[..end].ends_with('\\')
                    && rest[end + 1..].chars().next().is_none_or(char::is_whitespace)
            };
            let (end, _) = rest.match_indices('"').find(closes).unwrap_or((rest.len(), ""));
            (&rest[..end], rest.get(end + 1..).unwrap_or_default())
        });
        let bare = || line.split_once([' ', '\t']).unwrap_or((line, ""));
        let (word, rest) = in_quotes.unwrap_or_else(bare);
        words.push(word);
        line = rest.trim_start();
    }
    words
}
