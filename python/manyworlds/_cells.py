"""What the caller's nodes and values are as labels and numbers."""

import math
import re
import sys
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from manyworlds import _native
from manyworlds._messages import warn

# A longer label, or one with such a character, could not be written to every format.
MOST_LETTERS = 1000
UNWRITABLE = re.compile("[\0-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


def is_a(source: object, module: str, kind: str) -> bool:
    """It imports no library that the caller has not."""
    return isinstance(source, getattr(sys.modules.get(module), kind, ()))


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


def refuse_unfit(nodes: Iterable[Hashable]) -> None:
    """For nodes that were picked out of rows, where these show a gap or a wrong column."""
    texts: dict[str, Hashable] = {}
    for node in nodes:
        if is_missing(node):
            raise ValueError("a node's name is missing")
        if isinstance(node, float | np.floating):
            if not float(node).is_integer():
                raise ValueError(
                    f"{node} is no name for a node; give a matrix as a NumPy array, and for a "
                    "table name the ends with columns=(source, target)"
                )
            if abs(float(node)) >= 2**24:
                refuse_inexact(np.asarray(node))
        if (twin := texts.setdefault(str(node), node)) is not node:
            warn(f"{twin!r} and {node!r} were read as different nodes")


def refuse_inexact(ids: NDArray[Any]) -> None:
    """Floats have a limited number of digits, and beyond those two nodes may have become one."""
    if ids.dtype.kind == "f" and ids.size:
        largest = float(np.abs(ids).max())
        if largest >= 2 ** (np.finfo(ids.dtype).nmant + 1):
            raise ValueError(
                f"the id {largest:.0f} is too large for a float to tell it from the next; give "
                "ids as whole numbers or texts, in a table or in (u, v, p)"
            )


def whole(node: Any) -> Any:
    """pandas makes floats of a column of whole numbers that has gaps."""
    return (
        int(node) if isinstance(node, float) and node.is_integer() and abs(node) < 2**53 else node
    )


def is_missing(cell: object) -> bool:
    is_nan = isinstance(cell, float | np.floating) and math.isnan(cell)
    return cell is None or is_nan or cell is getattr(sys.modules.get("pandas"), "NA", None)


def number(value: Any) -> float:
    """A text is read as in a file. What is no number counts as missing."""
    if isinstance(value, str) and (found := _native.number_in(label_of(value))) is not None:
        return found
    try:
        return float(value)
    except (TypeError, ValueError):
        return math.nan


def numbers(values: Any) -> NDArray[np.float64]:
    if isinstance(values, np.ndarray) and np.iscomplexobj(values):
        raise ValueError("complex numbers are no probabilities")
    if np.ma.isMaskedArray(values):
        return np.where(np.ma.getmaskarray(values), np.nan, numbers(values.data))
    if isinstance(values, np.ndarray) and values.dtype == np.float32:
        # Merely widened, 0.7 would fall below min_probability=0.7.
        rounded = values.astype(np.float64).round(6)
        return np.where(rounded.astype(np.float32) == values, rounded, values)
    with suppress(TypeError, ValueError):
        if (converted := np.asarray(values, dtype=np.float64)).ndim == 1:
            return converted
    return np.array([number(value) for value in values], dtype=np.float64)
