"""Has NetworkX, igraph, pandas and SciPy write graphs, and compares what is read with the original.

Usage: check_round_trip.py BINARY
"""

import json
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import scipy.io

Edges = dict[tuple[str, ...], float]
Writer = Callable[[Any, str], object]


def dump(data: Any, path: str) -> None:
    Path(path).write_text(json.dumps(data), encoding="utf-8")


def as_igraph(graph: Any) -> Any:
    converted = igraph.Graph.from_networkx(graph, vertex_attr_hashable="name")
    converted.vs["name"] = [str(name) for name in converted.vs["name"]]
    return converted


def edge_table(graph: Any) -> Any:
    return nx.to_pandas_edgelist(graph)


def matrix(graph: Any) -> Any:
    return nx.to_pandas_adjacency(graph)


def stacked(graph: Any) -> Any:
    cells = matrix(graph).stack()
    return cells[cells > 0]


def write_ods(table: Any, path: str) -> None:
    with pd.ExcelWriter(path, engine="odf") as workbook:
        table.to_excel(workbook)


# These keep any label.
LABELLED: dict[str, Writer] = {
    "networkx.graphml": nx.write_graphml,
    "networkx.gexf": nx.write_gexf,
    "networkx.gml": nx.write_gml,
    "networkx.net": nx.write_pajek,
    "networkx.tsv": lambda graph, path: nx.write_weighted_edgelist(graph, path, delimiter="\t"),
    "networkx.json": lambda graph, path: dump(nx.node_link_data(graph, edges="edges"), path),
    "networkx-links.json": lambda graph, path: dump(nx.node_link_data(graph, edges="links"), path),
    "networkx.cyjs": lambda graph, path: dump(nx.cytoscape_data(graph), path),
    "igraph.graphml": lambda graph, path: as_igraph(graph).write_graphml(path),
    "igraph.graphmlz": lambda graph, path: as_igraph(graph).write_graphmlz(path),
    "igraph.gml": lambda graph, path: as_igraph(graph).write_gml(path),
    "igraph.net": lambda graph, path: as_igraph(graph).write_pajek(path),
    "pandas.csv": lambda graph, path: edge_table(graph).to_csv(path),
    "pandas.csv.zip": lambda graph, path: edge_table(graph).to_csv(path, index=False),
    "pandas.xlsx": lambda graph, path: edge_table(graph).to_excel(path),
    "pandas.ods": lambda graph, path: write_ods(edge_table(graph), path),
    "pandas.json": lambda graph, path: edge_table(graph).to_json(path, orient="records"),
    "pandas-matrix.csv": lambda graph, path: matrix(graph).to_csv(path),
    "pandas-matrix.tsv": lambda graph, path: matrix(graph).to_csv(path, sep="\t", index=False),
    "pandas-matrix.xlsx": lambda graph, path: matrix(graph).to_excel(path),
    "pandas-matrix.ods": lambda graph, path: write_ods(matrix(graph), path),
    "pandas-stack.csv": lambda graph, path: stacked(graph).to_csv(path),
    "pandas-levels.csv": lambda graph, path: stacked(graph).reset_index().to_csv(path, index=False),
}

# These need labels without blanks, or number the nodes from 1 themselves.
NUMBERED: dict[str, Writer] = {
    "networkx.edges": nx.write_edgelist,
    "igraph.ncol": lambda graph, path: as_igraph(graph).write_ncol(path),
    "igraph.dimacs": lambda graph, path: as_igraph(graph).write_dimacs(path, 0, 1, "weight"),
    "igraph.adj": lambda graph, path: as_igraph(graph).write_adjacency(path, attribute="weight"),
    "numpy.txt": lambda graph, path: np.savetxt(path, nx.to_numpy_array(graph)),
    "scipy.mtx": lambda graph, path: scipy.io.mmwrite(path, nx.to_scipy_sparse_array(graph)),
    "scipy-dense.mtx": lambda graph, path: scipy.io.mmwrite(path, nx.to_numpy_array(graph)),
}


def make_graph(labels: list[Any], directed: bool) -> Any:
    draw = random.Random(len(labels))
    graph = nx.DiGraph() if directed else nx.Graph()
    graph.add_nodes_from(labels)
    for place, label in enumerate(labels[1:], 1):
        for other in draw.sample(labels[:place], min(place, 2)):
            graph.add_edge(*draw.sample([label, other], 2), weight=draw.randint(1, 999) / 1000)
    return graph


def edges_of(graph: Any, attribute: str) -> Edges:
    order = list if graph.is_directed() else sorted
    return {tuple(order([str(a), str(b)])): p for a, b, p in graph.edges(data=attribute)}


def reads_back(binary: str, graph: Any, path: Path) -> bool:
    """Our GraphML output holds the graph as it was read."""
    out = path.with_name("out.graphml")
    flags = ["-k", "1", "--worlds", "512", "--quiet", *["--directed"] * graph.is_directed()]
    run = subprocess.run([binary, "kmedian", path, "-o", out, *flags], check=False)
    found = edges_of(nx.read_graphml(out), "probability") if run.returncode == 0 else {}
    return found == edges_of(graph, "weight")


def main() -> None:
    names: list[Any] = ["TP53", "gene two", "café", "A&B<C>", "O'Neil", "x,y", "HLA-A", "7157"]
    cases = [
        (names + [f"G{i}" for i in range(32)], LABELLED),
        (list(range(1, 7)), LABELLED | NUMBERED),
        (list(range(1, 231)), NUMBERED),
    ]
    results = []
    with tempfile.TemporaryDirectory() as folder:
        for labels, writers in cases:
            for graph in (make_graph(labels, directed) for directed in (False, True)):
                for name, write in writers.items():
                    write(graph, str(Path(folder, name)))
                    results.append(reads_back(sys.argv[1], graph, Path(folder, name)))
                    if not results[-1]:
                        print("FAILED:", name, graph)
    print(f"round trips: {results.count(True)} passed, {results.count(False)} failed")
    sys.exit(0 if all(results) else 1)


if __name__ == "__main__":
    main()
