//! Values that are not plainly probabilities.

use super::*;

#[test]
fn a_combined_score_of_one_takes_the_scale_of_the_others() {
    for (other, one) in [("500", 0.001), ("0.5", 1.0)] {
        assert_reads(
            format!("from to combined_score\nb c 1\na b {other}\n"),
            "",
            &graph_of(&[("a", "b", 0.5), ("b", "c", one)]),
        );
    }
}

#[test]
fn a_complement_is_the_number_that_would_have_been_typed() {
    let rows: Vec<_> =
        (1..1000).map(|i| (i.to_string(), "hub".to_owned(), f64::from(i) / 1000.0)).collect();
    let text: String = (1..1000).map(|i| format!("{i} hub 0.{:03}\n", 1000 - i)).collect();
    assert!(assert_reads(text, "--complement", &graph_of(&rows)).to_string().contains("1 minus"));
}

#[test]
fn a_name_that_we_do_not_know_brings_a_warning() {
    let table = |name: &str| format!("from,to,{name}\na,b,0.5\nb,c,0.125\n");
    for name in ["attrition", "strength", "blockage_probability"] {
        assert!(assert_reads(table(name), "", &abc()).warnings[0].contains(name));
        assert!(assert_reads(table(name), "--columns 1,2,3", &abc()).warnings.is_empty());
    }
    assert_warns(table("failure"), "--columns 1,2,3", "--complement");
    assert_warns("from,to,weight,outage\na,b,1.0,0.1\n", "", "all edges are certain");
    assert_warns("a b {'x1y': 0.5}\n", "", "only number");
}

#[test]
fn a_flag_is_no_probability_however_late_that_shows() {
    let ones = "a,b,1\n".repeat(300);
    assert_refused(format!("from,to,curated\n{ones}b,c,0\n"), "", &["flag", "--probability"]);
    assert_refused(format!("from,to,is_curated\n{ones}"), "", &["flag"]);
    let graph = graph_of(&[("a", "b", 1.0), ("b", "c", 0.5)]);
    assert_reads(format!("from,to,curated\n{ones}b,c,0.5\n"), "", &graph);
    assert_reads("from,to,p\na,b,1\nb,c,0\n", "", &graph_of(&[("a", "b", 1.0), ("b", "c", 0.0)]));
}

#[test]
fn e_values_are_pointed_out() {
    assert_warns("a b 0.0\nb c 1e-120\nc d 0.001\n", "", "E-values");
    let above_one = parse_graph(b"a b 7.2\nb c 1e-120\n", &options("")).unwrap_err().to_string();
    assert!(above_one.contains("E-values") && !above_one.contains("--scale"), "{above_one}");
}

#[test]
fn the_largest_value_is_named() {
    let counts = format!("a b 3\n{}b c 100\nc d 21\n", "c d 2\n".repeat(300));
    assert_refused(counts, "", &["line 302:", "`100`", "--scale max"]);
}

#[test]
fn a_thousand_with_a_point_is_not_read_as_one() {
    let table = |scores: [&str; 2]| {
        format!("from to combined_score\na b {}\nb c {}\n", scores[0], scores[1])
    };
    for scores in [["500", "1.000"], ["1.000", "500"], ["500", "1,000"]] {
        assert_refused(table(scores), "", &["thousands", "000`"]);
        assert_refused(table(scores), "--scale 1000", &["thousands"]);
    }
    assert_reads(table(["0.500", "1.000"]), "", &graph_of(&[("a", "b", 0.5), ("b", "c", 1.0)]));
    assert_reads(table(["500.000", "125.000"]), "", &abc());
}

#[test]
fn what_is_dropped_is_counted() {
    let text = "a b 0.5\nx y -\nb c 0.125\nc d -0.9\nx z\n";
    let expected = graph_of(&[("a", "b", 0.5), ("b", "c", 0.125), ("d", "d", 1.0)]);
    let report = assert_reads(text, "--skip-invalid --min-probability 0.1", &expected);
    assert_eq!((report.invalid, report.build.below_minimum), (2, 1));
    assert!(report.warnings[0].contains("2, from line 2"));
    assert_refused("from,to,p\na,b,x\n", "--skip-invalid", &["no probabilities"]);
}

#[test]
fn mitab_takes_any_score_with_or_without_a_header() {
    let row = |a, b, scores| {
        format!(
            "db:{a}\tdb:{b}\t{}psi-mi:\"MI:0018\"(two hybrid)\t{}{scores}\n",
            "-\t".repeat(4),
            "-\t".repeat(7)
        )
    };
    let file = |first, second| row("a", "b", first) + &row("b", "c", second);
    let expected = graph_of(&[("db:a", "db:b", 0.5), ("db:b", "db:c", 0.125)]);
    let header = format!("uidA\tuidB\t{}confidence\n", "other\t".repeat(12));
    for rows in [
        file("intact-miscore:0.5", "author score:7|intact-miscore:0.125"),
        file("mentha-score:0.5", "mentha-score:0.125(free: text)"),
        file("lpr:3|score:0.5", "score:0.125|lpr:9"),
    ] {
        for header in ["", &header, &format!("#{header}")] {
            assert_reads(format!("{header}{rows}"), "", &expected);
        }
    }
    let several = file("np:3|own:0.5", "np:1|own:0.125");
    assert_refused(&several, "", &["--columns 1,2,TAG"]);
    assert_reads(&several, "--columns 1,2,own", &expected);
    assert_refused(file("-", "-"), "", &["--probability"]);
    assert_refused(file("score:0.5", "-"), "", &["line 2", "--skip-invalid"]);
}
