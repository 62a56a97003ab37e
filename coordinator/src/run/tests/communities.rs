//! `communities`, against its definition in `docs/communities.md`.

use std::collections::{BTreeMap, BTreeSet};

use manyworlds_common::graph::{Graph, Node, Shape};
use manyworlds_engine::testing::{
    brute_force, build, build_with, enumerate_similarities, generated, tiny_rows,
};

use super::context;
use crate::run::communities::{Communities, CommunitySettings, communities};
use crate::run::settings::Budgets;

/// Keeps every center's community, so that the centers can be read from the answer.
fn with_all_kept(graph: &Graph, overlap: bool, cost: f64) -> Communities {
    let settings = CommunitySettings {
        overlap,
        min_size: 1,
        center_cost: Some(cost),
        min_cohesion: Some(0.0),
        budgets: Budgets::default(),
    };
    communities(graph, &settings, &context()).unwrap()
}

fn without_faint(similarities: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let counted = |&value: &f64| if value < 0.05 { 0.0 } else { value };
    similarities.iter().map(|row| row.iter().map(counted).collect()).collect()
}

#[test]
fn the_certificate_brackets_the_best_choice_of_as_many_centers() {
    for seed in 0..60 {
        let graph = build_with(&tiny_rows(seed), seed % 2 == 1);
        let links = without_faint(&enumerate_similarities(&graph));
        let Communities { list, summary } = with_all_kept(&graph, false, 0.3 + seed as f64 / 80.0);
        let best = |node: usize| {
            list.iter().map(|found| links[found.center() as usize][node]).fold(0.0, f64::max)
        };
        let average = (0..links.len()).map(best).sum::<f64>() / links.len() as f64;
        assert_eq!(list.len(), summary.k);
        assert!(summary.objective.lower <= average && average - summary.objective.lower < 1e-8);
        assert!(summary.optimum_upper >= brute_force(&links, summary.k).0 - 1e-12);
    }
}

#[test]
fn members_and_cohesions_follow_from_the_centers() {
    let graph = build(&generated(Shape::Communities, 240, 3));
    let n = graph.num_nodes();
    // The chance that the second node is the first or its neighbour.
    let mut near = vec![vec![0.0; n]; n];
    (0..n).for_each(|node| near[node][node] = 1.0);
    for edge in graph.edges() {
        near[edge.source as usize][edge.target as usize] = edge.probability;
        near[edge.target as usize][edge.source as usize] = edge.probability;
    }
    let similarity = |u: usize, v: usize| {
        let both: f64 = near[u].iter().zip(&near[v]).map(|(a, b)| a * b).sum();
        if u == v { 1.0 } else { both / (near[u].iter().chain(&near[v]).sum::<f64>() - both) }
    };
    let all: Vec<Vec<f64>> = (0..n).map(|u| (0..n).map(|v| similarity(u, v)).collect()).collect();
    let links = without_faint(&all);

    let (cores, cover) = (with_all_kept(&graph, false, 0.8), with_all_kept(&graph, true, 0.8));
    let centers: Vec<usize> = cores.list.iter().map(|core| core.center() as usize).collect();
    let cohesion = |nodes: &[usize]| {
        let pairs = nodes.iter().flat_map(|&u| nodes.iter().map(move |&v| (u, v)));
        let chances: Vec<f64> = pairs.filter(|(u, v)| u != v).map(|(u, v)| near[u][v]).collect();
        if nodes.len() > 1 { chances.iter().sum::<f64>() / chances.len() as f64 } else { 1.0 }
    };
    let mut center_of = BTreeMap::new();
    for (core, &center) in cores.list.iter().zip(&centers) {
        let is_in_core = |&node: &usize| {
            let is_best = centers.iter().all(|&other| links[other][node] <= links[center][node]);
            is_best && links[center][node] >= 0.14
        };
        let members: BTreeSet<_> = core.members.iter().map(|member| member.0 as usize).collect();
        assert_eq!(members, (0..n).filter(is_in_core).collect());
        let edges = |node: usize| -> f64 {
            members.iter().filter(|&&member| member != node).map(|&member| near[member][node]).sum()
        };
        let usual = members.iter().map(|&member| edges(member)).sum::<f64>() / members.len() as f64;
        let joins = |&node: &usize| {
            let sum: f64 = members.iter().map(|&member| links[member][node]).sum();
            members.contains(&node)
                || (sum >= 0.14 * members.len() as f64 && edges(node) >= usual / 2.0)
        };
        center_of.entry((0..n).filter(joins).collect::<Vec<_>>()).or_insert(center);
    }
    let is_no_bridge = |nodes: &&Vec<usize>| {
        let around = center_of.keys().filter(|other| other.contains(&center_of[*nodes]));
        around.filter(|other| cohesion(other) > cohesion(nodes)).count() < 2
    };
    let expected: BTreeSet<_> = center_of.keys().filter(is_no_bridge).cloned().collect();

    let mut found = BTreeSet::new();
    for community in &cover.list {
        let mut nodes: Vec<_> = community.members.iter().map(|member| member.0 as usize).collect();
        nodes.sort_unstable();
        assert!((community.cohesion - cohesion(&nodes)).abs() < 1e-12);
        let is_right = |&(node, value): &(Node, f64)| {
            (value - all[community.center() as usize][node as usize]).abs() < 1e-12
        };
        assert!(community.members.iter().all(is_right) && found.insert(nodes));
    }
    assert_eq!(found, expected);
    assert!(cover.summary.overlapping > 0 && cores.summary.overlapping == 0);
}

#[test]
fn a_chain_of_overlapping_cliques_gives_just_those() {
    for (size, shared) in [(5, 1), (6, 1), (10, 1), (10, 2), (12, 3), (20, 3)] {
        let starts = (0..6).map(|clique| clique * (size - shared));
        let pairs =
            |first| (first..first + size).flat_map(move |a| (first..a).map(move |b| (a, b, 0.9)));
        let graph = build(&starts.flat_map(pairs).collect::<Vec<_>>());
        let Communities { list, summary } = with_all_kept(&graph, true, 0.8);
        let sizes: Vec<_> = list.iter().map(|community| community.members.len() as u32).collect();
        assert_eq!((sizes, summary.overlapping as u32), (vec![size; 6], 5 * shared));
    }
}
