//! Edges whose ends are still names. Any thread can fill such a list, without touching the graph.

use super::{GraphError, MAX_LABEL_BYTES};

/// Checked edges, in the order in which they came.
#[derive(Default)]
pub struct EdgeList {
    pub(super) labels: String,
    /// The length of each source and target in `labels`.
    pub(super) lengths: Vec<u16>,
    pub(super) probabilities: Vec<f64>,
}

impl EdgeList {
    /// The caller turns every value into a probability before the graph is built.
    #[inline(always)]
    pub fn push_value(&mut self, source: &str, target: &str, value: f64) -> Result<(), GraphError> {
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

    /// The edges so far.
    pub fn num_edges(&self) -> usize {
        self.probabilities.len()
    }

    /// Whether the list is long enough to be worth handing to other threads.
    pub fn is_full(&self) -> bool {
        self.labels.len() >= 1 << 20
    }
}

/// Whether a node may have this name.
#[inline(always)]
pub fn check_label(label: &str) -> Result<(), GraphError> {
    let is_plain = |byte: u8| (b' '..=b'~').contains(&byte);
    let bytes = label.as_bytes();
    // Two overlapping halves, where a loop over a short label would mispredict at its end.
    let is_plain = match (bytes.first_chunk::<4>(), bytes.last_chunk::<4>()) {
        (Some(&first), Some(&last)) if bytes.len() <= 8 => {
            [first, last].as_flattened().iter().fold(true, |all, &byte| all & is_plain(byte))
        }
        _ => (1..=MAX_LABEL_BYTES).contains(&bytes.len()) && label.bytes().all(is_plain),
    };
    if is_plain { Ok(()) } else { check_unusual_label(label) }
}

fn check_unusual_label(label: &str) -> Result<(), GraphError> {
    let is_unprintable = |letter: char| {
        (letter.is_ascii_control() && !"\t\n".contains(letter))
            || "\u{fffe}\u{ffff}".contains(letter)
    };
    match label.len() {
        0 => Err(GraphError::EmptyLabel),
        1..=MAX_LABEL_BYTES if label.contains(is_unprintable) => Err(GraphError::ControlCharacter),
        1..=MAX_LABEL_BYTES => Ok(()),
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_check_of_a_label_agrees_with_the_full_one() {
        for (length, odd) in (0..12)
            .flat_map(|length| "a\t\u{1}\u{7f}é\u{ffff}".chars().map(move |odd| (length, odd)))
        {
            for place in 0..=length {
                let label: String =
                    (0..length).map(|i| if i == place { odd } else { 'x' }).collect();
                assert_eq!(check_label(&label), check_unusual_label(&label), "{label:?}");
            }
        }
    }
}
