"""Holds default runs on public power, water and other networks to the best known answers, and
`reach` to exact reliabilities.

Usage: check_planning.py BINARY. The graphs and the reference values are in the folder $SHARED.
"""

import csv
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from check_quality import SHARED, Goal, tool

DEMAND = SHARED / "data" / "demand"
RELIABILITY = SHARED / "data" / "reliability"
ENDINGS = {"demand": "demand.tsv.gz", "sites": "sites.txt", "existing": "existing.txt"}
GOALS = {
    "kmedian": Goal("kmedian", "average", 0.995, 0.9),
    "kcenter": Goal("kcenter", "minimum", 0.97, 0.8),
    "kcover": Goal("kcover", "average", 0.995, 0.9),
}
# The judge of `kcover` gets about this many edges over its worlds, within a range of those.
JUDGED_EDGES, JUDGED_WORLDS = 500_000_000, range(1000, 40_001)


def read_table(path: Path) -> list[dict[str, str]]:
    with open(path, encoding="utf-8") as lines:
        return list(csv.DictReader(lines, delimiter="\t"))


def check_plan(binary: str, row: dict[str, str]) -> bool:
    goal, name, flags = GOALS[row["problem"]], row["graph"], row["flags"].split()
    graph, best = DEMAND / f"{name}.txt.gz", float(row["reference"])
    files = {part: DEMAND / f"{name}.{ENDINGS[part]}" for part in row["files"].split()}
    model = [f"--{part}={path}" for part, path in files.items()]
    with tempfile.TemporaryDirectory() as folder:
        plan = Path(folder, "plan.tsv")
        call = [binary, goal.command, str(graph), "-k", row["k"], "-q", "-o", str(plan)]
        summary = json.loads(subprocess.check_output([*call, *model, *flags, "--summary", "-"]))
        judge = "judge_reach.py" if goal.command == "kcover" else "judge.py"
        if goal.command == "kcover":
            worlds = max(JUDGED_EDGES // summary["edges"], JUDGED_WORLDS[0])
            flags += ["--worlds", str(min(worlds, JUDGED_WORLDS[-1]))]
        flags += [f"--demand={files['demand']}"] if "demand" in files else []
        judged = tool(judge, graph, plan, *flags)[goal.figure]
    passed: bool = (
        judged >= goal.share_of_best * best
        and summary["certified_ratio"] >= goal.certified_ratio
        and summary["optimum_upper"] >= best
    )
    print(
        f"{'ok' if passed else 'FAILED'}: {goal.command} {name} {row['files']} {row['flags']}:",
        f"{judged / best:.2%} of the best known, certified ratio {summary['certified_ratio']:.3f}",
        flush=True,
    )
    return passed


def check_reliability(binary: str, row: dict[str, str]) -> bool:
    call = [binary, "reach", str(RELIABILITY / row["graph"]), "--from", row["from"], "-q"]
    nodes = csv.DictReader(subprocess.check_output(call, text=True).splitlines(), delimiter="\t")
    found = next(node for node in nodes if node["node"] == row["to"])
    lower, upper = float(found["lower"]), float(found["upper"])
    passed = lower <= float(row["exact"]) <= upper < lower + 0.01
    print(f"{'ok' if passed else 'FAILED'}: {row['graph']}: {row['exact']} in {lower} to {upper}")
    return passed


def main() -> None:
    binary = sys.argv[1]
    plans = [row for row in read_table(DEMAND / "reference.tsv") if row["problem"] in GOALS]
    exact = read_table(RELIABILITY / "expected.tsv")
    results = [check_plan(binary, row) for row in plans]
    results += [check_reliability(binary, row) for row in exact]
    print(f"planning: {results.count(True)} passed, {results.count(False)} failed")
    sys.exit(0 if plans and exact and all(results) else 1)


if __name__ == "__main__":
    main()
