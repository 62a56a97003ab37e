//! The two tables of `reach`, and that of `kcover`.

use std::io::{self, Write};

use manyworlds_common::graph::{Edge, Graph, Labels, Node};
use manyworlds_engine::certificate::Interval;
use manyworlds_formats::write::figures::{self, Layout};

use crate::run::cover::Covering;

/// The ends of an edge; and its probability, gain and loss.
pub type RatedEdge = ([Node; 2], [f64; 3]);

/// The edges that have `worths`, by falling gain and then by falling loss.
pub fn by_gain(graph: &Graph, worths: &[f64]) -> Vec<RatedEdge> {
    let rate = |(edge, worth): (&Edge, &f64)| {
        let p = edge.probability;
        ([edge.source, edge.target], [p, (1.0 - p) * worth, p * worth])
    };
    let mut rated: Vec<RatedEdge> = graph.edges().iter().zip(worths).map(rate).collect();
    rated.sort_by(|(_, a), (_, b)| b[1].total_cmp(&a[1]).then(b[2].total_cmp(&a[2])));
    rated
}

/// A row for each of `nodes`. Bounds are rounded outwards, so that they still hold as printed.
pub fn write_chances(
    out: &mut dyn Write,
    style: (Layout, &Labels),
    nodes: &[Node],
    chances: &[Interval],
) -> io::Result<()> {
    figures::write(out, style, &["node", "probability", "lower", "upper"], nodes, |&node| {
        let Interval { estimate, lower, upper } = chances[node as usize];
        (
            [node],
            [
                shortened(estimate, f64::round),
                shortened(lower, f64::floor),
                shortened(upper, f64::ceil),
            ],
        )
    })
}

pub fn write_edges(
    out: &mut dyn Write,
    style: (Layout, &Labels),
    edges: &[RatedEdge],
) -> io::Result<()> {
    figures::write(
        out,
        style,
        &["source", "target", "probability", "gain", "loss"],
        edges,
        |&(ends, [p, gain, loss])| {
            (ends, [p, shortened(gain, f64::round), shortened(loss, f64::round)])
        },
    )
}

pub fn write_centers(
    out: &mut dyn Write,
    style: (Layout, &Labels),
    covering: &Covering,
) -> io::Result<()> {
    let rows: Vec<_> = covering.rows().collect();
    figures::write(out, style, &["center", "gain", "reach"], &rows, |&(center, gain, reach)| {
        ([center], [gain, reach].map(|figure| shortened(figure, f64::round)))
    })
}

/// Six significant digits of a value from 0 to 1, or more if it would become 1.
fn shortened(value: f64, direction: fn(f64) -> f64) -> f64 {
    if value < 1e-15 {
        return value;
    }
    let scale = 10f64.powi(5 - value.log10().floor() as i32);
    let short = direction(value * scale) / scale;
    if short == 1.0 { value } else { short }
}
