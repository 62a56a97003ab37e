//! The cells of an Arrow column, as a file would have them.

use std::fmt::Write;

use arrow_array::cast::AsArray;
use arrow_array::types::{
    Decimal32Type, Decimal64Type, Decimal128Type, Decimal256Type, DecimalType, Float16Type,
    Float32Type, Float64Type,
};
use arrow_array::{Array, ArrayAccessor, downcast_integer_array};
use arrow_schema::DataType;

use crate::read::formats::trim;

/// Whether cells of this type are texts or numbers. Dates and lists are neither.
pub(super) fn is_readable(kind: &DataType) -> bool {
    use DataType::*;
    match kind {
        Dictionary(_, values) => is_readable(values),
        Null | Boolean | Utf8 | LargeUtf8 | Utf8View => true,
        Binary | LargeBinary | BinaryView | FixedSizeBinary(_) => true,
        _ => kind.is_numeric(),
    }
}

/// A text for each row. That of a missing cell is empty.
#[derive(Default)]
pub(super) struct Texts {
    text: String,
    ends: Vec<usize>,
}

impl Texts {
    /// All are empty unless the type [`is_readable`].
    pub(super) fn of(array: &dyn Array) -> Self {
        let mut texts = Self::default();
        let (array, rows) = through_dictionary(array);
        let rows = &rows[..];
        let trimmed = |text: &mut String, cell: &str| text.push_str(trim(cell));
        downcast_integer_array!(
            array => texts.fill(array, rows, |text, cell| text.push_str(itoa::Buffer::new().format(cell))),
            DataType::Utf8 => texts.fill(array.as_string::<i32>(), rows, trimmed),
            DataType::LargeUtf8 => texts.fill(array.as_string::<i64>(), rows, trimmed),
            DataType::Utf8View => texts.fill(array.as_string_view(), rows, trimmed),
            DataType::Binary => texts.fill(array.as_binary::<i32>(), rows, push_bytes),
            DataType::LargeBinary => texts.fill(array.as_binary::<i64>(), rows, push_bytes),
            DataType::BinaryView => texts.fill(array.as_binary_view(), rows, push_bytes),
            DataType::FixedSizeBinary(_) => texts.fill(array.as_fixed_size_binary(), rows, push_bytes),
            DataType::Boolean => {
                texts.fill(array.as_boolean(), rows, |text, cell| text.push_str(if cell { "true" } else { "false" }));
            }
            DataType::Decimal32(..) => texts.fill_decimals::<Decimal32Type>(array, rows),
            DataType::Decimal64(..) => texts.fill_decimals::<Decimal64Type>(array, rows),
            DataType::Decimal128(..) => texts.fill_decimals::<Decimal128Type>(array, rows),
            DataType::Decimal256(..) => texts.fill_decimals::<Decimal256Type>(array, rows),
            _ => {
                for number in floats(array, rows).unwrap_or_else(|| vec![f64::NAN; rows.len()]) {
                    if !number.is_nan() {
                        write!(texts.text, "{number}").unwrap_or_default();
                    }
                    texts.ends.push(texts.text.len());
                }
            }
        );
        texts
    }

    #[inline(always)]
    pub(super) fn get(&self, row: usize) -> &str {
        &self.text[row.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[row]]
    }

    fn fill<A: ArrayAccessor>(
        &mut self,
        array: A,
        rows: &[Option<usize>],
        push: impl Fn(&mut String, A::Item),
    ) {
        self.ends.reserve(rows.len());
        for row in rows {
            if let Some(row) = *row {
                push(&mut self.text, array.value(row));
            }
            self.ends.push(self.text.len());
        }
    }

    fn fill_decimals<T: DecimalType>(&mut self, array: &dyn Array, rows: &[Option<usize>]) {
        let array = array.as_primitive::<T>();
        self.fill(array, rows, |text, cell| {
            let digits = T::format_decimal(cell, array.precision(), array.scale());
            let has_point = digits.contains('.');
            text.push_str(if has_point {
                digits.trim_end_matches('0').trim_end_matches('.')
            } else {
                &digits
            });
        });
    }
}

