//! What Python's pickles hold. No promise covers these functions, but every later release must open
//! their bytes: a graph is a prepared one, and a result is the JSON of a [`Stored`].
//!
//! Nodes and edges go by their places in the prepared graph.

use anyhow::{Context, anyhow};
use manyworlds_common::community::Community;
use manyworlds_common::graph::{Labels, Model, NO_NODE, Node, Risk};
use manyworlds_engine::certificate::Interval;
use manyworlds_formats::read::{SourceFile, read_prepared};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::graph::Origin;
use super::threads::Threads;
use super::{Clustering, Cover, Error, ErrorKind, Graph, Reach, Result};
use crate::run::communities::{Communities, CommunitySummary};
use crate::run::cover::Covering;
use crate::run::reach::{ReachSummary, Reached};
use crate::run::{Answer, Network, Outcome, Summary};

const DAMAGED: &str = "the pickle is damaged";

#[derive(Serialize, Deserialize)]
struct Stored<T> {
    model: Option<StoredModel>,
    result: T,
}

#[derive(Serialize, Deserialize)]
struct StoredModel {
    demand: Option<Vec<f64>>,
    sites: Option<Vec<Node>>,
    existing: Vec<Node>,
    survival: Vec<f64>,
    /// The probability of each, its nodes and its edges.
    risks: Vec<(f64, Vec<Node>, Vec<u32>)>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum StoredGroups {
    Clusters {
        center_of: Vec<Option<Node>>,
        probabilities: Vec<f64>,
        summary: Box<Summary>,
    },
    /// Each has its members with their similarities, and its cohesion.
    Communities {
        list: Vec<(Vec<(Node, f64)>, f64)>,
        summary: Box<CommunitySummary>,
    },
}

#[derive(Serialize, Deserialize)]
struct StoredCover {
    /// With their running totals.
    centers: Vec<(Node, f64)>,
    summary: Summary,
}

#[derive(Serialize, Deserialize)]
struct StoredReach {
    /// The estimate, and the lower and the upper bound.
    chances: Vec<[f64; 3]>,
    worths: Option<Vec<f64>>,
    summary: ReachSummary,
}

#[doc(hidden)]
impl Graph {
    /// The prepared graph, and its node for each of the caller's, unless those are sorted.
    pub fn to_pickle(&self) -> Result<(Vec<u8>, Option<Vec<Node>>)> {
        let mut bytes = Vec::new();
        self.format_prepared(&mut bytes).map_err(Error::local)?;
        Ok((bytes, self.0.given.as_ref().map(|_| self.order().to_vec())))
    }

    pub fn from_pickle(bytes: &[u8], order: Option<Vec<Node>>) -> Result<Self> {
        let threads = Threads::Own(None);
        let loaded = threads.run(|| read_prepared(bytes)).map_err(Error::local)?;
        let Some(order) = order else {
            return Ok(Self::new(loaded, Origin::File(SourceFile::default()), threads));
        };
        let (labels, mut sorted) = (&loaded.labelled.labels, order.clone());
        sorted.sort_unstable();
        check(sorted.into_iter().eq(0..labels.num_nodes() as Node))?;
        let given = Labels::from_iter(order.into_iter().map(|node| labels.get(node)));
        Ok(Self::new(loaded, Origin::Memory(given), threads))
    }

    /// `result` is about this graph and its model.
    fn pickle(&self, result: impl Serialize) -> Result<Vec<u8>> {
        let model = self.0.network.model.as_deref().cloned().map(|model| {
            let Model { demand, sites, existing, survival, risks } = model;
            let risks = risks.into_iter().map(|risk| (risk.probability, risk.nodes, risk.edges));
            StoredModel { demand, sites, existing, survival, risks: risks.collect() }
        });
        serde_json::to_vec(&Stored { model, result }).map_err(Error::local)
    }

