"""What the results that are tables of figures have in common."""

import json
from functools import cached_property
from typing import Any, Generic, Literal, TypeVar

from manyworlds import _jobs, _native
from manyworlds._graph import Graph
from manyworlds._messages import in_python
from manyworlds._options import Path
from manyworlds._result import in_a_frame, names_a_page

Layout = Literal["tsv", "csv", "json"]
Native = TypeVar("Native", _native.Cover, _native.Reach)


class Figures(Generic[Native]):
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

    def __repr__(self) -> str:
        words = in_python(self._native.words()).replace("\n", ";\n  ")
        return f"<manyworlds.{type(self).__name__}: {words}>"

    def _repr_html_(self) -> str:
        return in_a_frame(self._native)
