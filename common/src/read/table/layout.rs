//! Decides which columns of a table hold an edge's ends and its probability.

use super::header::{self, Header};
use super::sample::Sample;
use crate::read::error::{Flaw, flaw, quoted};
use crate::read::number::Number;
use crate::read::{ReadOptions, names};

const ASK_FOR_COLUMNS: &str =
    "name the columns with --columns SOURCE,TARGET,PROBABILITY (names, or numbers from 1)";

pub(super) enum Value {
    /// `--probability` stands in for it.
    Unused,
    Column(usize),
    /// A key of each line's attribute dictionary.
    Attribute(String),
}

pub(super) struct Layout {
    pub(super) header: Option<Header>,
    /// The same column twice if it holds `A (pp) B`.
    pub(super) ends: [usize; 2],
    pub(super) value: Value,
    /// The fields that a row may have.
    pub(super) width: usize,
}

impl Layout {
    pub(super) fn detect(sample: &Sample, options: &ReadOptions) -> Result<Self, Flaw> {
        if let Some(keys) = &sample.keys {
            return Ok(Self {
                header: None,
                ends: [0, 1],
                value: choose_attribute(keys, options)?,
                width: 2,
            });
        }
        let header = header::find(sample, options);
        let names = header.as_ref().map(|header| &header.names[..]);
        let is_wanted = options.probability.is_none();
        let (ends, value) = match (&options.columns[..], names) {
            ([source, target, rest @ ..], _) => {
                let column = |wanted: &String| given_column(wanted, names, sample.width);
                let value = rest.first().filter(|_| is_wanted).map(column).transpose()?;
                ([column(source)?, column(target)?], value)
            }
            (_, Some(names)) => by_names(sample, names, is_wanted)?,
            (_, None) => by_position(sample)?,
        };
        if value.is_some_and(|value| ends.contains(&value)) {
            return Err(flaw("--columns: the probability needs a column of its own"));
        }
        let value = if is_wanted {
            Value::Column(value.ok_or_else(names::no_probabilities)?)
        } else {
            Value::Unused
        };
        Ok(Self { width: names.map_or(sample.width, <[String]>::len), header, ends, value })
    }

    /// The column's name, if the file gives it one.
    pub(super) fn name(&self, column: usize) -> Option<&str> {
        self.header.as_ref()?.names.get(column).map(String::as_str).filter(|name| !name.is_empty())
    }
}

fn given_column(wanted: &str, names: Option<&[String]>, width: usize) -> Result<usize, Flaw> {
    let width = width.max(names.map_or(0, <[String]>::len));
    match wanted.parse::<usize>() {
        Ok(number) if (1..=width).contains(&number) => Ok(number - 1),
        Ok(_) => Err(flaw(format!(
            "--columns: there is no column {wanted}; they are numbered from 1 to {width}"
        ))),
        Err(_) => names.and_then(|names| names::position(names, wanted)).ok_or_else(|| {
            let known = names.map(|names| {
                names.iter().take(30).map(|name| quoted(name)).collect::<Vec<_>>().join(", ")
            });
            flaw(format!(
                "--columns: no column is named {}; the file has {}",
                quoted(wanted),
                known.as_deref().unwrap_or("no header")
            ))
        }),
    }
}

fn by_names(
    sample: &Sample,
    names: &[String],
    is_value_wanted: bool,
) -> Result<([usize; 2], Option<usize>), Flaw> {
    let is_index = |column: usize| {
        column == 0 && matches!(names::plain(&names[0]).as_str(), "" | "unnamed0" | "index")
    };
    let mut others: Vec<usize> = (0..names.len()).filter(|&column| !is_index(column)).collect();
    let ends = match names::find_ends(names)
        .or_else(|| sample.interaction_column().map(|column| [column; 2]))
    {
        Some(ends) => ends,
        // Unknown names will do if nothing else could be the ends.
        None => match (&others[..], names::find_probability(names)?) {
            (&[a, b], None) => [a, b],
            (&[a, b, c], Some(value)) if value == a => [b, c],
            (&[a, b, c], Some(value)) if value == b => [a, c],
            (&[a, b, c], named)
                if sample.is_numeric(c)
                    && (named.is_some() || starts_with_ends(sample, [a, b, c])) =>
            {
                [a, b]
            }
            _ => {
                return Err(flaw(format!(
                    "the header does not say which two columns hold the nodes; {ASK_FOR_COLUMNS}"
                )));
            }
        },
    };
    others.retain(|column| !ends.contains(column) && sample.is_numeric(*column));
    Ok((ends, is_value_wanted.then(|| names::choose_probability(names, &others)).transpose()?))
}

