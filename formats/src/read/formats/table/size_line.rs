//! A first row of two whole numbers is `n m`, the graph's size, if the rest of the file bears it out.

use super::Given;
use super::layout::Layout;
use super::row::Row;
use super::value::Value;
use crate::read::edges::EdgeSink;
use crate::read::error::{Flaw, flaw};

/// Called after the `rows` edges below it.
pub(super) fn settle(
    row: &Row,
    rows: u64,
    layout: &Layout,
    sink: &mut EdgeSink,
) -> Result<(), Flaw> {
    let [n, m] = [0, 1].map(|column| row.cell(column).parse::<u64>().unwrap_or(0));
    let nodes = sink.num_nodes()?;
    let could_be_edge =
        (layout.width == 2 || layout.has_optional_value) && matches!(layout.value, Value::Unused);
    // Some files list each edge in both directions, and count it once.
    let fits = n >= nodes
        && rows > 0
        && (rows == m
            || (rows.is_multiple_of(2) && rows / 2 == m && (!could_be_edge || n == nodes)));
    let warning = if sink.options.header == Some(true) && layout.header.is_none() {
        None
    } else if fits && could_be_edge {
        Some(format!(
            "the first row, `{n} {m}`, was read as the graph's size; --no-header reads it as an edge"
        ))
    } else if fits {
        (n > nodes).then(|| {
            format!(
                "the first row announces {n} nodes, and only the {nodes} that edges name were read"
            )
        })
    } else if could_be_edge {
        let cell = |column| row.cell(column);
        layout.add((layout.ends.map(cell), Given::Text("")), cell, row.line, sink.piece()?)?;
        if resembles_size([n, m], [nodes, rows], sink.num_nodes()? - nodes) {
            sink.report.warnings.push(format!(
                "the first row, `{n} {m}`, was read as an edge, since the rest has {nodes} nodes and \
                 {rows} edges; if it is the graph's size, is the file truncated? --header skips it"
            ));
        }
        return Ok(());
    } else if sink.options.skip_invalid && sink.options.probability.is_none() {
        // It counts among the rows without a value.
        return sink.piece()?.edge([row.cell(0), row.cell(1)], "", row.line);
    } else {
        return Err(flaw(format!(
            "either the probability is missing here, or `{n} {m}` announces the nodes and edges, and \
             the file has {nodes} and {rows}; is it truncated? If not, --header skips this line"
        )));
    };
    sink.report.leading_lines += 1;
    sink.report.warnings.extend(warning);
    Ok(())
}

/// `num_strangers` of the two numbers are in no other edge.
fn resembles_size([n, m]: [u64; 2], [nodes, rows]: [u64; 2], num_strangers: u64) -> bool {
    let is_near = |claimed: u64, found: u64| (found / 2..=2 * found).contains(&claimed);
    let are_near = is_near(n, nodes) && n >= nodes - nodes / 4 && is_near(m, rows);
    n > 2
        && match num_strangers {
            0 => n == nodes && are_near,
            1 => are_near || n == nodes || m == rows,
            _ => are_near || n >= nodes && m >= rows / 2,
        }
}
