//! Compression, encodings, archives, workbooks, and the limits on them.

use super::*;

#[test]
fn archives_may_be_joined_but_not_cut() {
    for kind in 0..4 {
        let whole = [compressed(kind, b"a b 0.5\n"), compressed(kind, b"b c 0.125\n")];
        assert_reads(whole.concat(), "", &abc());
        assert_reads(compressed(0, &whole.concat()), "", &abc());
        for length in 10..whole[0].len() {
            assert_refused(&whole[0][..length], "", &["truncated"]);
        }
    }
    let without_probabilities = compressed(0, &b"a b\n".repeat(1 << 20));
    assert_refused(&without_probabilities[..without_probabilities.len() - 20], "", &["truncated"]);
    assert_refused(&GRAPHML[..GRAPHML.len() - 10], "", &["truncated"]);
}

#[test]
fn an_xz_file_of_many_blocks_and_padded_streams_reads_whole() {
    let text: String = (0..3000).map(|node| format!("{node} {} 0.5\n", node + 1)).collect();
    let stream = liblzma::stream::MtStreamBuilder::new()
        .threads(2)
        .preset(0)
        .block_size(4096)
        .encoder()
        .unwrap();
    let mut encoder = liblzma::write::XzEncoder::new_stream(Vec::new(), stream);
    encoder.write_all(text.as_bytes()).unwrap();
    let packed = encoder.finish().unwrap();
    let expected = parse_graph((text + "a b 1\n").as_bytes(), &options("")).unwrap().0;
    assert_reads([&packed[..], &[0; 8], &compressed(2, b"a b 1\n")].concat(), "", &expected);
    assert_refused(&packed[..packed.len() / 2], "", &["truncated"]);
}

#[test]
fn an_unclear_encoding_is_never_guessed_silently() {
    let expected = graph_of(&[("é", "b", 0.5)]);
    assert!(assert_reads(b"\xe9 b 0.5", "", &expected).warnings[0].contains("--encoding"));
    assert_refused(b"a b 0.5\n\xa8\xa6 b 0.5", "", &["line 2", "--encoding"]);
    assert_reads(b"\xa8\xa6 b 0.5", "--encoding gbk", &expected);
    assert_refused(b"\xc3\xa9 b 0.5\n\xe9 c 0.5", "", &["line 2", "--encoding"]);
}

#[test]
fn characters_and_line_ends_may_straddle_a_chunk() {
    for padding in (1 << 20) - 16..1 << 20 {
        let text = format!("#{}\r\n€ b 0.5\r\nb c x", " ".repeat(padding));
        assert_refused(&text, "", &["line 3:"]);
        assert_reads(text.replace('x', "1"), "", &graph_of(&[("€", "b", 0.5), ("b", "c", 1.0)]));
    }
}

#[test]
fn limits_are_named() {
    assert_refused("x".repeat(20 << 20), "", &["line 1", "limit"]);
    assert_refused(format!("a b 0.5\n{} b 0.5", "x".repeat(5000)), "", &["line 2", "4096"]);
    assert_refused(format!("<graphml>{}", "<a>".repeat(100)), "", &["limit"]);
    assert_refused(format!("<graphml><a b='{}", "x".repeat(8 << 20)), "", &["limit"]);
    for endless in ["graph [ a \"", "{\"edges\": [{\"a\": \""] {
        assert_refused(format!("{endless}{}", "x".repeat(8 << 20)), "", &["limit"]);
    }
    assert_refused(format!("graph [ {}", "a [ ".repeat(100)), "", &["limit"]);
    for opening in ["{\"elements\": ", "{\"edges\": ["] {
        assert_refused(opening.repeat(1000), "", &["limit"]);
    }
    for size in
        ["p edge 999999999 1\ne 1 2\n", "999999999 1\n2\n1\n", "*Vertices 999999999\n*Edges\n1 2\n"]
    {
        assert_refused(size, "--probability 1", &["limit"]);
    }
    assert_refused(compressed(0, &compressed(0, &compressed(0, b"a b 1"))), "", &["limit"]);
    let comments = compressed(3, format!("#{}\n", " ".repeat(1 << 20)).as_bytes());
    assert_refused([compressed(3, b"a b 0.5\n"), comments.repeat(400)].concat(), "", &["expands"]);
}

