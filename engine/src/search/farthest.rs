//! Farthest-first traversal (Gonzalez 1985): each next center is the node that is served worst.
//!
//! A node's count only rises, so a stale one is a lower bound, and only the worst nodes need to be
//! kept up to date. Each *round* asks for the links into a lot of them, from the centers and from the
//! first of the lot, and then takes all the steps that those links decide. So thousands of centers
//! take a few queries.
//!
//! A node that is no site gets its *home* for a center: the site with the most probable path to it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashMap;
use manyworlds_common::graph::{NO_NODE, Node};
use manyworlds_common::summary::Count;

use super::by_paths::{farthest_sites, first_sources};
use super::coverage::Coverage;
use super::ranking::Ranking;
use super::{Assignment, Sample, Selection};
use crate::certificate::Evidence;
use crate::instance::{Instance, ProbablePaths, Roles};
use crate::links::{LinksFrom, Prices, Scan};

/// The fewest nodes of a lot whose own links are asked for, and the nodes of a lot for each of them.
const FEWEST_PROSPECTS: usize = 8;
const LOT_PER_PROSPECT: usize = 4;

/// Starts at the existing centers, or else at the best-connected site. With direction and plain roles,
/// it starts at the sources, which nothing else reaches.
pub(crate) fn traverse<E: LinksFrom + ?Sized>(
    instance: &Instance,
    sample: &mut dyn Sample<E>,
) -> Selection {
    let (estimator, roles) = (sample.estimator(), &instance.roles);
    let mut start = [roles.existing(), &first_sources(instance)].concat();
    if start.is_empty() {
        // The bound below is about nodes with demand.
        let is_fit = |node| {
            if roles.is_choice_free() { roles.demand.has(node) } else { roles.is_site(node) }
        };
        start.extend(estimator.best_connected(&is_fit));
    }
    let selection =
        traverse_from(instance, estimator, Assignment::to_best(instance, estimator, &start));
    if instance.is_transitive() && roles.is_choice_free() && !instance.deadline.was_hit() {
        sample.record(Evidence::Separated(selection.assignment.minimum(instance.weights())));
    }
    selection
}

/// Keeps adding to `start` the node that is served worst, until there are k centers. The least count
/// of the answer is exact, even if the estimator may miss links when it is asked for the strongest.
pub(crate) fn traverse_from(
    instance: &Instance,
    estimator: &(impl LinksFrom + ?Sized),
    start: Assignment,
) -> Selection {
    // Fewer than all sources leave some node without a center.
    let curve = vec![0; start.centers.len() - 1];
    // Counts of 0 tie. Paths break the tie, which also gives each component a center first.
    let (roles, has_room) = (&instance.roles, start.centers.len() < instance.k);
    let paths = (has_room && start.minimum(instance.weights()) == 0)
        .then(|| ProbablePaths::new(instance, &start.centers));
    let homes =
        (has_room && !roles.may_all_serve()).then(|| ProbablePaths::new(instance, &roles.sites()));
    let mut state =
        State { roles, num_served: start.centers.len(), assignment: start, paths, homes, curve };
    state.reach_all(instance, estimator);
    let ranking = Ranking::new(estimator.num_nodes(), |node| state.remoteness(node));
    let mut traversal = Traversal { instance, estimator, state, ranking };
    traversal.serve_all();
    traversal.run();
    traversal.place_spare_centers();
    let State { assignment, mut curve, .. } = traversal.state;
    let minimum = assignment.minimum(instance.weights());
    curve.resize(assignment.centers.len(), minimum);
    // Where nodes fail, a center may be served worse than any other node.
    curve.iter_mut().for_each(|count| *count = minimum.min(*count));
    let curve =
        curve.into_iter().map(|count| f64::from(count) / f64::from(estimator.total())).collect();
    Selection { curve, ..assignment.into() }
}

/// The greater is served worse.
type Remoteness = (Reverse<Count>, u64, Reverse<Node>);

struct State<'a> {
    roles: &'a Roles,
    assignment: Assignment,
    /// The first centers, whose links all nodes have been offered.
    num_served: usize,
    paths: Option<ProbablePaths<'a>>,
    homes: Option<ProbablePaths<'a>>,
    /// The least count before each step.
    curve: Vec<Count>,
}

