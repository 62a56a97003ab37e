//! Takes edges from any format, turns their values into probabilities, and builds the graph.

use super::error::{Flaw, flaw, quoted};
use super::number::{Number, divide};
use super::{ReadOptions, ReadReport, doubts, names};
use crate::graph::{GraphBuilder, LabelledGraph, Node};

/// STRING writes its `combined_score` from 0 to 1000 in downloads, and from 0 to 1 elsewhere.
const STRING_SCALE: f64 = 1000.0;

pub(super) struct EdgeSink<'a> {
    pub(super) options: &'a ReadOptions,
    pub(super) report: ReadReport,
    pub(super) builder: GraphBuilder,
    /// The first row, if nothing shows whether it is an edge or a header.
    pub(super) possible_header: Option<[String; 2]>,
    /// `None` until a `combined_score` shows which range it has.
    scale: Option<f64>,
    is_string_score: bool,
    /// Edges whose `combined_score` of 1 fits both ranges.
    undecided: Vec<(Node, Node)>,
}

impl<'a> EdgeSink<'a> {
    pub(super) fn new(options: &'a ReadOptions) -> Self {
        Self {
            options,
            report: ReadReport { probability: options.probability, ..ReadReport::default() },
            builder: GraphBuilder::default(),
            scale: options.scale.or(Some(1.0)),
            possible_header: None,
            is_string_score: false,
            undecided: Vec::new(),
        }
    }

    /// Notes the name of the values' column, which can imply their scale.
    pub(super) fn name_values(&mut self, name: &str) {
        match self.options.scale {
            None if name.contains('%') => self.scale = Some(100.0),
            None if names::plain(name) == "combinedscore" => {
                (self.scale, self.is_string_score) = (None, true)
            }
            _ => {}
        }
    }

    /// `value` is the text of the edge's probability, and is ignored under `--probability`.
    #[inline]
    pub(super) fn edge(&mut self, source: &str, target: &str, value: &str) -> Result<(), Flaw> {
        match self.probability(value)? {
            Some(probability) => self.builder.labelled_edge(source, target, probability)?,
            None => self.undecided.push((self.builder.node(source)?, self.builder.node(target)?)),
        }
        Ok(())
    }

    /// An edge that its file marks as undirected: under `--directed`, it leads both ways.
    pub(super) fn undirected_edge(&mut self, a: &str, b: &str, value: &str) -> Result<(), Flaw> {
        self.edge(a, b, value)?;
        if self.options.build.directed && a != b { self.edge(b, a, value) } else { Ok(()) }
    }

    #[inline]
    fn probability(&mut self, text: &str) -> Result<Option<f64>, Flaw> {
        if self.options.probability.is_some() {
            return Ok(self.options.probability);
        }
        let number = Number::parse(text).ok_or_else(|| match text {
            "" => flaw("the probability is missing"),
            _ => flaw(format!("{} is not a probability", quoted(text))),
        })?;
        let value = number.value();
        if self.is_string_score
            && value != 0.0
            && value != 1.0
            && !matches!(number, Number::Percentage(_))
        {
            let implied = if value > 1.0 { STRING_SCALE } else { 1.0 };
            if *self.scale.get_or_insert(implied) != implied
                || (value > 1.0 && value.fract() != 0.0)
            {
                return Err(flaw(
                    "combined_score is not in one of STRING's ranges; say what to divide it by with --scale",
                ));
            }
        }
        let probability = match (number, self.scale) {
            (Number::Percentage(share), _) => share,
            (_, None) => return Ok((value == 0.0).then_some(0.0)),
            (Number::Grouped(_), Some(STRING_SCALE..)) => {
                return Err(flaw(format!(
                    "the comma in {} could mark decimals or thousands; save the numbers without it",
                    quoted(text)
                )));
            }
            (_, Some(scale)) => divide(value, scale),
        };
        if (0.0..=1.0).contains(&probability) {
            Ok(Some(probability))
        } else {
            Err(self.out_of_range(text, value))
        }
    }

    #[cold]
    fn out_of_range(&self, text: &str, value: f64) -> Flaw {
        let divided =
            self.scale.filter(|&scale| scale != 1.0).map(|scale| format!(", divided by {scale},"));
        let advice = if value < 0.0 { "" } else { "divide the values with --scale X, or " };
        flaw(format!(
            "{}{} is outside [0, 1], so it is no probability; {advice}give every edge the same with --probability P",
            quoted(text),
            divided.unwrap_or_default()
        ))
    }

    pub(super) fn finish(self) -> Result<(LabelledGraph, ReadReport), Flaw> {
        let Self { options, mut report, mut builder, scale, undecided, possible_header, .. } = self;
        report.scale = scale.unwrap_or(1.0);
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
