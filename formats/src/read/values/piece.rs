//! The edges of one piece of a file, with their values as numbers.

use super::Seen;
use crate::read::direction::Way;
use crate::read::error::{Flaw, flaw, quoted};
use crate::read::number::{Number, divide, without_overshoot};
use crate::read::{ReadOptions, Scale};
use manyworlds_common::graph::EdgeList;

pub(in crate::read) struct Piece<'a> {
    options: &'a ReadOptions,
    /// What plain numbers are divided by, as far as that is known from the start.
    pub(in crate::read) divisor: f64,
    pub(in crate::read) edges: EdgeList,
    /// Edges that are dropped, and whose nodes stay.
    pub(in crate::read) dropped: EdgeList,
    pub(in crate::read) seen: Seen,
}

impl<'a> Piece<'a> {
    pub(in crate::read) fn new(options: &'a ReadOptions, divisor: f64) -> Self {
        let [edges, dropped] = Default::default();
        Self { options, divisor, edges, dropped, seen: Seen::default() }
    }

    /// An empty piece that reads values as this one does.
    pub(in crate::read) fn next(&self) -> Self {
        Self::new(self.options, self.divisor)
    }

    pub(in crate::read) fn is_full(&self) -> bool {
        self.edges.is_full() || self.dropped.is_full()
    }

    /// `value` is the text of the edge's value, and is ignored under `--probability`.
    #[inline(always)]
    pub(in crate::read) fn edge(
        &mut self,
        [source, target]: [&str; 2],
        value: &str,
        line: u64,
    ) -> Result<(), Flaw> {
        self.add([source, target], value, line, Way::Forward)
    }

    /// The same for an edge that may lead back, or both ways, under `--directed`.
    #[inline(always)]
    pub(in crate::read) fn add(
        &mut self,
        ends: [&str; 2],
        text: &str,
        line: u64,
        way: Way,
    ) -> Result<(), Flaw> {
        let value = match self.options.probability {
            Some(probability) => Some(probability),
            None => match Number::parse(text) {
                Some(number) => self.value(number, text, line)?,
                None => return self.invalid(text, line),
            },
        };
        self.push(ends, value, way)
    }

    /// The same for a value that is a number already, or NaN.
    #[inline(always)]
    pub(in crate::read) fn add_number(
        &mut self,
        ends: [&str; 2],
        value: f64,
        line: u64,
        way: Way,
    ) -> Result<(), Flaw> {
        match self.number(value, line)? {
            None if !value.is_finite() => Ok(()),
            kept => self.push(ends, kept, way),
        }
    }

    /// For a row that names nodes, and says that they have no edge.
    pub(in crate::read) fn add_absent(&mut self, [source, target]: [&str; 2]) -> Result<(), Flaw> {
        // The builder counts the loops that it drops.
        let list = if source == target { &mut self.edges } else { &mut self.dropped };
        self.seen.num_absent += u64::from(source != target);
        Ok(list.push_value(source, target, 0.0)?)
    }

    /// Without a value, only the nodes stay.
    #[inline(always)]
    fn push(
        &mut self,
        [source, target]: [&str; 2],
        value: Option<f64>,
        way: Way,
    ) -> Result<(), Flaw> {
        let Some(value) = value else { return Ok(self.dropped.push_value(source, target, 0.0)?) };
        let way = if self.options.build.directed && source != target { way } else { Way::Forward };
        if way != Way::Backward {
            self.edges.push_value(source, target, value)?;
        }
        if way != Way::Forward {
            self.edges.push_value(target, source, value)?;
        }
        Ok(())
    }

    /// For a value that is a number already, and an edge that the caller keeps. `None` drops it.
    #[inline]
    pub(in crate::read) fn number(&mut self, value: f64, line: u64) -> Result<Option<f64>, Flaw> {
        match self.options.probability {
            Some(probability) => Ok(Some(probability.abs())),
            None if value.is_nan() => self.invalid("", line).map(|()| None),
            None if value.is_infinite() => self.invalid(&value.to_string(), line).map(|()| None),
            None => self.value(Number::Plain(value), "", line),
        }
    }

    /// `text` is empty if the number came as one.
    #[inline(always)]
    fn value(&mut self, number: Number, text: &str, line: u64) -> Result<Option<f64>, Flaw> {
        let mut value = match number {
            Number::Percentage(share) => share,
            _ => divide(number.value(), self.divisor),
        };
        if !(0.0..=1.0).contains(&value) && self.options.scale != Some(Scale::Max) {
            value = without_overshoot(value);
        }
        if value < 0.0 {
            let text = if text.is_empty() { &format!("{:?}", number.value()) } else { text };
            return self.negative(text).map(|()| None);
        }
        if number.value() >= 1.0 {
            self.seen.note_notation(number, text, line);
        }
        self.seen.note(value.abs(), text, line);
        Ok(Some(value.abs()))
    }

    #[cold]
    fn negative(&mut self, text: &str) -> Result<(), Flaw> {
        if self.options.drop_negative && !self.options.complement {
            self.seen.num_negative += 1;
            return Ok(());
        }
        let advice = "drop the negative values with --min-probability 0, or ";
        Err(flaw(format!(
            "{} is outside [0, 1], so it is no probability; {}give every edge the same with --probability P",
            quoted(text),
            if self.options.complement { "" } else { advice }
        )))
    }

    #[cold]
    fn invalid(&mut self, text: &str, line: u64) -> Result<(), Flaw> {
        if self.options.skip_invalid {
            self.seen.num_invalid += 1;
            self.seen.first_invalid.get_or_insert(line);
            return Ok(());
        }
        let cause = match text {
            "" => "the probability is missing".to_owned(),
            _ => format!("{} is not a probability", quoted(text)),
        };
        Err(flaw(format!(
            "{cause}; drop such rows with --skip-invalid, or give every edge the same with --probability P"
        )))
    }
}
