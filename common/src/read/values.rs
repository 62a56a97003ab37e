//! Turns the values of edges into probabilities.

use super::error::{Flaw, flaw, quoted};
use super::number::{Number, divide};
use super::{ReadOptions, names};
use crate::graph::{EdgeList, check_label};

/// STRING writes its `combined_score` from 0 to 1000 in downloads, and from 0 to 1 elsewhere.
const STRING_SCALE: f64 = 1000.0;

/// The edges of one piece of a file.
pub(super) struct Piece<'a> {
    options: &'a ReadOptions,
    /// `None` until a `combined_score` shows which range it has.
    pub(super) scale: Option<f64>,
    is_string_score: bool,
    pub(super) list: EdgeList,
    /// Edges whose `combined_score` of 1 fits both ranges.
    pub(super) undecided: Vec<[String; 2]>,
}

impl<'a> Piece<'a> {
    pub(super) fn new(options: &'a ReadOptions) -> Self {
        Self {
            options,
            scale: options.scale.or(Some(1.0)),
            is_string_score: false,
            list: EdgeList::default(),
            undecided: Vec::new(),
        }
    }

    /// An empty piece that reads values as this one does now.
    pub(super) fn next(&self) -> Self {
        Self { list: EdgeList::default(), undecided: Vec::new(), ..*self }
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
            Some(probability) => self.list.push(source, target, probability)?,
            None => {
                [source, target].into_iter().try_for_each(check_label)?;
                self.undecided.push([source, target].map(str::to_owned));
            }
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
}
