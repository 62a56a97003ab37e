#!/usr/bin/env python3
"""Score a clustering on fresh possible worlds, independently of the product.

GRAPH has lines `u v p`, each edge once. CLUSTERING is a TSV with a header
whose first two columns are node and center; an empty center scores 0.
Files whose names end in .gz are unpacked.
Prints one JSON object.
Needs numpy and scipy.
"""

import argparse
import gzip
import json
import sys
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components


class Graph(NamedTuple):
    numbers: dict[str, int]
    source: np.ndarray
    target: np.ndarray
    probability: np.ndarray


def read_rows(path: str) -> list[list[str]]:
    with (gzip.open if str(path).endswith(".gz") else open)(path, "rt", encoding="utf-8") as lines:
        return [line.split() for line in lines]


def read_graph(path: str) -> Graph:
    index: dict[str, int] = {}
    source, target, probability = [], [], []
    for u, v, p in read_rows(path):
        source.append(index.setdefault(u, len(index)))
        target.append(index.setdefault(v, len(index)))
        probability.append(float(p))
    return Graph(index, np.array(source), np.array(target), np.array(probability))


def read_centers(path: str, graph: Graph) -> np.ndarray:
    """Return each node's center, or -1; exit unless the file is a valid clustering."""
    with open(path, encoding="utf-8") as lines:
        rows = [line.rstrip("\n").split("\t")[:2] for line in lines][1:]
    if sorted(node for node, _ in rows) != sorted(graph.numbers):
        sys.exit("the clustering does not list every node exactly once")
    center = np.empty(len(rows), dtype=np.int64)
    for node, its_center in rows:
        center[graph.numbers[node]] = graph.numbers[its_center] if its_center else -1
    centers = center[center >= 0]
    if (center[centers] != centers).any():
        sys.exit("a center belongs to another center's cluster")
    return center


def read_demand(path: str, graph: Graph) -> np.ndarray:
    amounts = np.zeros(len(graph.numbers))
    for node, amount in read_rows(path)[1:]:
        amounts[graph.numbers[node]] = float(amount)
    return amounts


def link_probabilities(
    graph: Graph, center: np.ndarray, worlds: int, seed: int, survival: float = 1
) -> np.ndarray:
    """Return, for each node, the share of worlds that connect it to its center."""
    n, m = len(center), len(graph.probability)
    rng = np.random.default_rng(seed)
    hits = np.zeros(n)
    batch = max(1, 400_000 // m)
    for done in range(0, worlds, batch):
        size = min(batch, worlds - done)
        exists = rng.random((size, m)) < graph.probability
        is_up = rng.random((size, n)) < survival if survival < 1 else np.ones((size, n), dtype=bool)
        world, edge = np.nonzero(exists & is_up[:, graph.source] & is_up[:, graph.target])
        ends = (graph.source[edge] + world * n, graph.target[edge] + world * n)
        union = coo_matrix((np.ones(len(edge), dtype=bool), ends), shape=(size * n, size * n))
        label = connected_components(union, directed=False)[1].reshape(size, n)
        hits += (is_up & (label == label[:, center])).sum(axis=0)
    return np.where(center >= 0, hits / worlds, 0.0)


def score(
    graph: Graph,
    center: np.ndarray,
    worlds: int,
    seed: int = 2026,
    demand: np.ndarray | None = None,
    survival: float = 1,
) -> dict[str, float]:
    links = link_probabilities(graph, center, worlds, seed, survival)
    return {
        "clusters": len(set(center.tolist()) - {-1}),
        "average": round(float(np.average(links, weights=demand)), 5),
        "minimum": round(float((links if demand is None else links[demand > 0]).min()), 5),
        "worlds": worlds,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graph")
    parser.add_argument("clustering")
    parser.add_argument("--worlds", type=int, default=20_000)
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--demand", help="a header, then lines `node amount`")
    parser.add_argument("--node-survival", type=float, default=1)
    args = parser.parse_args()
    graph = read_graph(args.graph)
    center = read_centers(args.clustering, graph)
    demand = read_demand(args.demand, graph) if args.demand else None
    print(json.dumps(score(graph, center, args.worlds, args.seed, demand, args.node_survival)))


if __name__ == "__main__":
    main()
