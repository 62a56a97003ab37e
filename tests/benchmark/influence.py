"""`kcover` beside two codes for influence maximisation, and how it grows."""

import gzip
import json
import re
import shutil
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
# A peer is stopped after this long. If one takes a tenth of it, the others are left out.
MOST_SECONDS = 120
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
    usage = run([*call, "-dir=.", f"-seedsize={K}"], folder, MOST_SECONDS)
    if usage.was_stopped:
        return Result(usage, 0, "")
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
    table(f"k = {K}", "Graph", "Program", "Seconds", "MiB", "Nodes reached", "Certified ratio")
    for name, arcs, is_cascade in graphs(inputs):
        delta = 1 / write(arcs, folder)
        # SUBSIM is quickest if it is told of a weighted cascade.
        own, kind = ("bare", "wc") if is_cascade else ("weighted", "weights")
        shutil.copy(folder / "weighted", folder / "loaded")
        run([subsim, "-func=format", "-dir=.", f"-gname={own}", f"-pdist={kind}"], folder)
        # OPIM exits with 1 even if this succeeds. If it has not, its runs fail.
        call = [str(opim), "-func=0", "-dir=.", "-gname=loaded", "-mode=w"]
        subprocess.run(call, cwd=folder, stdout=subprocess.DEVNULL, check=False)
        run([inputs.ours.binary, "convert", "arcs.txt", "--directed", "-o", "arcs.mwg"], folder)

        fast, fine = (
            partial(peer, [subsim, "-func=im", f"-gname={own}", f"-eps={eps}"], folder)
            for eps in (0.1, 0.01)
        )
        peers = {
            "SUBSIM": fast,
            "SUBSIM, ε = 0.01": fine,
            "OPIM-C": partial(peer, [opim, "-gname=loaded", "-alg=opim-c", "-pdist=load"], folder),
        }
        worlds = max(300, 300_000_000 // len(arcs))
        for program, once in peers.items():
            theirs = typical(once)
            show(name, program, theirs, folder, worlds)
            if program != "OPIM-C":
                # Without a ratio from the peer, ours is the default's.
                asked = ("--certify", round(theirs.ratio or 0.9, 3), "--delta", delta)
                own_result = typical(partial(ours, inputs, "arcs.mwg", *asked))
                show(name, f"`--certify {asked[1]}`", own_result, folder, worlds)
            if theirs.usage.seconds > MOST_SECONDS / 10:
                break
        show(name, "The default", typical(partial(ours, inputs, "arcs.mwg")), folder, worlds)


def typical(once: Callable[[], Result]) -> Result:
    results = [once()]
    results += [once() for _ in range(TURNS - 1) if results[0].usage.seconds < 3]
    return sorted(results, key=lambda result: result.usage.seconds)[len(results) // 2]


def show(name: str, program: str, result: Result, folder: Path, worlds: int) -> None:
    usage, figures = result.usage, ["", ""]
    if not usage.was_stopped:
        figures = [f"{judged(result.seeds, folder, worlds):,.0f}", f"{result.ratio:.3f}"]
    seconds = f"{'stopped at ' * usage.was_stopped}{usage.seconds:.3f}"
    row(name, program, seconds, f"{usage.mebibytes:.0f}", *figures)


def cover_growth(inputs: Inputs) -> None:
    table(
        "`kcover -k 200`",
        "Graph",
        "Flags",
        "At 100,000",
        "At 1,000,000",
        "Times the time and memory",
    )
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
