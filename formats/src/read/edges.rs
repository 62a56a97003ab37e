//! Takes edges from any format, and builds the graph.

use super::doubts::{self, PossibleHeader};
use super::error::{Flaw, flaw, quoted};
use super::node_attributes::NodeAttributes;
use super::values::{Conversion, Piece, Seen, ValueName};
use super::{LoadedGraph, ReadOptions, ReadReport, names};
use manyworlds_common::graph::{Edge, GraphBuilder, Labels, Node};

/// Nodes can exist only because a size line says so, and a short file must not claim too many.
const MAX_ISOLATED_NODES: u64 = 1_000_000;

pub(super) struct EdgeSink<'a> {
    pub(super) options: &'a ReadOptions,
    pub(super) report: ReadReport,
    /// The first row, if nothing shows whether it is an edge or a header.
    pub(super) possible_header: Option<PossibleHeader>,
    /// What the numbers of lines count.
    pub(super) place_word: &'static str,
    pub(super) node_attributes: NodeAttributes,
    builder: GraphBuilder,
    /// Edges that came one by one.
    latest: Piece<'a>,
    seen: Seen,
    value_name: ValueName,
}

impl<'a> EdgeSink<'a> {
    pub(super) fn new(options: &'a ReadOptions) -> Self {
        let value_name = ValueName::default();
        Self {
            options,
            report: ReadReport {
                probability: options.probability,
                complement: options.complement,
                ..ReadReport::default()
            },
            possible_header: None,
            place_word: "line",
            node_attributes: NodeAttributes::default(),
            builder: GraphBuilder::default(),
            latest: Piece::new(options, value_name.divisor(options)),
            seen: Seen::default(),
            value_name,
        }
    }

    /// For a format that fixes where source, target and value stand.
    pub(super) fn describe(&mut self, format: &str, fields: [&str; 3]) {
        let count = if self.options.probability.is_some() { 2 } else { 3 };
        self.report.format = format.to_owned();
        self.report.columns = fields[..count].iter().map(|&field| field.to_owned()).collect();
    }

    /// Notes the name of the values' column, before the first of them.
    pub(super) fn name_values(&mut self, name: &str) {
        self.value_name = ValueName(name.to_owned());
        self.latest.divisor = self.value_name.divisor(self.options);
        self.report.columns.truncate(2);
        self.report.columns.push(quoted(name));
    }

