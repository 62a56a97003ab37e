//! How results reach their files.

use std::process::Stdio;

use serde_json::Value;

use crate::harness::{Scratch, finish};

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
        "-o out.xlsx",
        "-o out.gexf.gz",
        "--summary out.zip",
        "-o /dev/fd/9",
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
    for _ in ["to a file", "to none"] {
        scratch.ok("kmedian graph.txt -k 1 -o link.tsv");
        assert!(scratch.read("real.tsv").starts_with("node\t"));
        std::fs::remove_file(scratch.path("real.tsv")).unwrap();
    }
    std::os::unix::fs::symlink("link.tsv", scratch.path("real.tsv")).unwrap();
    scratch.run("kmedian graph.txt -k 1 -o link.tsv").failed(2, &["cannot write"]);
}

#[cfg(unix)]
#[test]
fn an_open_stream_is_written_where_the_shell_left_it() {
    let scratch = Scratch::with_graph("path --nodes 5");
    let run = "kmedian graph.txt -k 1 --quiet";
    let (clusters, _) = scratch.cluster(run);
    for output in ["/dev/stdout >> log", "/dev/stderr 2>> log", "/dev/fd/3 3>> log"] {
        scratch.write("log", "before\n");
        finish(&mut scratch.shell(&format!("\"$0\" {run} -o {output}"))).succeeded();
        assert_eq!(scratch.read("log"), format!("before\n{clusters}"));
    }
    let both = format!("{{ \"$0\" {run} --summary /dev/stdout; echo after; }} > log");
    finish(&mut scratch.shell(&both)).succeeded();
    assert_eq!(scratch.read("log"), format!("{}{clusters}after\n", scratch.read("summary.json")));
    for misuse in ["--summary log > log", "-o /dev/fd/3 3< log"] {
        finish(&mut scratch.shell(&format!("\"$0\" {run} {misuse}"))).failed(2, &["cannot write"]);
    }
}

#[test]
fn an_output_is_compressed_as_its_name_says() {
    let scratch = Scratch::with_graph("path --nodes 5");
    scratch.ok("kmedian graph.txt -k 1 -o out.csv.gz --summary summary.json.zst");
    assert!(std::fs::read(scratch.path("out.csv.gz")).unwrap().starts_with(b"\x1f\x8b"));
    assert!(std::fs::read(scratch.path("summary.json.zst")).unwrap().starts_with(b"\x28\xb5"));
    for (extension, name) in [("gz", "gzip"), ("bz2", "bzip2"), ("xz", "xz"), ("zst", "zstd")] {
        scratch.ok(&format!("generate path --nodes 5 -o graph.{extension}"));
        let info = scratch.ok(&format!("info graph.{extension}"));
        assert_eq!(info.replace(&format!(", {name}"), ""), scratch.ok("info graph.txt"));
        assert!(info.contains(name));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_closed_pipe_hides_no_failed_write() {
    let scratch = Scratch::with_graph("path --nodes 5");
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut call =
        scratch.command("kmedian graph.txt -k 1 --summary - --report /dev/full -o /dev/full");
    let run = finish(call.stdout(writer));
    run.failed(1, &[]);
    assert_eq!(run.stderr.matches("cannot write /dev/full").count(), 2, "{}", run.stderr);
}

#[test]
fn a_closed_pipe_hides_no_warning() {
    let scratch = Scratch::with_graph("path --nodes 30");
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut call = scratch.command("kmedian graph.txt -k 2 --worlds 512 --certify 0.9999 --quiet");
    let run = finish(call.stdout(writer));
    assert_eq!(run.code, Some(0));
    assert!(run.stderr.contains("--certify 0.9999 was not reached"), "{}", run.stderr);
}

#[cfg(unix)]
#[test]
fn a_signal_leaves_no_draft() {
    use std::os::unix::process::ExitStatusExt;

    let scratch = Scratch::new();
    let sizes = || -> Vec<u64> {
        let files = std::fs::read_dir(scratch.path("")).unwrap();
        files.filter_map(|file| Some(file.ok()?.metadata().ok()?.len())).collect()
    };
    let mut child = scratch.command("generate path --nodes 1000000000 -o out.xz").spawn().unwrap();
    while sizes().iter().sum::<u64>() == 0 {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    // SIGINT takes the same path, but a test that runs in the background inherits it as ignored.
    finish(&mut scratch.shell(&format!("kill -TERM {}", child.id()))).succeeded();
    assert_eq!((child.wait().unwrap().signal(), sizes()), (Some(15), Vec::new()));
}

#[test]
fn a_json_log_holds_the_fatal_error_too() {
    let scratch = Scratch::new();
    for (call, cause) in [("kmedian missing.txt -k 1", "missing.txt"), ("kmedian x -k one", "one")]
    {
        let run = scratch.run(&format!("{call} --log-format json"));
        let lines: Vec<Value> =
            run.stderr.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        let last = lines.last().unwrap();
        assert_eq!((run.code, last["level"].as_str()), (Some(2), Some("ERROR")));
        assert!(last["fields"]["message"].as_str().unwrap().contains(cause));
    }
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
