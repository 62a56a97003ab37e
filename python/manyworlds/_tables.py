"""Hands tables of edges to the library, which reads their cells as it would those of a file."""

import itertools
import re
import sys
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from manyworlds import _native
from manyworlds._cells import (
    is_a,
    is_missing,
    label_of,
    labels_of,
    numbers,
    refuse_inexact,
    refuse_unfit,
    whole,
)
from manyworlds._messages import translated

# As many as the readers of files look at.
SAMPLE_ROWS = 200

Keywords = dict[str, Any]
Places = NDArray[np.int32]


@dataclass
class Table:
    native: _native.Table
    # The caller's node for each label. An Arrow table has no objects.
    nodes: dict[str, Hashable] | None


@dataclass
class Frame:
    """A table of Python's objects. Its columns are Series or lists."""

    names: Sequence[Hashable]
    # What each row is called.
    index: Sequence[Hashable]
    column: Callable[[int], Any]
    first_rows: list[Sequence[Any]]


def computed(source: Any) -> Any:
    """What a lazy table stands for."""
    if is_a(source, "polars", "LazyFrame"):
        return source.collect()
    return source.compute() if is_a(source, "dask.dataframe", "DataFrame") else source


def is_arrow(source: Any) -> bool:
    """A single column has that interface too. pandas may hold objects that Arrow cannot."""
    has_columns = hasattr(type(source), "columns") or hasattr(type(source), "schema")
    is_stream = hasattr(type(source), "__arrow_c_stream__") and not hasattr(type(source), "dtype")
    is_own = is_a(source, "pandas", "DataFrame") or is_a(source, "pyarrow", "ChunkedArray")
    return is_stream and not is_own and (has_columns or not hasattr(source, "__iter__"))


def table_of(source: Any, keywords: Keywords) -> Table | None:
    """`None` unless `source` has named columns. It may respell the keywords that name them."""
    if is_arrow(source):
        return Table(_native.Table.of_stream(source), None)
    frame = of_pandas(source) if is_a(source, "pandas", "DataFrame") else of_records(source)
    return None if frame is None else of_frame(frame, keywords)


def of_pandas(table: Any) -> Frame | None:
    if table.empty:
        raise ValueError("the graph is empty")
    if is_matrix(table):
        return None
    # An index with a name, or with texts, holds data, as after `set_index` or `groupby`.
    is_numbered = sys.modules["pandas"].api.types.is_numeric_dtype(table.index.dtype)
    if any(table.index.names) or not is_numbered:
        table = table.reset_index(allow_duplicates=True)
    first_rows = list(table.head(SAMPLE_ROWS).itertuples(index=False, name=None))
    return Frame(list(table.columns), table.index, lambda at: table.iloc[:, at], first_rows)


def of_records(rows: Any) -> Frame | None:
    """Dictionaries, named tuples or NumPy's records. Those that are `(u, v, p)` go by their places."""
    if not isinstance(rows, list | np.ndarray) or len(rows) == 0:
        return None
    if isinstance(rows[0], Mapping):
        names = list(dict.fromkeys(itertools.chain.from_iterable(rows[:SAMPLE_ROWS])))
        return of_rows(names, [[row.get(name) for name in names] for row in rows])
    fields = rows.dtype.names if isinstance(rows, np.ndarray) else getattr(rows[0], "_fields", None)
    if not fields or len(fields) < 3:
        return None
    has_index = fields[0] in ("Index", "index")
    # An index can hold the sources, as after `set_index`.
    index, second, third = tuple(rows[0])[:3]
    is_edge = type(index) is type(second) and isinstance(third, float | np.floating)
    if len(fields) == 3 and (is_edge or not has_index):
        return None
    rows = rows.tolist() if isinstance(rows, np.ndarray) else rows
    # pandas renames a column that is no name in Python to its place, such as `_1`.
    names = [re.sub(r"^_(\d+)$", r"column\1", name) for name in fields]
    return of_rows(names[1:], [row[1:] for row in rows]) if has_index else of_rows(names, rows)


def of_rows(names: Sequence[Hashable], rows: list[Any]) -> Frame:
    return Frame(names, range(len(rows)), lambda at: [row[at] for row in rows], rows[:SAMPLE_ROWS])


