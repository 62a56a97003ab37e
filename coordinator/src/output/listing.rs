//! An answer, by node and by cluster, under the labels that it is to be written with.

use std::cmp::Reverse;

use manyworlds_common::graph::{Labels, NO_NODE, Node};
use manyworlds_common::sparse::Rows;
use manyworlds_engine::algorithms::communities::Community;
use serde::Serialize;

use crate::run::{Answer, Outcome};

pub struct Listing<'a> {
    pub labels: &'a Labels,
    pub answer: &'a Answer,
    /// All nodes, in the order of their labels.
    pub nodes: &'a [Node],
    kind: Kind<'a>,
}

enum Kind<'a> {
    Partition(&'a Outcome),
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
    pub node: &'a str,
    pub center: Option<&'a str>,
    #[serde(flatten)]
    pub link: Link,
}

#[derive(Clone, Copy, Serialize)]
#[serde(untagged)]
pub enum Link {
    Chance {
        probability: f64,
    },
    Membership(Membership),
    /// The fields of a membership, all null.
    Outside {
        similarity: (),
        community: (),
        size: (),
        cohesion: (),
        is_main: (),
    },
}

#[derive(Clone, Copy, Serialize)]
pub struct Membership {
    pub similarity: f64,
    /// From 1.
    pub community: u32,
    pub size: usize,
    pub cohesion: f64,
    /// Of the node's communities, this has the center that it is most similar to.
    pub is_main: bool,
}

pub struct Cluster {
    /// The center, and then the others in the order of their labels, each with the value of its link.
    pub members: Vec<(Node, f64)>,
    pub cohesion: Option<f64>,
}

impl<'a> Listing<'a> {
    pub fn new(labels: &'a Labels, nodes: &'a [Node], answer: &'a Answer) -> Self {
        let kind = match answer {
            Answer::Clusters(outcome) => Kind::Partition(outcome),
            Answer::Communities(found) => Kind::cover(&found.list, labels),
        };
        Self { labels, answer, nodes, kind }
    }

    pub fn is_cover(&self) -> bool {
        matches!(self.kind, Kind::Cover { .. })
    }

    /// Whether the cluster at this place of [`Self::clusters`] is the only or main one of its member.
    pub fn is_main(&self, member: Node, place: u32) -> bool {
        match &self.kind {
            Kind::Partition(_) => true,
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
                Kind::Partition(outcome) => {
                    let probability = outcome.probabilities[node as usize];
                    rows.push(row(outcome.center_of[node as usize], Link::Chance { probability }));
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
            Kind::Partition(outcome) => self.parts(outcome),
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

    fn parts(&self, Outcome { center_of, probabilities, .. }: &Outcome) -> Vec<Cluster> {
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
