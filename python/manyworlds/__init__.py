"""Certified clustering, and overlapping communities, for uncertain graphs.

>>> import manyworlds as mw
>>> result = mw.kmedian([("a", "b", 0.9), ("b", "c", 0.8), ("x", "y", 0.7)], k=2)
>>> result.clusters[0]
['b', 'a', 'c']
"""

import pkgutil as _pkgutil

from manyworlds._cover import Cover
from manyworlds._graph import Graph, read
from manyworlds._messages import ManyworldsWarning
from manyworlds._native import VERSION as __version__
from manyworlds._reach import Reach
from manyworlds._result import Result
from manyworlds._runs import communities, kcenter, kcover, kmedian, reach, score

# Code that is generated from jobs.proto is named `manyworlds.v1`, and must still be found.
__path__ = _pkgutil.extend_path(__path__, __name__)
__all__ = [
    "Cover",
    "Graph",
    "ManyworldsWarning",
    "Reach",
    "Result",
    "__version__",
    "communities",
    "kcenter",
    "kcover",
    "kmedian",
    "reach",
    "read",
    "score",
]