/// Old writers do not mark their texts as such. Other bytes become hexadecimal, and sixteen a UUID.
fn push_bytes(text: &mut String, bytes: &[u8]) {
    match str::from_utf8(bytes).ok().filter(|cell| !cell.contains(char::is_control)) {
        Some(cell) => text.push_str(trim(cell)),
        None => {
            for (place, byte) in bytes.iter().enumerate() {
                let dash =
                    if bytes.len() == 16 && [4, 6, 8, 10].contains(&place) { "-" } else { "" };
                write!(text, "{dash}{byte:02x}").unwrap_or_default();
            }
        }
    }
}

/// The number in each row, or NaN. `None` unless they are floats.
pub(super) fn numbers(array: &dyn Array) -> Option<Vec<f64>> {
    let (array, rows) = through_dictionary(array);
    floats(array, &rows)
}

/// The first row whose float can name no node, and the reason.
pub(super) fn find_unfit_id(array: &dyn Array) -> Option<(usize, String)> {
    let digits = match array.as_any_dictionary_opt().map_or(array, |own| own.values()).data_type() {
        DataType::Float16 => 11,
        DataType::Float32 => f32::MANTISSA_DIGITS,
        DataType::Float64 => f64::MANTISSA_DIGITS,
        _ => return None,
    };
    let reason = |id: f64| match id {
        _ if id.abs() >= (1u64 << digits) as f64 => Some(format!(
            "the id {id} is too large for a float to tell it from the next; store ids as whole numbers or texts"
        )),
        _ if id.fract().abs() > 0.0 => Some(format!(
            "{id} is no name for a node; the table must have a row for each edge, and --columns names its ends"
        )),
        _ => None,
    };
    numbers(array)?.into_iter().enumerate().find_map(|(row, id)| Some((row, reason(id)?)))
}

fn floats(array: &dyn Array, rows: &[Option<usize>]) -> Option<Vec<f64>> {
    fn each<A: ArrayAccessor>(
        array: A,
        rows: &[Option<usize>],
        widen: impl Fn(A::Item) -> f64,
    ) -> Vec<f64> {
        rows.iter().map(|row| row.map_or(f64::NAN, |row| widen(array.value(row)))).collect()
    }
    Some(match array.data_type() {
        DataType::Float16 => each(array.as_primitive::<Float16Type>(), rows, f64::from),
        DataType::Float32 => each(array.as_primitive::<Float32Type>(), rows, widened),
        DataType::Float64 => each(array.as_primitive::<Float64Type>(), rows, |number| number),
        _ => return None,
    })
}

/// Merely widened, 0.7 would fall below `--min-probability 0.7`.
fn widened(number: f32) -> f64 {
    let rounded = (f64::from(number) * 1e6).round_ties_even() / 1e6;
    if rounded as f32 == number { rounded } else { number.into() }
}

/// The array that holds the values, and the place of each row's, unless it is missing.
fn through_dictionary(array: &dyn Array) -> (&dyn Array, Vec<Option<usize>>) {
    let present = |array: &dyn Array, row: usize| array.is_valid(row).then_some(row);
    let Some(dictionary) = array.as_any_dictionary_opt() else {
        let nulls = array.nulls();
        let rows = (0..array.len())
            .map(|row| nulls.is_none_or(|nulls| nulls.is_valid(row)).then_some(row));
        return (array, rows.collect());
    };
    let values = dictionary.values().as_ref();
    if values.is_empty() {
        return (values, vec![None; array.len()]);
    }
    let keys = dictionary.normalized_keys().into_iter().enumerate();
    (values, keys.map(|(row, key)| present(array, row).and(present(values, key))).collect())
}
