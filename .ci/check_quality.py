"""Holds default runs on public protein networks to the best known answers.

Usage: check_quality.py BINARY. The graphs and the reference values are in the folder $SHARED.
The judge shares no code with manyworlds.
"""

import csv
import json
import os
import statistics
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

SHARED = Path(os.environ["SHARED"])
TOOLS = Path(__file__).resolve().parents[1] / "tests" / "benchmark" / "tools"
PPI = SHARED / "data" / "ppi"
COMPLEXES = SHARED / "data" / "complexes"


class Goal(NamedTuple):
    command: str
    figure: str
    share_of_best: float
    certified_ratio: float


GOALS = [Goal("kmedian", "average", 0.998, 0.95), Goal("kcenter", "minimum", 0.93, 0.75)]


def tool(name: str, *arguments: str | Path) -> Any:
    return json.loads(subprocess.check_output([sys.executable, TOOLS / name, *arguments]))


def check_row(binary: str, goal: Goal, row: dict[str, str]) -> bool:
    graph, best = PPI / row["graph"], float(row[f"best_{goal.figure}"])
    with tempfile.TemporaryDirectory() as folder:
        clustering = Path(folder, "clusters.tsv")
        call = [binary, goal.command, str(graph), "-k", row["k"], "-q", "-o", str(clustering)]
        summary = json.loads(subprocess.check_output([*call, "--summary", "-"]))
        judged = tool("judge.py", graph, clustering)
    passed: bool = (
        judged["clusters"] == int(row["k"])
        and judged[goal.figure] >= goal.share_of_best * best
        and summary["certified_ratio"] >= goal.certified_ratio
        and summary["optimum_upper"] >= best
    )
    print(
        f"{'ok' if passed else 'FAILED'}: {goal.command} {row['graph']} k={row['k']}:",
        f"{judged[goal.figure] / best:.2%} of the best known,",
        f"certified ratio {summary['certified_ratio']:.3f},",
        f"upper bound {summary['optimum_upper'] / best:.3f} of the best known",
        flush=True,
    )
    return passed


def check_complexes(binary: str) -> bool:
    graph = PPI / "TAP_core.txt"
    with tempfile.TemporaryDirectory() as folder:
        clustering = Path(folder, "clusters.tsv")
        call = [
            binary,
            "kmedian",
            str(graph),
            "-k",
            "547",
            "--depth",
            "2",
            "-q",
            "-o",
            str(clustering),
        ]
        average = json.loads(subprocess.check_output([*call, "--summary", "-"]))["objective"][
            "lower"
        ]
        f1 = tool("match_pairs.py", PPI / "TAP_ground.txt", clustering)["f1"]
    passed: bool = average >= 0.81 and f1 >= 0.40
    print(f"{'ok' if passed else 'FAILED'}: complexes: average at least {average:.3f}, F1 {f1}")
    return passed


def check_communities(binary: str, flags: list[str], goals: dict[str, float]) -> bool:
    matches = []
    with tempfile.TemporaryDirectory() as folder:
        found = Path(folder, "communities.mcl")
        for name in ("collins", "gavin", "krogan-core", "krogan-extended"):
            graph = COMPLEXES / f"{name}.txt"
            call = [binary, "communities", str(graph), "-q", "-o", str(found), *flags]
            subprocess.run(call, check=True)
            matches.append(tool("match_complexes.py", graph, COMPLEXES / "mips.txt", found))
    means = {figure: statistics.mean(match[figure] for match in matches) for figure in goals}
    passed = all(means[figure] >= goal for figure, goal in goals.items())
    print(f"{'ok' if passed else 'FAILED'}: communities {' '.join(flags)}: {means}")
    return passed


def main() -> None:
    binary = sys.argv[1]
    with open(PPI / "reference.tsv", encoding="utf-8") as lines:
        rows = list(csv.DictReader(lines, delimiter="\t"))
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        checks = [pool.submit(check_row, binary, goal, row) for goal in GOALS for row in rows]
    results = [check.result() for check in checks] + [
        check_complexes(binary),
        check_communities(binary, [], {"composite": 1.54, "f_measure": 0.40}),
        check_communities(binary, ["--no-overlap"], {"composite": 1.46}),
    ]
    print(f"quality: {results.count(True)} passed, {results.count(False)} failed")
    sys.exit(0 if rows and all(results) else 1)


if __name__ == "__main__":
    main()
