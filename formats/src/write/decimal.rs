//! Prints a chance.

use std::fmt;

/// Six decimals, or an exponent for what they would show as 0, or more for what they would show as 1.
pub(super) struct Decimal(pub(super) f64);

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.0 > 0.0 && self.0 < 1e-6 {
            return write!(f, "{:.3e}", self.0);
        }
        // `{:.6}` works with long numbers for a share of 2ⁿ worlds, and took a third of all writing.
        let millionths = (self.0 * 1e6).round_ties_even() as u64;
        if millionths == 1_000_000 && self.0 < 1.0 {
            let nines = -(1.0 - self.0).log10() as usize;
            return write!(f, "{:.*}", nines + 2, self.0);
        }
        write!(f, "{}.{:06}", millionths / 1_000_000, millionths % 1_000_000)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shares_of_the_worlds_print_as_the_standard_library_has_them() {
        for worlds in [512, 1536, 2048, 65_536] {
            for share in (0..=worlds).map(|hits| f64::from(hits) / f64::from(worlds)) {
                assert_eq!(Decimal(share).to_string(), format!("{share:.6}"));
            }
        }
        assert_eq!(Decimal(2.5e-7).to_string(), "2.500e-7");
        assert_eq!(Decimal(1.0 - 2.5e-9).to_string(), "0.9999999975");
    }
}