    /// The result, and this graph with its model.
    fn unpickle<T: DeserializeOwned>(&self, bytes: &[u8]) -> Result<(T, Self)> {
        let open = || {
            let Stored { model, result } = serde_json::from_slice(bytes)?;
            let Some(StoredModel { demand, sites, existing, survival, risks }) = model else {
                return Ok((result, self.clone()));
            };
            let risks = risks.into_iter().map(|(probability, nodes, edges)| Risk {
                probability,
                nodes,
                edges,
            });
            let model = Model { demand, sites, existing, survival, risks: risks.collect() };
            let network = Network::new(&self.0.graph, model)?;
            anyhow::Ok((result, self.with_network(network, Vec::new())))
        };
        open().context(DAMAGED).map_err(|cause| Error::of_kind(cause, ErrorKind::Input))
    }

    fn has_all(&self, mut nodes: impl Iterator<Item = Node>) -> bool {
        nodes.all(|node| (node as usize) < self.num_nodes())
    }
}

#[doc(hidden)]
impl Clustering {
    pub fn to_pickle(&self) -> Result<Vec<u8>> {
        self.graph().pickle(match self.answer() {
            Answer::Clusters(Outcome { center_of, probabilities, summary }) => {
                StoredGroups::Clusters {
                    center_of: center_of
                        .iter()
                        .map(|&center| (center != NO_NODE).then_some(center))
                        .collect(),
                    probabilities: probabilities.clone(),
                    summary: Box::new(summary.clone()),
                }
            }
            Answer::Communities(Communities { list, summary }) => StoredGroups::Communities {
                list: list.iter().map(|own| (own.members.clone(), own.cohesion)).collect(),
                summary: Box::new(summary.clone()),
            },
        })
    }

    pub fn from_pickle(graph: &Graph, bytes: &[u8]) -> Result<Self> {
        let (groups, graph) = graph.unpickle(bytes)?;
        let answer = match groups {
            StoredGroups::Clusters { center_of, probabilities, summary } => {
                check([center_of.len(), probabilities.len()] == [graph.num_nodes(); 2])?;
                check(graph.has_all(center_of.iter().flatten().copied()))?;
                let center_of =
                    center_of.into_iter().map(|center| center.unwrap_or(NO_NODE)).collect();
                Answer::Clusters(Outcome { center_of, probabilities, summary: *summary })
            }
            StoredGroups::Communities { list, summary } => {
                check(list.iter().all(|(members, _)| {
                    !members.is_empty() && graph.has_all(members.iter().map(|member| member.0))
                }))?;
                let list =
                    list.into_iter().map(|(members, cohesion)| Community { members, cohesion });
                Answer::Communities(Communities { list: list.collect(), summary: *summary })
            }
        };
        Ok(Self::new(&graph, answer))
    }
}

#[doc(hidden)]
impl Cover {
    pub fn to_pickle(&self) -> Result<Vec<u8>> {
        let centers = self.covering.rows().map(|(center, _, total)| (center, total)).collect();
        self.graph.pickle(StoredCover { centers, summary: self.covering.summary.clone() })
    }

    pub fn from_pickle(graph: &Graph, bytes: &[u8]) -> Result<Self> {
        let (StoredCover { centers, summary }, graph) = graph.unpickle(bytes)?;
        check(graph.has_all(centers.iter().map(|center| center.0)))?;
        let (centers, running_totals) = centers.into_iter().unzip();
        Ok(Self { graph, covering: Covering { centers, running_totals, summary } })
    }
}

#[doc(hidden)]
impl Reach {
    pub fn to_pickle(&self) -> Result<Vec<u8>> {
        let Reached { chances, worths, summary } = &self.reached;
        let chances = chances.iter().map(|own| [own.estimate, own.lower, own.upper]).collect();
        self.graph.pickle(StoredReach { chances, worths: worths.clone(), summary: summary.clone() })
    }

    pub fn from_pickle(graph: &Graph, bytes: &[u8]) -> Result<Self> {
        let (StoredReach { chances, worths, summary }, graph) = graph.unpickle(bytes)?;
        check(chances.len() == graph.num_nodes())?;
        check(worths.as_ref().is_none_or(|worths| worths.len() == graph.num_edges()))?;
        let chances =
            chances.into_iter().map(|[estimate, lower, upper]| Interval { estimate, lower, upper });
        Ok(Self { graph, reached: Reached { chances: chances.collect(), worths, summary } })
    }
}

fn check(fits_graph: bool) -> Result<()> {
    fits_graph.then_some(()).ok_or_else(|| Error::of_kind(anyhow!(DAMAGED), ErrorKind::Input))
}