def is_matrix(table: Any) -> bool:
    """Three numbered rows of three numbers could also be edges, if their ends are whole."""
    if table.shape[0] != table.shape[1] or set(table.index) != set(table.columns):
        return False
    if list(table.columns) != [0, 1, 2]:
        return True
    cells = numbers(table.to_numpy().ravel()).reshape(3, 3)
    is_adjacency = np.array_equal(cells, cells.T) and not cells.diagonal().any()
    return is_adjacency or bool(np.any(cells[:, :2] % 1 > 0))


def of_frame(frame: Frame, keywords: Keywords) -> Table:
    def spelled(column: Any) -> Any:
        """A column's own label comes before a number from 1, since pandas numbers them from 0."""
        is_own_number = not isinstance(column, str) and column in frame.names
        return f"column{column}" if is_own_number else column

    if not isinstance(given := keywords.get("columns"), str | None):
        keywords["columns"] = [spelled(column) for column in given]
    if keywords.get("weight") is not None:
        keywords["weight"] = spelled(keywords["weight"])
    names = [spelled(name) for name in frame.names]
    first_rows = [[text_of(cell) for cell in row] for row in frame.first_rows]
    with translated():
        ends, used = _native.find_columns(names, first_rows, keywords)

    columns: dict[int, Any] = {}
    nodes: dict[str, Hashable] = {}
    if ends[0] != ends[1]:
        places, labels, nodes = coded_ends(frame, ends, bool(keywords.get("skip_invalid")))
        columns = {end: (own, labels) for end, own in zip(ends, places, strict=True)}
    for place in set(used) - columns.keys():
        columns[place] = as_column(frame.column(place))
    listed = [(name, columns.get(place)) for place, name in enumerate(names)]
    return Table(_native.Table.of_columns(listed, len(frame.index), first_rows), nodes)


def text_of(cell: Any) -> str:
    if is_missing(cell) or (isinstance(cell, str) and not cell.strip()):
        return ""
    return label_of(cell.strip() if isinstance(cell, str) else cell)


def as_column(cells: Any) -> Any:
    if not isinstance(cells, list) and cells.dtype.kind in "biuf":
        width = np.float32 if str(cells.dtype).lower() == "float32" else np.float64
        return np.ascontiguousarray(cells.to_numpy(dtype=width, na_value=np.nan))
    places, distinct = factorized(cells)
    return places, [text_of(cell) for cell in distinct]


def factorized(cells: Any) -> tuple[Places, list[Any]]:
    """The distinct cells, and the place of each cell among them, or -1 if it is missing."""
    if not isinstance(cells, list):
        places, distinct = cells.factorize()
        return places.astype(np.int32), distinct.tolist()
    known: dict[Any, int] = {}
    places = [-1 if is_missing(cell) else known.setdefault(cell, len(known)) for cell in cells]
    return np.array(places, dtype=np.int32), list(known)


def coded_ends(
    frame: Frame, ends: Sequence[int], skip_invalid: bool
) -> tuple[list[Places], list[str], dict[str, Hashable]]:
    """The places of the sources and of the targets among some labels, and the node of each label."""
    both, nodes = factorized(joined(*(frame.column(end) for end in ends)))
    places = np.split(both, 2)
    if not skip_invalid and (halves := np.flatnonzero((places[0] < 0) != (places[1] < 0))).size:
        raise ValueError(f"row {frame.index[halves[0]]!r}: a node's name is missing")
    refuse_unfit(nodes)
    # As in a file, the blanks around a text are no part of it.
    keys = [(node.strip() or node) if isinstance(node, str) else node for node in nodes]
    distinct = list(dict.fromkeys(keys))
    labels = dict(zip(distinct, labels_of(distinct), strict=True))
    return places, [labels[key] for key in keys], {label: key for key, label in labels.items()}


def joined(sources: Any, targets: Any) -> Any:
    if isinstance(sources, list):
        return [whole(node) for node in sources + targets]
    sources, targets = as_whole(sources), as_whole(targets)
    if sources.dtype != targets.dtype:
        # pandas would make floats of two kinds of whole numbers.
        sources, targets = sources.astype(object), targets.astype(object)
    return sys.modules["pandas"].concat([sources, targets], ignore_index=True)


def as_whole(column: Any) -> Any:
    """A column of whole numbers becomes one of floats if it has gaps, and stays so without them."""
    if column.dtype.kind != "f":
        return column
    ids = column.dropna().to_numpy(dtype=getattr(column.dtype, "numpy_dtype", column.dtype))
    if not np.all(np.isfinite(ids)) or np.any(ids % 1):
        return column
    refuse_inexact(ids)
    return column.astype(np.int64 if len(ids) == len(column) else "Int64")
