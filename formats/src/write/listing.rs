//! A clustering, by node and by cluster.

use std::cmp::Reverse;

use serde::Serialize;

use manyworlds_common::community::Community;
use manyworlds_common::graph::{Labels, NO_NODE, Node};
use manyworlds_common::sparse::Rows;

/// Clusters or communities, ready to be written.
pub struct Listing<'a> {
    /// The names to write.
    pub labels: &'a Labels,
    /// All nodes, in the order of their labels.
    pub nodes: &'a [Node],
    kind: Kind<'a>,
}

enum Kind<'a> {
    Partition {
        center_of: &'a [Node],
        probabilities: &'a [f64],
    },
    Cover {
        /// The largest first.
        communities: Vec<&'a Community>,
        /// Each node's places in that list and its similarities, with its main community first.
        by_node: Rows<(u32, f64)>,
    },
}

/// A node, with one of its clusters or with none.
#[derive(Serialize)]
pub struct Row<'a> {
    /// Its label.
    pub node: &'a str,
    /// The label of that cluster's center.
    pub center: Option<&'a str>,
    /// The other columns.
    #[serde(flatten)]
    pub link: Link,
}

/// What ties a node to its center.
#[derive(Clone, Copy, Serialize)]
#[serde(untagged)]
pub enum Link {
    /// In a partition.
    Chance {
        /// That the two are connected.
        probability: f64,
    },
    /// In a community.
    Membership(Membership),
    /// In no community.
    #[expect(missing_docs, reason = "these are the fields of a membership, all null")]
    Outside { similarity: (), community: (), size: (), cohesion: (), is_main: () },
}

/// A node's place in one community.
#[derive(Clone, Copy, Serialize)]
pub struct Membership {
    /// To the center.
    pub similarity: f64,
    /// From 1.
    pub community: u32,
    /// Of the community.
    pub size: usize,
    /// Of the community.
    pub cohesion: f64,
    /// Of the node's communities, this has the center that it is most similar to.
    pub is_main: bool,
}

/// One part of a partition, or one community.
pub struct Cluster {
    /// The center, and then the others in the order of their labels, each with the value of its link.
    pub members: Vec<(Node, f64)>,
    /// Only a community has one.
    pub cohesion: Option<f64>,
}

impl<'a> Listing<'a> {
    /// Of each node's center, which may be [`NO_NODE`], and its chance of being connected to it.
    pub fn of_partition(
        labels: &'a Labels,
        nodes: &'a [Node],
        center_of: &'a [Node],
        probabilities: &'a [f64],
    ) -> Self {
        Self { labels, nodes, kind: Kind::Partition { center_of, probabilities } }
    }

    /// Of communities, which may overlap and leave nodes out.
    pub fn of_cover(labels: &'a Labels, nodes: &'a [Node], communities: &'a [Community]) -> Self {
        Self { labels, nodes, kind: Kind::cover(communities, labels) }
    }

    /// Whether it lists communities.
    pub fn is_cover(&self) -> bool {
        matches!(self.kind, Kind::Cover { .. })
    }

    /// Whether the cluster at this place of [`Self::clusters`] is the only or main one of its member.
    pub fn is_main(&self, member: Node, place: u32) -> bool {
        match &self.kind {
            Kind::Partition { .. } => true,
            Kind::Cover { by_node, .. } => by_node.row(member)[0].0 == place,
        }
    }

    /// Fetches all rows before any is used, so that their cache misses overlap.
    pub fn rows_of(&self, nodes: &[Node]) -> Vec<Row<'a>> {
        let (labels, mut rows) = (self.labels, Vec::with_capacity(nodes.len()));
        for &node in nodes {
            let row = |center: Node, link| Row {
                node: labels.get(node),
                center: (center != NO_NODE).then(|| labels.get(center)),
                link,
            };
            match &self.kind {
                Kind::Partition { center_of, probabilities } => {
                    let probability = probabilities[node as usize];
                    rows.push(row(center_of[node as usize], Link::Chance { probability }));
                }
                Kind::Cover { by_node, .. } if by_node.row(node).is_empty() => {
                    let link = Link::Outside {
                        similarity: (),
                        community: (),
                        size: (),
                        cohesion: (),
                        is_main: (),
                    };
                    rows.push(row(NO_NODE, link));
                }
                Kind::Cover { communities, by_node } => {
                    for (rank, &(place, similarity)) in by_node.row(node).iter().enumerate() {
                        let community = communities[place as usize];
                        let membership = Membership {
                            similarity,
                            community: place + 1,
                            size: community.members.len(),
                            cohesion: community.cohesion,
                            is_main: rank == 0,
                        };
                        rows.push(row(community.center(), Link::Membership(membership)));
                    }
                }
            }
        }
        rows
    }

    /// The largest first, and then by the labels of their centers.
    pub fn clusters(&self) -> Vec<Cluster> {
        match &self.kind {
            Kind::Partition { center_of, probabilities } => self.parts(center_of, probabilities),
            Kind::Cover { communities, by_node } => {
                let start = |community: &&Community| Cluster {
                    members: vec![community.members[0]],
                    cohesion: Some(community.cohesion),
                };
                let mut clusters: Vec<Cluster> = communities.iter().map(start).collect();
                for &node in self.nodes {
                    for &(place, similarity) in by_node.row(node) {
                        let members = &mut clusters[place as usize].members;
                        members.extend((members[0].0 != node).then_some((node, similarity)));
                    }
                }
                clusters
            }
        }
    }

    fn parts(&self, center_of: &[Node], probabilities: &[f64]) -> Vec<Cluster> {
        let is_center = |&&node: &&Node| center_of[node as usize] == node;
        let (mut places, mut clusters) = (vec![usize::MAX; center_of.len()], Vec::new());
        for &center in self.nodes.iter().filter(is_center) {
            places[center as usize] = clusters.len();
            let members = vec![(center, probabilities[center as usize])];
            clusters.push(Cluster { members, cohesion: None });
        }
        for &node in self.nodes.iter().filter(|node| !is_center(node)) {
            let place = places.get(center_of[node as usize] as usize);
            if let Some(cluster) = place.and_then(|&place| clusters.get_mut(place)) {
                cluster.members.push((node, probabilities[node as usize]));
            }
        }
        clusters.sort_by_key(|cluster| Reverse(cluster.members.len()));
        clusters
    }
}

impl<'a> Kind<'a> {
    fn cover(list: &'a [Community], labels: &Labels) -> Self {
        let mut communities: Vec<&Community> = list.iter().collect();
        communities.sort_unstable_by_key(|community| {
            (Reverse(community.members.len()), labels.get(community.center()))
        });
        let mut cells = Vec::new();
        for (community, place) in communities.iter().zip(0u32..) {
            let members = community.members.iter();
            cells.extend(members.map(|&(node, similarity)| (node, (place, similarity))));
        }
        cells.sort_unstable_by_key(|&(node, (place, similarity))| {
            let is_center = communities[place as usize].center() == node;
            (node, !is_center, Reverse(similarity.to_bits()), place)
        });
        Self::Cover {
            by_node: Rows::from_cells(labels.num_nodes(), cells.into_iter()),
            communities,
        }
    }
}
