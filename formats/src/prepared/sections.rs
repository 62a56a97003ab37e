//! What the blocks of each section hold. Each encoder stands beside its decoder.

use manyworlds_common::graph::{
    BuildReport, Edge, Graph, Labels, MAX_EDGES, MAX_NODES, Node, check_label,
};

use super::Defect;
use super::blocks::{Block, Tag};
use super::fields::{Fields, Payload};
use crate::loaded::{NodeAttribute, SourceFile};
use crate::report::ReadReport;

pub(super) const SIZE: Tag = *b"SIZE";
pub(super) const REPORT: Tag = *b"READ";
pub(super) const EDGES: Tag = *b"EDGE";
pub(super) const LABELS: Tag = *b"LABL";
pub(super) const LABEL_ORDER: Tag = *b"LORD";
pub(super) const NAMES: Tag = *b"NAME";
pub(super) const NAME_ORDER: Tag = *b"NORD";
pub(super) const IDS: Tag = *b"IDEN";
pub(super) const ATTRIBUTE: Tag = *b"ATTR";

/// Most files give at most four decimals, which then take two bytes.
const STEPS_OF_ONE: f64 = 10_000.0;

#[derive(Clone, Copy)]
pub(super) struct Size {
    pub(super) num_nodes: usize,
    pub(super) num_edges: usize,
    pub(super) directed: bool,
}

/// The content of one block.
pub(super) enum Part {
    Size(Size),
    Report(Box<(ReadReport, SourceFile)>),
    Edges(Vec<Edge>),
    Labels(Labels),
    LabelOrder(Vec<Node>),
    Names(Labels),
    NameOrder(Vec<Node>),
    Ids(Vec<(String, String)>),
    Attribute(NodeAttribute),
    /// Of a later release, which has marked it as safe to skip.
    Unknown,
}

pub(super) fn decode(block: &Block) -> Result<Part, Defect> {
    block.verify()?;
    let fields = &mut Fields(&block.payload);
    let (part, what) = match block.tag {
        SIZE => (decode_size(fields).map(Part::Size), "size"),
        REPORT => (decode_report(fields).map(|report| Part::Report(report.into())), "report"),
        EDGES => (decode_edges(fields).map(Part::Edges), "edges"),
        LABELS => (decode_labels(fields).map(Part::Labels), "labels"),
        LABEL_ORDER => (decode_order(fields).map(Part::LabelOrder), "labels"),
        NAMES => (decode_labels(fields).map(Part::Names), "names"),
        NAME_ORDER => (decode_order(fields).map(Part::NameOrder), "names"),
        IDS => (decode_ids(fields).map(Part::Ids), "ids"),
        ATTRIBUTE => (decode_attribute(fields).map(Part::Attribute), "node attributes"),
        [b'a'..=b'z', ..] => return Ok(Part::Unknown),
        tag => return Err(Defect::Newer(format!("a section `{}`", tag.escape_ascii()))),
    };
    part.filter(|_| fields.0.is_empty()).ok_or(Defect::Malformed(what))
}

pub(super) fn encode_size(out: &mut Payload, graph: &Graph) {
    let counts = [graph.num_nodes(), graph.edges().len()];
    out.column(counts.into_iter().map(|count| (count as u64).to_le_bytes()));
    out.flag(graph.is_directed());
}

fn decode_size(fields: &mut Fields) -> Option<Size> {
    let mut count_up_to = |most| {
        usize::try_from(u64::from_le_bytes(fields.array()?)).ok().filter(|&count| count <= most)
    };
    let (num_nodes, num_edges) = (count_up_to(MAX_NODES)?, count_up_to(MAX_EDGES)?);
    Some(Size { num_nodes, num_edges, directed: fields.flag()? })
}

/// Without the ids, which can be as many as the nodes.
pub(super) fn encode_report(out: &mut Payload, report: &ReadReport, source: &SourceFile) {
    out.text(&source.title);
    out.optional_text(source.encoding.as_deref());
    out.text(&report.format);
    out.optional_text(report.compression.as_deref());
    out.text(&report.encoding);
    out.texts(&report.columns);
    let values = [report.scale, report.probability.unwrap_or(f64::NAN)];
    out.column(values.into_iter().map(f64::to_le_bytes));
    out.flag(report.complement);
    let counts = [
        report.invalid,
        report.leading_lines,
        report.build.repeats,
        report.build.conflicts,
        report.build.self_loops,
        report.build.impossible,
        report.build.below_minimum,
        report.build.outside_largest,
    ];
    out.column(counts.into_iter().map(u64::to_le_bytes));
    out.texts(&report.warnings);
}

