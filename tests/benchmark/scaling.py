"""How time and memory follow the graph's size, and the algorithm."""

import json
import subprocess
import sys

from inputs import TOOLS, Inputs
from measure import row, table


def headline(inputs: Inputs) -> None:
    """Needs nothing but this repository."""
    table("Headline", "Graph", "k", "Now", "Average", "By the judge", "Certified ratio")
    for name, k, worlds in [
        ("coauthor 100000", 2000, 256),
        ("coauthor 1000000", 1818, 32),
        ("grid 40000", 200, 1024),
    ]:
        graph = inputs.synthetic(name)
        usage, summary = inputs.ours.timed("kmedian", graph, "-k", k), inputs.ours.summary()
        call = [TOOLS / "judge.py", graph, "clusters.tsv", "--worlds", worlds]
        judged = subprocess.check_output([sys.executable, *map(str, call)], cwd=inputs.ours.folder)
        row(
            f"`{name}`",
            k,
            usage,
            f"{summary['objective']['estimate']:.4f}",
            f"{json.loads(judged)['average']:.4f} on {worlds} worlds",
            f"{summary['certified_ratio']:.3f}",
        )


def growth(inputs: Inputs) -> None:
    table("Growth at 1,024 worlds", "Graph", "k", "Seconds", "MiB")
    usages = []
    for name, k in [("coauthor 100000", 182), ("coauthor 1000000", 1818)]:
        usages.append(
            inputs.ours.timed("kmedian", inputs.synthetic(name), "-k", k, "--worlds", 1024)
        )
        row(f"`{name}`", k, f"{usages[-1].seconds:.2f}", f"{usages[-1].mebibytes:.0f}")
    small, large = usages
    row(
        "Ratio",
        "",
        f"{large.seconds / small.seconds:.1f}",
        f"{large.mebibytes / small.mebibytes:.1f}",
    )


def algorithms(inputs: Inputs) -> None:
    table(
        "Every adaptive algorithm",
        "Graph",
        "k",
        "Algorithm",
        "Worlds",
        "Centers",
        "Seconds",
        "Share of the best known",
        "Certified ratio",
    )
    choices = {
        "kmedian": ["auto", "greedy", "plain-greedy", "top-k"],
        "kcenter": ["auto", "farthest-first", "bicriteria"],
    }
    for case in inputs.protein_rows()[::3]:
        for command, names in choices.items():
            best = float(case["best_average" if command == "kmedian" else "best_minimum"])
            for name in names:
                usage = inputs.ours.once(
                    command, inputs.protein(case["graph"]), "-k", case["k"], "--algorithm", name
                )
                summary = inputs.ours.summary()
                if not summary["guarantee_met"] or summary["budget_reached"]:
                    raise RuntimeError(f"{name} did not finish on {case['graph']}: {summary}")
                quality = [
                    f"{summary['objective']['estimate'] / best:.1%}",
                    f"{summary['certified_ratio']:.3f}",
                ]
                graph = case["graph"].split("20")[0].capitalize()
                row(
                    graph,
                    case["k"],
                    f"`{command}` `{name}`",
                    summary["worlds"]["selection"],
                    summary["clusters"],
                    f"{usage.seconds:.2f}",
                    *quality,
                )
