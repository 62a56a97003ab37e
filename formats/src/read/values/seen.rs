//! What the values of a file look like, taken together.

use crate::read::direction::Marks;
use crate::read::number::Number;

/// No measured chance is this small, and most E-values are.
pub(super) const TINY: f64 = 1e-10;

/// A value, as it was written and where.
#[derive(Clone, Default)]
pub(super) struct Witness {
    pub(super) value: f64,
    pub(super) text: String,
    pub(super) line: u64,
}

#[derive(Default)]
pub(in crate::read) struct Seen {
    pub(super) count: u64,
    pub(super) num_zeros: u64,
    pub(super) num_tiny: u64,
    pub(super) num_above_one: u64,
    pub(in crate::read) num_negative: u64,
    /// Rows that say that there is no edge.
    pub(in crate::read) num_absent: u64,
    pub(in crate::read) num_invalid: u64,
    pub(in crate::read) first_invalid: Option<u64>,
    /// The first mark of direction that is not known, and the number of such.
    pub(in crate::read) unknown_marks: Option<(String, u64)>,
    /// The first of the largest values.
    pub(super) largest: Witness,
    /// The line of the first value between 0 and 1.
    pub(super) first_share: Option<u64>,
    /// The line of the first value above 1 that is not whole.
    pub(super) first_broken: Option<u64>,
    /// The least of the numbers such as `1,000` and `1.000`, whose mark could separate thousands.
    pub(super) least_with_comma: Option<Witness>,
    pub(super) least_with_point: Option<Witness>,
    /// Whether a number of several digits came without any mark.
    pub(super) has_bare_number: bool,
}

impl Seen {
    #[inline(always)]
    pub(super) fn note(&mut self, value: f64, text: &str, line: u64) {
        self.count += 1;
        if value < TINY {
            self.num_zeros += u64::from(value == 0.0);
            self.num_tiny += u64::from(value != 0.0);
        }
        if self.first_share.is_none() && value > 0.0 && value < 1.0 {
            self.first_share = Some(line);
        }
        self.num_above_one += u64::from(value > 1.0);
        if value > 1.0 && self.first_broken.is_none() && value != (value as u64) as f64 {
            self.first_broken = Some(line);
        }
        if value > self.largest.value {
            (self.largest.value, self.largest.line) = (value, line);
            text.clone_into(&mut self.largest.text);
        }
    }

    pub(in crate::read) fn note_unknown_mark(&mut self, mark: &str, kind: Marks) {
        if !mark.is_empty() && kind != Marks::Kinds {
            self.unknown_marks.get_or_insert_with(|| (mark.to_owned(), 0)).1 += 1;
        }
    }

    pub(super) fn are_all_ones(&self) -> bool {
        self.largest.value == 1.0 && self.num_zeros == 0 && self.first_share.is_none()
    }

    /// For numbers of 1 and more.
    #[inline(always)]
    pub(super) fn note_notation(&mut self, number: Number, text: &str, line: u64) {
        let least = match (number, text.as_bytes()) {
            (Number::Grouped(_), _) => &mut self.least_with_comma,
            (Number::Plain(_), [.., b'.', _, _, b'0'..=b'9']) => &mut self.least_with_point,
            (_, digits) => {
                self.has_bare_number = self.has_bare_number
                    || (digits.len() > 1 && digits.iter().all(u8::is_ascii_digit));
                return;
            }
        };
        if least.as_ref().is_none_or(|least| number.value() < least.value) {
            *least = Some(Witness { value: number.value(), text: text.to_owned(), line });
        }
    }

    /// Adds what was seen further on in the file.
    pub(in crate::read) fn append(&mut self, later: Self) {
        self.count += later.count;
        self.num_zeros += later.num_zeros;
        self.num_tiny += later.num_tiny;
        self.num_above_one += later.num_above_one;
        if let Some((mark, count)) = later.unknown_marks {
            self.unknown_marks.get_or_insert((mark, 0)).1 += count;
        }
        self.num_absent += later.num_absent;
        self.num_negative += later.num_negative;
        self.num_invalid += later.num_invalid;
        self.first_invalid = self.first_invalid.or(later.first_invalid);
        self.first_share = self.first_share.or(later.first_share);
        self.first_broken = self.first_broken.or(later.first_broken);
        self.has_bare_number |= later.has_bare_number;
        if later.largest.value > self.largest.value {
            self.largest = later.largest;
        }
        for (least, later) in [
            (&mut self.least_with_comma, later.least_with_comma),
            (&mut self.least_with_point, later.least_with_point),
        ] {
            *least =
                least.take().into_iter().chain(later).min_by(|a, b| a.value.total_cmp(&b.value));
        }
    }
}
