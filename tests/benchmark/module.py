"""The Python module beside the command."""

import importlib
import importlib.util
import os
import signal
import statistics
import threading
import time
from collections.abc import Callable

import numpy as np
from inputs import Inputs, MissingInputError
from measure import row, table
from scipy.sparse import csr_array

REPEATS = 3


def seconds_to_stop(call: Callable[[], object], after: float) -> float:
    """From Ctrl-C to the exception."""
    # A run in the background inherits the signal as ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    began = time.perf_counter()
    threading.Timer(after, os.kill, [os.getpid(), signal.SIGINT]).start()
    try:
        call()
    except KeyboardInterrupt:
        return time.perf_counter() - began - after
    raise RuntimeError("the run ended before it was interrupted")


def from_python(inputs: Inputs) -> None:
    if importlib.util.find_spec("manyworlds") is None:
        raise MissingInputError("`pip install .`")
    mw, graph, k = importlib.import_module("manyworlds"), inputs.synthetic("coauthor 1000000"), 1818
    rows = np.loadtxt(graph)
    nodes, ends = np.unique(rows[:, :2].ravel(), return_inverse=True)
    half = csr_array((rows[:, 2], (ends[::2], ends[1::2])), shape=(len(nodes), len(nodes)))
    matrix = half + half.T

    def cluster() -> float:
        began = time.perf_counter()
        mw.kmedian(matrix, k, progress=False).labels.max()
        return time.perf_counter() - began

    turns = [
        (inputs.ours.once("kmedian", graph, "-k", k).seconds, cluster()) for _ in range(REPEATS)
    ]
    command, module = map(statistics.median, zip(*turns, strict=True))
    delays = [seconds_to_stop(cluster, share * module) for share in (0.05, 0.2, 0.4, 0.6)]
    table("From Python", "The command, on the file", "`mw.kmedian`, on a matrix", "Ctrl-C, at most")
    row(f"{command:.2f} s", f"{module:.2f} s", f"{max(delays):.2f} s")
