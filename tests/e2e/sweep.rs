//! The quick part of the benchmark's sweep. It times nothing.

use std::time::Duration;

use rand::SeedableRng;
use rand::seq::IndexedRandom;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::harness::{SHAPES, Scratch, finish, number};

const LIMIT_MIB: u64 = 64;

/// The status, the log, and the most memory that was seen while the process lived.
fn watched(scratch: &Scratch, call: &str) -> (bool, String, u64) {
    let (mut process, mut peak) = (scratch.start(call), 0);
    while process.is_running() {
        let status =
            std::fs::read_to_string(format!("/proc/{}/status", process.id())).unwrap_or_default();
        let line =
            status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next());
        peak = peak.max(line.map_or(0, |kibibytes| kibibytes.parse::<u64>().unwrap() << 10));
        std::thread::sleep(Duration::from_millis(2));
    }
    let is_answered = scratch.path("out.json").exists();
    process.ends_with(if is_answered { 0 } else { 2 });
    (is_answered, process.log(), peak)
}

#[test]
fn every_command_answers_within_its_memory_on_any_shape() {
    let (rng, mut num_answered) = (&mut Xoshiro256PlusPlus::seed_from_u64(0), 0);
    let commands = [
        "kmedian -k 3",
        "kmedian -k 60",
        "kcenter -k 600",
        "kcenter --threshold 0.5",
        "kcover -k 10",
        "kcover --target 0.5",
        "kcover --threshold 0.5",
    ];
    for (shape, command) in
        SHAPES.into_iter().flat_map(|shape| commands.map(|command| (shape, command)))
    {
        let probability = *[0.01, 0.5, 0.9, 0.9999, 1.0].choose(rng).unwrap();
        let paths = ["", "--directed", "--depth 2", "--depth 4"].choose(rng).unwrap();
        let command =
            if shape == "clique" { command.replace("600", "6") } else { command.to_owned() };
        let scratch = Scratch::with_shape(shape, 1000, probability);
        let limits =
            format!("--memory-limit {LIMIT_MIB}MiB --time-limit 2s --max-worlds 4096 --threads 2");
        let call = format!("{command} graph.txt {paths} {limits} -o out.tsv --summary out.json");
        let (is_answered, log, peak) = watched(&scratch, &call);
        let case = format!("{shape} {probability}: {call}\n{log}");
        assert!(peak <= (LIMIT_MIB << 20) * 11 / 10, "{peak} bytes for {case}");
        if is_answered {
            let summary = scratch.json("out.json");
            assert!(
                number(&summary, "/objective/lower") <= number(&summary, "/optimum_upper") + 1e-9,
                "{case}"
            );
            num_answered += 1;
        } else {
            assert!(
                log.contains("--memory-limit") || log.contains("cannot reach every node"),
                "{case}"
            );
        }
    }
    assert!(num_answered >= 44, "only {num_answered} runs gave an answer");
}

#[test]
fn a_long_path_of_strong_edges_is_clustered_within_a_low_limit() {
    let scratch = Scratch::with_shape("path", 10_000, 0.9999);
    let call =
        "kmedian graph.txt -k 3 --memory-limit 150MiB --threads 2 -o out.tsv --summary out.json";
    let (is_answered, log, peak) = watched(&scratch, call);
    assert!(is_answered && peak <= 165 << 20, "{peak} bytes: {log}");
    assert!(number(&scratch.json("out.json"), "/objective/lower") > 0.9);
}

#[test]
fn too_little_address_space_is_an_error_and_no_abort() {
    let (scratch, mut codes) = (Scratch::with_shape("grid", 90_000, 0.6), Vec::new());
    for kibibytes in [30_000, 60_000, 400_000] {
        let call = "kmedian graph.txt -k 10 --worlds 512 --threads 2 -o out.tsv";
        let run = finish(&mut scratch.limited_command(&format!("-d {kibibytes}"), call));
        assert!(
            run.code == Some(0) || run.code == Some(2) && run.stderr.contains("needs at least"),
            "{run:?}"
        );
        codes.push(run.code);
    }
    assert_eq!((codes[0], codes[2]), (Some(2), Some(0)));
}

#[test]
fn a_limit_on_the_size_of_files_leaves_no_draft() {
    let scratch = Scratch::with_shape("path", 2000, 0.5);
    for call in ["kmedian graph.txt -k 3 --worlds 512 -o out.tsv", "convert graph.txt -o out.mwg"] {
        finish(&mut scratch.shell(&format!("ulimit -f 4; exec \"$0\" {call}")))
            .failed(1, &["cannot write", "too large"]);
        assert_eq!(std::fs::read_dir(scratch.path("")).unwrap().count(), 1);
    }
}
