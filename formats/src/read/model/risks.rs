//! Rows of a risk, its probability, and an edge or a node that it removes.

use std::collections::{BTreeMap, BTreeSet};

use manyworlds_common::graph::{Graph, Risk};

use super::cells::Comma;
use super::sheet::Sheet;
use crate::read::error::{Flaw, flaw, quoted};
use crate::read::names;
use crate::read::number::{is_placeholder, without_overshoot};

/// For each of the four columns, in their usual order.
const NAMES: [&[&str]; 4] = [
    &["risk", "riskid", "srlg", "group", "hazard", "event", "name", "id"],
    &["probability", "prob", "p", "chance", "likelihood"],
    &["source", "from", "frombus", "node1", "u", "node"],
    &["target", "to", "tobus", "node2", "v"],
];

const FORM: &str =
    "each row has `risk`, `probability`, `source` and `target`, which is empty for a node";

pub(super) fn read(sheet: &mut Sheet, graph: &Graph) -> Result<Vec<Risk>, Flaw> {
    let [names, chances, sources, targets] = columns(sheet)?;
    let rows = std::mem::take(&mut sheet.rows);
    let comma = Comma::in_column(&rows, chances);
    let mut risks: BTreeMap<&str, (Risk, u64)> = BTreeMap::new();
    for row in &rows {
        let (name, text, line) = (row.field(names).trim(), row.field(chances).trim(), row.line);
        if name.is_empty() || row.fields.len() <= sources {
            return Err(flaw(FORM).at(line));
        }
        let given = comma.number(text).map_err(|flaw| flaw.at(line))?.map(without_overshoot);
        // A risk need only state its probability once.
        let known = risks.get(name).map(|(risk, line)| (risk.probability, line));
        let probability = match (given, known) {
            (Some(given), _) if !(0.0..=1.0).contains(&given) => {
                Err(format!("a probability of {given:?}, which is outside 0 to 1"))
            }
            (Some(given), Some((other, line))) if given != other => {
                Err(format!("two probabilities: {given:?} here, and {other:?} in row {line}"))
            }
            (Some(probability), _) => Ok(probability),
            (None, Some((probability, _))) if text.is_empty() => Ok(probability),
            (None, _) if text.is_empty() => Err("no probability".to_owned()),
            (None, _) => Err(format!("a probability of {}, which is no number", quoted(text))),
        };
        let probability = probability
            .map_err(|fault| flaw(format!("the risk {} has {fault}", quoted(name))).at(line))?;
        let (risk, _) =
            risks.entry(name).or_insert((Risk { probability, ..Risk::default() }, line));

        let ends = [row.field(sources), row.field(targets).trim()];
        let Some(source) = sheet.node(ends[0], line)? else { continue };
        if names_nothing(ends[1]) && !sheet.nodes.has(ends[1]) {
            risk.nodes.push(source);
        } else if let Some(target) = sheet.node(ends[1], line)? {
            let edge = graph.find_edge(source, target);
            risk.edges.extend(edge);
            if edge.is_none() {
                let cause = format!(
                    "the graph has no edge from {} to {}",
                    quoted(ends[0]),
                    quoted(ends[1])
                );
                sheet.drop_row(
                    "rows of unknown edges were dropped",
                    &ends.join(" "),
                    cause,
                    line,
                )?;
            }
        }
    }
    if risks.is_empty() && sheet.is_in_file {
        return Err(flaw("it names no risk").and(FORM));
    }
    let mut spellings = BTreeSet::new();
    for name in risks.keys() {
        if !spellings.insert(name.trim_end_matches(['.', ',', ':']).to_lowercase()) {
            sheet.note("risks whose names are nearly the same were kept apart", name);
        }
    }
    Ok(risks.into_values().map(|(risk, _)| risk).collect())
}

/// R and pandas may write a word for an empty cell.
fn names_nothing(cell: &str) -> bool {
    cell.is_empty() || cell.starts_with(char::is_alphabetic) && is_placeholder(cell)
}

fn columns(sheet: &Sheet) -> Result<[usize; 4], Flaw> {
    match NAMES.map(|names| sheet.column_named(names)) {
        [Some(name), Some(chance), Some(source), target]
            if target.is_some() || sheet.names.len() == 3 =>
        {
            Ok([name, chance, source, target.unwrap_or(usize::MAX)])
        }
        // Other names will do, if none of them contradicts the usual order.
        found
            if sheet.width() <= 4
                && found
                    .iter()
                    .zip(0..)
                    .all(|(found, usual)| found.is_none_or(|found| found == usual)) =>
        {
            Ok([0, 1, 2, 3])
        }
        _ if sheet.names.is_empty() => {
            Err(flaw("it has more than four columns, and no header").and(FORM))
        }
        _ => Err(flaw(format!("its columns are {}", names::listed(&sheet.names))).and(FORM)),
    }
}
