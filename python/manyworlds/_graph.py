"""A graph that is loaded once, and knows the caller's own nodes."""

import json
import os
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from manyworlds import _native, _pickles
from manyworlds._cells import is_a, label_of, labels_of
from manyworlds._inputs import Edges, edges_of, node_attributes
from manyworlds._jobs import complete, write
from manyworlds._options import Machine, Reading, ReadOptions
from manyworlds._tables import Table, computed, is_arrow, table_of

EDGE = np.dtype([("source", "u8"), ("target", "u8"), ("probability", "f8")])

FOR_FILES = ["names", "input_format", "delimiter", "header", "no_comments", "encoding", "sheet"]
OFF_BY_DEFAULT = {"complement", "skip_invalid", "largest_component", "no_comments"}


class MissingFileError(FileNotFoundError, ValueError):
    """Bad input is a ValueError, and a missing file is expected to be a FileNotFoundError."""


class Graph:
    """An uncertain graph, ready for any number of runs.

    `source` is a path, a NetworkX or igraph graph, a SciPy sparse or NumPy matrix, a table of edges
    from pandas, Polars or Arrow, or an iterable of `(u, v, p)`. The keywords are the command's
    reading flags, and `weight`, which names the attribute or column of the probabilities.
    """

    def __init__(self, source: Any, **options: Unpack[ReadOptions]) -> None:
        self._given: Sequence[Hashable] | None = None
        self._labels: Sequence[str] | None = None
        # Whether the labels stand for whole numbers, where no nodes were given as objects.
        self._are_numbers = False
        self._attributes = node_attributes(source)
        if isinstance(source, str | os.PathLike):
            self._native = self._read(source, dict(options))
        else:
            self._native = self._build(source, dict(options))

    @staticmethod
    def _read(path: str | os.PathLike[str], keywords: dict[str, Any]) -> _native.Graph:
        try:
            os.stat(path)
        except FileNotFoundError as error:
            raise MissingFileError(error.errno, error.strerror, error.filename) from None
        return complete(lambda own: _native.read(path, own), keywords, _native.Graph.warnings)

    def _build(self, source: Any, keywords: dict[str, Any]) -> _native.Graph:
        for name in FOR_FILES:
            if is_given(name, keywords.pop(name, None)):
                raise ValueError(f"{name} is for a file, and not for a graph in memory")
        if keywords.get("node_label") is not None and not is_a(source, "igraph", "Graph"):
            raise ValueError(
                "node_label is for a file or an igraph graph; others keep their own nodes"
            )
        is_once = isinstance(source, Iterator) and not is_arrow(source)
        source = list(source) if is_once else computed(source)
        if table := table_of(source, keywords):
            return self._build_table(table, keywords)
        return self._build_edges(edges_of(source, keywords), keywords)

    def _build_table(self, table: Table, keywords: dict[str, Any]) -> _native.Graph:
        native, are_numbers = complete(
            lambda own: _native.build_table(table.native, own),
            keywords,
            lambda built: built[0].warnings(),
        )
        if table.nodes is None:
            self._are_numbers = are_numbers
        else:
            self._labels = native.labels()
            self._given = [table.nodes.get(label, label) for label in self._labels]
        return native

    def _build_edges(self, edges: Edges, keywords: dict[str, Any]) -> _native.Graph:
        if keywords.get("directed") is None:
            keywords["directed"] = edges.is_directed
        self._given = edges.nodes
        self._labels = None if isinstance(edges.nodes, range) else labels_of(edges.nodes)
        labels = len(edges.nodes) if self._labels is None else self._labels
        arrays = (
            as_places(edges.sources),
            as_places(edges.targets),
            np.ascontiguousarray(edges.values, dtype=np.float64),
        )
        are_mutual, are_cells = edges.is_directed is False, edges.are_cells
        return complete(
            lambda own: _native.build(labels, arrays, edges.value_name, are_mutual, are_cells, own),
            keywords,
            _native.Graph.warnings,
            has_columns=False,
        )

    @cached_property
    def nodes(self) -> list[Any]:
        """The caller's nodes in the caller's order. For a file, its labels, sorted."""
        # A copy, so that sorting it cannot reach the results.
        return list(self._nodes)

    @cached_property
    def _nodes(self) -> list[Any]:
        if self._given is None:
            labels = self._native.labels()
            return [as_whole(label) for label in labels] if self._are_numbers else labels
        if len(self._given) == self.num_nodes:
            return list(self._given)
        by_label = dict(zip(self._labels or map(str, self._given), self._given, strict=True))
        return [by_label[label] for label in self._native.labels()]

    @property
    def num_nodes(self) -> int:
        return self._native.num_nodes()

    @property
    def num_edges(self) -> int:
        """After repeats were merged, and loops dropped."""
        return self._native.num_edges()

    @property
    def directed(self) -> bool:
        return self._native.is_directed()

    def edges(self) -> list[tuple[Any, Any, float]]:
        """Each `(u, v, p)` as it was read: scaled, merged, and without direction listed once."""
        nodes, rows = self._nodes, np.frombuffer(self._native.edges(), dtype=EDGE)
        rows = rows[np.lexsort((rows["target"], rows["source"]))]
        return [(nodes[u], nodes[v], p) for u, v, p in rows.tolist()]

    @cached_property
    def info(self) -> dict[str, Any]:
        """What `manyworlds info --json` prints."""
        return dict(json.loads(self._native.info()))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes what `manyworlds convert` would: a prepared graph, which `read` opens quickly.

        As from any file, its nodes come back as strings, sorted.
        """
        write(lambda: self._native.save(path))

    def _has(self, node: Hashable) -> bool:
        return label_of(node) in self._texts

    @cached_property
    def _texts(self) -> frozenset[str]:
        return frozenset(map(label_of, self._nodes))

    def _labelled(self, groups: Iterable[Iterable[Hashable]]) -> list[list[str]]:
        known = dict(zip(self._given or [], self._labels or [], strict=False))
        return [[known.get(node) or label_of(node) for node in group] for group in groups]

    def __getstate__(self) -> dict[str, Any]:
        prepared, order = self._native.pickled()
        return _pickles.state(
            prepared=prepared,
            order=order,
            nodes=self._given,
            labels=self._labels,
            are_numbers=self._are_numbers,
            attributes=self._attributes,
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        _pickles.check(state)
        self._native = _native.Graph.unpickled(state["prepared"], state["order"])
        self._given, self._labels = state["nodes"], state["labels"]
        self._are_numbers, self._attributes = state["are_numbers"], state["attributes"]

    def __repr__(self) -> str:
        edges = "directed edges" if self.directed else "edges"
        return f"<manyworlds.Graph: {self.num_nodes} nodes, {self.num_edges} {edges}>"


def read(source: Any, **options: Unpack[ReadOptions]) -> Graph:
    """Loads a file, or anything else that `Graph` takes."""
    if not isinstance(source, Graph):
        return Graph(source, **options)
    if unknown := graph_and_rest(source, options)[1].keys() - Machine.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument '{min(unknown)}'")
    return source


def is_given(name: str, value: Any) -> bool:
    return value is not None and not (value is False and name in OFF_BY_DEFAULT)


def as_places(ends: ArrayLike) -> NDArray[np.uint32]:
    """SciPy's 32-bit indices need no copy."""
    array = np.ascontiguousarray(ends)
    return array.view(np.uint32) if array.dtype == np.int32 else array.astype(np.uint32, copy=False)


def as_whole(label: str) -> int | str:
    return int(label) if label.lstrip("-").isdecimal() else label


def graph_and_rest(source: Any, options: Mapping[str, Any]) -> tuple[Graph, dict[str, Any]]:
    """Loads `source` with the keywords that are for reading, unless it is a `Graph` already."""
    reading = {name: value for name, value in options.items() if name in Reading.__annotations__}
    rest = {name: value for name, value in options.items() if name not in reading}
    if not isinstance(source, Graph):
        machine = {name: rest[name] for name in Machine.__annotations__ if name in rest}
        return Graph(source, **reading, **machine), rest
    if reading.get("directed") == source.directed:
        del reading["directed"]
    for name, value in reading.items():
        if is_given(name, value):
            raise ValueError(f"{name} says how to load a graph; give it to read() or Graph()")
    return source, rest
