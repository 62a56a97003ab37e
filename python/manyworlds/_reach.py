"""What `reach` returns."""

import importlib
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from manyworlds import _jobs, _native
from manyworlds._figures import Figures, Layout
from manyworlds._options import Path

CHANCE = np.dtype([("probability", "f8"), ("lower", "f8"), ("upper", "f8")])
LINK = np.dtype(
    [("source", "u8"), ("target", "u8"), ("probability", "f8"), ("gain", "f8"), ("loss", "f8")]
)


class Reach(Figures[_native.Reach]):
    """Each node's chance of being reached from a source. A notebook shows it as its report."""

    _kind = _native.Reach

    @cached_property
    def nodes(self) -> list[Any]:
        """All nodes of the graph."""
        return list(self.graph._nodes)

    @cached_property
    def probabilities(self) -> NDArray[np.float64]:
        """The chance of each of `nodes`."""
        return np.array(self._chances["probability"])

    @cached_property
    def lower(self) -> NDArray[np.float64]:
        """What each of those is at least."""
        return np.array(self._chances["lower"])

    @cached_property
    def upper(self) -> NDArray[np.float64]:
        """What each is at most."""
        return np.array(self._chances["upper"])

    @cached_property
    def links(self) -> list[tuple[Any, Any, float, float, float]]:
        """With `links=True`, each (source, target, probability, gain, loss), by falling gain."""
        nodes, rows = self.graph._nodes, np.frombuffer(self._native.links(), dtype=LINK).tolist()
        return [(nodes[u], nodes[v], p, gain, loss) for u, v, p, gain, loss in rows]

    def to_pandas(self) -> Any:
        """The columns of the command's table, in the order of `nodes`."""
        figures = {name: self._chances[name] for name in CHANCE.names or ()}
        return importlib.import_module("pandas").DataFrame({"node": self.graph._nodes, **figures})

    def links_to_pandas(self) -> Any:
        """The columns of the table that `--links` writes."""
        return importlib.import_module("pandas").DataFrame(self.links, columns=LINK.names)

    def write_links(self, path: Path, *, format: Layout | None = None) -> None:
        """Writes what `--links` would."""
        _jobs.write(lambda: self._native.write_links(path, format))

    @cached_property
    def _chances(self) -> NDArray[np.void]:
        return np.frombuffer(self._native.chances(), dtype=CHANCE)
