//! How results reach their files.

use std::process::Stdio;

use crate::harness::Scratch;

#[test]
fn an_unwritable_path_is_reported_before_the_work_starts() {
    let scratch = Scratch::with_graph("path");
    for flags in [
        "-o missing/out.tsv",
        "--summary missing/out.json",
        "-o .",
        "-o graph.txt/out.tsv",
        "-o graph.txt",
        "-o out --summary ./out",
    ] {
        let run = scratch.run(&format!("kmedian graph.txt -k 2 {flags}"));
        run.failed(2, &["cannot write"]);
        assert!(!run.stderr.contains("reading"));
    }
}

#[test]
fn a_failed_run_leaves_the_old_file_and_no_litter() {
    let scratch = Scratch::with_graph("path --nodes 5");
    scratch.write("out.tsv", "old");
    scratch.run("kmedian graph.txt -k 6 -o out.tsv").failed(2, &[]);
    assert_eq!(scratch.read("out.tsv"), "old");
    scratch.ok("kmedian graph.txt -k 5 -o out.tsv");
    assert_eq!(scratch.read("out.tsv").lines().count(), 6);
    assert_eq!(std::fs::read_dir(scratch.path("")).unwrap().count(), 2);
}

#[cfg(unix)]
#[test]
fn a_link_is_followed_and_not_replaced() {
    let scratch = Scratch::with_graph("path --nodes 5");
    scratch.write("real.tsv", "old");
    std::os::unix::fs::symlink("real.tsv", scratch.path("link.tsv")).unwrap();
    scratch.ok("kmedian graph.txt -k 1 -o link.tsv");
    assert!(scratch.read("real.tsv").starts_with("node\t"));
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let scratch = Scratch::with_graph("star --nodes 20000");
    for call in [
        "generate --nodes 100000",
        "kmedian graph.txt -k 1 --quiet",
        "kmedian graph.txt -k 1 --quiet --format csv",
        "kmedian graph.txt -k 1 --quiet --format json",
        "completions bash",
    ] {
        let mut child =
            scratch.command(call).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        drop(child.stdout.take());
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
    }
}

#[test]
fn without_a_terminal_progress_is_plain_lines() {
    let log = Scratch::with_graph("path").run("kmedian graph.txt -k 100").stderr;
    assert!(
        log.contains("sampling") && log.contains("certified") && !log.contains(['\x1b', '\r']),
        "{log}"
    );
}
