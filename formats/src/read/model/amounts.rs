//! A number for each node.

use manyworlds_common::graph::{Labels, Node};

use super::cells::{Comma, doubtful_point, is_number};
use super::sheet::Sheet;
use crate::loaded::NodeAttribute;
use crate::read::error::{Flaw, flaw, quoted};
use crate::read::names::{self, plain};
use crate::read::number::without_overshoot;

const DEMAND_NAMES: [&str; 7] =
    ["demand", "load", "amount", "population", "customers", "weight", "value"];
const SURVIVAL_NAMES: [&str; 6] =
    ["survival", "nodesurvival", "availability", "reliability", "probability", "p"];

/// A column with such a name holds the opposite of a survival.
const FAILURE_STEMS: [&str; 4] = ["fail", "outage", "unavail", "down"];

const NO_DEMAND: &str = "no node has any demand";

pub(super) fn demand(sheet: &mut Sheet, column: Option<&str>) -> Result<Vec<f64>, Flaw> {
    let (mut amounts, mut is_listed) =
        (vec![0.0; sheet.nodes.count()], vec![false; sheet.nodes.count()]);
    let columns = columns(sheet, column, &DEMAND_NAMES, "--demand-column chooses one")?;
    for Cell { node, label, value, line } in cells(sheet, columns, "amount")? {
        let sum = amounts[node as usize] + value;
        if value < 0.0 || !sum.is_finite() {
            let fault = if value < 0.0 { "negative" } else { "too large" };
            return Err(
                flaw(format!("the amount of {} is {fault}: {value:?}", quoted(&label))).at(line)
            );
        }
        amounts[node as usize] = sum;
        if std::mem::replace(&mut is_listed[node as usize], true) {
            sheet.note("the amounts of a node that is listed again were added up", &label);
        }
    }
    amounts.iter().any(|&amount| amount > 0.0).then_some(amounts).ok_or_else(|| flaw(NO_DEMAND))
}

pub(super) fn of_attribute(
    attributes: &[NodeAttribute],
    name: &str,
    labels: &Labels,
) -> Result<Vec<f64>, Flaw> {
    let known: Vec<String> = attributes.iter().map(|attribute| attribute.name.clone()).collect();
    let Some(place) = names::position(&known, name)? else {
        let others = if known.is_empty() { "none".to_owned() } else { names::listed(&known) };
        return Err(flaw(format!(
            "its nodes have no numeric attribute {}, but {others}; --demand gives a table of amounts",
            quoted(name)
        )));
    };
    let values = &attributes[place].values;
    if let Some((value, label)) = values.iter().zip(labels.iter()).find(|(value, _)| **value < 0.0)
    {
        return Err(flaw(format!(
            "the {} of {} is negative: {value:?}",
            quoted(name),
            quoted(label)
        )));
    }
    // A node without the attribute has a NaN.
    let amounts: Vec<f64> = values.iter().map(|value| value.max(0.0)).collect();
    amounts.iter().any(|&amount| amount > 0.0).then_some(amounts).ok_or_else(|| flaw(NO_DEMAND))
}

pub(super) fn survival(sheet: &mut Sheet) -> Result<Vec<f64>, Flaw> {
    let mut chances = vec![None; sheet.nodes.count()];
    let columns = columns(sheet, None, &SURVIVAL_NAMES, "name one of them `survival`")?;
    if let Some(name) = sheet.names.get(columns[1])
        && FAILURE_STEMS.iter().any(|stem| plain(name).contains(stem))
    {
        return Err(flaw(format!(
            "{} seems to be a chance of failure; give the chance that a node is up, as `survival`",
            quoted(name)
        )));
    }
    for Cell { node, label, value, line } in cells(sheet, columns, "survival")? {
        let value = without_overshoot(value);
        let fault = match chances[node as usize].replace(value) {
            _ if !(0.0..=1.0).contains(&value) => format!("is {value:?}, which is outside 0 to 1"),
            Some(other) if other != value => format!("is given as both {other:?} and {value:?}"),
            _ => continue,
        };
        return Err(flaw(format!("the survival of {} {fault}", quoted(&label))).at(line));
    }
    if sheet.is_in_file && chances.iter().all(Option::is_none) {
        return Err(flaw("it names no node of the graph"));
    }
    Ok(chances.into_iter().map(|chance| chance.unwrap_or(1.0)).collect())
}