fn by_position(sample: &Sample) -> Result<([usize; 2], Option<usize>), Flaw> {
    let numeric: Vec<usize> =
        (2..sample.width).filter(|&column| sample.is_numeric(column)).collect();
    match (sample.width, &numeric[..]) {
        (2, _) if sample.interaction_column() == Some(0) => Ok(([0, 0], Some(1))),
        (1, _) if sample.interaction_column() == Some(0) => Ok(([0, 0], None)),
        (0 | 1, _) => Err(flaw(
            "expected two nodes and a probability on each line, with blanks, commas or semicolons between them (see --delimiter)",
        )),
        (2, _) => Ok(([0, 1], None)),
        // In `1 2 0 0.5`, or `7 a b 0.5`, the ends need not come first.
        (3, [2]) if !starts_with_ends(sample, [0, 1, 2]) => Err(flaw(format!(
            "the first two columns do not look like an edge's ends; {ASK_FOR_COLUMNS}"
        ))),
        (_, [2]) => Ok(([0, 1], Some(2))),
        (3, []) => {
            let line = sample.regular_rows().next().map_or(1, |row| row.line);
            let cell = quoted(sample.regular_rows().next().map_or("", |row| row.cell(2)));
            Err(flaw(format!("{cell} is not a probability; if the columns are in another order, {ASK_FOR_COLUMNS}")).at(line))
        }
        (width, _) => Err(flaw(format!(
            "the file has {width} columns and no header, so it is unclear what each holds; {ASK_FOR_COLUMNS}, \
 or the first two of those with --probability"
        ))),
    }
}

/// Whether three columns are node, node and value, where the third holds numbers. Whole numbers
/// there can also be nodes: after an index, or a SIF file's `pp`, or a value in the middle.
fn starts_with_ends(sample: &Sample, [first, second, third]: [usize; 3]) -> bool {
    let rows: Vec<_> =
        sample.regular_rows().filter(|row| Number::parse(row.cell(third)).is_some()).collect();
    let column = |column| rows.iter().map(move |row| row.cell(column));
    let numbers: Vec<u64> = column(first).map_while(|cell| cell.parse().ok()).collect();
    let counts_up = numbers.len() == rows.len()
        && numbers.windows(2).all(|pair| pair[1].checked_sub(pair[0]) == Some(1));
    let recurring = column(third)
        .filter(|&cell| cell.len() > 1 || cell > "1")
        .filter(|&cell| column(second).any(|other| other == cell));
    let is_index = rows.len() > 2 && counts_up && 2 * recurring.count() > rows.len();
    let is_kind = rows.len() > 2
        && sample.is_numeric(first)
        && !sample.is_numeric(second)
        && column(second).all(|cell| cell == rows[0].cell(second));
    let is_value =
        !sample.is_numeric(first) && sample.is_numeric(second) && !sample.is_whole(second);
    !(sample.is_whole(third) && (is_index || is_kind || is_value))
}

fn choose_attribute(keys: &[(String, bool)], options: &ReadOptions) -> Result<Value, Flaw> {
    if options.probability.is_some() {
        return Ok(Value::Unused);
    }
    let names: Vec<String> = keys.iter().map(|(name, _)| name.clone()).collect();
    let numeric: Vec<usize> = (0..keys.len()).filter(|&key| keys[key].1).collect();
    Ok(Value::Attribute(match options.columns.get(2) {
        Some(wanted) => wanted.clone(),
        None => names[names::choose_probability(&names, &numeric)?].clone(),
    }))
}
