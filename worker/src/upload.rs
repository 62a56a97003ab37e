//! Receives a graph. Blocks are decoded as they arrive, so it never exists twice.

use std::sync::Arc;

use futures::{Stream, TryStreamExt};
use manyworlds_common::cpu::Cpu;
use manyworlds_common::graph::{MAX_EDGES, MAX_NODES};
use manyworlds_common::sampling::{Kernel, Plan, Sampler};
use manyworlds_common::wire::{GraphDecoder, GraphHeading};
use manyworlds_proto::{self as proto, GraphHeader, UploadGraphRequest};
use tonic::Status;

use crate::cache::GraphCache;
use crate::compute::{Compute, off_the_network};

/// Returns whether the messages were checked, which they are not if the graph is already here.
pub(crate) async fn receive(
    mut messages: impl Stream<Item = Result<UploadGraphRequest, Status>> + Unpin,
    from: &str,
    cache: &GraphCache,
    compute: &Compute,
    cpu: Cpu,
) -> Result<bool, Status> {
    let header = messages.try_next().await?.and_then(|first| first.header);
    let GraphHeader { digest, num_nodes, num_edges, directed, failure_bytes, plan } =
        header.ok_or_else(|| invalid("the upload has no header"))?;
    let plan = plan.and_then(read_plan).ok_or_else(|| invalid("the upload has no plan"))?;
    let heading = GraphHeading { num_nodes, num_edges, directed, failure_bytes, plan };
    if !heading.is_within_limits() {
        return Err(Status::out_of_range(format!(
            "the limit is {MAX_NODES} nodes and {MAX_EDGES} edges"
        )));
    }
    compute.memory.check(Sampler::least_unit_bytes(num_nodes, num_edges), "one unit of work")?;
    let Some(memory) = cache.make_room(&digest, heading).await? else {
        while messages.try_next().await?.is_some() {}
        return Ok(false);
    };

    let mut decoder = GraphDecoder::new(heading)
        .map_err(|cause| Status::resource_exhausted(cause.to_string()))?;
    while let Some(message) = messages.try_next().await? {
        let add = move || decoder.add(&message.data).map(|()| decoder).map_err(invalid);
        decoder = off_the_network(add).await?;
    }
    let (digest, sampler) = off_the_network(move || {
        let (graph, true_digest) = decoder.finish().map_err(invalid)?;
        if digest != true_digest[..] {
            return Err(invalid("the graph does not match its header"));
        }
        let sampler = Sampler::with_plan(Arc::new(graph), plan, cpu);
        Ok((true_digest, sampler.ok_or_else(|| invalid("the plan does not fit the graph"))?))
    })
    .await?;
    tracing::info!(nodes = num_nodes, edges = num_edges, from, "received a graph");
    cache.insert(digest, sampler, memory);
    Ok(true)
}

fn read_plan(plan: proto::Plan) -> Option<Plan> {
    let kernel = match plan.kernel() {
        proto::Kernel::Flood => Kernel::Flood,
        proto::Kernel::Lanes => Kernel::Lanes,
        proto::Kernel::Unspecified => return None,
    };
    let proto::Plan { large_log2, num_large, num_pairs, .. } = plan;
    Some(Plan { kernel, large_log2, num_large, num_pairs })
}

pub(crate) fn invalid(cause: impl ToString) -> Status {
    Status::invalid_argument(cause.to_string())
}
