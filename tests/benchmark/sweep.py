"""A seeded sweep over shapes, probabilities, commands and paths: do limits hold, and does time scale?"""

import itertools
import json
import math
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from inputs import Inputs
from measure import Call, Manyworlds, Usage, row, run, table

TIME_SLACK = 1.3
MEMORY_SLACK = 1.1
MOST_GROWTH = 15
# Shorter runs are mostly the start of the process.
SHORTEST_SECONDS = 0.05
REFUSED = 2

Edges = Iterator[tuple[int, int]]


def grid(size: int) -> Edges:
    side = math.isqrt(size)
    yield from ((node - 1, node) for node in range(side * side) if node % side)
    yield from ((node - side, node) for node in range(side, side * side))


def tree(size: int) -> Edges:
    draws = random.Random(0)
    return ((draws.randrange(node), node) for node in range(1, size))


# Each has about `size` nodes, or for a clique twice as many edges.
SHAPES: dict[str, Callable[[int], Edges]] = {
    "path": lambda size: ((node - 1, node) for node in range(1, size)),
    "cycle": lambda size: ((node, (node + 1) % size) for node in range(size)),
    "star": lambda size: ((0, node) for node in range(1, size)),
    "tree": tree,
    "grid": grid,
    "clique": lambda size: itertools.combinations(range(2 * math.isqrt(size)), 2),
    "components": lambda size: ((node - 1, node) for node in range(size) if node % 10),
}
PROBABILITIES = [0.01, 0.5, 0.9, 0.9999, 1.0]
PATHS = ["", "--directed", "--depth 2", "--depth 4", "--directed --depth 4"]
# K is a tenth of the nodes.
COMMANDS = [
    "kmedian -k 3",
    "kmedian -k K",
    "kcenter -k 10",
    "kcenter -k K",
    "kcenter --threshold 0.5",
    "kcover -k 10",
    "kcover --target 0.5",
    "kcover --threshold 0.5",
    "communities",
    "score",
    "reach --from 0 --links links.tsv",
]


@dataclass(frozen=True)
class Case:
    shape: str
    probability: float
    command: str
    paths: str

    def __str__(self) -> str:
        return f"{self.shape} {self.probability}: `{f'{self.command} {self.paths}'.strip()}`"

    def run(self, ours: Manyworlds, size: int, *flags: str, most_seconds: float = 120) -> Usage:
        nodes = write_graph(ours.folder, self, size)
        name, *words = self.command.replace("K", str(nodes // 10)).split()
        results = ["scored.tsv"] if name == "score" else ["-o", "out.tsv", "--summary", "out.json"]
        words += [*self.paths.split(), *flags]
        call: Call = [ours.binary, name, "graph.txt", *results, *words]
        return run(call, ours.folder, most_seconds, REFUSED)


def write_graph(folder: Path, case: Case, size: int) -> int:
    """With a clustering for `score`. Returns the number of nodes."""
    edges = list(SHAPES[case.shape](size))
    (folder / "graph.txt").write_text("".join(f"{u} {v} {case.probability}\n" for u, v in edges))
    nodes = 1 + max(map(max, edges))
    rows = (f"{node}\t{node - node % 100}\n" for node in range(nodes))
    (folder / "scored.tsv").write_text("node\tcenter\n" + "".join(rows))
    return nodes


def cases(count: int, seed: int, commands: list[str]) -> list[Case]:
    every = itertools.starmap(Case, itertools.product(SHAPES, PROBABILITIES, commands, PATHS))
    fit = [case for case in every if case.command != "communities" or "depth" not in case.paths]
    return random.Random(seed).sample(fit, count)


def limits(inputs: Inputs, count: int = 200, seed: int = 0) -> None:
    table("Runs that pass a limit, or are refused for one", "Run", "Size", "Limits", "Took")
    draws, slowest, largest = random.Random(seed), 0.0, 0.0
    for case in cases(count, seed, COMMANDS):
        size, seconds, mebibytes = draws.choice(
            [(10_000, 2, 60), (40_000, 2, 150), (200_000, 3, 300)]
        )
        flags = ["--time-limit", f"{seconds}s", "--memory-limit", f"{mebibytes}MiB"]
        usage = case.run(inputs.ours, size, *flags, most_seconds=5 * seconds)
        time, memory = usage.seconds / seconds, usage.mebibytes / mebibytes
        slowest, largest = max(slowest, time), max(largest, memory)
        is_refused = usage.was_refused and "--memory-limit" in usage.log.splitlines()[-1]
        remark = ", refused" * is_refused + ", warned" * ("its whole --time-limit" in usage.log)
        if time > TIME_SLACK or memory > MEMORY_SLACK or is_refused:
            row(case, size, f"{seconds} s, {mebibytes} MiB", f"{usage}{remark}")
    print(
        f"\n{count} runs took up to {slowest:.2f} of their time, and {largest:.2f} of their memory."
    )


def sizes(inputs: Inputs, count: int = 100, seed: int = 1) -> None:
    table(f"Runs that ten times the size slows over {MOST_GROWTH} times", "Run", "2,000", "20,000")
    for case in cases(count, seed, COMMANDS):
        small = case.run(inputs.ours, 2_000, most_seconds=10)
        allowed = MOST_GROWTH * max(small.seconds, SHORTEST_SECONDS)
        large = case.run(inputs.ours, 20_000, most_seconds=min(2 * allowed, 30))
        if large.seconds > allowed or large.was_stopped:
            row(case, small, large)


def thresholds(inputs: Inputs, size: int = 2_000) -> None:
    ours, count = inputs.ours, 0
    table(
        "Runs of `kcenter -k K` below `--threshold` with K centers",
        "Run",
        "K",
        "At most",
        "Threshold's",
    )
    for shape, probability, paths in itertools.product(SHAPES, PROBABILITIES, PATHS):
        case = Case(shape, probability, f"kcenter --threshold {0.8 * probability**2:.3g}", paths)
        if probability < 0.1 and paths != "--depth 2":
            continue
        case.run(ours, size)
        cover = json.loads((ours.folder / "out.json").read_text())
        Case(shape, probability, f"kcenter -k {cover['k']}", paths).run(ours, size)
        (ours.folder / "out.tsv").rename(ours.folder / "clusters.tsv")
        worlds = None if paths == "--depth 2" else 16_384
        upper = ours.score(Path("graph.txt"), *paths.split(), worlds=worlds)["minimum_upper"]
        count += 1
        if upper < cover["objective"]["lower"] * (1 - 1e-9):
            row(case, cover["k"], f"{upper:.4g}", f"{cover['objective']['lower']:.4g}")
    print(f"\nThat is of {count} graphs.")
