"""What more machines gain, and what they leave to the coordinator."""

import json
import subprocess
import sys

from inputs import TOOLS, Inputs
from measure import Call, row, table

JOBS: list[tuple[str, Call]] = [
    ("coauthor 1000000", ["kmedian", "-k", 1818]),
    ("coauthor 1000000", ["kmedian", "-k", 1818, "--worlds", 32_768]),
    ("coauthor 1000000", ["kcenter", "-k", 20_000]),
    ("grid 1000000", ["kmedian", "-k", 200]),
    ("sparse 1000000", ["kmedian", "-k", 200]),
    ("grid 1000000", ["kcover", "-k", 200]),
]


def many_machines(inputs: Inputs) -> None:
    binary, graph = inputs.ours.binary, inputs.ours.folder / "graph.mwg"
    columns = {
        "one_machine_seconds": "Seconds on one",
        "seconds": "On 16",
        "speedup": "Times faster",
        "coordinator_cpu_seconds": "Coordinator: CPU seconds",
        "megabytes_moved": "MB moved",
    }
    table("Projected to 16 machines of one core", "Graph", "Run", *columns.values())
    for name, (command, *flags) in JOBS:
        subprocess.run([binary, "convert", inputs.synthetic(name), "-q", "-o", graph], check=True)
        call = [sys.executable, TOOLS / "many_machines.py", "--", binary, command, graph, *flags]
        figures = json.loads(subprocess.check_output([str(word) for word in call]))
        if not figures["same_bytes"]:
            raise RuntimeError(f"{call} gave different answers")
        run = " ".join(map(str, [command, *flags]))
        row(f"`{name}`", f"`{run}`", *(f"{figures[column]:.1f}" for column in columns))


def coordinator_memory(inputs: Inputs) -> None:
    ours, graph = inputs.ours, inputs.public("real", "us-roads.txt.gz")
    table("`kmedian -k 200` on `us-roads` through two workers", "Worlds", "The coordinator")
    for worlds in (2048, 32_768):
        with ours.workers(2, threads=1) as workers:
            flags: Call = ["--worlds", worlds, "--workers", workers.addresses]
            row(worlds, ours.once("kmedian", graph, "-k", 200, *flags))
