//! Small made-up files in the forms that people bring, each with its right outcome.

use std::path::Path;

use serde_json::Value;

use crate::harness::{Scratch, number, root};

#[test]
fn each_typed_file_has_its_expected_outcome() {
    check_folder("tests/typed", 53);
}

#[test]
fn each_file_of_a_data_team_has_its_expected_outcome() {
    check_folder("tests/faults", 19);
}

fn check_folder(folder: &str, num_cases: usize) {
    let (scratch, folder) = (Scratch::new(), root().join(folder));
    let expected = std::fs::read_to_string(folder.join("expected.tsv")).unwrap();
    assert_eq!(expected.lines().count(), 1 + num_cases);
    copy_folder(&folder, &scratch.path(""));
    for line in expected.lines().skip(1) {
        let [file, flags, outcome, nodes, edges, sum, text] =
            line.split('\t').collect::<Vec<_>>()[..]
        else {
            panic!("{line}")
        };
        let info = scratch.run(&format!("info {file} {flags} --json"));
        match outcome {
            "refused" => info.failed(2, &[text]),
            "warns" => {
                assert!(info.code == Some(0) && info.stderr.contains(text), "{line}: {info:?}")
            }
            "reads" => {
                let info: Value = serde_json::from_str(&info.succeeded()).unwrap();
                let found = number(&info, "/probability/mean") * number(&info, "/edges");
                assert_eq!(
                    format!("{} {} {found:.9}", info["nodes"], info["edges"]),
                    format!("{nodes} {edges} {:.9}", sum.parse::<f64>().unwrap()),
                    "{line}"
                );
                let clusters = scratch.ok(&format!("kmedian {file} {flags} -k 1 --exact"));
                assert!(text.is_empty() || clusters.contains(&format!("\n{text}\t")), "{line}");
            }
            "scores" => {
                let score = scratch.ok(&format!("score base.csv {file} {flags}"));
                let score: Value = serde_json::from_str(&score).unwrap();
                assert_eq!(
                    [number(&score, "/clusters"), number(&score, "/unassigned")],
                    [2.0, 0.0],
                    "{line}"
                );
            }
            _ => panic!("{line}"),
        }
    }
}

fn copy_folder(from: &Path, to: &Path) {
    std::fs::create_dir_all(to).unwrap();
    for entry in std::fs::read_dir(from).unwrap().map(Result::unwrap) {
        if entry.path().is_dir() {
            copy_folder(&entry.path(), &to.join(entry.file_name()));
        } else {
            std::fs::copy(entry.path(), to.join(entry.file_name())).unwrap();
        }
    }
}
