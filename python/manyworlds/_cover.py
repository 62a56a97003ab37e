"""What `kcover` returns."""

import importlib
from functools import cached_property
from typing import Any

from manyworlds import _native
from manyworlds._figures import Figures


class Cover(Figures[_native.Cover]):
    """Centers of which any may serve, with their certificate. A notebook shows it as its report."""

    _kind = _native.Cover

    @cached_property
    def centers(self) -> list[Any]:
        """The existing centers, and then the new ones in greedy order."""
        return [self.graph._nodes[node] for node, _, _ in self._rows]

    @cached_property
    def gains(self) -> list[float]:
        """What each of `centers` adds to the average of those before it."""
        return [gain for _, gain, _ in self._rows]

    @cached_property
    def reaches(self) -> list[float]:
        """The average with each of `centers` and those before it."""
        return [reach for _, _, reach in self._rows]

    def to_pandas(self) -> Any:
        """The columns of the command's table."""
        columns = {"center": self.centers, "gain": self.gains, "reach": self.reaches}
        return importlib.import_module("pandas").DataFrame(columns)

    @cached_property
    def _rows(self) -> list[tuple[int, float, float]]:
        return self._native.centers()
