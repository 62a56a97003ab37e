"""What the results that are tables of figures have in common."""

import json
from functools import cached_property
from typing import Any, Generic, Literal, TypeVar

from manyworlds import _jobs, _native, _pickles
from manyworlds._graph import Graph
from manyworlds._messages import in_python
from manyworlds._options import Path
from manyworlds._result import in_a_frame, names_a_page

Layout = Literal["tsv", "csv", "json", "parquet"]
Native = TypeVar("Native", _native.Cover, _native.Reach)


class Figures(Generic[Native]):
    _kind: type[Native]

    def __init__(self, graph: Graph, native: Native) -> None:
        self._graph = graph
        self._native: Native = native

    @property
    def graph(self) -> Graph:
        """The graph that it is about."""
        return self._graph

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What `--summary` writes."""
        return dict(json.loads(self._native.summary()))

    def write(self, path: Path, *, format: Layout | None = None) -> None:
        """Writes what `-o` would, and for a name that ends in `.html` the report."""
        if format is None and names_a_page(path):
            _jobs.write(lambda: self._native.write_report(path))
        else:
            _jobs.write(lambda: self._native.write(path, format))

    def report(self) -> str:
        """One page of HTML that needs no network."""
        return self._native.report()

    def __getstate__(self) -> dict[str, Any]:
        return _pickles.state(graph=self._graph, result=self._native.pickled())

    def __setstate__(self, state: dict[str, Any]) -> None:
        _pickles.check(state)
        self._graph = state["graph"]
        self._native = self._kind.unpickled(self._graph._native, state["result"])

    def __repr__(self) -> str:
        words = in_python(self._native.words()).replace("\n", ";\n  ")
        return f"<manyworlds.{type(self).__name__}: {words}>"

    def _repr_html_(self) -> str:
        return in_a_frame(self._native)
