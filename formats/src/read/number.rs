//! Numbers as people and spreadsheets write them.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Number {
    Plain(f64),
    /// Written with a comma that could also separate thousands, as in `1,000`.
    Grouped(f64),
    /// Already divided by 100.
    Percentage(f64),
}

impl Number {
    #[inline]
    pub(super) fn parse(text: &str) -> Option<Self> {
        match fast_float2::parse::<f64, _>(text) {
            Ok(value) => value.is_finite().then_some(Self::Plain(value)),
            Err(_) => Self::parse_dressed(text),
        }
    }

    #[cold]
    fn parse_dressed(text: &str) -> Option<Self> {
        let finite = |text: &str| {
            text.trim().replacen(',', ".", 1).parse().ok().filter(|value: &f64| value.is_finite())
        };
        if let Some(percent) = text.strip_suffix('%') {
            return Some(Self::Percentage(shifted(finite(percent)?, 2)));
        }
        if let Some(score) = tagged(text, MISCORE) {
            return finite(score).map(Self::Plain);
        }
        let value = finite(unwrapped(text).unwrap_or(text))?;
        let is_grouped =
            value >= 1.0 && text.split_once(',').is_some_and(|(_, digits)| digits.len() == 3);
        Some(if is_grouped { Self::Grouped(value) } else { Self::Plain(value) })
    }

    pub(super) fn value(self) -> f64 {
        let (Self::Plain(value) | Self::Grouped(value) | Self::Percentage(value)) = self;
        value
    }
}

/// What Python prints as `np.float64(0.5)` or `Decimal('0.5')`. NetworkX's GML has that in capitals.
fn unwrapped(text: &str) -> Option<&str> {
    let (kind, inside) = text.strip_suffix(')')?.split_once('(')?;
    let module = kind.split('.').next()?;
    let is_known =
        ["np", "numpy", "decimal", "tensor"].iter().any(|own| module.eq_ignore_ascii_case(own));
    is_known.then(|| inside.trim_matches('\''))
}

/// Sums of 32-bit floats end a few of their last digits beyond 0 or 1.
const ROUNDING: f64 = 5e-6;

/// `value`, unless only rounding has taken it out of the range of chances.
#[inline(always)]
pub(super) fn without_overshoot(value: f64) -> f64 {
    if value > -ROUNDING && value < 1.0 + ROUNDING { value.clamp(0.0, 1.0) } else { value }
}

/// The text of a share, as a cell that is formatted as a percentage shows it.
pub(super) fn as_percentage(share: f64) -> String {
    format!("{}%", format!("{share}e2").parse().unwrap_or(f64::NAN))
}

/// IntAct's score, which needs no asking.
pub(super) const MISCORE: &str = "intact-miscore";

/// The tags and values of a MITAB field such as `author score:high|score:0.5(note)`.
pub(super) fn tags(field: &str) -> impl Iterator<Item = (&str, &str)> {
    field.split('|').filter_map(|part| {
        let (tag, value) = part.split('(').next()?.rsplit_once(':')?;
        Some((tag.trim_matches('"'), value.trim_matches('"')))
    })
}

pub(super) fn tagged<'a>(field: &'a str, wanted: &str) -> Option<&'a str> {
    tags(field).find(|&(tag, _)| tag == wanted).map(|(_, value)| value)
}

/// Whether a cell holds a number that is not whole, as labels hardly ever do.
pub(super) fn is_fraction(text: &str) -> bool {
    Number::parse(text).is_some_and(|number| number.value().fract() != 0.0)
}

/// `value / scale`. For a power of ten it moves the decimal point, so that `12.3` of 100 gives
/// the very number that `0.123` does, and with it the same worlds.
#[inline]
pub(super) fn divide(value: f64, scale: f64) -> f64 {
    if scale == 1.0 || value.fract() == 0.0 {
        return value / scale;
    }
    (1..=9)
        .find(|&places| scale == f64::from(10u32.pow(places)))
        .map_or(value / scale, |places| shifted(value, places))
}

fn shifted(value: f64, places: u32) -> f64 {
    format!("{value}e-{places}").parse().unwrap_or(f64::NAN)
}

/// Whether a cell stands for a missing or failed value, and so cannot be a column's name.
pub(super) fn is_placeholder(text: &str) -> bool {
    const WORDS: [&str; 10] =
        ["na", "n/a", "nan", "null", "none", "nil", "inf", "infinity", "missing", "unknown"];
    !text.starts_with(char::is_alphabetic)
        || WORDS.iter().any(|word| text.eq_ignore_ascii_case(word))
}
