"""Against the last release: on this machine's cores, and projected to many."""

import json
import statistics
import subprocess
import sys
from typing import Any, NamedTuple

from inputs import TOOLS, Inputs
from measure import Call, Manyworlds, Usage, row, table

CASES = [
    ("coauthor 1000000", "kmedian -k 1818"),
    ("coauthor 100000", "kmedian -k 2000"),
    ("coauthor 100000", "kcenter -k 2000"),
    ("coauthor 100000", "kmedian -k 2000 --depth 2"),
    ("dense 20000", "kmedian -k 200"),
]

# Enough for a steady median of a short run, and few enough to keep a long one bearable.
SECONDS_OF_REPEATS = 15
MOST_REPEATS = 5


class Run(NamedTuple):
    usage: Usage
    summary: Any
    clusters: bytes


def side_by_side(inputs: Inputs, call: Call) -> list[Run]:
    """The median run of the release and of this code, taken in turns."""
    programs = [inputs.last_release(), inputs.ours]
    runs: list[list[Run]] = [[], []]
    spent = 0.0
    while len(runs[0]) < MOST_REPEATS and (spent < SECONDS_OF_REPEATS or len(runs[0]) % 2 == 0):
        for program, own in zip(programs, runs, strict=True):
            usage = program.once(*call)
            own.append(
                Run(usage, program.summary(), (program.folder / "clusters.tsv").read_bytes())
            )
            spent += usage.seconds / 2
    return [sorted(own, key=lambda run: run.usage.seconds)[len(own) // 2] for own in runs]


def same_cores(inputs: Inputs) -> None:
    table(
        "Against the last release",
        "Graph",
        "Run",
        "Release",
        "Now",
        "Times faster",
        "Objective, release and now",
        "Certified ratio",
    )
    for name, command in CASES:
        runs = side_by_side(inputs, [*command.split(), inputs.synthetic(name)])
        row(
            f"`{name}`",
            f"`{command}`",
            *(run.usage for run in runs),
            f"{runs[0][0].seconds / runs[1][0].seconds:.2f}",
            ", ".join(f"{summary['objective']['estimate']:.4f}" for _, summary, _ in runs),
            ", ".join(f"{summary['certified_ratio']:.3f}" for _, summary, _ in runs),
        )


def protein_rows(inputs: Inputs) -> None:
    """One seed's luck would hide a small change, so every figure is a mean over seeds."""
    seeds, programs = range(8), [inputs.last_release(), inputs.ours]
    table(
        "The nine protein network cases, release and now",
        "Run",
        "Seconds, summed",
        "Share of the best known",
        "Certified ratio",
    )
    for command, figure in [("kmedian", "average"), ("kcenter", "minimum")]:
        results: list[list[tuple[float, float, float]]] = [[], []]
        for case in inputs.protein_rows():
            graph = inputs.protein(case["graph"])
            for seed in seeds:
                for program, own in zip(programs, results, strict=True):
                    usage = program.once(command, graph, "-k", case["k"], "--seed", seed)
                    ratio = program.summary()["certified_ratio"]
                    value = inputs.ours.score(graph, worlds=65_536)[figure]
                    own.append((usage.seconds, value / float(case[f"best_{figure}"]), ratio))
        columns = [list(zip(*own, strict=True)) for own in results]
        row(
            f"`{command}`",
            ", ".join(f"{sum(seconds) / len(seeds):.2f}" for seconds, _, _ in columns),
            ", ".join(f"{statistics.mean(shares):.2%}" for _, shares, _ in columns),
            ", ".join(f"{statistics.mean(ratios):.3f}" for _, _, ratios in columns),
        )


def project(program: Manyworlds, call: Call, others: list[int]) -> Any:
    watched = [word for process in others for word in ("--with", process)]
    outputs = ["--quiet", "-o", "clusters.tsv", "--summary", "summary.json"]
    tool = [sys.executable, TOOLS / "many_cores.py", *watched, "--"]
    words = [str(word) for word in (*tool, program.binary, *call, *outputs)]
    return json.loads(subprocess.check_output(words, cwd=program.folder))


def many_cores(inputs: Inputs) -> None:
    ours, graph = inputs.ours, inputs.synthetic("coauthor 1000000")
    table(
        "Projected to many cores, on `coauthor 1000000`",
        "Run",
        "On",
        "Worlds",
        "CPU seconds",
        "Projected seconds",
        "Times faster",
        "Times the CPU",
        "Units of the idlest worker",
    )
    for command, k, repeats in [("kmedian", 1818, 3), ("kcenter", 20_000, 1)]:
        job: Call = [command, graph, "-k", k]
        runs: dict[str, list[tuple[Any, Any]]] = {}
        answers = set()
        for _ in range(repeats):
            with ours.workers(16, threads=1) as workers:
                # The coordinator reads and selects, on the cores that the projection gives it.
                through_workers = ["--threads", "16", "--workers", workers.addresses]
                for name, program, flags, others in [
                    ("The release, 1 thread", inputs.last_release(), ["--threads", "1"], []),
                    ("16 threads", ours, ["--threads", "16"], []),
                    ("16 workers", ours, through_workers, workers.ids),
                ]:
                    figures = project(program, [*job, *flags], others)
                    runs.setdefault(name, []).append((figures, program.summary()))
                    if program is ours:
                        answers.add((ours.folder / "clusters.tsv").read_bytes())
        ours.once(*job, "--threads", 1)
        if answers != {(ours.folder / "clusters.tsv").read_bytes()}:
            raise RuntimeError(f"{command} gave different answers")

        def median(own: list[tuple[Any, Any]], figure: str) -> float:
            return float(statistics.median(figures[figure] for figures, _ in own))

        baseline = median(next(iter(runs.values())), "cpu_seconds")
        for name, own in runs.items():
            cpu, seconds = median(own, "cpu_seconds"), median(own, "projected_seconds")
            units = [worker["batches"] for _, summary in own for worker in summary["workers"]]
            row(
                f"`{command} -k {k}`",
                name,
                own[0][1]["worlds"]["selection"],
                f"{cpu:.1f}",
                f"{seconds:.2f}",
                f"{baseline / seconds:.1f}",
                f"{cpu / baseline:.2f}",
                min(units, default=""),
            )
