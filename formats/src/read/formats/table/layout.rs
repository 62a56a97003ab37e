//! Decides which columns of a table hold an edge's ends and its probability.

use super::header::{self, Header};
use super::sample::Sample;
use super::value::Value;
use super::{Konect, mitab};
use crate::read::direction::{Marks, Way};
use crate::read::error::{Flaw, flaw, quoted};
use crate::read::number::{Number, is_fraction};
use crate::read::{ReadOptions, names};

const ASK_FOR_COLUMNS: &str =
    "name the columns with --columns SOURCE,TARGET,PROBABILITY (names, or numbers from 1)";

/// What a table says of its edges' direction.
#[derive(Clone, Copy)]
pub(super) enum Direction {
    Always(Way),
    InColumn(usize, Marks),
    InDictionary,
}

pub(in crate::read) struct Layout {
    pub(super) header: Option<Header>,
    /// The same column twice if it holds `A (pp) B`.
    pub(super) ends: [usize; 2],
    pub(super) value: Value,
    /// The fields that a row may have.
    pub(super) width: usize,
    /// Only some rows have a third field, which is a value.
    pub(super) has_optional_value: bool,
    pub(super) direction: Direction,
    pub(super) prefixes: Prefixes,
    /// Only for MITAB, where it holds the column that marks negative results, if there is one.
    pub(super) mitab: Option<Option<usize>>,
}

/// What goes before the ends, where one id can stand for two nodes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Prefixes {
    None,
    /// `L` and `R`.
    Sides,
    /// The data sets in these columns.
    DataSets([usize; 2]),
}

impl Layout {
    pub(super) fn detect(
        sample: &Sample,
        is_mitab: bool,
        options: &ReadOptions,
    ) -> Result<Self, Flaw> {
        let header = match &sample.keys {
            Some(_) => None,
            None => header::find(sample, options).or_else(|| {
                let first =
                    sample.rows.first().filter(|row| is_mitab && !mitab::is_interaction(row));
                first.filter(|_| options.header.is_none()).map(Header::of)
            }),
        };
        Self::under(header, sample, is_mitab, options)
    }

    pub(super) fn under(
        header: Option<Header>,
        sample: &Sample,
        is_mitab: bool,
        options: &ReadOptions,
    ) -> Result<Self, Flaw> {
        let names = header.as_ref().map(|header| &header.names[..]);
        let (ends, value) = match &sample.keys {
            Some(keys) => ([0, 1], choose_attribute(keys, options)?),
            None => choose_columns(sample, names, is_mitab, options)?,
        };
        check_direction(names.unwrap_or_default(), ends, &value, options)?;
        let data_sets = names.and_then(|names| names::find_data_sets(names, ends));
        let is_mitab = is_mitab || matches!(value, Value::Tagged(..));
        Ok(Self {
            width: if sample.keys.is_some() {
                2
            } else {
                names.map_or(sample.width, <[String]>::len)
            },
            has_optional_value: ends.iter().all(|&end| end < 2)
                && has_optional_value(sample, names),
            direction: match sample.konect {
                _ if !options.build.directed => Direction::Always(Way::Forward),
                Some(Konect::Undirected | Konect::Bipartite) => Direction::Always(Way::Both),
                _ if sample.keys.is_some() => Direction::InDictionary,
                _ => marked_direction(sample, names.unwrap_or_default()),
            },
            prefixes: match sample.konect {
                Some(Konect::Bipartite) => Prefixes::Sides,
                _ => data_sets.map_or(Prefixes::None, Prefixes::DataSets),
            },
            mitab: is_mitab.then(|| mitab::negative_column(sample, names)),
            header,
            ends,
            value,
        })
    }

    /// The column's name, if the file gives it one.
    pub(super) fn name(&self, column: usize) -> Option<&str> {
        title(&self.header.as_ref()?.names, column)
    }
}

fn title(titles: &[String], column: usize) -> Option<&str> {
    titles.get(column).map(String::as_str).filter(|title| !title.is_empty())
}

fn check_direction(
    titles: &[String],
    ends: [usize; 2],
    value: &Value,
    options: &ReadOptions,
) -> Result<(), Flaw> {
    let [a, b] = ends.map(|column| title(titles, column).unwrap_or_default());
    if !options.build.directed || !options.columns.is_empty() || !names::are_tail_and_head([a, b]) {
        return Ok(());
    }
    let value = match *value {
        Value::Column(column) => format!(",{}", title(titles, column).unwrap_or("PROBABILITY")),
        _ => String::new(),
    };
    Err(flaw(format!(
        "fields disagree on whether an edge leads from its tail or from its head; name its start \
         first, with `--columns {a},{b}{value}` or `--columns {b},{a}{value}`"
    )))
}

/// The first column that is named for marks of direction, and has some.
fn marked_direction(sample: &Sample, names: &[String]) -> Direction {
    let marked = |(column, name): (usize, &String)| {
        let marks = Marks::named(name)?;
        let has_marks = sample.rows.iter().any(|row| marks.way(row.cell(column)).is_some());
        has_marks.then_some(Direction::InColumn(column, marks))
    };
    names.iter().enumerate().find_map(marked).unwrap_or(Direction::Always(Way::Forward))
}

