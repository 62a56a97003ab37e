//! Communities without a k: centers that are worth their cost, and the nodes that are like them.
//!
//! Links here are similarities of neighbourhoods. `docs/communities.md` describes the method.

use foldhash::HashSet;
use manyworlds_common::community::Community;
use manyworlds_common::graph::{NO_NODE, Node};
use manyworlds_common::summary::Count;

use crate::deadline::Deadline;
use crate::links::{Ceilings, Groups, ShortPaths};
use crate::search::{Assignment, Coverage, Gains, Greedy, GreedyQueries};

/// A node belongs to a core if it is this similar to its center, and joins another community if it
/// is this similar to that one's core, on average.
const LEAST_SIMILARITY: f64 = 0.14;

/// To join, it also needs this share of the edges to the core that the core's own nodes have. Two
/// small cliques with one node in common would otherwise become one.
const LEAST_SHARE_OF_EDGES: f64 = 0.5;

/// Which communities to form, and to keep.
#[derive(Clone, Copy)]
pub struct Rules {
    /// Whether a node may be in several.
    pub overlap: bool,
    /// The fewest members of one that is kept.
    pub min_size: usize,
    /// The least cohesion of one that is kept.
    pub min_cohesion: f64,
}

/// Adds the best center for as long as it raises the sum of the nodes' best counts by `cost`.
pub fn centers_worth(
    cost: u64,
    estimator: &(impl GreedyQueries + ?Sized),
    deadline: &Deadline,
) -> Assignment {
    let (mut coverage, mut gains) =
        (Coverage::new(estimator, deadline), vec![0; estimator.num_nodes()]);
    for (node, gain) in coverage.gains(&estimator.nodes()) {
        gains[node as usize] = gain;
    }
    let mut greedy = Greedy::lazy(gains.len(), |node| Some(gains[node as usize]));
    while !deadline.has_passed() && greedy.step_for(cost, &mut coverage).is_some() {}
    coverage.into_assignment()
}

/// The communities around the centers of `assignment`. No two have the same members.
pub fn form(
    similarities: &ShortPaths,
    assignment: &Assignment,
    rules: Rules,
    deadline: &Deadline,
) -> Vec<Community> {
    let least = (LEAST_SIMILARITY * f64::from(similarities.total())) as Count;
    let widen = |groups: &mut Groups, core: &[Node]| {
        let mut nodes = core.to_vec();
        if rules.overlap {
            let members = core.iter().copied().take_while(|_| !deadline.has_passed());
            let similar = groups.reached_by(members, u64::from(least) * core.len() as u64);
            nodes.extend(attached(groups, core, similar));
        }
        describe(groups, core[0], nodes, rules)
    };
    let found = distinct(similarities.map_groups(&cores(assignment, least), deadline, widen));
    let members = |community: &Community| community.members.iter().map(|member| member.0).collect();
    let kept =
        Vec::from_iter(without_bridges(found, assignment.center_of.len()).iter().map(members));
    // Strays leave last. A group that is fit only without them was measured to match few complexes.
    distinct(similarities.map_groups(&kept, deadline, |groups, members| {
        let nodes = groups.connected_to(members[0], members);
        describe(groups, members[0], nodes, rules)
    }))
}

/// The community of some `nodes`, with them in ascending order, unless the `rules` leave it out.
fn describe(
    groups: &mut Groups,
    center: Node,
    mut nodes: Vec<Node>,
    rules: Rules,
) -> Option<(Vec<Node>, Community)> {
    nodes.sort_unstable();
    nodes.dedup();
    let cohesion = match nodes.len() {
        size if size < rules.min_size => return None,
        1 => 1.0,
        size => groups.steps_within(&nodes) / (size * (size - 1)) as f64,
    };
    let others = nodes.iter().copied().filter(|&node| node != center);
    let members = (cohesion >= rules.min_cohesion)
        .then(|| groups.similarities(center, [center].into_iter().chain(others)))?;
    Some((nodes, Community { members, cohesion }))
}

fn distinct(found: Vec<Option<(Vec<Node>, Community)>>) -> Vec<Community> {
    let mut seen = HashSet::default();
    found
        .into_iter()
        .flatten()
        .filter_map(|(nodes, community)| seen.insert(nodes).then_some(community))
        .collect()
}

/// The nodes that two groups share are worth a center, and its community would span both. So one
/// is left out if its center lies in two that are more cohesive.
fn without_bridges(mut communities: Vec<Community>, num_nodes: usize) -> Vec<Community> {
    let mut two_best = vec![[0.0; 2]; num_nodes];
    for Community { members, cohesion } in &communities {
        for &(node, _) in members {
            let [first, second] = &mut two_best[node as usize];
            (*first, *second) = (cohesion.max(*first), cohesion.min(*first).max(*second));
        }
    }
    communities.retain(|community| community.cohesion >= two_best[community.center() as usize][1]);
    communities
}

/// Those of `nodes` that have enough edges to `core`.
fn attached(groups: &mut Groups, core: &[Node], nodes: Vec<Node>) -> Vec<Node> {
    if core.len() == 1 {
        return nodes;
    }
    let edges = groups.steps_to(core, &[core, &nodes].concat());
    let (own, of_nodes) = edges.split_at(core.len());
    let least = LEAST_SHARE_OF_EDGES * own.iter().sum::<f64>() / core.len() as f64;
    nodes
        .into_iter()
        .zip(of_nodes)
        .filter(|&(_, &edges)| edges >= least)
        .map(|(node, _)| node)
        .collect()
}

/// Each center, and then the nodes that have it as their best with a count of `least` or more.
fn cores(assignment: &Assignment, least: Count) -> Vec<Vec<Node>> {
    let mut centers = assignment.centers.clone();
    centers.sort_unstable();
    let mut places = vec![NO_NODE; assignment.center_of.len()];
    centers.iter().zip(0..).for_each(|(&center, place)| places[center as usize] = place);
    let mut cores: Vec<Vec<Node>> = centers.into_iter().map(|center| vec![center]).collect();
    for (center, node) in assignment.links() {
        if center != node && assignment.counts[node as usize] >= least {
            cores[places[center as usize] as usize].push(node);
        }
    }
    cores
}