const EDGES: &[u8] = b"a b 0.5\nb c 0.125\n";

#[test]
fn a_zip_archive_gives_its_one_table() {
    let notes: [(&str, &[u8]); 2] = [("net/readme.html", b"<html>"), ("__MACOSX/._edges", b"\0")];
    let one = zipped(&[notes[0], ("net/edges.txt", EDGES), notes[1]]);
    assert_eq!(assert_reads(&one, "", &abc()).compression.as_deref(), Some("zip"));
    assert_reads(zipped(&[("edges.gz", &compressed(0, EDGES))]), "", &abc());
    assert_refused(&one[..one.len() - 30], "", &["truncated"]);

    let two = zipped(&[("net/nodes.txt", b"x y 1"), ("net/edges.txt", EDGES)]);
    assert_refused(&two, "", &["`net/nodes.txt`", "--sheet"]);
    assert_reads(&two, "--sheet edges.txt", &abc());
    assert_refused(EDGES, "--sheet edges", &["--sheet"]);
}

#[test]
fn a_zip_archive_cannot_pass_the_limit_by_its_directory() {
    let with_size = |size: u32| {
        let mut archive = zipped(&[("edges.txt", EDGES)]);
        let entry = memchr::memmem::find(&archive, b"PK\x01\x02").unwrap();
        archive[entry + 24..][..4].copy_from_slice(&size.to_le_bytes());
        archive
    };
    assert_refused(with_size(1 << 30), "", &["expands"]);
    assert_refused(with_size(8), "", &["damaged"]);
}

/// Each sheet is its name, and the XML of its rows.
pub(super) fn xlsx(sheets: &[(&str, &str)]) -> Vec<u8> {
    xlsx_with(sheets, &[])
}

pub(super) fn xlsx_with(sheets: &[(&str, &str)], others: &[(&str, &str)]) -> Vec<u8> {
    const KIND: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let (mut listed, mut related, mut parts) = (String::new(), String::new(), Vec::new());
    for (i, (name, rows)) in sheets.iter().enumerate() {
        listed += &format!("<sheet name='{name}' sheetId='{i}' r:id='r{i}'/>");
        related += &format!(
            "<Relationship Id='r{i}' Type='{KIND}/worksheet' Target='worksheets/s{i}.xml'/>"
        );
        parts.push((
            format!("xl/worksheets/s{i}.xml"),
            format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        ));
    }
    let book =
        format!("<Relationship Id='r' Type='{KIND}/officeDocument' Target='xl/workbook.xml'/>");
    parts.extend([
        ("_rels/.rels".into(), format!("<Relationships>{book}</Relationships>")),
        (
            "xl/workbook.xml".into(),
            format!("<workbook xmlns:r='{KIND}'><sheets>{listed}</sheets></workbook>"),
        ),
        ("xl/_rels/workbook.xml.rels".into(), format!("<Relationships>{related}</Relationships>")),
    ]);
    parts.extend(others.iter().map(|&(name, xml)| (name.to_owned(), xml.to_owned())));
    zipped(&parts.iter().map(|(name, xml)| (name.as_str(), xml.as_bytes())).collect::<Vec<_>>())
}

pub(super) fn ods(sheets: &[(&str, &str)]) -> Vec<u8> {
    let table = |(name, rows): &(&str, &str)| {
        format!("<table:table table:name='{name}'>{rows}</table:table>")
    };
    let content =
        format!("<office:body>{}</office:body>", sheets.iter().map(table).collect::<String>());
    zipped(&[("mimetype", b"spreadsheet"), ("content.xml", content.as_bytes())])
}

