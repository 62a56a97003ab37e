//! Graphs whose edges all have one probability.

use std::fmt::Write;

pub const SHAPES: [&str; 7] = ["path", "cycle", "star", "tree", "grid", "clique", "components"];

/// With about `size` nodes, or for a clique twice as many edges.
pub fn shape(name: &str, size: usize, probability: f64) -> String {
    let (side, later) = (size.isqrt(), 1..size);
    let edges: Vec<(usize, usize)> = match name {
        "path" => later.map(|node| (node - 1, node)).collect(),
        "cycle" => (0..size).map(|node| (node, (node + 1) % size)).collect(),
        "star" => later.map(|node| (0, node)).collect(),
        "tree" => later.map(|node| (2_654_435_761 % node, node)).collect(),
        "grid" => {
            let across =
                (0..side * side).filter(|node| node % side > 0).map(|node| (node - 1, node));
            across.chain((side..side * side).map(|node| (node - side, node))).collect()
        }
        "clique" => {
            (0..2 * side).flat_map(|node| (0..node).map(move |other| (other, node))).collect()
        }
        _ => later.filter(|node| node % 10 > 0).map(|node| (node - 1, node)).collect(),
    };
    let mut text = String::new();
    edges.into_iter().for_each(|(u, v)| writeln!(text, "{u} {v} {probability}").unwrap());
    text
}
