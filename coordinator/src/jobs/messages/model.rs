//! A model as `ModelPart` messages.

use anyhow::{Result, ensure};
use foldhash::HashMap;
use manyworlds_common::graph::{Graph, Labels, Model, Node, Risk};
use manyworlds_proto::{CHUNK_BYTES, Exposure, ModelPart};

use crate::failure::usage;

/// No item takes more than 32 bytes.
const ITEMS_PER_PART: usize = CHUNK_BYTES / 32;

pub(super) fn model_to_parts(model: &Model, graph: &Graph) -> Vec<ModelPart> {
    fn parts<T: Clone>(
        items: &[T],
        field: fn(&mut ModelPart) -> &mut Vec<T>,
    ) -> impl Iterator<Item = ModelPart> {
        items.chunks(ITEMS_PER_PART).map(move |items| {
            let mut part = ModelPart::default();
            items.clone_into(field(&mut part));
            part
        })
    }
    let mut exposures = Vec::new();
    for (Risk { nodes, edges, .. }, risk) in model.risks.iter().zip(0..) {
        exposures.extend(nodes.iter().map(|&source| Exposure { risk, source, target: None }));
        let edges = edges.iter().map(|&edge| graph.edges()[edge as usize]);
        exposures.extend(edges.map(|edge| Exposure {
            risk,
            source: edge.source,
            target: Some(edge.target),
        }));
    }
    let risks: Vec<f64> = model.risks.iter().map(|risk| risk.probability).collect();
    // No sites on the wire would allow all, so the existing centers stand in. They are no sites anyway.
    let sites =
        model.sites.as_ref().map(|sites| if sites.is_empty() { &model.existing } else { sites });
    parts(model.demand.as_deref().unwrap_or_default(), |part| &mut part.demand)
        .chain(parts(&model.survival, |part| &mut part.node_survival))
        .chain(parts(sites.map_or(&[], Vec::as_slice), |part| &mut part.sites))
        .chain(parts(&model.existing, |part| &mut part.existing))
        .chain(parts(&risks, |part| &mut part.risks))
        .chain(parts(&exposures, |part| &mut part.exposures))
        .collect()
}

/// Collects a model whose nodes go by their places in the stream.
#[derive(Default)]
pub(super) struct ModelReceiver {
    /// In that order.
    pub(super) labels: Labels,
    whole: ModelPart,
}

impl ModelReceiver {
    /// About the memory that `part` takes, until the job runs.
    pub(super) fn bytes_for(part: &ModelPart) -> u64 {
        let ModelPart { demand, node_survival, sites, existing, risks, exposures } = part;
        let for_nodes = demand.len() + node_survival.len() + sites.len() + existing.len();
        (32 * for_nodes + 128 * risks.len() + 48 * exposures.len()) as u64
    }

    pub(super) fn add(&mut self, part: &ModelPart) {
        let ModelPart { demand, node_survival, sites, existing, risks, exposures } =
            &mut self.whole;
        demand.extend(&part.demand);
        node_survival.extend(&part.node_survival);
        sites.extend(&part.sites);
        existing.extend(&part.existing);
        risks.extend(&part.risks);
        exposures.extend(&part.exposures);
    }

    /// For `graph`, whose nodes have `labels`.
    pub(super) fn finish(self, graph: &Graph, labels: &Labels) -> Result<Model> {
        let ModelPart { demand, node_survival, sites, existing, risks, exposures } = self.whole;
        let numbers: HashMap<&str, Node> = labels.iter().zip(0..).collect();
        let nodes: Vec<Node> = self.labels.iter().map(|label| numbers[label]).collect();
        let node = |place: u32| {
            nodes
                .get(place as usize)
                .copied()
                .ok_or_else(|| usage(format!("the model names node {place}, which has no label")))
        };
        let renumbered = |values: Vec<f64>| {
            ensure!(
                [0, nodes.len()].contains(&values.len()),
                usage("demand and node_survival need a value for each node, or none")
            );
            let mut ordered = values.clone();
            nodes.iter().zip(values).for_each(|(&node, value)| ordered[node as usize] = value);
            Ok(ordered)
        };
        let mut risks: Vec<Risk> =
            risks.into_iter().map(|probability| Risk { probability, ..Risk::default() }).collect();
        for Exposure { risk, source, target } in exposures {
            let risk = risks
                .get_mut(risk as usize)
                .ok_or_else(|| usage(format!("there is no risk {risk}")))?;
            let Some(target) = target else {
                risk.nodes.push(node(source)?);
                continue;
            };
            let edge = graph.find_edge(node(source)?, node(target)?);
            risk.edges.push(edge.ok_or_else(|| {
                usage(format!("a risk names no edge of the graph: {source} to {target}"))
            })?);
        }
        let list = |places: Vec<u32>| places.into_iter().map(node).collect::<Result<Vec<_>, _>>();
        Ok(Model {
            demand: Some(renumbered(demand)?).filter(|demand| !demand.is_empty()),
            sites: Some(list(sites)?).filter(|sites| !sites.is_empty()),
            existing: list(existing)?,
            survival: renumbered(node_survival)?,
            risks,
        })
    }
}