struct Cell {
    node: Node,
    label: String,
    value: f64,
    line: u64,
}

/// That of the nodes, and that of the values: the `wanted` one, one with a `usual` name, or the only one.
fn columns(
    sheet: &Sheet,
    wanted: Option<&str>,
    usual: &[&str],
    advice: &str,
) -> Result<[usize; 2], Flaw> {
    let (nodes, width) = (sheet.node_column(), sheet.width());
    if let Some(wanted) = wanted.filter(|_| sheet.is_in_file) {
        let numbered = wanted.parse::<usize>().ok().filter(|number| (1..=width).contains(number));
        let found = names::position(&sheet.names, wanted)?.or(numbered.map(|number| number - 1));
        let others = match &sheet.names[..] {
            [] => format!("it has no header, and {width} columns"),
            names => format!("it has {}", names::listed(names)),
        };
        let values = found.filter(|&column| column != nodes);
        return values.map(|values| [nodes, values]).ok_or_else(|| {
            flaw(format!("no column of amounts is named {}; {others}", quoted(wanted)))
        });
    }
    if let Some(values) = sheet.column_named(usual).filter(|&column| column != nodes) {
        return Ok([nodes, values]);
    }
    let is_index =
        |column: usize| column < nodes && sheet.names.get(column).is_some_and(String::is_empty);
    let is_numeric = |&column: &usize| {
        column != nodes
            && !is_index(column)
            && sheet.rows.iter().any(|row| is_number(row.field(column)))
    };
    match (0..width).filter(is_numeric).collect::<Vec<_>>()[..] {
        [] => Ok([nodes, if nodes + 1 < width.max(2) { nodes + 1 } else { 0 }]),
        [values] => Ok([nodes, values]),
        ref several => {
            let name = |&column: &usize| {
                sheet.names.get(column).cloned().unwrap_or_else(|| (column + 1).to_string())
            };
            Err(flaw(format!(
                "the columns {} all hold numbers; {advice}",
                names::listed(&several.iter().map(name).collect::<Vec<_>>())
            )))
        }
    }
}

/// The value of each row. `what` it is called goes into messages.
fn cells(sheet: &mut Sheet, [nodes, values]: [usize; 2], what: &str) -> Result<Vec<Cell>, Flaw> {
    let (rows, mut cells) = (std::mem::take(&mut sheet.rows), Vec::new());
    let comma = Comma::in_column(&rows, values);
    if let Some(cell) = doubtful_point(&rows, values) {
        sheet.note("points were read as decimal, and not as marks for thousands", cell);
    }
    for row in rows {
        let (label, text, line) = (row.field(nodes), row.field(values).trim(), row.line);
        if !sheet.names.is_empty()
            && row.fields.iter().skip(sheet.names.len()).any(|field| !field.trim().is_empty())
        {
            return Err(flaw(
                "the row has more cells than the header; quote a number that has a comma",
            )
            .at(line));
        }
        let Some(node) = sheet.node(label, line)? else { continue };
        match comma.number(text).map_err(|flaw| flaw.at(line))? {
            Some(value) => cells.push(Cell { node, label: label.to_owned(), value, line }),
            None => {
                let fault = if text.is_empty() {
                    "missing".to_owned()
                } else {
                    format!("{}, which is no finite number", quoted(text))
                };
                let cause = format!("the {what} of {} is {fault}", quoted(label));
                sheet.drop_row("rows without a number were dropped", label, cause, line)?;
            }
        }
    }
    Ok(cells)
}
