//! Rounds a chance for people. Only a certainty comes out as 1.

/// Four significant digits, and near 1 as many as tell it from that.
pub fn in_words(value: f64, direction: fn(f64) -> f64) -> String {
    if value < 1e-300 {
        return "0".to_owned();
    }
    let decimals = ((3.0 - value.log10().floor()) as i32).max(4);
    let (value, decimals) = with_decimals(value, decimals, direction);
    if value < 1e-6 { format!("{value:.3e}") } else { format!("{value:.*}", decimals as usize) }
}

/// To the nearest with so many `decimals`, or near 1 with more.
pub fn rounded(value: f64, decimals: i32) -> f64 {
    with_decimals(value, decimals, f64::round).0
}

fn with_decimals(value: f64, fewest: i32, direction: fn(f64) -> f64) -> (f64, i32) {
    // A float has no more.
    const MOST: i32 = 16;
    let decimals = if value < 1.0 {
        fewest.max((2 - (1.0 - value).log10().ceil() as i32).min(MOST))
    } else {
        fewest
    };
    let rounded = direction(value * 10f64.powi(decimals)) / 10f64.powi(decimals);
    (if rounded < 1.0 || value >= 1.0 { rounded } else { value }, decimals)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_certainty_is_rounded_to_one() {
        for nines in 1..16 {
            let value = 1.0 - 0.3 * 0.1f64.powi(nines);
            assert!(in_words(value, f64::ceil).starts_with("0.9") && rounded(value, 3) < 1.0);
            assert!(in_words(value, f64::floor).parse::<f64>().unwrap() <= value);
        }
        let words =
            [1.0, 0.999_997_5, 0.85, 0.012_345, 2.5e-9].map(|value| in_words(value, f64::round));
        assert_eq!(words, ["1.0000", "0.9999975", "0.8500", "0.01235", "2.500e-9"]);
    }
}
