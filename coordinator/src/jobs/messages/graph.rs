//! A graph and its model, as a stream of `SubmitRequest` messages.

use std::sync::Arc;

use anyhow::{Result, ensure};
use manyworlds_common::graph::{BuildOptions, Edge, GraphBuilder, LabelledGraph, Labels, Node};
use manyworlds_proto::{CHUNK_BYTES, JobSpec, SubmitRequest};

use super::in_chunks;
use super::model::{ModelReceiver, model_to_parts};
use crate::failure::usage;
use crate::run::Network;

pub fn graph_to_parts(
    Network { graph, model, .. }: &Network,
    labels: &Labels,
) -> impl Iterator<Item = SubmitRequest> {
    let labels = in_chunks(labels.iter().map(str::to_owned), |label| label.len() + 4);
    let edges = graph.edges().chunks(CHUNK_BYTES / size_of::<Edge>()).map(|edges| SubmitRequest {
        sources: edges.iter().map(|edge| edge.source).collect(),
        targets: edges.iter().map(|edge| edge.target).collect(),
        probabilities: edges.iter().map(|edge| edge.probability).collect(),
        ..Default::default()
    });
    let model = model.iter().flat_map(|model| model_to_parts(model, graph));
    let model = model.map(|part| SubmitRequest { model: Some(part), ..Default::default() });
    labels.map(|labels| SubmitRequest { labels, ..Default::default() }).chain(edges).chain(model)
}

/// Rebuilds a graph. The builder numbers it from its labels, exactly as the sender's did.
pub struct GraphReceiver {
    directed: bool,
    model: Option<ModelReceiver>,
    builder: GraphBuilder,
    /// The builder's handle for each label so far.
    handles: Vec<Node>,
    num_edges: u64,
}

impl GraphReceiver {
    pub fn new(spec: &JobSpec) -> Self {
        let (builder, model) =
            (GraphBuilder::default(), spec.has_model.then(ModelReceiver::default));
        Self { directed: spec.directed, model, builder, handles: Vec::new(), num_edges: 0 }
    }

    /// About the memory that a graph of this size takes to receive and build.
    pub fn bytes_for(num_nodes: u64, num_edges: u64) -> u64 {
        num_nodes.saturating_mul(96).saturating_add(num_edges.saturating_mul(32))
    }

    pub fn bytes_for_part(part: &SubmitRequest) -> u64 {
        let text: usize = part.labels.iter().map(String::len).sum();
        Self::bytes_for(part.labels.len() as u64, part.sources.len() as u64)
            + 2 * text as u64
            + part.model.as_ref().map_or(0, ModelReceiver::bytes_for)
    }

    pub fn add(&mut self, part: &SubmitRequest) -> Result<()> {
        for label in &part.labels {
            self.handles.push(self.builder.node(label).map_err(usage)?);
            ensure!(
                self.builder.num_nodes() == self.handles.len(),
                usage(format!("the label `{label:.80}` is given twice"))
            );
        }
        ensure!(
            [part.targets.len(), part.probabilities.len()] == [part.sources.len(); 2],
            usage("sources, targets and probabilities differ in length")
        );
        for ((&source, &target), &probability) in
            part.sources.iter().zip(&part.targets).zip(&part.probabilities)
        {
            let last = source.max(target);
            ensure!(
                (last as usize) < self.handles.len(),
                usage(format!("an edge names node {last}, which has no label yet"))
            );
            let [source, target] = [source, target].map(|end| self.handles[end as usize]);
            self.builder.edge(source, target, probability).map_err(usage)?;
        }
        self.num_edges += part.sources.len() as u64;
        ensure!(
            self.model.is_some() || part.model.is_none(),
            usage("a model needs has_model in the spec")
        );
        if let Some(receiver) = &mut self.model {
            part.labels.iter().for_each(|label| _ = receiver.labels.push(label));
            part.model.iter().for_each(|part| receiver.add(part));
        }
        Ok(())
    }

    /// Refuses a graph that is smaller than `spec` announced.
    pub fn check_complete(&self, spec: &JobSpec) -> Result<()> {
        let (nodes, edges) = (self.handles.len() as u64, self.num_edges);
        ensure!(
            nodes >= spec.num_nodes && edges >= spec.num_edges,
            usage(format!("only {nodes} nodes and {edges} edges arrived, fewer than announced"))
        );
        Ok(())
    }

    pub fn finish(self) -> Result<(Network, Labels)> {
        let options = BuildOptions { directed: self.directed, ..BuildOptions::default() };
        let LabelledGraph { graph, labels } = self.builder.build(&options).map_err(usage)?.0;
        let model = self.model.map(|model| model.finish(&graph, &labels)).transpose()?;
        Ok((Network::new(&Arc::new(graph), model.unwrap_or_default())?, labels))
    }
}
