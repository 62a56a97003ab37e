//! Puts the parts of a file together, and checks what no one block can show.
//!
//! A checksum is no proof of good will. So memory follows the bytes that have come, and the size
//! that a file announces only caps it.

use manyworlds_common::graph::{Edge, Graph, LabelledGraph, Labels, Node};

use super::Defect;
use super::sections::{Part, Size};
use crate::loaded::{LoadedGraph, NodeAttribute, Preparation, SourceFile};
use crate::report::ReadReport;

#[derive(Default)]
pub(super) struct Assembly {
    size: Option<Size>,
    report: Option<(ReadReport, SourceFile)>,
    edges: Vec<Edge>,
    labels: Labels,
    label_order: Vec<Node>,
    names: Labels,
    name_order: Vec<Node>,
    ids: Vec<(String, String)>,
    attributes: Vec<NodeAttribute>,
}

impl Assembly {
    /// Takes the parts in the file's order.
    pub(super) fn add(&mut self, part: Part) -> Result<(), Defect> {
        let Some(Size { num_nodes, num_edges, .. }) = self.size else {
            let Part::Size(size) = part else { return Err(Defect::Malformed("size")) };
            self.size = Some(size);
            return Ok(());
        };
        match part {
            Part::Size(_) => return Err(Defect::Malformed("size")),
            Part::Report(report) => require(self.report.replace(*report).is_none(), "report")?,
            Part::Edges(edges) => extend(&mut self.edges, &edges, num_edges, "edges")?,
            Part::Labels(labels) => self.labels.append(&labels),
            Part::LabelOrder(nodes) => extend(&mut self.label_order, &nodes, num_nodes, "labels")?,
            Part::Names(names) => self.names.append(&names),
            Part::NameOrder(nodes) => extend(&mut self.name_order, &nodes, num_nodes, "names")?,
            Part::Ids(ids) => self.ids.extend(ids),
            Part::Attribute(part) => match self.attributes.last_mut() {
                Some(latest) if latest.name == part.name => {
                    extend(&mut latest.values, &part.values, num_nodes, "node attributes")?;
                }
                _ => self.attributes.push(part),
            },
            Part::Unknown => {}
        }
        Ok(())
    }

    pub(super) fn finish(self) -> Result<LoadedGraph, Defect> {
        let Self { edges, labels, label_order, names, name_order, ids, attributes, .. } = self;
        let Size { num_nodes, num_edges, directed } = self.size.ok_or(Defect::Malformed("size"))?;
        let (report, source) = self.report.ok_or(Defect::Malformed("report"))?;

        let names_all = |labels: &Labels, order: &[Node]| {
            labels.num_nodes() == num_nodes && labels.are_distinct_and_sorted_by(order)
        };
        require(names_all(&labels, &label_order), "labels")?;
        let has_names = names.num_nodes() > 0 || !name_order.is_empty();
        require(!has_names || names_all(&names, &name_order), "names")?;

        let mut seen = foldhash::HashSet::default();
        let are_whole =
            attributes.iter().all(|own| own.values.len() == num_nodes && seen.insert(&own.name));
        require(are_whole, "node attributes")?;

        require(edges.len() == num_edges, "edges")?;
        let graph = Graph::checked(num_nodes, directed, edges).ok_or(Defect::Malformed("edges"))?;
        let names = has_names.then_some((names, name_order));
        Ok(LoadedGraph {
            labelled: LabelledGraph { graph, labels },
            report: ReadReport { ids, ..report },
            attributes,
            preparation: Some(Preparation { sorted: label_order, names, source }),
        })
    }
}

fn require(holds: bool, what: &'static str) -> Result<(), Defect> {
    if holds { Ok(()) } else { Err(Defect::Malformed(what)) }
}

/// Doubles the room as a `Vec` does, but never past the `total` that was announced.
fn extend<T: Copy>(
    whole: &mut Vec<T>,
    part: &[T],
    total: usize,
    what: &'static str,
) -> Result<(), Defect> {
    let length = whole.len() + part.len();
    require(length <= total, what)?;
    if length > whole.capacity() {
        let more = total.min(2 * length) - whole.len();
        whole.try_reserve_exact(more).map_err(|_| Defect::OutOfMemory)?;
    }
    whole.extend_from_slice(part);
    Ok(())
}
