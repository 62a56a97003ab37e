"""What a run returns."""

import html
import importlib
import json
import re
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from manyworlds import _jobs, _native, _pickles
from manyworlds._graph import Graph
from manyworlds._messages import in_python
from manyworlds._options import Path

MEMBERSHIP = np.dtype([("link", "f8"), ("node", "u4"), ("cluster", "u4"), ("is_main", "?")])


class Result:
    """Clusters or communities, with their certificate. A notebook shows it as its report.

    Where communities overlap, `center_of`, `labels` and `links` are of each node's main one. Only
    a run makes a result. Changing one of its attributes changes no other.
    """

    def __init__(self, graph: Graph, native: _native.Clustering) -> None:
        self._graph = graph
        self._native = native

    @property
    def graph(self) -> Graph:
        """The graph that was clustered."""
        return self._graph

    @cached_property
    def nodes(self) -> list[Any]:
        """All nodes of the graph."""
        return list(self.graph._nodes)

    @cached_property
    def clusters(self) -> list[list[Any]]:
        """Lists of nodes, the largest first, each starting with its center."""
        return self._grouped(self._memberships)

    @cached_property
    def centers(self) -> list[Any]:
        """That of each of `clusters`."""
        return self._centers()

    @cached_property
    def center_of(self) -> dict[Any, Any]:
        """Each node's center, or None."""
        return dict(zip(self.graph._nodes, self._center_of_each(), strict=True))

    @cached_property
    def labels(self) -> NDArray[np.int64]:
        """For each of `nodes`, the place of its cluster in `clusters`, or -1."""
        return self._labels()

    @cached_property
    def links(self) -> NDArray[np.float64]:
        """For each of `nodes`, its chance of connection to its center, or its similarity."""
        return self._links()

    @cached_property
    def cohesions(self) -> list[float]:
        """For each community, the mean chance of an edge between two members."""
        return self._native.cohesions()

    @cached_property
    def partition(self) -> list[list[Any]]:
        """Every node once, as modularity needs: the clusters, and then the others one by one."""
        alone = np.flatnonzero(self._labels() < 0).tolist()
        return self._grouped(self._main) + [[self.graph._nodes[node]] for node in alone]

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What `--summary` writes."""
        return dict(json.loads(self._native.summary()))

    def to_pandas(self) -> Any:
        """The columns of the command's table, in the order of `nodes`."""
        pandas = importlib.import_module("pandas")
        nodes, alone = self.graph._nodes, np.flatnonzero(self._labels() < 0)
        if json.loads(self._native.summary())["problem"] != "communities":
            # With a None among them, pandas would turn whole numbers into floats.
            column = pandas.Series(self._center_of_each(), dtype=object if len(alone) else None)
            return pandas.DataFrame({"node": nodes, "center": column, "probability": self._links()})

        centers, outside = self._centers(), np.zeros(len(alone), MEMBERSHIP)
        outside["node"], outside["cluster"] = alone, len(centers)
        rows = np.concatenate([self._memberships, outside])
        rows = rows[np.lexsort((-rows["link"], ~rows["is_main"], rows["node"]))]

        def of_community(values: Any, dtype: Any) -> Any:
            return pandas.Series([*values, None], dtype=dtype).array[rows["cluster"]]

        return pandas.DataFrame(
            {
                "node": [nodes[node] for node in rows["node"].tolist()],
                "center": of_community(centers, object),
                "similarity": np.where(rows["cluster"] < len(centers), rows["link"], np.nan),
                "community": of_community(range(1, len(centers) + 1), "Int64"),
                "size": of_community(np.bincount(self._memberships["cluster"]), "Int64"),
                "cohesion": of_community(self._native.cohesions(), "float64"),
                "is_main": rows["is_main"],
            }
        )

    def write(
        self,
        path: Path,
        *,
        format: Literal["tsv", "csv", "json", "parquet", "mcl", "graphml"] | None = None,
    ) -> None:
        """Writes what `-o` would, and for a name that ends in `.html` the report."""
        if format is None and names_a_page(path):
            _jobs.write(lambda: self._native.write_report(path))
        else:
            _jobs.write(lambda: self._native.write(path, format))

    def report(self) -> str:
        """One page of HTML that needs no network."""
        return self._native.report()

    @cached_property
    def _memberships(self) -> NDArray[np.void]:
        return np.frombuffer(self._native.memberships(), dtype=MEMBERSHIP)

    @property
    def _main(self) -> NDArray[np.void]:
        return np.compress(self._memberships["is_main"], self._memberships)

    def _centers(self) -> list[Any]:
        centers = self._memberships["node"][starts_of(self._memberships)]
        return [self.graph._nodes[node] for node in centers.tolist()]

    def _center_of_each(self) -> list[Any]:
        centers = [*self._centers(), None]
        return [centers[label] for label in self._labels().tolist()]

    def _labels(self) -> NDArray[np.int64]:
        labels, main = np.full(self.graph.num_nodes, -1, dtype=np.int64), self._main
        labels[main["node"]] = main["cluster"]
        return labels

    def _links(self) -> NDArray[np.float64]:
        links, main = np.zeros(self.graph.num_nodes), self._main
        links[main["node"]] = main["link"]
        return links

    def _grouped(self, memberships: NDArray[np.void]) -> list[list[Any]]:
        nodes = self.graph._nodes
        members = [nodes[node] for node in memberships["node"].tolist()]
        starts = starts_of(memberships).tolist()
        return [members[start:end] for start, end in zip(starts, [*starts[1:], None], strict=False)]

    def __getstate__(self) -> dict[str, Any]:
        return _pickles.state(graph=self._graph, result=self._native.pickled())

    def __setstate__(self, state: dict[str, Any]) -> None:
        _pickles.check(state)
        self._graph = state["graph"]
        self._native = _native.Clustering.unpickled(self._graph._native, state["result"])

    def __repr__(self) -> str:
        return f"<manyworlds.Result: {in_python(self._native.words())}>".replace("\n", ";\n  ")

    def _repr_html_(self) -> str:
        return in_a_frame(self._native)


def names_a_page(path: Path) -> bool:
    return re.search(r"\.html?(\.(gz|bz2|xz|zst))?$", str(path).lower()) is not None


def in_a_frame(native: _native.Clustering | _native.Cover | _native.Reach) -> str:
    """A frame keeps the report's style and script apart from the notebook's."""
    look = "width: 100%; height: 900px; border: 0"
    page = native.report()
    for line in [*native.words().splitlines(), *native.warnings()]:
        page = page.replace(line, in_python(line))
    return f'<iframe sandbox="allow-scripts" style="{look}" srcdoc="{html.escape(page)}"></iframe>'


def starts_of(memberships: NDArray[np.void]) -> NDArray[np.intp]:
    """Where each cluster begins."""
    return np.flatnonzero(np.diff(memberships["cluster"].astype(np.int64), prepend=-1))
