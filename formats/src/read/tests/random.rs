//! Seeded random graphs in every form, and mangled files.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;

type Row = (String, String, f64);

fn random_rows(rng: &mut Xoshiro256PlusPlus, alphabet: &[char]) -> Vec<Row> {
    let mut label = |i| {
        format!(
            "{}{i}",
            (0..rng.random_range(0..4))
                .map(|_| alphabet[rng.random_range(0..alphabet.len())])
                .collect::<String>()
                .trim()
        )
    };
    let labels: Vec<String> = (0..12).map(&mut label).collect();
    let row = |_| {
        (
            labels[rng.random_range(0..12)].clone(),
            labels[rng.random_range(0..12)].clone(),
            f64::from(rng.random_range(0..=1000)) / 1000.0,
        )
    };
    (0..3 + alphabet.len() % 7 * 5).map(row).collect()
}

fn write_table(rng: &mut Xoshiro256PlusPlus, rows: &[Row]) -> String {
    let delimiter = [" ", "\t", ",", ";"][rng.random_range(0..4)];
    let (style, header, quote_all) =
        (rng.random_range(0..4), rng.random_range(0..4), rng.random_bool(0.3));
    let field = |text: &str| {
        let needs_quotes =
            quote_all || text.contains(delimiter) || text.contains('"') || text.starts_with('#');
        if needs_quotes { format!("\"{}\"", text.replace('"', "\"\"")) } else { text.to_owned() }
    };
    let line = |cells: &[&str]| {
        cells.iter().map(|cell| field(cell)).collect::<Vec<_>>().join(delimiter) + "\n"
    };
    let mut text = match header {
        0 => String::new(),
        1 => line(&["Source", "Target", "Probability"]),
        2 => "My network\n\n".to_owned() + &line(&["", "node1", "node2", "score"]),
        _ => "# ".to_owned() + &line(&["weight", "to", "from"]),
    };
    for (i, (a, b, p)) in rows.iter().enumerate() {
        let value = [
            format!("{p}"),
            format!("{p:e}"),
            format!("{p}").replace('.', ","),
            format!("{:.1}%", p * 100.0),
        ][style]
            .clone();
        text += &match header {
            2 => line(&[&i.to_string(), a, b, &value]),
            3 => line(&[&value, b, a]),
            _ => line(&[a, b, &value]),
        };
    }
    text
}

fn write_graphml(rows: &[Row]) -> String {
    let edge = |(a, b, p): &Row| {
        let [a, b] = [a, b].map(quick_xml::escape::escape);
        format!("<edge source='{a}' target='{b}'><data key='w'>{p}</data></edge>\n")
    };
    let edges: String = rows.iter().map(edge).collect();
    format!(
        "<graphml><key id='w' for='edge' attr.name='weight'/><graph edgedefault='undirected'>{edges}</graph></graphml>"
    )
}

fn save(rng: &mut Xoshiro256PlusPlus, text: &str) -> Vec<u8> {
    let text = text.replace('\n', ["\n", "\r\n", "\r"][rng.random_range(0..3)]);
    let marked = format!("\u{feff}{text}");
    let bytes = match rng.random_range(0..6) {
        0 => text.into_bytes(),
        1 => marked.into_bytes(),
        2 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        3 => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        4 => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        _ => encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
    };
    compressed(rng.random_range(0..12), &bytes)
}

#[test]
fn any_graph_in_any_form_reads_back_equal() {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    let alphabet: Vec<char> = "0aB_.-é#<&' ,;\"".chars().collect();
    for round in 0..3000 {
        let rows = random_rows(rng, &alphabet[..1 + round % alphabet.len()]);
        let text = match round % 8 {
            0 => write_graphml(&rows),
            1 if round % alphabet.len() < 7 => {
                rows.iter().map(|(a, b, p)| format!("{a} {b} {{'weight': {p}}}\n")).collect()
            }
            _ => write_table(rng, &rows),
        };
        assert_reads(&text, "", &graph_of(&rows));
        assert_reads(save(rng, &text), "", &graph_of(&rows));
    }
}

#[test]
fn mangled_files_never_panic() {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(2);
    let mut num_accepted = 0;
    let seeds = [ORDINARY, formats::NAMED, formats::NUMBERED, clusterings::FORMS].concat();
    let labels = clusterings::labels();
    for round in 0..10_000 {
        let mut bytes = seeds[round / 4 % seeds.len()].as_bytes().to_vec();
        for _ in 0..rng.random_range(1..6) {
            let (place, donor) =
                (rng.random_range(0..bytes.len()), rng.random_range(0..bytes.len()));
            match rng.random_range(0..4) {
                0 => bytes[place] = rng.random(),
                1 => bytes.truncate(place + 1),
                2 => drop(bytes.splice(place..place, "é\"".bytes().take(2 + donor % 2))),
                _ => bytes.insert(place, bytes[donor]),
            }
        }
        let flags =
            ["", "--probability 1", "--columns 2,1,3 --header", "--no-header --no-comments"]
                [round % 4];
        drop(parse_clustering(&bytes, &labels, &ClusteringOptions::default()));
        num_accepted += usize::from(parse_graph(&bytes, &options(flags)).is_ok());
    }
    assert!((500..9_500).contains(&num_accepted), "both outcomes must be common: {num_accepted}");
}
