use super::*;
use crate::testing::{
    PATH_KINDS, Rows, all_counts, build, build_with, enumerate, regimes, sampled, sampled_to_depth,
    tiny_rows,
};

fn tiny_graphs() -> Vec<Rows> {
    let triangle =
        |first| [(first, first + 1, 0.9), (first + 1, first + 2, 0.8), (first, first + 2, 0.7)];
    let mut graphs: Vec<Rows> = (0..20).map(tiny_rows).collect();
    graphs.push([triangle(0), triangle(3)].concat());
    graphs.push([&triangle(0)[..], &triangle(3), &[(0, 3, 0.02), (7, 7, 1.0)]].concat());
    graphs.push((0..11).map(|node| (node, node + 1, 0.8)).collect());
    graphs.push(vec![(0, 1, 1.0), (1, 2, 1e-9), (2, 3, 1.0), (4, 5, 1.0)]);
    graphs
}

#[test]
fn the_oracle_and_the_estimates_agree_with_a_full_enumeration() {
    for (rows, (directed, depth)) in
        tiny_graphs().iter().flat_map(|rows| PATH_KINDS.map(|kind| (rows, kind)))
    {
        let graph = build_with(rows, directed);
        let (exact, sample) =
            (Exact::new(&graph, depth).unwrap(), sampled_to_depth(&graph, depth, 64));
        assert_keeps_its_contract(&exact);
        assert_keeps_its_contract(&sample);
        let (worlds, counts) = (f64::from(sample.total()), all_counts(&sample));
        for (center, row) in enumerate(&graph, depth).into_iter().enumerate() {
            for (node, truth) in row.into_iter().enumerate() {
                assert!(
                    (exact.probability((center as Node, node as Node)) - truth).abs() < 1e-12,
                    "{rows:?}"
                );
                let deviation = (truth * (1.0 - truth).abs() / worlds).sqrt();
                let error = f64::from(counts[center][node]) / worlds - truth;
                assert!(
                    error.abs() <= 4.5 * deviation + 1e-12,
                    "{rows:?}: {center} to {node} is off by {error}"
                );
            }
        }
    }
}

#[test]
fn the_oracle_takes_24_uncertain_edges_and_any_number_of_certain_ones() {
    let ring =
        |length: u32| (0..length).map(|node| (node, (node + 1) % length, 0.9)).collect::<Rows>();
    let graph = build(&[ring(24), (100..5000).map(|node| (0, node, 1.0)).collect()].concat());
    let exact = Exact::new(&graph, None).unwrap();
    let least =
        exact.nodes().into_iter().map(|node| exact.probability((0, node))).fold(1.0, f64::min);
    assert!((least - (2.0 * 0.9f64.powi(12) - 0.9f64.powi(24))).abs() < 1e-12);
    assert!(
        Exact::new(&build(&ring(25)), None)
            .is_err_and(|error| error.to_string().contains("at most 24"))
    );
}

fn assert_keeps_its_contract(estimator: &dyn Estimator) {
    let (counts, nodes) = (all_counts(estimator), estimator.nodes());
    let listed = |entries: &[Entry], node| {
        entries.iter().find(|entry| entry.node == node).map_or(0, |entry| entry.count)
    };
    for (&u, &v) in
        nodes.iter().flat_map(|u| nodes.iter().map(move |v| (u, v))).filter(|(u, v)| u != v)
    {
        let ceiling =
            estimator.ceiling_from()[u as usize].min(estimator.ceiling_into()[v as usize]);
        assert!(counts[u as usize][v as usize] <= ceiling + listed(estimator.listed_from(u), v));
        assert_eq!(listed(estimator.listed_from(u), v), listed(estimator.listed_into(v), u));
    }
    for among in [nodes.clone(), nodes.into_iter().rev().step_by(3).collect()] {
        let sum = |&u: &Node| {
            among.iter().map(|&v| u64::from(counts[u as usize][v as usize])).sum::<u64>()
        };
        assert_eq!(estimator.row_sums(&among), among.iter().map(sum).collect::<Vec<_>>());
    }
}

#[test]
fn ceilings_and_row_sums_agree_with_the_counts() {
    regimes().iter().for_each(|graph| assert_keeps_its_contract(&sampled(graph, 2)));
}
