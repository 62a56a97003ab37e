//! `kcover`, as a user runs it.

use crate::harness::{Scratch, addresses, closed_port, number};
use crate::planning::{MODEL, with_model};

/// The center, gain and reach of each row.
fn centers(tsv: &str) -> Vec<(&str, f64, f64)> {
    assert!(tsv.starts_with("center\tgain\treach\n"), "{tsv}");
    let cells = tsv.lines().skip(1).map(|line| line.split('\t').collect::<Vec<_>>());
    cells.map(|cells| (cells[0], cells[1].parse().unwrap(), cells[2].parse().unwrap())).collect()
}

#[test]
fn centers_come_ranked_after_the_existing_ones_and_reach_reads_them() {
    let scratch = Scratch::new();
    scratch.write("graph.txt", "hub a 0.9\nhub b 0.9\nhub c 0.9\nx y 0.5\nx z 0.5\nold end 1\n");
    scratch.write("old.txt", "old\n");
    for flags in ["", "--directed", "--depth 1"] {
        let (tsv, summary) = scratch.cluster(&format!(
            "kcover graph.txt -k 2 --existing old.txt --nodes nodes.tsv {flags}"
        ));
        let (rows, mut sum) = (centers(&tsv), 0.0);
        assert_eq!(Vec::from_iter(rows.iter().map(|row| row.0)), ["old", "hub", "x"]);
        for ((_, gain, reach), nodes) in rows.into_iter().zip([2.0, 3.7, 2.0]) {
            sum += gain;
            assert!(
                (gain - nodes / 9.0).abs() < 0.03 && (reach - sum).abs() < 1e-5,
                "{flags}: {tsv}"
            );
        }
        assert!((number(&summary, "/objective/estimate") - sum).abs() < 1e-5);
        assert!(
            summary["problem"] == "kcover"
                && summary["k"] == 2
                && number(&summary, "/certified_ratio") > 0.9
        );
        scratch.write("plan.tsv", &tsv);
        assert_eq!(
            scratch.ok(&format!("reach graph.txt plan.tsv {flags}")),
            scratch.read("nodes.tsv")
        );
    }
    let (_, median) = scratch.cluster("kmedian graph.txt -k 2");
    let (_, cover) = scratch.cluster("kcover graph.txt -k 2");
    assert!(median.as_object().unwrap().keys().eq(cover.as_object().unwrap().keys()));
    for name in ["plan.csv", "plan.json"] {
        scratch.ok(&format!("kcover graph.txt -k 2 -o {name} --nodes nodes.tsv"));
        assert_eq!(scratch.ok(&format!("reach graph.txt {name}")), scratch.read("nodes.tsv"));
    }
}

#[test]
fn threads_processors_workers_and_jobs_give_the_same_bytes() {
    let scratch = with_model("grid --nodes 900");
    let workers = [1, 2].map(|threads| scratch.server(&format!("worker --threads {threads}")));
    let server = scratch.server("serve --state-dir state");
    let mut places = vec![
        format!("--workers {}", addresses(&workers)),
        format!("--coordinator {}", server.address),
    ];
    places.extend(scratch.cpu_paths().iter().take(1).map(|cpu| format!("--cpu {cpu} --threads 3")));
    for job in [
        "-k 20 --worlds 1024".to_owned(),
        "-k 20 --weighted-cascade --worlds 65536".to_owned(),
        format!("-k 8 --depth 6 --worlds 8192 {MODEL}"),
        format!("--target 0.3 --max-worlds 2048 {MODEL}"),
        "--threshold 0.2 --max-worlds 2048".to_owned(),
    ] {
        let (table, summary) = scratch.cluster(&format!("kcover graph.txt {job} --threads 1"));
        for place in &places {
            let (theirs, mut said) = scratch.cluster(&format!("kcover graph.txt {job} {place}"));
            said["workers"] = summary["workers"].clone();
            said.as_object_mut().unwrap().remove("time");
            assert_eq!((&theirs, &said), (&table, &summary), "{job} {place}");
        }
    }
}

#[test]
fn a_submitted_job_keeps_its_target_across_a_restart() {
    let scratch = Scratch::with_graph("grid --nodes 100");
    let first = scratch.server(&format!("serve --state-dir state --workers {}", closed_port()));
    let id = scratch
        .ok(&format!("kcover graph.txt --target 0.6 --detach --coordinator {}", first.address));
    drop(first);
    let second = scratch.server("serve --state-dir state");
    let coordinator = format!("--coordinator {}", second.address);
    let fetched = scratch.cluster(&format!("jobs result {id} {coordinator} --report page.html"));
    assert_eq!(fetched, scratch.cluster("kcover graph.txt --target 0.6"));
    assert!(scratch.ok(&format!("jobs list {coordinator}")).contains("kcover"));
    assert!(scratch.read("page.html").contains("\"problem\":\"kcover\""));
}

