"""Turns each form of a clustering into what the library rates."""

import os
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from manyworlds import _native
from manyworlds._cells import is_a, is_missing, refuse_inexact
from manyworlds._cover import Cover
from manyworlds._graph import Graph
from manyworlds._inputs import name_attribute
from manyworlds._options import Path
from manyworlds._result import Result
from manyworlds._tables import computed, is_arrow

# Lists of labels come with whether each starts with its center.
Groups = _native.Clustering | _native.Table | tuple[list[list[str]], bool] | Path

FORMS = (
    "clusters must be a result, a file, lists of nodes, a mapping or a table from nodes to centers "
    "or clusters, a label for each node, or centers"
)


def groups_and_centers(graph: Graph, clusters: Any) -> tuple[Groups, list[Any]]:
    """A form that names only centers has no groups, and each node goes to the best of those."""
    clusters = computed(clusters)
    if isinstance(clusters, Result):
        return clusters._native, []
    if isinstance(clusters, Cover):
        return ([], False), clusters.centers
    if isinstance(clusters, str | os.PathLike):
        return clusters, []
    if is_arrow(clusters):
        return _native.Table.of_stream(clusters), []
    if is_a(clusters, "pandas", "DataFrame"):
        if list(clusters.columns) == ["center", "gain", "reach"]:
            return ([], False), clusters["center"].tolist()
        return of_table(graph, clusters), []
    if is_a(clusters, "igraph", "Clustering") or is_a(clusters, "igraph", "Cover"):
        return (graph._labelled(of_igraph(graph, clusters)), False), []
    if isinstance(clusters, Mapping) or is_a(clusters, "pandas", "Series"):
        pairs = list(clusters.items())
        if all(is_a_group(graph, value) for _, value in pairs):
            return (graph._labelled(value for _, value in pairs), False), []
        return of_pairs(graph, pairs), []

    items = list(clusters)
    if all(is_a_group(graph, item) for item in items):
        return (graph._labelled(items), False), []
    if not all(isinstance(item, Hashable) for item in items):
        raise ValueError(FORMS)
    are_centers = len(set(items)) == len(items) and set(items) <= set(graph._nodes)
    if are_centers:
        return ([], False), items
    if len(items) != graph.num_nodes:
        raise ValueError(
            f"{FORMS}; the graph has {graph.num_nodes} nodes, and these are {len(items)}"
        )
    return of_pairs(graph, list(zip(graph._nodes, items, strict=True)), may_name_centers=False), []


def is_a_group(graph: Graph, item: Any) -> bool:
    """A node can be a tuple too."""
    is_node = isinstance(item, tuple | frozenset) and graph._has(item)
    return isinstance(item, Iterable) and not isinstance(item, str | bytes) and not is_node


def of_igraph(graph: Graph, clustering: Any) -> list[list[Any]]:
    """Its members are places among the vertices of its own graph, whose order may be another."""
    nodes = graph._given or graph._nodes
    own = getattr(clustering, "graph", None)
    if own is not None and (attribute := name_attribute(own)):
        names = own.vs[attribute]
        # The graph may have been read by its ids, or by another attribute.
        nodes = names if any(map(graph._has, names)) else nodes
    return [[nodes[place] for place in group] for group in clustering]


def of_table(graph: Graph, table: Any) -> Groups:
    if "is_main" in table.columns:
        table = table[table["is_main"].fillna(False).astype(bool)]
    names = {str(name).lower(): name for name in table.columns}
    key = next(
        (names[name] for name in ("center", "cluster", "community", "label") if name in names), None
    )
    if key is None:
        raise ValueError("a table of clusters needs a column `center`, `cluster` or `community`")
    nodes = table[names["node"]] if "node" in names else table.index
    pairs = list(zip(nodes.tolist(), table[key].tolist(), strict=True))
    return of_pairs(graph, pairs, may_name_centers=key == names.get("center"))


def of_pairs(graph: Graph, pairs: list[tuple[Any, Any]], may_name_centers: bool = True) -> Groups:
    """From each node's center or cluster. They are centers if each is a node of its own group."""
    groups: dict[Any, list[Any]] = {}
    for node, key in pairs:
        if not is_missing(key):
            groups.setdefault(key.item() if isinstance(key, np.generic) else key, []).append(node)
    refuse_inexact(np.array([key for key in groups if isinstance(key, float)]))
    if may_name_centers and all(key in set(members) for key, members in groups.items()):
        lists = [sorted(members, key=lambda node: node != key) for key, members in groups.items()]
        return graph._labelled(lists), True
    # That is how scikit-learn, and `Result.labels`, mark a node in no cluster.
    kept = (own for key, own in groups.items() if not (isinstance(key, int | float) and key < 0))
    return graph._labelled(kept), False
