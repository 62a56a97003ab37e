//! Demand, sites and failures, and `reach`: the right answers, and the same ones everywhere.

use std::fmt::Write;

use serde_json::Value;

use crate::harness::{Scratch, addresses, closed_port, number, root, rows};

pub const MODEL: &str = "--demand demand.csv --sites sites.txt --existing existing.txt \
                     --node-survival survival.tsv --risks risks.csv";

/// With every file of [`MODEL`].
pub fn with_model(generate: &str) -> Scratch {
    let scratch = Scratch::with_graph(generate);
    let graph = scratch.read("graph.txt");
    let edges: Vec<Vec<&str>> =
        graph.lines().map(|line| line.split_whitespace().collect()).collect();
    let mut nodes: Vec<&str> = edges.iter().flat_map(|edge| [edge[0], edge[1]]).collect();
    nodes.sort_unstable();
    nodes.dedup();
    let every = |step: usize, row: &dyn Fn(usize, &str) -> String| -> String {
        nodes
            .iter()
            .step_by(step)
            .enumerate()
            .map(|(place, node)| row(place, node) + "\n")
            .collect()
    };
    scratch.write(
        "demand.csv",
        every(2, &|place, node| format!("{node},{}", (1 + place % 97).pow(2) as f64 / 7.0)),
    );
    scratch.write("sites.txt", every(3, &|_, node| node.to_owned()));
    scratch.write("existing.txt", every(nodes.len() / 3, &|_, node| node.to_owned()));
    scratch.write("survival.tsv", every(5, &|place, node| format!("{node}\t0.9{}", place % 10)));
    let mut risks = format!("flood,0.1,{},\n", nodes[1]);
    for (place, edge) in edges.iter().enumerate().step_by(4) {
        writeln!(risks, "duct{},0.05,{},{}", place / 20, edge[0], edge[1]).unwrap();
    }
    scratch.write("risks.csv", risks);
    scratch
}

/// The fields of each row below the header.
pub fn table(tsv: &str) -> Vec<Vec<&str>> {
    tsv.lines().skip(1).map(|line| line.split('\t').collect()).collect()
}

#[track_caller]
fn assert_near(figure: &str, truth: f64) {
    assert!((figure.parse::<f64>().unwrap() - truth).abs() < 0.005, "{figure} is not {truth}");
}

#[test]
fn one_thread_and_two_workers_give_the_same_bytes_with_all_flags() {
    let small = [
        "kmedian graph.txt -k 8 --certify 0.9",
        "kmedian graph.txt -k 0",
        "kmedian graph.txt -k 8 --directed --depth 3",
        "kmedian graph.txt -k 8 --depth 2",
        "kmedian graph.txt -k 8 --algorithm greedy --worlds 2048",
        "kcenter graph.txt -k 30 --max-worlds 16384",
        "kcenter graph.txt --threshold 0.2 --max-worlds 16384",
        "score graph.txt",
        "reach graph.txt --links - -o nodes.tsv --worlds 4096",
        "reach graph.txt --links - -o nodes.tsv --worlds 4096 --directed",
        "reach graph.txt sites.txt --depth 4 --worlds 4096",
    ];
    // These are kept in shards.
    let large = [
        "kmedian graph.txt -k 12 --worlds 1024",
        "kmedian graph.txt -k 12 --worlds 512 --directed --scale 4",
        "score graph.txt --worlds 1024",
        "reach graph.txt --links - -o nodes.tsv --worlds 128",
    ];
    for (graph, jobs) in [("grid --nodes 400", &small[..]), ("random --nodes 100000", &large)] {
        let scratch = with_model(graph);
        let workers = [(); 2].map(|()| scratch.server("worker --threads 1"));
        for job in jobs {
            let alone = scratch.ok(&format!("{job} {MODEL} --seed 5 --threads 1"));
            let spread =
                scratch.ok(&format!("{job} {MODEL} --seed 5 --workers {}", addresses(&workers)));
            assert!(alone == spread && alone.len() > 100, "{job} on {graph}");
        }
    }
}

#[cfg(unix)]
#[test]
fn a_submitted_job_keeps_its_model_across_a_restart() {
    let scratch = with_model("grid --nodes 400");
    let job = format!("kmedian graph.txt -k 8 {MODEL}");
    // It cannot begin while its only worker is missing.
    let first = scratch.server(&format!("serve --state-dir state --workers {}", closed_port()));
    let id = scratch.ok(&format!("{job} --detach --coordinator {}", first.address));
    drop(first);
    let second = scratch.server("serve --state-dir state");
    let coordinator = format!("--coordinator {}", second.address);
    assert_eq!(scratch.cluster(&format!("jobs result {id} {coordinator}")), scratch.cluster(&job));
    for job in
        ["kcenter graph.txt --threshold 0.2 --max-worlds 4096", "kmedian graph.txt -k 0 --directed"]
    {
        let job = format!("{job} {MODEL}");
        assert_eq!(scratch.cluster(&format!("{job} {coordinator}")), scratch.cluster(&job));
    }
}

