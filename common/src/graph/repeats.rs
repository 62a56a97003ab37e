//! Merges the listings of each pair, and drops the edges that are too weak.

use super::{BuildOptions, BuildReport, Duplicates, Edge};

/// `edges` are sorted, and still have the direction in which they were listed.
pub(super) fn merge_repeats(edges: &mut Vec<Edge>, options: &BuildOptions) -> BuildReport {
    let mut report = BuildReport::default();
    let (mut start, mut kept) = (0, 0);
    while let Some(&first) = edges.get(start) {
        let is_turned = |edge: &Edge| {
            !options.directed && (edge.target, edge.source) == (first.source, first.target)
        };
        let same_pair = |edge: &&Edge| {
            (edge.source, edge.target) == (first.source, first.target) || is_turned(edge)
        };
        let end = start + edges[start..].iter().take_while(same_pair).count();
        let probability = match &mut edges[start..end] {
            [only] => only.probability,
            listings => merge(listings, options.duplicates.unwrap_or(Duplicates::Max), &mut report),
        };
        start = end;
        if probability == 0.0 {
            report.impossible += 1;
        } else if probability < options.min_probability {
            report.below_minimum += 1;
        } else {
            edges[kept] = Edge { probability, ..first };
            kept += 1;
        }
    }
    edges.truncate(kept);
    report
}

fn merge(listings: &mut [Edge], rule: Duplicates, report: &mut BuildReport) -> f64 {
    // A fixed order keeps the rounding of sums and products independent of the input's order.
    listings.sort_unstable_by_key(|edge| edge.probability.to_bits());
    let (least, most) = (listings[0].probability, listings[listings.len() - 1].probability);
    let is_mirrored = matches!(listings, [a, b] if a.source != b.source);
    *if is_mirrored { &mut report.mirrored } else { &mut report.parallel } += 1;
    report.repeats += listings.len() as u64 - 1;
    report.conflicts += u64::from(least != most);
    let values = listings.iter().map(|edge| edge.probability);
    match rule {
        Duplicates::Max => most,
        Duplicates::Mean => (values.sum::<f64>() / listings.len() as f64).clamp(least, most),
        Duplicates::Independent => values.fold(0.0, |any, p| any + (1.0 - any) * p).min(1.0),
    }
}
