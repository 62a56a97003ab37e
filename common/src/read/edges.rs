//! Takes edges from any format, and builds the graph.

use super::error::Flaw;
use super::values::Piece;
use super::{ReadOptions, ReadReport, doubts};
use crate::graph::{GraphBuilder, LabelledGraph, Node};

pub(super) struct EdgeSink<'a> {
    pub(super) options: &'a ReadOptions,
    pub(super) report: ReadReport,
    pub(super) builder: GraphBuilder,
    /// The first row, if nothing shows whether it is an edge or a header.
    pub(super) possible_header: Option<[String; 2]>,
    /// Edges that came one by one, and how values are read by now.
    pub(super) latest: Piece<'a>,
    undecided: Vec<(Node, Node)>,
}

impl<'a> EdgeSink<'a> {
    pub(super) fn new(options: &'a ReadOptions) -> Self {
        Self {
            options,
            report: ReadReport { probability: options.probability, ..ReadReport::default() },
            builder: GraphBuilder::default(),
            possible_header: None,
            latest: Piece::new(options),
            undecided: Vec::new(),
        }
    }

    /// Where to put one more edge.
    pub(super) fn piece(&mut self) -> Result<&mut Piece<'a>, Flaw> {
        if self.latest.list.is_full() {
            self.flush()?;
        }
        Ok(&mut self.latest)
    }

    pub(super) fn extend(&mut self, pieces: Vec<Piece>) -> Result<(), Flaw> {
        let mut lists = Vec::new();
        for piece in pieces {
            for [source, target] in piece.undecided {
                self.undecided.push((self.builder.node(&source)?, self.builder.node(&target)?));
            }
            lists.push(piece.list);
        }
        Ok(self.builder.extend(&lists)?)
    }

    /// The nodes so far.
    pub(super) fn num_nodes(&mut self) -> Result<u64, Flaw> {
        self.flush()?;
        Ok(self.builder.num_nodes()? as u64)
    }

    fn flush(&mut self) -> Result<(), Flaw> {
        let next = self.latest.next();
        let full = std::mem::replace(&mut self.latest, next);
        self.extend(vec![full])
    }

    pub(super) fn finish(mut self) -> Result<(LabelledGraph, ReadReport), Flaw> {
        self.flush()?;
        let Self { options, mut report, mut builder, latest, undecided, possible_header } = self;
        report.scale = latest.scale.unwrap_or(1.0);
        for (source, target) in undecided {
            builder.edge(source, target, 1.0 / report.scale)?;
        }
        let (labelled, built) = builder.build(&options.build)?;
        if built.conflicts > 0 && options.build.duplicates.is_none() {
            report.warnings.push(format!(
                "{} pairs are listed with different probabilities, and got the largest; --duplicates chooses the rule",
                built.conflicts
            ));
        }
        report.warnings.extend(doubts::about_labels(&labelled, possible_header));
        report.build = built;
        Ok((labelled, report))
    }
}