/// Starts at the cell B3.
pub(super) fn xlsx_rows(rows: &[[&str; 3]]) -> String {
    let row = |(cells, row): (&[&str; 3], u32)| {
        let cell = |(text, column): (&&str, char)| match text.parse::<f64>() {
            Ok(_) => format!("<c r='{column}{row}'><v>{text}</v></c>"),
            Err(_) => format!("<c r='{column}{row}' t='inlineStr'><is><t>{text}</t></is></c>"),
        };
        format!("<row r='{row}'>{}</row>", cells.iter().zip('B'..).map(cell).collect::<String>())
    };
    rows.iter().zip(3..).map(row).collect()
}

pub(super) fn ods_rows(rows: &[[&str; 3]]) -> String {
    const BLANK: &str = "<table:table-cell table:number-columns-repeated='1000'/>";
    let cell = |text: &&str| match text.parse::<f64>() {
        Ok(_) => format!(
            "<table:table-cell office:value-type='float' office:value='{text}'><text:p>0,1</text:p></table:table-cell>"
        ),
        Err(_) => format!(
            "<table:table-cell office:value-type='string'><office:annotation><text:p>note</text:p>\
             </office:annotation><text:p>{text}</text:p></table:table-cell>"
        ),
    };
    let row = |cells: &[&str; 3]| {
        format!(
            "<table:table-row>{BLANK}{}{BLANK}</table:table-row>",
            cells.iter().map(cell).collect::<String>()
        )
    };
    let blank_rows = |count| {
        format!("<table:table-row table:number-rows-repeated='{count}'>{BLANK}</table:table-row>")
    };
    blank_rows(2) + &rows.iter().map(row).collect::<String>() + &blank_rows(1 << 20)
}

#[test]
fn a_workbook_gives_its_one_sheet_or_the_chosen() {
    type Pack = fn(&[(&str, &str)]) -> Vec<u8>;
    type Rows = fn(&[[&str; 3]]) -> String;
    let table = [["Source", "Target", "p"], ["7157", "\"b\", 2", "0.5"], ["c", "7157", "0.125"]];
    let expected = graph_of(&[("7157", "\"b\", 2", 0.5), ("c", "7157", 0.125)]);
    for (pack, rows) in [(xlsx as Pack, xlsx_rows as Rows), (ods, ods_rows)] {
        let (edges, notes) = (rows(&table), rows(&[["x", "y", "1"]]));
        assert_reads(pack(&[("Empty", ""), ("Edges", &edges)]), "", &expected);
        let both = pack(&[("Notes", &notes), ("Edges", &edges)]);
        assert_refused(&both, "", &["`Notes`, `Edges`", "--sheet"]);
        assert_reads(&both, "--sheet edges", &expected);
        assert_reads(zipped(&[("supplement", &both)]), "--sheet edges", &expected);
        let noted = pack(&[(
            "Edges",
            &rows(&[table[0], table[1], table[2], ["Scores from SAINT", "", ""]]),
        )]);
        assert_refused(&noted, "--probability 1", &["line 6"]);
        assert_reads(&noted, "--skip-invalid", &expected);
        let bad = rows(&[table[0], table[1], ["c", "d", "often"]]);
        assert_refused(pack(&[("Edges", &bad)]), "", &["line 5", "often"]);
        assert_refused(pack(&[("Deep", &"<a>".repeat(100))]), "", &["limit"]);
    }
}

#[test]
fn columns_are_numbered_as_the_sheet_shows_them() {
    let rows = xlsx_rows(&[["0.5", "a", "b"], ["0.125", "b", "c"]]);
    assert_reads(xlsx(&[("Edges", &rows)]), "--columns 3,4,2", &abc());
}

#[test]
fn repeated_cells_keep_to_the_limit() {
    let cell = format!(
        "<table:table-cell office:value-type='string' table:number-columns-repeated='16000'><text:p>{}</text:p></table:table-cell>",
        "x".repeat(1 << 20)
    );
    let rows =
        format!("<table:table-row table:number-rows-repeated='1000000'>{cell}</table:table-row>");
    assert_refused(ods(&[("Bomb", &rows)]), "", &["expands"]);
}
