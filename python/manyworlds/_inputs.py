"""Turns each kind of input into arrays of edges. It imports no library that the caller has not."""

import itertools
import math
import sys
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from manyworlds import _native
from manyworlds._messages import translated, warn

# As many as the readers of files look at.
SAMPLE_ROWS = 200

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
    has_columns: bool = False
    are_cells: bool = False


def is_a(source: object, module: str, kind: str) -> bool:
    return module in sys.modules and isinstance(source, getattr(sys.modules[module], kind))


def edges_of(source: Any, keywords: Keywords) -> Edges:
    if keywords.get("node_label") is not None and not is_a(source, "igraph", "Graph"):
        raise ValueError("node_label is for a file or an igraph graph; others keep their own nodes")
    if keywords.get("columns") is not None and not is_a(source, "pandas", "DataFrame"):
        raise ValueError("only a file or a pandas table has columns; weight names an attribute")
    if is_a(source, "networkx", "Graph"):
        return of_networkx(source, keywords)
    if is_a(source, "igraph", "Graph"):
        return of_igraph(source, keywords)
    if is_a(source, "pandas", "DataFrame"):
        return of_table(source, keywords)
    if "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(source):
        return of_matrix(source)
    if isinstance(source, np.ndarray):
        return of_array(source, keywords)
    if is_a(source, "networkx.classes.reportviews", "OutEdgeView"):
        return of_tuples(source(data=True), keywords)
    if isinstance(source, Iterable) and not isinstance(source, Mapping | bytes):
        return of_tuples(source, keywords)
    raise TypeError(
        "expected a path, a NetworkX or igraph graph, a matrix, a pandas table of edges, or an "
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


def number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return math.nan


def numbers(values: Any) -> NDArray[np.float64]:
    """What is no number counts as missing."""
    if isinstance(values, np.ndarray) and np.iscomplexobj(values):
        raise ValueError("complex numbers are no probabilities")
    if np.ma.isMaskedArray(values):
        return np.where(np.ma.getmaskarray(values), np.nan, numbers(values.data))
    if isinstance(values, np.ndarray) and values.dtype == np.float32:
        # Merely widened, 0.7 would fall below min_probability=0.7.
        rounded = values.astype(np.float64).round(6)
        return np.where(rounded.astype(np.float32) == values, rounded, values)
    with suppress(TypeError, ValueError):
        if (converted := np.asarray(values, dtype=np.float64)).ndim == 1:
            return converted
    return np.array([number(value) for value in values], dtype=np.float64)


def attribute_values(
    names: Iterable[Hashable], values_of: Callable[[Any], Iterable[Any]], keywords: Keywords
) -> tuple[NDArray[np.float64], str]:
    """Those of the attribute that holds the probabilities, and its name."""

    def is_numeric(name: Hashable) -> bool:
        given = (value for value in values_of(name) if value is not None)
        first = next(given, None)
        return isinstance(first, Real) and not isinstance(first, bool)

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


def of_igraph(graph: Any, keywords: Keywords) -> Edges:
    """Vertices go by their `name`, if they have one, and else by their index."""
    attribute = keywords.get("node_label") or ("name" if graph.is_named() else "id")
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


def of_table(table: Any, keywords: Keywords) -> Edges:
    pandas = sys.modules["pandas"]
    if table.empty:
        raise ValueError("the graph is empty")
    if is_matrix(table):
        cells = table.loc[table.columns].to_numpy(dtype=np.float64, na_value=np.nan)
        return replace(of_matrix(cells), nodes=table.columns.tolist())
    # An index with a name, or with texts, holds data, as after `set_index` or `groupby`.
    if any(table.index.names) or not pandas.api.types.is_numeric_dtype(table.index.dtype):
        table = table.reset_index(allow_duplicates=True)
    ends, value, kind = find_columns(table, keywords)
    sources, targets = (as_whole(table.iloc[:, end]) for end in ends)
    if sources.dtype != targets.dtype:
        # pandas would make floats of two kinds of whole numbers.
        sources, targets = sources.astype(object), targets.astype(object)
    both = pandas.concat([sources, targets], ignore_index=True)
    places, nodes = both.factorize()
    if (missing := np.flatnonzero(places < 0)).size:
        raise ValueError(f"row {table.index[missing[0] % len(table)]!r}: a node's name is missing")
    edges = Edges(nodes.tolist(), places[: len(table)], places[len(table) :], [], has_columns=True)
    refuse_unfit(edges.nodes)
    if value is not None:
        values = pandas.to_numeric(table.iloc[:, value], errors="coerce")
        width = np.float32 if str(values.dtype).lower() == "float32" else np.float64
        edges.values = numbers(values.to_numpy(dtype=width, na_value=np.nan))
        edges.value_name = table.columns[value] if isinstance(table.columns[value], str) else ""
    if kind is not None and keywords.get("directed"):
        kinds = table.iloc[:, kind]
        mutual = [word for word in kinds.unique() if _native.is_mutual(str(word))]
        return with_reverses(edges, np.flatnonzero(kinds.isin(mutual)))
    return edges


def as_whole(column: Any) -> Any:
    """A column of whole numbers stays one of floats after its gaps are dropped."""
    is_whole = column.dtype.kind == "f" and bool(np.all(column.to_numpy(na_value=0.5) % 1 == 0))
    return column.astype(np.int64) if is_whole else column


def with_reverses(edges: Edges, places: NDArray[np.intp]) -> Edges:
    """Adds the reverse of the edges at these places."""
    sources, targets, values = map(np.asarray, (edges.sources, edges.targets, edges.values))
    return replace(
        edges,
        sources=np.append(sources, targets[places]),
        targets=np.append(targets, sources[places]),
        values=np.append(values, values[places]) if len(values) else values,
    )


def is_matrix(table: Any) -> bool:
    """Three numbered rows of three numbers could also be edges, if their ends are whole."""
    if table.shape[0] != table.shape[1] or set(table.index) != set(table.columns):
        return False
    if list(table.columns) != [0, 1, 2]:
        return True
    cells = numbers(table.to_numpy().ravel()).reshape(3, 3)
    is_adjacency = np.array_equal(cells, cells.T) and not cells.diagonal().any()
    return is_adjacency or bool(np.any(cells[:, :2] % 1 > 0))


def refuse_unfit(nodes: Iterable[Hashable]) -> None:
    """For nodes that were picked out of rows, where these show a gap or a wrong column."""
    texts: dict[str, Hashable] = {}
    for node in nodes:
        if node is None or (isinstance(node, float | np.floating) and math.isnan(node)):
            raise ValueError("a node's name is missing")
        if isinstance(node, float | np.floating) and not float(node).is_integer():
            raise ValueError(
                f"{node} is no name for a node; give a matrix as a NumPy array, and for a table "
                "name the ends with columns=(source, target)"
            )
        if (twin := texts.setdefault(str(node), node)) is not node:
            warn(f"{twin!r} and {node!r} were read as different nodes")


def find_columns(table: Any, keywords: Keywords) -> tuple[list[int], int | None, int | None]:
    """A column's own label comes before a number from 1, since pandas numbers them from 0."""
    labels = list(table.columns)

    def spelled(column: Any) -> Any:
        is_own_number = not isinstance(column, str) and column in labels
        return f"column{column}" if is_own_number else column

    head = table.head(SAMPLE_ROWS).set_axis([spelled(label) for label in labels], axis="columns")
    if not isinstance(columns := keywords.get("columns"), str | None):
        keywords["columns"] = [spelled(column) for column in columns]
    with translated():
        own = keywords | {"weight": spelled(keywords.get("weight"))}
        found = _native.find_columns(head.to_csv(index=False, lineterminator="\n"), own)
    if not isinstance(keywords.get("weight"), str):
        keywords.pop("weight", None)
    return found


def of_matrix(matrix: Any) -> Edges:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"a matrix must be square, and this one has the shape {matrix.shape}")
    if isinstance(matrix, np.ndarray):
        sources, targets = np.nonzero(matrix)
        values = np.asarray(matrix)[sources, targets]
    else:
        # Entries that are stored twice add up, as everywhere in SciPy.
        cells = (matrix.tocsr() if matrix.format == "coo" else matrix).tocoo(copy=False)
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
    nodes, places = np.unique(ends.astype(np.int64).ravel(), return_inverse=True)
    values = array[:, 2:].ravel()
    return Edges(nodes.tolist(), places[::2], places[1::2], numbers(values))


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
    refuse_unfit(edges.nodes)
    return edges