impl State<'_> {
    /// `None` for a center, and for a node without demand.
    fn remoteness(&self, node: Node) -> Option<Remoteness> {
        let count = self.assignment.counts[node as usize];
        let length =
            self.paths.as_ref().filter(|_| count == 0).map_or(0, |paths| paths.length(node));
        let is_in_need = self.roles.demand.has(node) && !self.assignment.is_center(node);
        is_in_need.then_some((Reverse(count), length, Reverse(node)))
    }

    /// `None` if it has none, or that is a center already.
    fn home(&self, node: Node) -> Option<Node> {
        let homes = self.homes.as_ref().filter(|_| !self.roles.is_site(node));
        Some(homes.map_or(node, |homes| homes.center_of(node)))
            .filter(|&home| home != NO_NODE && !self.assignment.is_center(home))
    }

    /// Takes the steps that need no count: those for the nodes without a path from any center.
    fn reach_all(&mut self, instance: &Instance, estimator: &(impl LinksFrom + ?Sized)) {
        for node in
            (0..estimator.num_nodes() as Node).filter(|&node| instance.roles.demand.has(node))
        {
            let is_cut_off =
                self.paths.as_ref().is_some_and(|paths| paths.center_of(node) == NO_NODE);
            if let Some(home) =
                self.home(node).filter(|_| is_cut_off && self.assignment.centers.len() < instance.k)
            {
                self.add_center(home, estimator.own_count(home), node);
            }
        }
    }

    fn offer(&mut self, center: Node, node: Node, count: Count) {
        let Assignment { center_of, counts, .. } = &mut self.assignment;
        if count > counts[node as usize] {
            (center_of[node as usize], counts[node as usize]) = (center, count);
        }
    }

    /// For the sake of `node`. `own` is the count of the center's link to itself.
    fn add_center(&mut self, center: Node, own: Count, node: Node) {
        let Assignment { centers, center_of, counts } = &mut self.assignment;
        let count = counts[node as usize];
        (center_of[center as usize], counts[center as usize]) = (center, own);
        centers.push(center);
        self.curve.push(count);
        if let Some(paths) = self.paths.as_mut().filter(|_| count == 0) {
            paths.add(&[center]);
        }
    }
}

struct Traversal<'a, E: ?Sized> {
    instance: &'a Instance<'a>,
    estimator: &'a E,
    state: State<'a>,
    /// Every node that is no center, at no less than its remoteness.
    ranking: Ranking<Remoteness>,
}

/// Why a round has ended.
#[derive(PartialEq)]
enum End {
    /// The worst node is known, and there is no room for it as a center.
    Finished,
    /// The worst node is known, and its links are not.
    NoProspect,
    /// It may be outside the lot.
    LotServed,
}