/// Whole numbers there could be further neighbours, unless the header says otherwise.
fn has_optional_value(sample: &Sample, names: Option<&[String]>) -> bool {
    let with_width = |width: usize| sample.rows.iter().filter(move |row| row.cells.len() == width);
    let is_named =
        names.is_some_and(|names| names.len() == 3 && names::include_a_probability(&names[2..]));
    // A short first row alone is a size line.
    let has_short_rows = sample.rows.iter().skip(1).any(|row| row.cells.len() == 2);
    has_short_rows
        && (2..=3).contains(&sample.width)
        && (is_named || with_width(3).any(|row| is_fraction(row.cell(2))))
}

fn choose_columns(
    sample: &Sample,
    names: Option<&[String]>,
    is_mitab: bool,
    options: &ReadOptions,
) -> Result<([usize; 2], Value), Flaw> {
    let is_wanted = options.probability.is_none();
    let (ends, value) = match (&options.columns[..], names) {
        ([source, target, rest @ ..], _) => {
            let column = |wanted: &String| given_column(wanted, names, sample.width);
            let ends = [column(source)?, column(target)?];
            match rest.first().filter(|_| is_wanted).map(|wanted| (wanted, column(wanted))) {
                Some((tag, Err(_))) if is_mitab && tag.parse::<usize>().is_err() => {
                    return Ok((ends, mitab::value_in(sample, mitab::SCORES, Some(tag), options)?));
                }
                value => (ends, value.map(|(_, column)| column).transpose()?),
            }
        }
        _ if is_mitab => {
            let named = names.and_then(|names| names::find_probability(names).ok().flatten());
            let scores = named.unwrap_or(mitab::SCORES);
            let has_scores = scores != mitab::SCORES || mitab::has_scores(sample);
            (names.and_then(names::find_ends).unwrap_or([0, 1]), has_scores.then_some(scores))
        }
        (_, Some(names)) => by_names(sample, names, options)?,
        // KONECT's fourth column is a time.
        _ if sample.konect.is_some() && sample.width > 2 => ([0, 1], Some(2)),
        (_, None) => by_position(sample)?,
    };
    match value {
        _ if !is_wanted => Ok((ends, Value::Unused)),
        None => Err(names::no_probabilities()),
        Some(column) if ends.contains(&column) => {
            Err(flaw("--columns: the probability needs a column of its own"))
        }
        Some(column) => Ok((ends, mitab::value_in(sample, column, None, options)?)),
    }
}

fn given_column(wanted: &str, names: Option<&[String]>, width: usize) -> Result<usize, Flaw> {
    let width = width.max(names.map_or(0, <[String]>::len));
    match wanted.parse::<usize>() {
        Ok(number) if (1..=width).contains(&number) => Ok(number - 1),
        Ok(_) => Err(flaw(format!(
            "--columns: there is no column {wanted}; they are numbered from 1 to {width}"
        ))),
        Err(_) => names::position(names.unwrap_or_default(), wanted)?.ok_or_else(|| {
            let known = names.map_or_else(|| "no header".to_owned(), names::listed);
            flaw(format!("--columns: no column is named {}; the file has {known}", quoted(wanted)))
        }),
    }
}

fn by_names(
    sample: &Sample,
    names: &[String],
    options: &ReadOptions,
) -> Result<([usize; 2], Option<usize>), Flaw> {
    let is_index = |column: usize| {
        column == 0
            && matches!(names::plain(&names[0]).as_str(), "" | "unnamed0" | "index")
            && names.get(1).is_none_or(|second| !second.is_empty())
    };
    let mut others: Vec<usize> = (0..names.len()).filter(|&column| !is_index(column)).collect();
    let ends = match names::find_ends(names)
        .or_else(|| sample.interaction_column().map(|column| [column; 2]))
        .or_else(|| paired_ends(sample, names))
    {
        Some(ends) => ends,
        // Unknown names will do if nothing else could be the ends.
        None => match (&others[..], named_value(names, options)?) {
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
    let choose = || names::choose_probability(names, &others, options);
    Ok((ends, options.probability.is_none().then(choose).transpose()?))
}

fn named_value(names: &[String], options: &ReadOptions) -> Result<Option<usize>, Flaw> {
    match options.value_name {
        Some(_) => names::choose_probability(names, &[], options).map(Some),
        None => names::find_probability(names),
    }
}

/// The only two columns that pair up, as `bus0` and `bus1` do, if they could hold nodes.
fn paired_ends(sample: &Sample, names: &[String]) -> Option<[usize; 2]> {
    let could_hold_nodes = |ends: &[usize; 2]| {
        ends.iter().all(|&end| !sample.rows.iter().any(|row| is_fraction(row.cell(end))))
    };
    let pairs: Vec<_> = names::find_paired(names).into_iter().filter(could_hold_nodes).collect();
    let &[ends] = &pairs[..] else { return None };
    // In `x,y,chr1,chr2,p`, the pair only describes the nodes before it.
    let num_labels_before =
        (0..ends[0].min(ends[1])).filter(|&column| !sample.is_numeric(column)).count();
    (num_labels_before < 2 || names::name_a_direction(names) == Some(ends)).then_some(ends)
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
            Err(flaw(format!("{cell} is not a probability; if the columns are in another order, {ASK_FOR_COLUMNS}; if the middle one is a kind of interaction, add --input-format sif")).at(line))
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
    Ok(Value::Attribute(names[names::choose_probability(&names, &numeric, options)?].clone()))
}
