//! The *watchlist*: the nodes that a cover must look after, each with the sites and existing
//! centers that could serve it.
//!
//! A node whose ceiling is below the threshold has few such centers, so it is always listed.
//! Any other may have a whole giant. It joins only once a cover has overlooked it, as a *witness*.

use std::cmp::Reverse;

use manyworlds_common::graph::Node;
use manyworlds_common::parallel;
use manyworlds_common::summary::{Count, Entry};

use super::cover::Cover;
use crate::deadline::Deadline;
use crate::instance::{Instance, Roles};
use crate::links::LinksInto;

/// Nodes with a low ceiling keep only their strongest links, if they could exceed this many times
/// [`Instance::most_links`] in all.
const MOST_LINKS: usize = 2;
const FEWEST_LINKS_PER_NODE: usize = 48;

/// Witnesses may have this many times that together, and a few for each node more.
const MOST_WITNESS_LINKS: usize = 4;
const WITNESS_LINKS_PER_NODE: usize = 8;

/// The witnesses that join at once about double their links, within this range.
const NEW_WITNESSES: (usize, usize) = (4, 512);
const CHEAP_LINKS: usize = 1 << 14;

/// Bounds the memory of columns that have not been cut to their strongest links yet.
const NODES_AT_ONCE: usize = 1 << 16;

/// The scale on which gaps between the values of links are looked for.
const STEPS_PER_DOUBLING: u32 = 64;

pub(super) struct Watchlist {
    roles: Roles,
    most_links: usize,
    /// What the counts are out of.
    pub(super) total: Count,
    /// Only higher thresholds are asked for.
    reached: Count,
    columns: Vec<Column>,
    /// Every node with a lower ceiling has a column.
    horizon: Count,
    witnesses: Vec<Node>,
    is_witness: Vec<bool>,
    num_witness_links: usize,
}

struct Column {
    node: Node,
    /// It is of use at higher thresholds,
    price: Count,
    /// and has every link above this count.
    complete_above: Count,
    /// The highest of them from an existing center.
    given: Count,
    /// Those from sites, strongest first.
    links: Vec<Entry>,
}

impl Watchlist {
    /// For thresholds above `reached`, with the witnesses of a smaller sample.
    pub(super) fn new(
        instance: &Instance,
        estimator: &(impl LinksInto + ?Sized),
        reached: Count,
        before: Option<Self>,
    ) -> Self {
        let mut watchlist = Self {
            roles: instance.roles.clone(),
            most_links: instance.most_links,
            total: estimator.total(),
            reached,
            columns: Vec::new(),
            horizon: 0,
            witnesses: Vec::new(),
            is_witness: vec![false; estimator.num_nodes()],
            num_witness_links: 0,
        };
        if let Some(witnesses) = before.map(|before| before.witnesses) {
            watchlist.add_witnesses(estimator, &witnesses, instance.deadline);
        }
        watchlist
    }

    pub(super) fn reached(&self) -> Count {
        self.reached
    }

    pub(super) fn note_reached(&mut self, threshold: Count) {
        self.reached = self.reached.max(threshold);
    }

    pub(super) fn num_links(&self) -> usize {
        self.columns.iter().map(|column| column.links.len()).sum()
    }

    /// Where the links come in a few values, a threshold just above what is reached, and above each
    /// higher one of those. The lowest comes first.
    pub(super) fn gaps(&self) -> Vec<Count> {
        // The leading bits of a float are a logarithmic scale.
        const SHIFT: u32 = f32::MANTISSA_DIGITS - 1 - STEPS_PER_DOUBLING.ilog2();
        let step_of = |count: Count| ((count as f32).to_bits() >> SHIFT) as usize;
        let mut is_taken = vec![false; step_of(self.total) + 1];
        let links = self.columns.iter().flat_map(|column| &column.links);
        for count in links.map(|link| link.count).chain([self.reached]) {
            is_taken[step_of(count.clamp(self.reached, self.total))] = true;
        }
        let gaps =
            is_taken.windows(3).zip(0u32..).filter(|(steps, _)| *steps == [true, false, false]);
        gaps.map(|(_, step)| f32::from_bits((step + 2) << SHIFT).ceil() as Count).collect()
    }

    pub(super) fn is_witness(&self, node: Node) -> bool {
        self.is_witness[node as usize]
    }

    /// The problem of reaching `threshold` for the nodes whose count in `given` is below it.
    pub(super) fn cover(
        &mut self,
        estimator: &(impl LinksInto + ?Sized),
        threshold: Count,
        given: &[Count],
        deadline: &Deadline,
    ) -> Cover {
        self.extend_to(estimator, threshold, deadline);
        self.known_cover(threshold, given)
    }

    /// The part of that problem that takes no query.
    pub(super) fn known_cover(&self, threshold: Count, given: &[Count]) -> Cover {
        self.cover_of(threshold, |column| {
            column.price < threshold && given[column.node as usize] < threshold
        })
    }

