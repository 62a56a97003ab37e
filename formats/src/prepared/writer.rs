//! Writes a prepared graph. Its bytes do not depend on the number of threads.

use std::io::{self, Write};
use std::ops::Range;

use manyworlds_common::graph::{Graph, Labels, Node};
use manyworlds_common::parallel;

use super::blocks::{Block, BlockWriter, Tag, VERSION};
use super::fields::Payload;
use super::sections::{
    ATTRIBUTE, EDGES, IDS, LABEL_ORDER, LABELS, NAME_ORDER, NAMES, REPORT, SIZE, encode_attribute,
    encode_edges, encode_ids, encode_labels, encode_order, encode_report, encode_size,
};
use crate::loaded::{NodeAttribute, SourceFile};
use crate::report::ReadReport;

/// A block and its decoded form fit in a core's cache.
const NUMBERS_PER_BLOCK: usize = 1 << 15;

/// Even pairs of the longest labels stay within a block's limit.
const TEXTS_PER_BLOCK: usize = 1 << 12;

/// Blocks that are made before any is written.
const BLOCKS_AT_ONCE: usize = 32;

/// All that a prepared graph stores.
#[derive(Clone, Copy)]
pub struct Contents<'a> {
    /// Nodes and edges.
    pub graph: &'a Graph,
    /// What the nodes are known by.
    pub labels: SortedLabels<'a>,
    /// What they are shown as, if that differs.
    pub names: Option<SortedLabels<'a>>,
    /// How the source was read.
    pub report: &'a ReadReport,
    /// The source's file.
    pub source: &'a SourceFile,
    /// The numbers that nodes carry.
    pub attributes: &'a [NodeAttribute],
}

/// Labels, and what [`Labels::sorted_nodes`] gives for them.
pub type SortedLabels<'a> = (&'a Labels, &'a [Node]);

/// Writes the file that [`read_graph`](crate::read::read_graph) opens quickest.
pub fn write(out: &mut dyn Write, contents: Contents) -> io::Result<()> {
    let Contents { graph, labels, names, report, source, attributes } = contents;
    let mut file = BlockWriter::start(out, VERSION)?;
    file.put(&block(SIZE, |out| encode_size(out, graph)))?;
    file.put(&block(REPORT, |out| encode_report(out, report, source)))?;
    section(&mut file, EDGES, graph.edges().len(), NUMBERS_PER_BLOCK, &|out, places| {
        encode_edges(out, &graph.edges()[places]);
    })?;
    label_sections(&mut file, [LABELS, LABEL_ORDER], labels)?;
    names.map_or(Ok(()), |names| label_sections(&mut file, [NAMES, NAME_ORDER], names))?;
    section(&mut file, IDS, report.ids.len(), TEXTS_PER_BLOCK, &|out, places| {
        encode_ids(out, &report.ids[places]);
    })?;
    for NodeAttribute { name, values } in attributes {
        section(&mut file, ATTRIBUTE, values.len(), NUMBERS_PER_BLOCK, &|out, nodes| {
            encode_attribute(out, name, &values[nodes]);
        })?;
    }
    file.finish()
}

fn label_sections(
    file: &mut BlockWriter,
    [of_labels, of_order]: [Tag; 2],
    (labels, sorted): SortedLabels,
) -> io::Result<()> {
    section(file, of_labels, labels.num_nodes(), TEXTS_PER_BLOCK, &|out, nodes| {
        encode_labels(out, &nodes.map(|node| labels.get(node as Node)).collect::<Vec<_>>());
    })?;
    section(file, of_order, sorted.len(), NUMBERS_PER_BLOCK, &|out, places| {
        encode_order(out, &sorted[places]);
    })
}

/// Writes `count` items. `encode` gets the places of one block's.
fn section(
    file: &mut BlockWriter,
    tag: Tag,
    count: usize,
    per_block: usize,
    encode: &(dyn Fn(&mut Payload, Range<usize>) + Sync),
) -> io::Result<()> {
    let starts: Vec<usize> = (0..count).step_by(per_block).collect();
    starts.chunks(BLOCKS_AT_ONCE).try_for_each(|starts| {
        let make =
            |&start: &usize| block(tag, |out| encode(out, start..count.min(start + per_block)));
        parallel::map(starts.iter(), make).iter().try_for_each(|block| file.put(block))
    })
}

pub(super) fn block(tag: Tag, encode: impl FnOnce(&mut Payload)) -> Block {
    let mut payload = Payload::default();
    encode(&mut payload);
    Block::new(tag, payload.0)
}