fn decode_report(fields: &mut Fields) -> Option<(ReadReport, SourceFile)> {
    let count = |fields: &mut Fields| fields.array().map(u64::from_le_bytes);
    let source = SourceFile { title: fields.text()?.to_owned(), encoding: fields.optional_text()? };
    let report = ReadReport {
        format: fields.text()?.to_owned(),
        compression: fields.optional_text()?,
        encoding: fields.text()?.to_owned(),
        columns: fields.texts()?,
        scale: f64::from_le_bytes(fields.array()?),
        probability: Some(f64::from_le_bytes(fields.array()?)).filter(|value| !value.is_nan()),
        complement: fields.flag()?,
        invalid: count(fields)?,
        leading_lines: count(fields)?,
        build: BuildReport {
            repeats: count(fields)?,
            conflicts: count(fields)?,
            parallel: 0,
            mirrored: 0,
            self_loops: count(fields)?,
            impossible: count(fields)?,
            below_minimum: count(fields)?,
            outside_largest: count(fields)?,
        },
        warnings: fields.texts()?,
        ids: Vec::new(),
    };
    Some((report, source))
}

pub(super) fn encode_edges(out: &mut Payload, edges: &[Edge]) {
    let steps = |edge: &Edge| (edge.probability * STEPS_OF_ONE + 0.5) as u16;
    let are_steps = edges.iter().all(|edge| of_steps(steps(edge)) == edge.probability);
    out.count(edges.len());
    out.column(edges.iter().map(|edge| edge.source.to_le_bytes()));
    out.column(edges.iter().map(|edge| edge.target.to_le_bytes()));
    out.flag(are_steps);
    if are_steps {
        out.column(edges.iter().map(|edge| steps(edge).to_le_bytes()));
    } else {
        out.column(edges.iter().map(|edge| edge.probability.to_le_bytes()));
    }
}

fn of_steps(steps: u16) -> f64 {
    f64::from(steps) / STEPS_OF_ONE
}

fn decode_edges(fields: &mut Fields) -> Option<Vec<Edge>> {
    let count = fields.count()?;
    let ends = fields.column(count)?.iter().zip(fields.column(count)?);
    let edge = |((&source, &target), probability)| Edge {
        source: Node::from_le_bytes(source),
        target: Node::from_le_bytes(target),
        probability,
    };
    Some(if fields.flag()? {
        let steps = fields.column(count)?.iter().map(|&bytes| u16::from_le_bytes(bytes));
        ends.zip(steps.map(of_steps)).map(edge).collect()
    } else {
        let exact = fields.column(count)?.iter().map(|&bytes| f64::from_le_bytes(bytes));
        ends.zip(exact).map(edge).collect()
    })
}

pub(super) fn encode_labels(out: &mut Payload, labels: &[&str]) {
    out.count(labels.len());
    out.column(labels.iter().map(|label| (label.len() as u16).to_le_bytes()));
    out.text(&labels.concat());
}

fn decode_labels(fields: &mut Fields) -> Option<Labels> {
    let count = fields.count()?;
    let lengths = fields.column(count)?.iter().map(|&bytes| u16::from_le_bytes(bytes).into());
    Labels::split(fields.text()?, lengths)
}

pub(super) fn encode_order(out: &mut Payload, nodes: &[Node]) {
    out.count(nodes.len());
    out.column(nodes.iter().map(|node| node.to_le_bytes()));
}

fn decode_order(fields: &mut Fields) -> Option<Vec<Node>> {
    let count = fields.count()?;
    Some(fields.column(count)?.iter().map(|&bytes| Node::from_le_bytes(bytes)).collect())
}

pub(super) fn encode_ids(out: &mut Payload, ids: &[(String, String)]) {
    out.count(ids.len());
    ids.iter().flat_map(|(id, name)| [id, name]).for_each(|text| out.text(text));
}

fn decode_ids(fields: &mut Fields) -> Option<Vec<(String, String)>> {
    let count = fields.count()?;
    let mut label = || fields.text().filter(|text| check_label(text).is_ok()).map(str::to_owned);
    (0..count).map(|_| Some((label()?, label()?))).collect()
}

pub(super) fn encode_attribute(out: &mut Payload, name: &str, values: &[f64]) {
    out.text(name);
    out.count(values.len());
    out.column(values.iter().map(|value| value.to_le_bytes()));
}

fn decode_attribute(fields: &mut Fields) -> Option<NodeAttribute> {
    let (name, count) = (fields.text()?.to_owned(), fields.count()?);
    let values: Vec<f64> =
        fields.column(count)?.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect();
    let is_sound = check_label(&name).is_ok() && !values.iter().any(|value| value.is_infinite());
    is_sound.then_some(NodeAttribute { name, values })
}