    /// Where to put one more edge.
    pub(super) fn piece(&mut self) -> Result<&mut Piece<'a>, Flaw> {
        if self.latest.is_full() {
            self.flush()?;
        }
        Ok(&mut self.latest)
    }

    /// An empty piece, for [`Self::extend`].
    pub(super) fn new_piece(&self) -> Piece<'a> {
        self.latest.next()
    }

    pub(super) fn extend(&mut self, pieces: Vec<Piece>) -> Result<(), Flaw> {
        let (mut edges, mut dropped) = (Vec::new(), Vec::new());
        for piece in pieces {
            self.seen.append(piece.seen);
            edges.push(piece.edges);
            dropped.extend((piece.dropped.num_edges() > 0).then_some(piece.dropped));
        }
        self.builder.extend_nodes(&dropped);
        Ok(self.builder.extend(&edges)?)
    }

    pub(super) fn node(&mut self, label: &str) -> Result<(), Flaw> {
        Ok(self.builder.node(label).map(drop)?)
    }

    /// The handle of each of these nodes, which must be the first.
    pub(super) fn distinct_nodes(&mut self, labels: &Labels) -> Result<Vec<Node>, Flaw> {
        let handles = self.builder.nodes(labels)?;
        if self.builder.num_nodes() == handles.len() {
            return Ok(handles);
        }
        let mut seen = foldhash::HashSet::default();
        let twin = labels.iter().find(|&label| !seen.insert(label)).unwrap_or_default();
        Err(flaw(format!("the label {} is given twice", quoted(twin))))
    }

    /// Adds edges between such handles. `piece` has seen their values.
    pub(super) fn extend_numbered(&mut self, edges: Vec<Edge>, piece: Piece) -> Result<(), Flaw> {
        self.seen.append(piece.seen);
        Ok(self.builder.extend_numbered(edges)?)
    }

    /// Adds those of the nodes `1` to `count` that none of `num_edges` edges has named.
    pub(super) fn numbered_nodes(&mut self, count: u64, num_edges: u64) -> Result<(), Flaw> {
        let num_named = self.num_nodes()?;
        if count > num_named + MAX_ISOLATED_NODES.max(num_edges) {
            return Err(flaw(format!(
                "the size line claims {count} nodes, over the limit of {MAX_ISOLATED_NODES} without an edge"
            )));
        }
        if num_named < count {
            (1..=count).try_for_each(|node| self.node(&node.to_string()))?;
        }
        Ok(())
    }

    /// Gives the nodes so far the labels that `name_of` has for them.
    pub(super) fn rename<'n>(
        &mut self,
        name_of: impl Fn(&str) -> Option<&'n str>,
    ) -> Result<(), Flaw> {
        self.flush()?;
        Ok(self.builder.rename(name_of)?)
    }

    /// The nodes so far.
    pub(super) fn num_nodes(&mut self) -> Result<u64, Flaw> {
        self.flush()?;
        Ok(self.builder.num_nodes() as u64)
    }

    /// The least label so far that `is_wanted`, and the number of such.
    pub(super) fn find_labels(
        &mut self,
        is_wanted: impl Fn(&str) -> bool,
    ) -> Result<Option<(String, usize)>, Flaw> {
        self.flush()?;
        let found = || self.builder.labels().filter(|label| is_wanted(label));
        Ok(found().min().map(|least| (least.to_owned(), found().count())))
    }

    fn flush(&mut self) -> Result<(), Flaw> {
        let next = self.latest.next();
        let full = std::mem::replace(&mut self.latest, next);
        self.extend(vec![full])
    }

    pub(super) fn finish(mut self) -> Result<LoadedGraph, Flaw> {
        self.flush()?;
        let Self {
            options,
            mut report,
            mut builder,
            seen,
            value_name,
            possible_header,
            place_word,
            node_attributes,
            ..
        } = self;
        if let (Some(wanted), None) = (&options.value_name, options.probability)
            && names::position(std::slice::from_ref(&value_name.0), wanted)?.is_none()
        {
            return Err(flaw(format!("it has no values that are named {}", quoted(wanted))));
        }
        report.warnings.extend(seen.first_invalid.map(|first| {
            format!(
                "rows whose value is missing or no number were dropped ({}, from {place_word} {first} on)",
                seen.num_invalid
            )
        }));
        report.warnings.extend(seen.unknown_marks.as_ref().map(|(mark, count)| {
            format!("edges whose mark of direction is unknown lead as they are listed ({count}, such as {})", quoted(mark))
        }));
        let conversion = Conversion::settle(&seen, &value_name, options, &mut report)?;
        if conversion != Conversion::NONE {
            builder.convert_values(|value| conversion.apply(value));
        }
        let (labelled, mut built) = builder.build(&options.build)?;
        if options.build.duplicates.is_none() {
            report.warnings.extend(doubts::about_repeats(&built, labelled.graph.edges().len()));
        }
        if options.build.weighted_cascade {
            report.columns.push("1 / in-degree".to_owned());
            (report.probability, report.scale) = (None, 1.0);
        }
        // They serve only that warning, which a prepared graph stores in their place.
        (built.parallel, built.mirrored) = (0, 0);
        report.warnings.extend(doubts::about_labels(&labelled, possible_header));
        built.below_minimum += seen.num_negative;
        built.impossible += seen.num_absent;
        report.warnings.extend(doubts::about_isolated(&built, &labelled));
        (report.build, report.invalid) = (built, seen.num_invalid);
        let attributes = node_attributes.finish(&labelled.labels, &mut report);
        Ok(LoadedGraph { labelled, report, attributes, preparation: None })
    }
}
