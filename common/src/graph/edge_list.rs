//! Edges whose ends are still names. Any thread can fill such a list, without touching the graph.

use super::{GraphError, MAX_LABEL_BYTES};

/// Checked edges, in the order in which they came.
#[derive(Default)]
pub(crate) struct EdgeList {
    pub(super) labels: String,
    /// The length of each source and target in `labels`.
    pub(super) lengths: Vec<u16>,
    pub(super) probabilities: Vec<f64>,
}

impl EdgeList {
    /// The caller turns every value into a probability before the graph is built.
    #[inline]
    pub(crate) fn push_value(
        &mut self,
        source: &str,
        target: &str,
        value: f64,
    ) -> Result<(), GraphError> {
        check_label(source)?;
        check_label(target)?;
        // Equal values need equal bits, so -0 becomes 0.
        self.probabilities.push(value.abs());
        for label in [source, target] {
            self.labels.push_str(label);
            self.lengths.push(label.len() as u16);
        }
        Ok(())
    }

    pub(crate) fn len(&self) -> usize {
        self.probabilities.len()
    }

    /// Whether the list is long enough to be worth handing to other threads.
    pub(crate) fn is_full(&self) -> bool {
        self.labels.len() >= 1 << 20
    }
}

#[inline]
pub(super) fn check_label(label: &str) -> Result<(), GraphError> {
    let is_unprintable = |letter: char| {
        (letter.is_ascii_control() && !"\t\n".contains(letter))
            || "\u{fffe}\u{ffff}".contains(letter)
    };
    let is_plain = |byte: u8| (b' '..=b'~').contains(&byte);
    match label.len() {
        0 => Err(GraphError::EmptyLabel),
        1..=MAX_LABEL_BYTES if label.bytes().all(is_plain) || !label.contains(is_unprintable) => {
            Ok(())
        }
        1..=MAX_LABEL_BYTES => Err(GraphError::ControlCharacter),
        _ => Err(GraphError::LongLabel),
    }
}

/// Turns -0 into 0, so that equal values have equal bits.
#[inline]
pub(super) fn check_probability(probability: f64) -> Result<f64, GraphError> {
    if (0.0..=1.0).contains(&probability) {
        Ok(probability.abs())
    } else {
        Err(GraphError::Probability(probability))
    }
}