#[test]
fn any_center_serves_so_it_takes_fewer_than_for_own_centers() {
    let scratch = Scratch::with_graph("grid --nodes 400");
    let (_, by_target) = scratch.cluster("kcover graph.txt --target 0.7");
    let (k, needed) = (number(&by_target, "/k"), number(&by_target, "/centers_needed"));
    assert!(
        number(&by_target, "/objective/lower") >= 0.7 && (0.6 * k..=k).contains(&needed),
        "{by_target}"
    );
    let (_, own) = scratch.cluster(&format!("kmedian graph.txt -k {k}"));
    assert!(number(&own, "/objective/estimate") < 0.7);

    let (_, any) = scratch.cluster("kcover graph.txt --threshold 0.5 --nodes nodes.tsv");
    let (_, own) = scratch.cluster("kcenter graph.txt --threshold 0.5");
    assert!(
        number(&any, "/objective/lower") >= 0.5 && number(&any, "/k") < number(&own, "/k"),
        "{any}"
    );
    let nodes = scratch.read("nodes.tsv");
    assert!(
        nodes
            .lines()
            .skip(1)
            .all(|line| line.split('\t').nth(1).unwrap().parse::<f64>().unwrap() >= 0.5)
    );
}

#[test]
fn what_cannot_be_done_is_refused_with_its_cause() {
    let scratch = Scratch::new();
    scratch.write("graph.txt", "a b 0.5\nb c 0.5\n");
    scratch.write("a.txt", "a\n");
    for (flags, phrases) in [
        ("--target 0.7 --sites a.txt", &["out of reach", "about 0.5"][..]),
        ("--target 0.95 --node-survival 0.9", &["out of reach", "0.9000"]),
        ("--threshold 0.4 --sites a.txt", &["out of reach", "`c`", "about 0.2"]),
        ("--target 1", &["--target must be"]),
        ("-k 4", &["only 3 nodes"]),
        ("-k 0", &["at least 1"]),
        ("-k 1 --target 0.5", &["cannot be used with"]),
        ("", &["required"]),
        ("-k 1 -o plan.graphml", &["tsv, csv or json"]),
        ("-k 1 -o same.tsv --nodes same.tsv", &["already uses it"]),
        ("-k 1 --weighted-cascade --probability 0.1", &["cannot be used with"]),
    ] {
        scratch.run(&format!("kcover graph.txt {flags}")).failed(2, phrases);
    }
}

#[test]
fn a_higher_ratio_takes_more_worlds_and_budgets_leave_a_valid_answer() {
    let scratch = Scratch::with_graph("random --nodes 700");
    for flags in ["", "--weighted-cascade"] {
        let run = |more: &str| scratch.cluster(&format!("kcover graph.txt -k 10 {flags} {more}"));
        let [(_, low), (_, high)] = ["--certify 0.6", "--certify 0.92"].map(run);
        assert!(
            number(&low, "/certified_ratio") >= 0.6 && number(&high, "/certified_ratio") >= 0.92,
            "{high}"
        );
        assert!(number(&low, "/worlds/selection") <= number(&high, "/worlds/selection"));
        let least = scratch.least_memory(&format!("kcover graph.txt -k 10 {flags}"));
        let tight = format!("--memory-limit {}MiB", least + 4.0);
        for (flag, budget) in [
            ("--time-limit 1ms", "time-limit"),
            (&tight, "memory-limit"),
            ("--max-worlds 512", "max-worlds"),
        ] {
            let (tsv, summary) = run(&format!("--certify 0.999 {flag}"));
            assert!(
                centers(&tsv).len() == 10 && summary["budget_reached"] == budget,
                "{flags} {flag}: {summary}"
            );
            assert!(number(&summary, "/optimum_upper") >= number(&high, "/objective/lower"));
        }
    }
}

#[test]
fn the_weighted_cascade_gives_each_edge_one_over_the_in_degree() {
    let scratch = Scratch::new();
    scratch.write("pairs.txt", "a c\nb c\nb c\nc d\n");
    scratch.write("one-way.txt", "a c 0.5\nb c 0.5\nc d 1\n");
    let third = 1.0 / 3.0;
    scratch
        .write("both.txt", format!("a c {third}\nb c {third}\nd c {third}\nc a 1\nc b 1\nc d 1\n"));
    for (flag, written) in [("--directed", "one-way.txt"), ("", "both.txt")] {
        scratch.ok(&format!("convert pairs.txt --weighted-cascade {flag} -o graph.mwg"));
        let value = |graph: &str| scratch.cluster(&format!("kmedian {graph} -k 1 --exact")).0;
        assert_eq!(
            value(&format!("pairs.txt --weighted-cascade {flag}")),
            value(&format!("{written} --directed"))
        );
        assert_eq!(value("graph.mwg"), value(&format!("{written} --directed")));
    }
    scratch
        .run("info graph.mwg --weighted-cascade")
        .failed(2, &["--weighted-cascade cannot change"]);
}