impl<E: LinksFrom + ?Sized> Traversal<'_, E> {
    fn run(&mut self) {
        let (mut num_prospects, mut lot_size) = (FEWEST_PROSPECTS, 0);
        loop {
            let before = self.state.assignment.centers.len();
            if before < self.instance.k && self.instance.deadline.has_passed() {
                let centers = &mut self.state.assignment.centers;
                centers.extend(farthest_sites(self.instance, centers));
                self.serve_all();
                return;
            }
            num_prospects = num_prospects.min(self.instance.k.saturating_sub(before));
            lot_size = lot_size.max(LOT_PER_PROSPECT * num_prospects.max(FEWEST_PROSPECTS));
            // A large lot takes longer than offering the new centers to all nodes.
            let is_large =
                lot_size > (LOT_PER_PROSPECT * num_prospects).max(self.estimator.num_nodes() / 64);
            if (is_large || num_prospects == 0) && self.serve_all() {
                lot_size = 0;
                continue;
            }
            let end = self.round(lot_size, num_prospects);
            if end == End::Finished && !self.serve_all() {
                return;
            }
            let num_added = self.state.assignment.centers.len() - before;
            num_prospects = (4 * num_added).max(FEWEST_PROSPECTS);
            lot_size = if end == End::LotServed { 4 * lot_size } else { lot_size / 2 };
        }
    }

    /// If no node is left that a further center would help, any sites will do.
    fn place_spare_centers(&mut self) {
        let Assignment { centers, center_of, .. } = &mut self.state.assignment;
        let unused = (0..center_of.len() as Node)
            .filter(|&node| self.instance.roles.is_site(node) && center_of[node as usize] != node);
        let spare: Vec<Node> = unused.take(self.instance.k.saturating_sub(centers.len())).collect();
        centers.extend(spare);
        self.serve_all();
    }

    /// Offers all nodes the links of the new centers. Returns whether there were any.
    fn serve_all(&mut self) -> bool {
        let state = &mut self.state;
        let new = state.assignment.centers[state.num_served..].to_vec();
        if !new.is_empty() {
            let before = std::mem::replace(&mut state.assignment, Assignment::empty(0));
            let mut coverage = Coverage::from(self.estimator, self.instance.deadline, before);
            coverage.serve_from_all(&new);
            state.assignment = coverage.into_assignment();
            state.num_served += new.len();
        }
        !new.is_empty()
    }

    fn round(&mut self, lot_size: usize, num_prospects: usize) -> End {
        let lot = self.take_worst(lot_size);
        let nodes = || lot.iter().map(|&(.., Reverse(node))| node);
        let prospects: Vec<Node> =
            nodes().filter_map(|node| self.state.home(node)).take(num_prospects).collect();
        let mut rows = self.update(nodes(), prospects);
        let state = &mut self.state;
        let mut lot: BinaryHeap<_> = lot.into();
        let end = loop {
            let Some(known @ (.., Reverse(node))) = lot.pop() else {
                break if self.ranking.peek().is_some() { End::LotServed } else { End::Finished };
            };
            let Some(present) = state.remoteness(node) else { continue };
            if present != known {
                lot.push(present);
                continue;
            }
            let is_worst = self.ranking.peek() < Some(&present);
            let (home, has_room) =
                (state.home(node), state.assignment.centers.len() < self.instance.k);
            if home.is_none() && has_room {
                continue;
            }
            let Some((home, row)) =
                home.filter(|_| is_worst && has_room).and_then(|home| rows.remove_entry(&home))
            else {
                lot.push(present);
                break match (is_worst, has_room) {
                    (false, _) => End::LotServed,
                    (true, true) => End::NoProspect,
                    (true, false) => End::Finished,
                };
            };
            state.add_center(home, self.estimator.own_count(home), node);
            row.into_iter().for_each(|(other, count)| state.offer(home, other, count));
        };
        lot.into_iter().for_each(|rank| self.ranking.push(rank));
        end
    }

    /// The worst first, as far as is known.
    fn take_worst(&mut self, count: usize) -> Vec<Remoteness> {
        let mut lot = Vec::new();
        while lot.len() < count
            && let Some(known @ (.., Reverse(node))) = self.ranking.pop()
        {
            match self.state.remoteness(node) {
                Some(present) if present != known => self.ranking.push(present),
                present => lot.extend(present),
            }
        }
        lot
    }

    /// Gives each node of the `lot` its best center, and returns what each of `prospects` offers them.
    fn update(
        &mut self,
        lot: impl Iterator<Item = Node>,
        prospects: Vec<Node>,
    ) -> HashMap<Node, Vec<(Node, Count)>> {
        let (estimator, assignment) = (self.estimator, &self.state.assignment);
        let mut prices = vec![estimator.total(); estimator.num_nodes()];
        lot.for_each(|node| prices[node as usize] = assignment.counts[node as usize]);
        let (prices, mut centers) = (Prices::new(estimator, prices), assignment.centers.clone());
        let mut rows: HashMap<Node, Vec<_>> = HashMap::default();
        for prospect in prospects {
            centers.extend(rows.insert(prospect, Vec::new()).is_none().then_some(prospect));
        }
        let links =
            estimator.links_from(Scan::full(&centers, &prices), usize::MAX, self.instance.deadline);
        for ((center, node), count) in links.so_far().into_iter().flatten() {
            match rows.get_mut(&center) {
                Some(row) => row.push((node, count)),
                None => self.state.offer(center, node, count),
            }
        }
        rows
    }
}

#[cfg(test)]
mod tests {
    use manyworlds_common::graph::Shape;

    use super::*;
    use crate::deadline::Deadline;
    use crate::links::Ceilings;
    use crate::testing::*;

    /// One step at a time, on all counts.
    fn plain(instance: &Instance, counts: &[Vec<Count>], first: Node) -> (Vec<Node>, Count) {
        let (mut centers, mut best) = (vec![first], counts[first as usize].clone());
        while centers.len() < instance.k {
            let paths = ProbablePaths::new(instance, &centers);
            let remoteness = |&node: &Node| {
                let count = best[node as usize];
                (Reverse(count), if count == 0 { paths.length(node) } else { 0 }, Reverse(node))
            };
            let others = (0..best.len() as Node).filter(|node| !centers.contains(node));
            let next = others.max_by_key(remoteness).unwrap();
            best.iter_mut()
                .zip(&counts[next as usize])
                .for_each(|(best, &count)| *best = count.max(*best));
            centers.push(next);
        }
        (centers, best.into_iter().min().unwrap())
    }

    #[test]
    fn lots_take_the_steps_of_the_plain_traversal_on_one_sample_and_on_shards() {
        let never = Deadline::never();
        for shape in [Shape::Grid, Shape::Random, Shape::Path, Shape::Communities] {
            let graph = build(&generated(shape, 400, 1));
            let (whole, shards) =
                (sampled(&graph, 2), sharded(&graph, None, in_quarters(2), 2, u64::MAX));
            for k in [1, 7, 150, graph.num_nodes()] {
                let instance = Instance::new(&graph, k, &never);
                let expected =
                    plain(&instance, &all_counts(&whole), whole.best_connected(&|_| true).unwrap());
                for estimator in [&whole as &dyn LinksFrom, &shards] {
                    let found = traverse(&instance, &mut Fixed(estimator, Vec::new())).assignment;
                    assert_eq!(
                        (found.centers.clone(), found.minimum(instance.weights())),
                        expected,
                        "{shape:?} {k}"
                    );
                }
            }
        }
    }
}
