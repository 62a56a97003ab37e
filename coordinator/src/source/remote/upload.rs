//! A graph, ready to send.

use std::sync::Arc;

use bytes::Bytes;
use manyworlds_common::graph::Graph;
use manyworlds_common::parallel::Pool;
use manyworlds_common::sampling::{Kernel, Plan, Sampler};
use manyworlds_common::wire::{self, GraphHeading};
use manyworlds_proto::{self as proto, GraphHeader, UploadGraphRequest};

pub(super) struct Upload {
    pub(super) graph: Arc<Graph>,
    /// That of the run, on which answers about the graph are decoded.
    pub(super) pool: Pool,
    header: GraphHeader,
    blocks: Vec<Bytes>,
}

impl Upload {
    pub(super) fn new(sampler: &Sampler) -> Self {
        let graph = sampler.graph().clone();
        let (digest, blocks) = wire::encode_graph(&graph, sampler.plan());
        let GraphHeading { num_nodes, num_edges, directed, failure_bytes, plan } =
            GraphHeading::of(&graph, sampler.plan());
        let header = GraphHeader {
            digest: Bytes::copy_from_slice(&digest),
            num_nodes,
            num_edges,
            directed,
            failure_bytes,
            plan: Some(plan_message(plan)),
        };
        Self {
            graph,
            pool: Pool::current(),
            header,
            blocks: blocks.into_iter().map(Bytes::from).collect(),
        }
    }

    pub(super) fn digest(&self) -> Bytes {
        self.header.digest.clone()
    }

    pub(super) fn num_bytes(&self) -> u64 {
        self.blocks.iter().map(|block| block.len() as u64).sum()
    }

    pub(super) fn messages(&self) -> Vec<UploadGraphRequest> {
        let first = UploadGraphRequest { header: Some(self.header.clone()), data: Bytes::new() };
        let blocks =
            self.blocks.iter().map(|data| UploadGraphRequest { header: None, data: data.clone() });
        [first].into_iter().chain(blocks).collect()
    }
}

fn plan_message(Plan { kernel, large_log2, num_large, num_pairs }: Plan) -> proto::Plan {
    let kernel = match kernel {
        Kernel::Flood => proto::Kernel::Flood,
        Kernel::Lanes => proto::Kernel::Lanes,
    };
    proto::Plan { kernel: kernel.into(), large_log2, num_large, num_pairs }
}
