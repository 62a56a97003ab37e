"""Graphs without one dominant giant, and short paths, beside the last release."""

import csv
import statistics
import subprocess
from pathlib import Path

from inputs import Inputs
from measure import Call, Manyworlds, row, table
from release import project, side_by_side

SAMPLED_WORLDS = 1024


def graph_named(inputs: Inputs, name: str) -> Path:
    return inputs.public("real", name) if name.endswith(".gz") else inputs.synthetic(name)


def real_graphs(inputs: Inputs) -> None:
    reference_rows(inputs, "Without one dominant giant", has_depth=False)


def short_paths(inputs: Inputs) -> None:
    reference_rows(inputs, "Short paths", has_depth=True)
    table("Short paths on a large graph", "Graph", "Run", "Seconds", "MiB", "Certified ratio")
    name, command = "coauthor 1000000", "kmedian -k 20000 --depth 2"
    usage = inputs.ours.timed(*command.split(), inputs.synthetic(name))
    ratio = inputs.ours.summary()["certified_ratio"]
    row(
        f"`{name}`",
        f"`{command}`",
        f"{usage.seconds:.1f}",
        f"{usage.mebibytes:.0f}",
        f"{ratio:.3f}",
    )


def reference_rows(inputs: Inputs, title: str, has_depth: bool) -> None:
    table(
        title,
        "Graph",
        "Run",
        "Release",
        "Now",
        "Times faster (goal)",
        "Objective",
        "Share of the release's (goal)",
        "Certified ratio, release and now (goal)",
    )
    with open(inputs.public("real", "reference.tsv"), encoding="utf-8") as lines:
        cases = list(csv.DictReader(lines, delimiter="\t"))
    for case in (case for case in cases if ("--depth" in case["flags"]) == has_depth):
        graph, flags = graph_named(inputs, case["graph"]), case["flags"].split()
        command = [case["problem"], "-k", case["k"], *flags]
        old, new = side_by_side(inputs, [*command, graph])
        if not new.summary["guarantee_met"]:
            raise RuntimeError(f"no guarantee on {case['graph']}: {new.summary}")
        # One seed gives `score` the same worlds for both answers.
        figure, worlds = ("average", 2048) if case["problem"] == "kmedian" else ("minimum", 65_536)
        values = []
        for run in (old, new):
            (inputs.ours.folder / "clusters.tsv").write_bytes(run.clusters)
            score = inputs.ours.score(graph, *flags, worlds=None if has_depth else worlds)
            values.append(score[figure])
        row(
            f"`{case['graph'].removesuffix('.txt.gz')}`",
            f"`{' '.join(command)}`",
            old.usage,
            new.usage,
            f"{old.usage.seconds / new.usage.seconds:.2f} ({case['least_speedup']})",
            f"{values[1]:.4f}",
            f"{values[1] / values[0]:.4f} ({case['least_share']})",
            ", ".join(f"{run.summary['certified_ratio']:.3f}" for run in (old, new))
            + f" ({case['least_ratio']})",
        )


def certified(inputs: Inputs) -> None:
    table(
        "`--certify` on the nine protein network cases",
        "Run",
        "Least ratio",
        "Most worlds",
        "Longest, in seconds",
    )
    for command, ratio in [("kmedian", 0.99), ("kcenter", 0.93)]:
        runs = []
        for case in inputs.protein_rows():
            graph = inputs.protein(case["graph"])
            usage = inputs.ours.once(command, graph, "-k", case["k"], "--certify", ratio)
            runs.append((usage.seconds, inputs.ours.summary()))
        row(
            f"`{command} --certify {ratio}`",
            f"{min(summary['certified_ratio'] for _, summary in runs):.4f}",
            max(summary["worlds"]["selection"] for _, summary in runs),
            f"{max(seconds for seconds, _ in runs):.1f}",
        )


def sampling_seconds(program: Manyworlds, graph: Path) -> float:
    """From the log of a run on one thread, which is ended once it has its worlds."""
    flags = ["-k", "1", "--threads", "1", "--worlds", str(SAMPLED_WORLDS), "-o", "clusters.tsv"]
    call = [str(program.binary), "kmedian", str(graph), *flags]
    with subprocess.Popen(call, cwd=program.folder, stderr=subprocess.PIPE, text=True) as process:
        spent, began, is_last = 0.0, 0.0, False
        for line in process.stderr or []:
            now = float(line.split("s")[0])
            if "sampling up to" in line:
                began, is_last = now, f" {SAMPLED_WORLDS} " in line
            elif "choosing centers" in line:
                spent += now - began
                if is_last:
                    process.kill()
                    return spent
    raise RuntimeError(f"{call} ended before it had its worlds")


def sampling_without_a_giant(inputs: Inputs) -> None:
    table(
        f"Sampling and summing {SAMPLED_WORLDS} worlds on one core",
        "Graph",
        "Release",
        "Now",
        "Times faster",
    )
    for name in ["grid 40000", "us-roads.txt.gz", "sparse 100000"]:
        graph, programs = graph_named(inputs, name), [inputs.last_release(), inputs.ours]
        turns = [[sampling_seconds(program, graph) for program in programs] for _ in range(5)]
        old, new = map(statistics.median, zip(*turns, strict=True))
        row(f"`{name.removesuffix('.txt.gz')}`", f"{old:.2f} s", f"{new:.2f} s", f"{old / new:.2f}")


def scaling_without_a_giant(inputs: Inputs) -> None:
    ours = inputs.ours
    table("`us-roads`, projected", "Threads", "CPU seconds", "Projected seconds")
    job: Call = ["kmedian", graph_named(inputs, "us-roads.txt.gz"), "-k", 200]
    for threads in (1, 16):
        figures = project(ours, [*job, "--threads", threads], [])
        row(threads, figures["cpu_seconds"], figures["projected_seconds"])
    table("Four times the grid", "Graph", "k", "Seconds", "MiB")
    usages = []
    for name, k in [("grid 40000", 200), ("grid 160000", 800)]:
        usages.append(ours.timed("kmedian", inputs.synthetic(name), "-k", k))
        row(f"`{name}`", k, f"{usages[-1].seconds:.2f}", f"{usages[-1].mebibytes:.0f}")
    small, large = usages
    ratios = [large.seconds / small.seconds, large.mebibytes / small.mebibytes]
    row("Ratio", "", *(f"{ratio:.1f}" for ratio in ratios))