    /// A problem that any new centers solve which give `threshold` to all nodes.
    pub(super) fn certain_cover(
        &mut self,
        estimator: &(impl LinksInto + ?Sized),
        threshold: Count,
        deadline: &Deadline,
    ) -> Cover {
        self.extend_to(estimator, threshold, deadline);
        self.cover_of(threshold, |column| column.complete_above < threshold)
    }

    fn cover_of(&self, threshold: Count, is_wanted: impl Fn(&Column) -> bool) -> Cover {
        let wanted = self.columns.iter().filter(|column| is_wanted(column));
        let unserved = wanted.filter(|column| column.given < threshold).map(|column| {
            let strong = column.links.partition_point(|entry| entry.count >= threshold);
            (column.node, column.links[..strong].iter().map(|entry| entry.node))
        });
        Cover::new(self.is_witness.len(), unserved)
    }

    fn extend_to(
        &mut self,
        estimator: &(impl LinksInto + ?Sized),
        threshold: Count,
        deadline: &Deadline,
    ) {
        if threshold <= self.horizon {
            return;
        }
        let (n, ceilings) = (estimator.num_nodes(), estimator.ceiling_into());
        let new = std::mem::replace(&mut self.horizon, threshold)..threshold;
        let is_new = |&node: &Node| {
            new.contains(&ceilings[node as usize])
                && !self.is_witness(node)
                && self.roles.demand.has(node)
        };
        let nodes = parallel::gather(n, |nodes| nodes.filter(is_new).collect());
        for nodes in nodes.chunks(NODES_AT_ONCE) {
            let price = |&node: &Node| (node, ceilings[node as usize].max(self.reached));
            let wanted: Vec<_> = nodes.iter().map(price).collect();
            self.columns.extend(columns(
                (estimator, &self.roles),
                &wanted,
                (MOST_LINKS * self.most_links / n).max(FEWEST_LINKS_PER_NODE),
                deadline,
            ));
        }
    }

    /// How many witnesses to add at once: none, if there is no room for more.
    pub(super) fn witnesses_wanted(&self) -> usize {
        let (count, links) = (self.witnesses.len(), self.num_witness_links);
        if links
            > MOST_WITNESS_LINKS * self.most_links + WITNESS_LINKS_PER_NODE * self.is_witness.len()
        {
            return 0;
        }
        (count * (links + CHEAP_LINKS) / links.max(1))
            .clamp(NEW_WITNESSES.0, NEW_WITNESSES.1.max(count))
    }

    pub(super) fn add_witnesses(
        &mut self,
        estimator: &(impl LinksInto + ?Sized),
        nodes: &[Node],
        deadline: &Deadline,
    ) {
        nodes.iter().for_each(|&node| self.is_witness[node as usize] = true);
        self.witnesses.extend(nodes);
        // A column that such a node has had was of use only above its ceiling.
        let reached = self.reached;
        self.columns
            .retain(|column| column.price <= reached || !self.is_witness[column.node as usize]);
        let wanted: Vec<_> = nodes.iter().map(|&node| (node, reached)).collect();
        let new = columns((estimator, &self.roles), &wanted, usize::MAX, deadline);
        self.num_witness_links += new.iter().map(|column| column.links.len()).sum::<usize>();
        self.columns.extend(new);
    }
}

/// The columns of some nodes above their prices, each with at most `most` links.
fn columns(
    (estimator, roles): (&(impl LinksInto + ?Sized), &Roles),
    wanted: &[(Node, Count)],
    most: usize,
    deadline: &Deadline,
) -> Vec<Column> {
    // The strongest links need not come from sites.
    let per_node = if roles.is_choice_free() { most.saturating_add(1) } else { usize::MAX };
    let found = estimator.links_into(wanted, per_node, deadline);
    let (is_complete, total) = (found.is_whole(), estimator.total());
    let column = |(&(node, price), links): (&(Node, Count), Vec<Entry>)| {
        let own = || vec![Entry { node, count: estimator.own_count(node) }];
        let (complete_above, links) = if is_complete { (price, links) } else { (total, own()) };
        Column { node, price, complete_above, given: 0, links }
    };
    let mut columns: Vec<_> = wanted.iter().zip(found.so_far()).map(column).collect();
    parallel::for_each(columns.chunks_mut(wanted.len() / 64 + 64), |columns| {
        for Column { node, complete_above, given, links, .. } in columns {
            for other in links.extract_if(.., |entry| !roles.is_site(entry.node)) {
                *given =
                    if roles.is_existing(other.node) { other.count.max(*given) } else { *given };
            }
            // A node's link to itself goes first, even among other certain links.
            links.sort_unstable_by_key(|entry| {
                (Reverse(entry.count), entry.node != *node, entry.node)
            });
            if let Some(dropped) = links.get(most) {
                *complete_above = dropped.count;
                links.truncate(most);
                links.shrink_to_fit();
            }
        }
    });
    columns
}
