"""`communities` against MCL: on known protein complexes, and in time and memory."""

import gzip
import json
import statistics
import subprocess
import sys
from pathlib import Path
from typing import Any

from inputs import TOOLS, Inputs, MissingInputError
from measure import Call, Usage, median, row, run, table

NETWORKS = ["collins", "gavin", "krogan-core", "krogan-extended"]


def ours(inputs: Inputs, graph: Path, *flags: str) -> Usage:
    call: Call = [inputs.ours.binary, "communities", graph, "-o", "found.mcl", *flags]
    return run(call, inputs.ours.folder)


def mcl(inputs: Inputs, graph: Path) -> Usage:
    if inputs.mcl is None:
        raise MissingInputError("--mcl")
    return run([inputs.mcl, graph, "--abc", "-I", 2, "-o", "found.mcl"], inputs.ours.folder)


def complexes(inputs: Inputs) -> None:
    folder = inputs.public("complexes")

    def match(graph: Path) -> Any:
        tool = TOOLS / "match_complexes.py"
        call = [tool, graph, folder / "mips.txt", inputs.ours.folder / "found.mcl"]
        return json.loads(subprocess.check_output([sys.executable, *call]))

    table("Protein complexes", "Program", *NETWORKS, "Mean composite", "Mean F-measure")
    for name, flags in [
        ("communities", []),
        ("communities --no-overlap", ["--no-overlap"]),
        ("mcl -I 2", None),
    ]:
        matches = []
        for graph in (folder / f"{network}.txt" for network in NETWORKS):
            if flags is None:
                mcl(inputs, graph)
            else:
                ours(inputs, graph, *flags)
            matches.append(match(graph))
        composites = [found["composite"] for found in matches]
        f_measure = statistics.mean(found["f_measure"] for found in matches)
        figures = [*composites, statistics.mean(composites), f_measure]
        row(f"`{name}`", *(f"{figure:.3f}" for figure in figures))


def against_mcl(inputs: Inputs) -> None:
    # MCL reads no compressed file, so both get the plain one.
    humap = inputs.ours.folder / "humap.txt"
    humap.write_bytes(gzip.decompress(inputs.public("real", "humap.txt.gz").read_bytes()))
    small, large = map(inputs.synthetic, ["coauthor 100000", "coauthor 1000000"])

    def timed(graph: Path) -> Usage:
        return median(lambda: ours(inputs, graph))

    def compare(name: str, graph: Path) -> Usage:
        own, peer = timed(graph), median(lambda: mcl(inputs, graph))
        row(f"`{name}`", own, peer, f"{peer.seconds / own.seconds:.1f}")
        return own

    table("`communities` against MCL", "Graph", "`communities`", "`mcl -I 2`", "Times faster")
    compare("humap", humap)
    first, second = compare("coauthor 100000", small), timed(large)
    row("`coauthor 1000000`", second, "", "")
    growth = [second.seconds / first.seconds, second.mebibytes / first.mebibytes]
    row("Ten times the graph", " and ".join(f"{ratio:.1f}" for ratio in growth) + " times", "", "")
