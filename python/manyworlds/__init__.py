"""Certified clustering, and overlapping communities, for uncertain graphs.

>>> import manyworlds as mw
>>> result = mw.kmedian([("a", "b", 0.9), ("b", "c", 0.8), ("x", "y", 0.7)], k=2)
>>> result.clusters[0]
['b', 'a', 'c']
"""

import importlib as _importlib
import pkgutil as _pkgutil
from typing import TYPE_CHECKING as _TYPE_CHECKING

from manyworlds._native import VERSION as __version__

if _TYPE_CHECKING:
    from manyworlds._cover import Cover
    from manyworlds._dask import dask_workers
    from manyworlds._graph import Graph, read
    from manyworlds._messages import ManyworldsWarning
    from manyworlds._reach import Reach
    from manyworlds._result import Result
    from manyworlds._runs import communities, kcenter, kcover, kmedian, reach, score
else:
    # Names are loaded on first use, so that the command starts without NumPy.
    _MODULES = {
        "Cover": "_cover",
        "dask_workers": "_dask",
        "Graph": "_graph",
        "read": "_graph",
        "ManyworldsWarning": "_messages",
        "Reach": "_reach",
        "Result": "_result",
    }

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module = _importlib.import_module(f"{__name__}.{_MODULES.get(name, '_runs')}")
        return globals().setdefault(name, getattr(module, name))

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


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
    "dask_workers",
    "kcenter",
    "kcover",
    "kmedian",
    "reach",
    "read",
    "score",
]
