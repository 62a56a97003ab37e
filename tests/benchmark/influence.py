"""`kcover` beside two codes for influence maximisation, and how it grows."""

import gzip
import json
import re
import shutil
import statistics
import subprocess
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from inputs import TOOLS, Inputs, MissingInputError
from measure import Call, Usage, row, run, table

K = 50
TURNS = 5
Arc = tuple[str, str, float]


@dataclass
class Result:
    usage: Usage
    ratio: float
    seeds: str


def listed(path: Path, skipped: int = 0) -> list[Arc]:
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as lines:
        rows = [line.split() for line in lines][skipped:]
    return [(u, v, float(p)) for u, v, p in rows if u != v]


def both_ways(edges: list[Arc], factor: float = 1) -> list[Arc]:
    chances = {ends: factor * p for u, v, p in edges for ends in ((u, v), (v, u))}
    return [(u, v, p) for (u, v), p in chances.items()]


def cascade(arcs: list[Arc]) -> list[Arc]:
    entering = Counter(v for _, v, _ in arcs)
    return [(u, v, 1 / entering[v]) for u, v, _ in arcs]


def graphs(inputs: Inputs) -> Iterator[tuple[str, list[Arc], bool]]:
    """Each with its name, and whether it is a weighted cascade."""
    yield "`epinions`", listed(inputs.public("real", "epinions.txt.gz")), False
    nethept = both_ways(listed(inputs.public("formats", "im_NetHEPT.txt"), skipped=1))
    yield "NetHEPT, weighted cascade", cascade(nethept), True
    coauthor = listed(inputs.synthetic("coauthor 200000"))
    yield "`coauthor 200000`, weighted cascade", cascade(both_ways(coauthor)), True
    yield "`coauthor 200000` at half its probabilities: a giant", both_ways(coauthor, 0.5), False


def write(arcs: list[Arc], folder: Path) -> int:
    """Writes the graph for us, and with a header for each peer. Returns its number of nodes."""
    numbers: dict[str, int] = {}
    for arc in arcs:
        for end in arc[:2]:
            numbers.setdefault(end, len(numbers))
    lines = "".join(f"{numbers[u]} {numbers[v]} {p:.6g}\n" for u, v, p in arcs)
    (folder / "arcs.txt").write_text(lines)
    (folder / "weighted").write_text(f"{len(numbers)} {len(arcs)}\n{lines}")
    (folder / "bare").write_text(f"{len(numbers)} {len(arcs)}\n" + re.sub(r" \S+\n", "\n", lines))
    return len(numbers)


def peer(call: Call, folder: Path) -> Result:
    results = folder / "result"
    shutil.rmtree(results, ignore_errors=True)
    usage = run([*call, "-dir=.", f"-seedsize={K}"], folder)
    [report], [seeds] = (
        [path.read_text() for path in place.iterdir() if path.is_file()]
        for place in (results, results / "seed")
    )
    return Result(usage, float(report.split("Approx.:")[1].split()[0]), seeds)


def ours(inputs: Inputs, *flags: str | float) -> Result:
    usage = inputs.ours.once("kcover", *flags, "-k", K, "--directed")
    seeds = (inputs.ours.folder / "clusters.tsv").read_text()
    return Result(usage, inputs.ours.summary()["certified_ratio"], seeds)


def judged(seeds: str, folder: Path, worlds: int) -> float:
    (folder / "seeds.txt").write_text(seeds)
    call = [sys.executable, str(TOOLS / "judge_reach.py"), "arcs.txt", "seeds.txt", "--directed"]
    found = json.loads(subprocess.check_output([*call, "--worlds", str(worlds)], cwd=folder))
    return float(found["nodes"])


def influence(inputs: Inputs) -> None:
    """Every program reads the graph from its own prepared file, and has δ = 1/n, as the peers do."""
    subsim, opim, folder = inputs.subsim, inputs.opim, inputs.ours.folder
    if subsim is None or opim is None:
        raise MissingInputError("--subsim and --opim")
    table(f"k = {K}", "Graph", "Program", "Time and memory", "Nodes reached", "Certified ratio")
    for name, arcs, is_cascade in graphs(inputs):
        delta = 1 / write(arcs, folder)
        # SUBSIM is quickest if it is told of a weighted cascade.
        own, kind = ("bare", "wc") if is_cascade else ("weighted", "weights")
        shutil.copy(folder / "weighted", folder / "loaded")
        run([subsim, "-func=format", "-dir=.", f"-gname={own}", f"-pdist={kind}"], folder)
        run([opim, "-func=0", "-dir=.", "-gname=loaded", "-mode=w"], folder)
        run([inputs.ours.binary, "convert", "arcs.txt", "--directed", "-o", "arcs.mwg"], folder)

        first = partial(peer, [subsim, "-func=im", f"-gname={own}"], folder)
        asked = ("--certify", round(first().ratio, 3), "--delta", delta)
        programs: dict[str, Callable[[], Result]] = {
            "SUBSIM": first,
            "OPIM-C": partial(peer, [opim, "-gname=loaded", "-alg=opim-c", "-pdist=load"], folder),
            "`--certify` SUBSIM's ratio": partial(ours, inputs, "arcs.mwg", *asked),
            "The same, from text": partial(ours, inputs, "arcs.txt", *asked),
            "The default": partial(ours, inputs, "arcs.mwg"),
        }
        turns = [[program() for program in programs.values()] for _ in range(TURNS)]
        for program, results in zip(programs, zip(*turns, strict=True), strict=True):
            middle = statistics.median_low(result.usage.seconds for result in results)
            typical = next(result for result in results if result.usage.seconds == middle)
            nodes = judged(typical.seeds, folder, max(500, 500_000_000 // len(arcs)))
            row(name, program, typical.usage, f"{nodes:,.0f}", f"{typical.ratio:.3f}")


def cover_growth(inputs: Inputs) -> None:
    table("`kcover -k 200`", "Graph", "Flags", "At 100,000", "At 1,000,000", "Times the time and memory")
    for kind, flags in [
        ("grid", []),
        ("coauthor", []),
        ("sparse", []),
        ("coauthor", ["--weighted-cascade"]),
    ]:
        small, large = (
            inputs.ours.timed("kcover", inputs.synthetic(f"{kind} {size}"), "-k", 200, *flags)
            for size in (100_000, 1_000_000)
        )
        growth = f"{large.seconds / small.seconds:.1f}, {large.mebibytes / small.mebibytes:.1f}"
        row(f"`{kind}`", " ".join(f"`{flag}`" for flag in flags), small, large, growth)