#[test]
fn each_part_of_the_model_changes_the_answer_as_it_should() {
    let scratch = Scratch::new();
    scratch.write("line.txt", "a b 0.9\nb c 0.8\nc 007 0.5\n");
    scratch.write("demand.csv", "node,load\n007,3\na,1\n");
    scratch.write("a.txt", "a\n");
    scratch.write("up.txt", "007 0.5\n");
    scratch.write("risks.csv", "risk,probability,source,target\nduct,0.5,b,a\nduct,0.5,b,c\n");
    for (flags, center, average) in [
        ("", "b", (0.9 + 1.0 + 0.8 + 0.4) / 4.0),
        ("--demand demand.csv", "007", (3.0 + 0.36) / 4.0),
        ("--sites a.txt", "a", (1.0 + 0.9 + 0.72 + 0.36) / 4.0),
        ("--existing a.txt", "007", (1.0 + 0.9 + 0.72 + 1.0) / 4.0),
        ("--sites a.txt --node-survival up.txt", "a", (1.0 + 0.9 + 0.72 + 0.18) / 4.0),
        (
            "--sites a.txt --node-survival 0.5",
            "a",
            (0.5 + 0.9 / 4.0 + 0.72 / 8.0 + 0.36 / 16.0) / 4.0,
        ),
        ("--sites a.txt --risks risks.csv", "a", (1.0 + (0.9 + 0.72 + 0.36) / 2.0) / 4.0),
    ] {
        let (tsv, summary) = scratch.cluster(&format!("kmedian line.txt -k 1 --exact {flags}"));
        assert!(rows(&tsv).iter().any(|row| (row.0, row.1) == ("007", center)), "{flags}: {tsv}");
        assert!(
            (number(&summary, "/objective/estimate") - average).abs() < 1e-8,
            "{flags}: {summary}"
        );
        assert_eq!(summary.get("model").is_some(), !flags.is_empty());
    }
}

#[test]
fn demand_that_no_site_can_reach_is_reported() {
    let scratch = Scratch::new();
    scratch.write("graph.txt", "a b 0.9\nx y 0.9\n");
    scratch.write("demand.txt", "b 1e12\nx 1e-6\ny 1e12\n");
    scratch.write("sites.txt", "a\n");
    let flags = "graph.txt -k 1 --demand demand.txt --sites sites.txt";
    let (_, summary) = scratch.cluster(&format!("kmedian {flags}"));
    assert!(
        summary["warnings"]
            .to_string()
            .contains("no site has a path to 2 nodes with 50% of the demand, such as `y`"),
        "{summary}"
    );
    assert_eq!(number(&summary, "/model/unreachable_demand"), 1e12);
    assert!(
        (number(&summary, "/objective/lower")..number(&summary, "/optimum_upper")).contains(&0.45)
    );
    scratch.run(&format!("kcenter {flags}")).failed(2, &["no site has a path", "`y`"]);
}

#[test]
fn reach_gives_two_terminal_reliability_and_what_each_link_is_worth() {
    let scratch = Scratch::new();
    scratch.write("bridge.txt", "s a 0.9\ns b 0.9\na b 0.9\na t 0.9\nb t 0.5\n");
    scratch.write("demand.txt", "t 7\n");
    let (tsv, summary) =
        scratch.cluster("reach bridge.txt --from s --demand demand.txt --links links.tsv");
    // By whether `a b` exists.
    let reliability = |ab: f64, bt: f64| {
        ab * 0.99 * (1.0 - 0.1 * (1.0 - bt)) + (1.0 - ab) * (1.0 - 0.19 * (1.0 - 0.9 * bt))
    };
    let truth = reliability(0.9, 0.5);
    assert!(tsv.starts_with("node\tprobability\tlower\tupper\n"));
    let of_t: Vec<f64> = table(&tsv)[3][1..].iter().map(|field| field.parse().unwrap()).collect();
    assert!(of_t[1] < truth && truth < of_t[2] && of_t[2] - of_t[1] < 0.002, "{tsv}");
    for figure in ["average", "minimum"] {
        let [lower, upper] =
            ["lower", "upper"].map(|side| number(&summary, &format!("/{figure}_{side}")));
        assert!((lower..upper).contains(&truth));
    }
    let links = scratch.read("links.tsv");
    assert!(links.starts_with("source\ttarget\tprobability\tgain\tloss\n"));
    let links = table(&links);
    let row = links.iter().find(|row| row[2] == "0.5").unwrap();
    assert_near(row[3], reliability(0.9, 1.0) - truth);
    assert_near(row[4], truth - reliability(0.9, 0.0));
    assert!(
        links.len() == 5 && links.iter().map(|row| -row[3].parse::<f64>().unwrap()).is_sorted()
    );
}

