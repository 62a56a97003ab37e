//! Files whose checksums hold, and whose content no writer of ours would give.

use manyworlds_common::graph::Edge;

use super::blocks::{Block, BlockWriter, VERSION};
use super::read;
use super::sections::*;
use super::writer::block;

fn size(num_nodes: u64, num_edges: u64) -> Block {
    Block::new(SIZE, [&num_nodes.to_le_bytes()[..], &num_edges.to_le_bytes(), &[0]].concat())
}

fn edges(rows: &[(u32, u32, f64)]) -> Block {
    let edge = |&(source, target, probability)| Edge { source, target, probability };
    block(EDGES, |out| encode_edges(out, &rows.iter().map(edge).collect::<Vec<_>>()))
}

fn labels(labels: &[&str]) -> Block {
    block(LABELS, |out| encode_labels(out, labels))
}

fn raw_labels(lengths: [u16; 3], text: &[u8]) -> Block {
    block(LABELS, |out| {
        out.count(3);
        out.column(lengths.into_iter().map(u16::to_le_bytes));
        out.count(text.len());
        out.0.extend(text);
    })
}

fn order(nodes: &[u32]) -> Block {
    block(LABEL_ORDER, |out| encode_order(out, nodes))
}

fn attribute(name: &str, values: &[f64]) -> Block {
    block(ATTRIBUTE, |out| encode_attribute(out, name, values))
}

fn sound_blocks() -> Vec<Block> {
    vec![
        size(3, 2),
        block(REPORT, |out| encode_report(out, &Default::default(), &Default::default())),
        edges(&[(0, 1, 0.5), (0, 2, 0.25)]),
        labels(&["b", "a", "c"]),
        order(&[1, 0, 2]),
        attribute("load", &[1.0, f64::NAN, 3.0]),
    ]
}

fn file(version: u32, blocks: &[Block]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut writer = BlockWriter::start(&mut bytes, version).unwrap();
    blocks.iter().for_each(|block| writer.put(block).unwrap());
    writer.finish().unwrap();
    bytes
}

fn complaint(bytes: &[u8]) -> String {
    read(bytes).err().map(|defect| defect.to_string()).unwrap_or_default()
}

fn complaint_with(extra: impl IntoIterator<Item = Block>) -> String {
    complaint(&file(VERSION, &sound_blocks().into_iter().chain(extra).collect::<Vec<_>>()))
}

#[test]
fn hostile_content_is_refused() {
    let endless = |tag| Block::new(tag, vec![0xff; 64]);
    let cases = [
        (size(u64::MAX, 2), "size"),
        (size(3, 1 << 40), "size"),
        (size(1 << 30, 2), "labels"),
        (size(3, 2_000_000_000), "edges"),
        (size(3, 1), "edges"),
        (size(0, 2), "labels"),
        (endless(REPORT), "report"),
        (endless(EDGES), "edges"),
        (endless(LABELS), "labels"),
        (endless(LABEL_ORDER), "labels"),
        (endless(ATTRIBUTE), "node attributes"),
        (edges(&[(0, 2, 0.5), (0, 1, 0.5)]), "edges"),
        (edges(&[(0, 1, 0.5), (0, 1, 0.5)]), "edges"),
        (edges(&[(0, 1, 0.5), (2, 0, 0.5)]), "edges"),
        (edges(&[(0, 1, 0.5), (2, 2, 0.5)]), "edges"),
        (edges(&[(0, 1, 0.5), (0, 3, 0.5)]), "edges"),
        (edges(&[(0, 1, 0.5), (0, 2, 0.0)]), "edges"),
        (edges(&[(0, 1, 0.5), (0, 2, 1.5)]), "edges"),
        (edges(&[(0, 1, 0.5), (0, 2, f64::NAN)]), "edges"),
        (labels(&["b", "b", "c"]), "labels"),
        (labels(&["b", "", "c"]), "labels"),
        (labels(&["b", "a", "c\x1b"]), "labels"),
        (labels(&["b", "a", "c", "d"]), "labels"),
        (raw_labels([1, 1, 1], b"ba\xff"), "labels"),
        (raw_labels([1, 1, 1], "bé".as_bytes()), "labels"),
        (raw_labels([1, 1, 9], b"bac"), "labels"),
        (raw_labels([1, 1, 1], b"bacd"), "labels"),
        (order(&[1, 1, 2]), "labels"),
        (order(&[0, 1, 2]), "labels"),
        (order(&[1, 0, u32::MAX]), "labels"),
        (order(&[1, 0]), "labels"),
        (attribute("load", &[1.0]), "node attributes"),
        (attribute("load", &[1.0, 2.0, f64::INFINITY]), "node attributes"),
    ];
    assert_eq!(complaint_with([]), "");
    for (case, (hostile, section)) in cases.into_iter().enumerate() {
        let mut blocks = sound_blocks();
        let place = blocks.iter().position(|block| block.tag == hostile.tag).unwrap();
        blocks[place] = hostile;
        let complaint = complaint(&file(VERSION, &blocks));
        assert!(complaint.contains(&format!("malformed in its {section}")), "{case}: {complaint}");
    }
}

#[test]
fn sections_may_not_be_missing_or_repeated() {
    for (place, again) in sound_blocks().into_iter().enumerate() {
        let mut blocks = sound_blocks();
        let is_optional = blocks.remove(place).tag == ATTRIBUTE;
        assert_eq!(complaint(&file(VERSION, &blocks)).contains("malformed"), !is_optional);
        assert!(complaint_with([again]).contains("malformed"), "{place}");
    }
    let twins = ["other", "load"].map(|name| attribute(name, &[0.0; 3]));
    assert!(complaint_with(twins).contains("node attributes"));
    let unordered_names = block(NAMES, |out| encode_labels(out, &["x", "y", "z"]));
    assert!(complaint_with([unordered_names]).contains("its names"));
}

#[test]
fn a_later_release_can_add_sections_and_says_which_are_needed() {
    assert_eq!(complaint_with([Block::new(*b"hint", vec![1, 2, 3])]), "");
    let needed = complaint_with([Block::new(*b"RISK", Vec::new())]);
    assert!(needed.contains("newer release") && needed.contains("`RISK`"), "{needed}");
    let newer = complaint(&file(VERSION + 1, &sound_blocks()));
    assert!(newer.contains("newer release") && newer.contains("version 2"), "{newer}");
}

#[test]
fn a_block_of_another_file_is_noticed() {
    let (own, mut blocks) = (file(VERSION, &sound_blocks()), sound_blocks());
    blocks[2] = edges(&[(0, 1, 0.5), (0, 2, 0.75)]);
    let (other, middle) = (file(VERSION, &blocks), own.len() - 76);
    assert!(complaint(&[&other[..middle], &own[middle..]].concat()).contains("altered"));
}
