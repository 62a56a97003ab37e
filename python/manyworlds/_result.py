"""What a run returns."""

import html
import importlib
import json
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from manyworlds import _native
from manyworlds._graph import Graph
from manyworlds._messages import in_python, translated
from manyworlds._options import Path

MEMBERSHIP = np.dtype([("link", "f8"), ("node", "u4"), ("cluster", "u4"), ("is_main", "?")])


class Result:
    """Clusters or communities, with their certificate. A notebook shows it as its report.

    Where communities overlap, `center_of`, `labels` and `links` are of each node's main one.
    """

    def __init__(self, graph: Graph, native: _native.Clustering) -> None:
        self.graph = graph
        self._native = native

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
        centers = self._memberships["node"][starts_of(self._memberships)]
        return [self.graph._nodes[node] for node in centers.tolist()]

    @cached_property
    def center_of(self) -> dict[Any, Any]:
        """Each node's center, or None."""
        centers = [*self.centers, None]
        return dict(
            zip(self.graph._nodes, (centers[label] for label in self.labels.tolist()), strict=True)
        )

    @cached_property
    def labels(self) -> NDArray[np.int64]:
        """For each of `nodes`, the place of its cluster in `clusters`, or -1."""
        labels = np.full(self.graph.num_nodes, -1, dtype=np.int64)
        labels[self._main["node"]] = self._main["cluster"]
        return labels

    @cached_property
    def links(self) -> NDArray[np.float64]:
        """For each of `nodes`, its chance of connection to its center, or its similarity."""
        links = np.zeros(self.graph.num_nodes)
        links[self._main["node"]] = self._main["link"]
        return links

    @cached_property
    def cohesions(self) -> list[float]:
        """For each community, the mean chance of an edge between two members."""
        return self._native.cohesions()

    @cached_property
    def partition(self) -> list[list[Any]]:
        """Every node once, as modularity needs: the clusters, and then the others one by one."""
        alone = np.flatnonzero(self.labels < 0).tolist()
        return self._grouped(self._main) + [[self.graph._nodes[node]] for node in alone]

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What `--summary` writes."""
        return dict(json.loads(self._native.summary()))

    def to_pandas(self) -> Any:
        """The columns of the command's table, in the order of `nodes`."""
        pandas = importlib.import_module("pandas")
        if self.summary["problem"] != "communities":
            # With a None among them, pandas would turn whole numbers into floats.
            kind = object if self.summary["unassigned"] else None
            centers = pandas.Series(list(self.center_of.values()), dtype=kind)
            table = {"node": self.graph._nodes, "center": centers, "probability": self.links}
            return pandas.DataFrame(table)

        outside = np.zeros(np.count_nonzero(self.labels < 0), MEMBERSHIP)
        outside["node"], outside["cluster"] = np.flatnonzero(self.labels < 0), len(self.centers)
        rows = np.concatenate([self._memberships, outside])
        rows = rows[np.lexsort((-rows["link"], ~rows["is_main"], rows["node"]))]

        def of_community(values: Any, dtype: Any) -> Any:
            return pandas.Series([*values, None], dtype=dtype).array[rows["cluster"]]

        is_member = rows["cluster"] < len(self.centers)
        nodes = self.graph._nodes
        return pandas.DataFrame(
            {
                "node": [nodes[node] for node in rows["node"].tolist()],
                "center": of_community(self.centers, object),
                "similarity": np.where(is_member, rows["link"], np.nan),
                "community": of_community(range(1, len(self.centers) + 1), "Int64"),
                "size": of_community(np.bincount(self._memberships["cluster"]), "Int64"),
                "cohesion": of_community(self.cohesions, "float64"),
                "is_main": rows["is_main"],
            }
        )

    def write(
        self, path: Path, format: Literal["tsv", "csv", "json", "mcl", "graphml"] | None = None
    ) -> None:
        """Writes what `-o` would, and for a name that ends in `.html` the report."""
        if format is None and str(path).lower().endswith((".html", ".htm")):
            with open(path, "w", encoding="utf-8", newline="") as out:
                out.write(self.report())
            return
        with translated():
            self._native.write(path, format)

    def report(self) -> str:
        """One page of HTML that needs no network."""
        return self._native.report()

    @cached_property
    def _memberships(self) -> NDArray[np.void]:
        return np.frombuffer(self._native.memberships(), dtype=MEMBERSHIP)

    @property
    def _main(self) -> NDArray[np.void]:
        return np.compress(self._memberships["is_main"], self._memberships)

    def _grouped(self, memberships: NDArray[np.void]) -> list[list[Any]]:
        nodes = self.graph._nodes
        members = [nodes[node] for node in memberships["node"].tolist()]
        starts = starts_of(memberships).tolist()
        return [members[start:end] for start, end in zip(starts, [*starts[1:], None], strict=False)]

    def __repr__(self) -> str:
        return f"<manyworlds.Result: {in_python(self._native.words())}>".replace("\n", ";\n  ")

    def _repr_html_(self) -> str:
        # A frame keeps the report's style and script apart from the notebook's.
        look = "width: 100%; height: 900px; border: 0"
        page = html.escape(self.report())
        return f'<iframe sandbox="allow-scripts" style="{look}" srcdoc="{page}"></iframe>'


def starts_of(memberships: NDArray[np.void]) -> NDArray[np.intp]:
    """Where each cluster begins."""
    return np.flatnonzero(np.diff(memberships["cluster"].astype(np.int64), prepend=-1))
