"""Against ugraph and a plain union-find loop."""

import bz2
import json
import subprocess
from collections.abc import Iterable
from pathlib import Path

from inputs import Inputs
from measure import Call, Usage, median, row, run, table

TESTS = Path(__file__).resolve().parents[1]

PROGRAMS = {"kmedian": "ugraph-acpc", "kcenter": "ugraph-mcpc"}
FIGURES = {"kmedian": "average", "kcenter": "minimum"}

# Graph, command, k, and how many times our time the peer may take before it is stopped.
CASES = [
    ("coauthor 100000", "kmedian", 2000, 300),
    ("coauthor 100000", "kcenter", 2000, 40),
    ("dense 20000", "kmedian", 200, 100),
    ("grid 40000", "kmedian", 200, 10),
    ("sparse 100000", "kmedian", 200, 4),
    ("coauthor 1000000", "kmedian", 1818, 30),
]


def leave_clustering(folder: Path, links: Iterable[tuple[str, str]]) -> None:
    lines = [f"{node}\t{center}\n" for node, center in links]
    (folder / "clusters.tsv").write_text("node\tcenter\n" + "".join(lines))


def ugraph(
    inputs: Inputs, command: str, graph: Path, k: int | str, *flags: str, most: float = 3600
) -> Usage | None:
    """Leaves its clustering where ours goes, unless it was stopped."""
    if inputs.ugraph is None:
        return None
    folder = inputs.ours.folder
    call: Call = [
        inputs.ugraph / PROGRAMS[command],
        "--graph",
        graph,
        "--target",
        k,
        "--rate",
        0.1,
        "--seed",
        1,
        *flags,
    ]
    usage = median(lambda: run(call, folder, most))
    for result in folder.glob("*.json.bz2"):
        rows = json.loads(bz2.decompress(result.read_bytes()))["tables"]["clustering"]
        leave_clustering(folder, ((node["label"], node["center label"]) for node in rows))
        result.unlink()
    return usage


def speed_up(ours: float, peer: Usage) -> str:
    return f"{'over ' * peer.was_stopped}{peer.seconds / ours:.1f}"


def large_graphs(inputs: Inputs) -> None:
    table(
        "Against ugraph",
        "Graph",
        "Run",
        "manyworlds",
        "Objective",
        "Certified ratio",
        "ugraph",
        "Objective",
        "Times faster",
    )
    for name, command, k, patience in CASES:
        graph = inputs.synthetic(name)
        ours = inputs.ours.timed(command, graph, "-k", k)
        summary = inputs.ours.summary()
        cells = [
            str(ours),
            f"{summary['objective']['estimate']:.4f}",
            f"{summary['certified_ratio']:.3f}",
        ]
        if peer := ugraph(inputs, command, graph, k, most=patience * ours.seconds):
            value = "" if peer.was_stopped else f"{inputs.ours.score(graph)[FIGURES[command]]:.4f}"
            cells += [str(peer), value, speed_up(ours.seconds, peer)]
        row(f"`{name}`", f"`{command} -k {k}`", *cells)


def protein_networks(inputs: Inputs) -> None:
    table("Nine protein network cases, summed", "Run", "manyworlds", "ugraph", "Times faster")
    for command in PROGRAMS:
        ours, peers = 0.0, []
        for case in inputs.protein_rows():
            graph = inputs.protein(case["graph"])
            ours += inputs.ours.timed(command, graph, "-k", case["k"]).seconds
            peers.append(ugraph(inputs, command, graph, case["k"]))
        peer = Usage(sum(usage.seconds for usage in peers if usage))
        row(
            f"`{command}`",
            f"{ours:.2f} s",
            *([f"{peer.seconds:.2f} s", speed_up(ours, peer)] if inputs.ugraph else []),
        )


def sampling(inputs: Inputs) -> None:
    table(
        "Sampling on one core",
        "Graph",
        "Plain loop, ns per edge and world",
        "manyworlds",
        "Times faster",
        "Summary, bytes per node and world",
    )
    names = ["coauthor 100000", "dense 20000", "grid 40000", "sparse 100000"]
    call = [
        "cargo",
        "bench",
        "--quiet",
        "--bench",
        "sampling",
        "--",
        *(str(inputs.synthetic(name)) for name in names),
    ]
    for name, line in zip(
        names, subprocess.check_output(call, cwd=TESTS).splitlines(), strict=True
    ):
        row(f"`{name}`", *list(json.loads(line).values())[1:])
