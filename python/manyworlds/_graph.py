"""A graph that is loaded once, and knows the caller's own nodes."""

import json
import os
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from manyworlds import _native
from manyworlds._inputs import edges_of, node_attributes
from manyworlds._jobs import complete, write
from manyworlds._options import Machine, Reading, ReadOptions

# A longer label, or one with such a character, could not be written to every format.
MOST_LETTERS = 1000
UNWRITABLE = re.compile("[\0-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")

FOR_FILES = ["names", "input_format", "delimiter", "header", "no_comments", "encoding", "sheet"]
OFF_BY_DEFAULT = {"complement", "skip_invalid", "largest_component", "no_comments"}


class MissingFileError(FileNotFoundError, ValueError):
    """Bad input is a ValueError, and a missing file is expected to be a FileNotFoundError."""


class Graph:
    """An uncertain graph, ready for any number of runs.

    `source` is a path, a NetworkX or igraph graph, a SciPy sparse or NumPy matrix, a pandas table
    of edges, or an iterable of `(u, v, p)`. The keywords are the command's reading flags, and
    `weight`, which names the attribute or column of the probabilities.
    """

    def __init__(self, source: Any, **options: Unpack[ReadOptions]) -> None:
        self._given: Sequence[Hashable] | None = None
        self._labels: Sequence[str] | None = None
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
        edges = edges_of(source, keywords)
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
            edges.has_columns,
        )

    @cached_property
    def nodes(self) -> list[Any]:
        """The caller's nodes in the caller's order. For a file, its labels, sorted."""
        # A copy, so that sorting it cannot reach the results.
        return list(self._nodes)

    @cached_property
    def _nodes(self) -> list[Any]:
        if self._given is None:
            return self._native.labels()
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

    @cached_property
    def info(self) -> dict[str, Any]:
        """What `manyworlds info --json` prints."""
        return dict(json.loads(self._native.info()))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes what `manyworlds convert` would: a prepared graph, which `read` opens quickly.

        As from any file, its nodes come back as strings, sorted.
        """
        write(lambda: self._native.save(path))

    def _labelled(self, groups: Iterable[Iterable[Hashable]]) -> list[list[str]]:
        known = dict(zip(self._given or [], self._labels or [], strict=False))
        return [[known.get(node) or label_of(node) for node in group] for group in groups]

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


def label_of(node: Hashable) -> str:
    text = str(node)
    is_fit = 0 < len(text) <= MOST_LETTERS and not UNWRITABLE.search(text)
    return text if is_fit else ascii(text)[:MOST_LETTERS]


def labels_of(nodes: Sequence[Hashable]) -> list[str]:
    """The text of each node, as a file would have it. Nodes that read alike are told apart."""
    labels = [label_of(node) for node in nodes]
    taken, seen = set(labels), set[str]()
    if len(taken) == len(labels):
        return labels
    for place, label in enumerate(labels):
        if label in seen:
            while labels[place] in taken:
                labels[place] += f"#{place}"
            taken.add(labels[place])
        seen.add(label)
    return labels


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
