//! Covers that exist are found, and thresholds that no sample can prove are proved by paths.

use crate::harness::{SHAPES, Scratch, number, rows};

#[test]
fn k_center_finds_the_covers_of_a_grid_and_a_path() {
    for (shape, flags, best) in
        [("grid", "-k 2300 --depth 1", 0.9), ("path", "-k 2000 --depth 2", 0.81)]
    {
        let (_, summary) =
            Scratch::with_shape(shape, 10_000, 0.9).cluster(&format!("kcenter graph.txt {flags}"));
        assert!((number(&summary, "/objective/lower") - best).abs() < 1e-12, "{summary}");
    }
}

#[test]
fn k_center_does_as_well_as_a_threshold_with_as_many_centers() {
    for shape in SHAPES {
        let scratch = Scratch::with_shape(shape, 300, 0.5);
        for paths in ["--depth 2", "--depth 2 --directed", "--depth 4", ""] {
            let (_, cover) = scratch
                .cluster(&format!("kcenter graph.txt --threshold 0.2 --max-worlds 8192 {paths}"));
            let (k, least) = (&cover["k"], number(&cover, "/objective/lower"));
            scratch.ok(&format!(
                "kcenter graph.txt -k {k} --max-worlds 16384 {paths} -o clusters.tsv"
            ));
            scratch
                .write("score.json", scratch.ok(&format!("score graph.txt clusters.tsv {paths}")));
            assert!(
                number(&scratch.json("score.json"), "/minimum_upper") >= least,
                "{shape} {paths}"
            );
        }
    }
}

#[test]
fn k_center_keeps_up_with_a_lucky_threshold_on_a_lattice() {
    for (side, probability, depth, threshold) in
        [(40, 0.9, 4, 0.648), (44, 0.9, 4, 0.648), (40, 0.8, 3, 0.512), (30, 0.5, 4, 0.2)]
    {
        let scratch = Scratch::with_shape("grid", side * side, probability);
        let command = format!("kcenter graph.txt --directed --depth {depth}");
        let cover = scratch.cluster(&format!("{command} --threshold {threshold}")).1;
        let summary = scratch.cluster(&format!("{command} -k {}", cover["k"])).1;
        assert!(number(&summary, "/objective/lower") >= threshold, "{summary}");
    }
}

#[test]
fn five_nines_take_few_centers_and_are_never_shown_as_certain() {
    // One way round reaches ten links far, and both ways all.
    for (shape, probability, flags, centers) in [
        ("cycle", 0.999_999, "", 1),
        ("path", 0.999_999, "", 10),
        ("cycle", 0.999_999, "--directed", 19),
        ("cycle", 0.999_999, "--depth 4", 23),
        ("grid", 0.9999, "", 1),
    ] {
        let scratch = Scratch::with_shape(shape, 200, probability);
        for command in ["kcover", "kcenter"] {
            let run = scratch.run(&format!(
                "{command} graph.txt --threshold 0.99999 {flags} --summary summary.json"
            ));
            let summary = scratch.json("summary.json");
            assert!(
                summary["k"].as_u64().unwrap() <= centers + u64::from(!flags.is_empty()),
                "{shape} {flags}: {summary}"
            );
            assert!((0.99999..1.0).contains(&number(&summary, "/objective/lower")), "{summary}");
            assert!(
                run.stderr.contains("at least 0.99999") && !run.stderr.contains("100%"),
                "{}",
                run.stderr
            );
            if command == "kcenter" {
                assert!(rows(&run.stdout).iter().all(|row| (row.2 == 1.0) == (row.0 == row.1)));
            }
        }
    }
}

#[test]
fn paths_prove_what_the_worlds_of_any_command_cannot() {
    let scratch = Scratch::with_shape("cycle", 200, 0.999_999);
    for command in ["kcover", "kmedian", "kcenter"] {
        let (_, summary) = scratch.cluster(&format!("{command} graph.txt -k 2 -o clusters.tsv"));
        assert!((0.999_999_9..1.0).contains(&number(&summary, "/objective/lower")), "{summary}");
    }
    scratch.write("score.json", scratch.ok("score graph.txt clusters.tsv"));
    scratch.ok("reach graph.txt --from 0 --summary reach.json");
    for figures in ["score.json", "reach.json"] {
        assert!((0.999_999_9..1.0).contains(&number(&scratch.json(figures), "/minimum_lower")));
    }
}

#[test]
fn without_time_a_threshold_gets_a_modest_cover_and_says_what_is_not_proved() {
    let scratch = Scratch::with_shape("grid", 2500, 0.7);
    for command in ["kcenter", "kcover"] {
        let (_, summary) =
            scratch.cluster(&format!("{command} graph.txt --threshold 0.8 --time-limit 0s"));
        assert!(
            summary["budget_reached"] == "time-limit" && summary["guarantee_met"] == false,
            "{summary}"
        );
        assert!(summary["warnings"].to_string().contains("--threshold 0.8 is not certified"));
        assert!(summary["k"].as_u64().unwrap() < 250, "{summary}");
    }
}
