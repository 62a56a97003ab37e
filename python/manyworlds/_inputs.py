"""Turns graphs, matrices and tuples into arrays of edges."""

import itertools
import sys
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from manyworlds import _native
from manyworlds._cells import is_a, number, numbers, refuse_inexact, refuse_unfit
from manyworlds._messages import translated

Keywords = dict[str, Any]


@dataclass
class Edges:
    nodes: Sequence[Hashable]
    # Places in `nodes`.
    sources: ArrayLike
    targets: ArrayLike
    values: ArrayLike
    value_name: str = ""
    # `None` if the input does not say.
    is_directed: bool | None = None
    are_cells: bool = False


def edges_of(source: Any, keywords: Keywords) -> Edges:
    if keywords.get("columns") is not None:
        raise ValueError(
            "only a file or a pandas table, or another table of edges, has columns; "
            "weight names an attribute"
        )
    if is_a(source, "networkx", "Graph"):
        return of_networkx(source, keywords)
    if is_a(source, "igraph", "Graph"):
        return of_igraph(source, keywords)
    if is_a(source, "pandas", "DataFrame"):
        return of_labelled_matrix(source)
    if "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(source):
        return of_matrix(source)
    if isinstance(source, np.ndarray):
        return of_array(source, keywords)
    if is_a(source, "networkx.classes.reportviews", "OutEdgeView"):
        return of_tuples(source(data=True), keywords)
    if isinstance(source, Iterable) and not isinstance(source, Mapping | bytes):
        return of_tuples(source, keywords)
    raise TypeError(
        "expected a path, a NetworkX or igraph graph, a matrix, a table of edges, or an "
        f"iterable of (u, v, p), and not {type(source).__name__}"
    )


def node_attributes(source: Any) -> dict[Hashable, dict[int, Any]]:
    """The numbers that the nodes of a NetworkX or igraph graph carry, by name and by place."""
    rows: Iterable[Mapping[Hashable, Any]] = []
    if is_a(source, "networkx", "Graph"):
        rows = source.nodes.values()
    elif is_a(source, "igraph", "Graph"):
        rows = (vertex.attributes() for vertex in source.vs) if source.vs.attributes() else []
    found: dict[Hashable, dict[int, Any]] = {}
    for place, attributes in enumerate(rows):
        for name, value in attributes.items():
            if isinstance(value, Real):
                found.setdefault(name, {})[place] = value
    return found


def attribute_values(
    names: Iterable[Hashable], values_of: Callable[[Any], Iterable[Any]], keywords: Keywords
) -> tuple[NDArray[np.float64], str]:
    """Those of the attribute that holds the probabilities, and its name."""

    def is_numeric(name: Hashable) -> bool:
        given = (value for value in values_of(name) if value is not None)
        first = next(given, None)
        is_real = isinstance(first, Real) and not isinstance(first, bool)
        return is_real or (isinstance(first, str) and first.endswith("%") and number(first) >= 0)

    known = list(names)
    numeric = [place for place, name in enumerate(known) if is_numeric(name)]
    with translated(has_columns=False):
        place = _native.find_values([str(name) for name in known], numeric, keywords)
    if place is None:
        return np.empty(0), ""
    return numbers(list(values_of(known[place]))), str(known[place])


def of_attributed(
    nodes: Iterable[Hashable], rows: Sequence[Sequence[Any]], keywords: Keywords
) -> Edges:
    """From rows of two nodes and a dictionary."""
    names = dict.fromkeys(itertools.chain.from_iterable(row[2] for row in rows))
    edges = of_pairs(nodes, rows)
    if rows:
        edges.values, edges.value_name = attribute_values(
            names, lambda name: (row[2].get(name) for row in rows), keywords
        )
    return edges


def of_pairs(nodes: Iterable[Hashable], rows: Sequence[Sequence[Any]]) -> Edges:
    places = {node: place for place, node in enumerate(nodes)}
    ends = [places.setdefault(node, len(places)) for row in rows for node in (row[0], row[1])]
    return Edges(list(places), ends[::2], ends[1::2], [])


def of_networkx(graph: Any, keywords: Keywords) -> Edges:
    edges = of_attributed(graph.nodes, list(graph.edges(data=True)), keywords)
    edges.is_directed = graph.is_directed()
    return edges


def name_attribute(graph: Any) -> str | None:
    """That of an igraph graph. One that was made from NetworkX keeps its nodes in the second."""
    return next((name for name in ("name", "_nx_name") if name in graph.vs.attributes()), None)