#[test]
fn any_result_that_names_centers_gives_the_sources() {
    let scratch = Scratch::with_graph("communities --nodes 100");
    let centers: String = rows(&scratch.ok("kmedian graph.txt -k 4"))
        .iter()
        .filter(|row| row.0 == row.1)
        .map(|row| format!(" --from {}", row.0))
        .collect();
    let expected = scratch.ok(&format!("reach graph.txt --worlds 512{centers}"));
    for file in ["plan.tsv", "plan.csv.gz", "plan.json", "plan.graphml", "plan.mcl"] {
        scratch.ok(&format!("kmedian graph.txt -k 4 -o {file}"));
        assert_eq!(scratch.ok(&format!("reach graph.txt {file} --worlds 512")), expected, "{file}");
    }
}

#[test]
fn one_cluster_on_one_line_has_one_center() {
    let scratch = Scratch::new();
    scratch.write("graph.txt", "a b 0.9\nb c 0.5\n");
    scratch.write("demand.txt", "c 1\n");
    scratch.ok("kmedian graph.txt -k 1 -o plan.mcl");
    assert_eq!(scratch.ok("reach graph.txt plan.mcl"), scratch.ok("reach graph.txt --from b"));
    let log = scratch.run("score graph.txt plan.mcl --demand demand.txt").stderr;
    assert!(log.contains("whatever the demand"), "{log}");
}

#[test]
fn a_path_stays_certain_unless_a_failure_touches_it() {
    let scratch = Scratch::new();
    scratch.write("graph.txt", "a b 1\nb c 1\nc d 0.5\n");
    scratch.write("demand.txt", "a 1\nc 1\n");
    for (risk, is_spared) in [("d,", true), ("c,d", true), ("b,", false), ("a,b", false)] {
        scratch.write("risks.csv", format!("rare,1e-9,{risk}\n"));
        let job = "kcenter graph.txt --threshold 1 --demand demand.txt --risks risks.csv --max-worlds 512";
        let tsv = scratch.ok(job);
        let [a, c] = [0, 2].map(|place| rows(&tsv)[place].1);
        assert_eq!(a == c, is_spared, "{risk}: {tsv}");
    }
}

#[test]
fn parallel_links_are_named_and_act_as_one_bundle() {
    let scratch = Scratch::new();
    scratch.write("twin.txt", "a b 0.5\na b 0.5\nb c 0.9\n");
    scratch.write("mirrored.txt", "a b 0.5\nb a 0.5\nb c 0.9\nc b 0.9\n");
    scratch.write("risks.csv", "storm,0.2,a,b\n");
    let advises = |call| {
        scratch.run(&format!("reach {call} --from a")).stderr.contains("--duplicates independent")
    };
    assert!(
        advises("twin.txt") && !advises("mirrored.txt") && !advises("twin.txt --duplicates max")
    );
    let tsv = scratch
        .ok("reach twin.txt --from a --duplicates independent --risks risks.csv --links links.tsv");
    assert_near(table(&tsv)[1][1], 0.75 * 0.8);
    let links = scratch.read("links.tsv");
    assert_eq!((table(&links).len(), table(&links)[0][2]), (2, "0.75"));
    assert_near(table(&links)[0][3], 0.25 * 0.8 * 1.9 / 3.0);
}

#[test]
fn the_commands_of_the_guide_give_its_figures() {
    let scratch = Scratch::new();
    for file in std::fs::read_dir(root().join("examples/valley")).unwrap().map(Result::unwrap) {
        std::fs::copy(file.path(), scratch.path(file.file_name().to_str().unwrap())).unwrap();
    }
    let guide = std::fs::read_to_string(root().join("docs/planning.md")).unwrap();
    let model = guide.split("model=\"").nth(1).unwrap().split('"').next().unwrap();
    let mut shown = String::new();
    for call in guide.lines().filter_map(|line| line.strip_prefix("manyworlds ")) {
        let finished = scratch.run(&call.replace("$model", model));
        shown += &finished.stderr.clone();
        shown += &finished.succeeded();
    }
    shown += &scratch.read("worth.tsv");
    let blocks = guide.split("```text\n").skip(1).map(|block| block.split("```").next().unwrap());
    let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    let lines: Vec<String> =
        blocks.flat_map(str::lines).map(|line| words(line.trim_end_matches("(...)"))).collect();
    assert!(lines.len() >= 8);
    for line in lines {
        assert!(words(&shown).contains(&line), "no `{line}` in: {shown}");
    }
}

#[test]
fn a_planner_hears_nothing_of_proteins() {
    let scratch = with_model("star --nodes 3000");
    for flags in ["", MODEL] {
        let (_, summary): (_, Value) =
            scratch.cluster(&format!("kmedian graph.txt -k 9 --report page.html {flags}"));
        let log = scratch.run(&format!("kmedian graph.txt -k 9 {flags}")).stderr;
        assert!(!format!("{log}{summary}{}", scratch.read("page.html")).contains("protein"));
        assert_eq!(log.contains("manyworlds communities"), flags.is_empty(), "{log}");
    }
}