def of_igraph(graph: Any, keywords: Keywords) -> Edges:
    """Vertices go by their names, if they have any, and else by their index."""
    attribute = keywords.get("node_label") or name_attribute(graph) or "id"
    nodes: Sequence[Hashable] = range(graph.vcount())
    if attribute in graph.vs.attributes() and (attribute != "id" or keywords.get("node_label")):
        nodes = graph.vs[attribute]
        if len(set(nodes)) < len(nodes):
            raise ValueError(f"some vertices have the same `{attribute}`; give node_label='id'")
    elif attribute != "id":
        raise ValueError(f"node_label: vertices have no attribute `{attribute}`")
    ends = np.array(graph.get_edgelist(), dtype=np.uint32).reshape(-1, 2)
    edges = Edges(nodes, ends[:, 0], ends[:, 1], [], is_directed=graph.is_directed())
    if len(ends):
        edges.values, edges.value_name = attribute_values(
            graph.es.attributes(), graph.es.get_attribute_values, keywords
        )
    return edges


def of_labelled_matrix(table: Any) -> Edges:
    table = table.loc[table.columns]
    try:
        cells = table.to_numpy(dtype=np.float64, na_value=np.nan)
    except ValueError:
        cells = numbers(table.to_numpy().ravel()).reshape(table.shape)
    return replace(of_matrix(cells), nodes=table.columns.tolist())


def of_matrix(matrix: Any) -> Edges:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"a matrix must be square, and this one has the shape {matrix.shape}")
    if isinstance(matrix, np.ndarray):
        sources, targets = np.nonzero(matrix)
        values = np.asarray(matrix)[sources, targets]
    else:
        # Entries that are stored twice add up, as everywhere in SciPy.
        if not (matrix.format in ("csr", "csc") and matrix.has_canonical_format):
            matrix = matrix.tocsr(copy=True)
            matrix.sum_duplicates()
        cells = matrix.tocoo(copy=False)
        sources, targets, values = cells.row, cells.col, cells.data
    return Edges(range(matrix.shape[0]), sources, targets, numbers(values), are_cells=True)


def of_array(array: NDArray[Any], keywords: Keywords) -> Edges:
    """A square one of numbers is a matrix. Any other holds an edge in each row."""
    if array.ndim != 2 or array.dtype.kind not in "biufc":
        return of_tuples(array.tolist(), keywords)
    if array.shape[0] == array.shape[1] or array.shape[1] not in (2, 3):
        return of_matrix(array)
    ends = np.asarray(array)[:, :2]
    if not np.all(np.isfinite(ends) & (ends == np.round(ends))):
        raise ValueError("an array must be a square matrix, or have rows of two nodes and a value")
    refuse_inexact(ends)
    whole = ends if ends.dtype.kind == "u" else ends.astype(np.int64)
    nodes, places = np.unique(whole.ravel(), return_inverse=True)
    values = array[:, 2:].ravel()
    edges = Edges(nodes.tolist(), places[::2], places[1::2], numbers(values))
    return without_skipped_nodes(edges, keywords)


def of_tuples(source: Iterable[Any], keywords: Keywords) -> Edges:
    rows = list(source)
    widths = {len(row) if isinstance(row, tuple | list | np.ndarray) else 0 for row in rows}
    if not widths <= {2, 3}:
        raise ValueError("each edge must be (u, v, p), or (u, v) with probability=P")
    if widths == {3} and all(isinstance(row[2], Mapping) for row in rows):
        edges = of_attributed([], rows, keywords)
    else:
        edges = of_pairs([], rows)
        if 3 in widths:
            edges.values = numbers([row[2] if len(row) == 3 else None for row in rows])
    edges = without_skipped_nodes(edges, keywords)
    refuse_unfit(edges.nodes)
    return edges


def without_skipped_nodes(edges: Edges, keywords: Keywords) -> Edges:
    """For nodes that only edges name. Those edges stay, so that the library drops and counts them."""
    is_valid = np.isfinite(edges.values)
    has_values = keywords.get("probability") is None and not keywords.get("weighted_cascade")
    if not (keywords.get("skip_invalid") and has_values) or is_valid.all() or not is_valid.any():
        return edges
    ends = np.array([edges.sources, edges.targets])
    kept = np.unique(ends[:, is_valid])
    sources, targets = np.where(is_valid, np.searchsorted(kept, ends), 0)
    nodes = [edges.nodes[place] for place in kept.tolist()]
    return replace(edges, nodes=nodes, sources=sources, targets=targets)
