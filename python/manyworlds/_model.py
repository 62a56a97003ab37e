"""Hands a graph's demand, sites and failures to the library."""

import os
from collections.abc import Hashable, Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from manyworlds import _native
from manyworlds._cells import is_a, number, whole
from manyworlds._cover import Cover
from manyworlds._graph import Graph, graph_and_rest
from manyworlds._jobs import complete
from manyworlds._options import Machine, Model, Path
from manyworlds._result import Result
from manyworlds._tables import computed, is_arrow

RISK_COLUMNS = ["risk", "probability", "source", "target"]


def loaded(source: Any, options: Mapping[str, Any]) -> tuple[Graph, dict[str, Any]]:
    """Also returns the keywords that are left. `skip_invalid` stays, since it is about every table."""
    own = dict(options)
    skip_invalid = own.pop("skip_invalid", None) if isinstance(source, Graph) else None
    graph, rest = graph_and_rest(source, own)
    rest["skip_invalid"] = skip_invalid or own.get("skip_invalid")
    return graph, rest


def with_centers(options: dict[str, Any], centers: list[Any]) -> dict[str, Any]:
    """These `centers` then exist too."""
    if not centers:
        return options
    existing = options.get("existing")
    if is_path(existing) or is_arrow(existing):
        raise ValueError("beside centers to rate, give `existing` as a list of nodes")
    others = existing.centers if isinstance(existing, Result | Cover) else existing
    return {**options, "existing": [*centers, *(() if others is None else others)]}


def modelled(
    source: Any, options: Mapping[str, Any]
) -> tuple[Graph, _native.Graph, dict[str, Any]]:
    """Loads `source`. Also returns it with its model, and the keywords that are left."""
    graph, rest = loaded(source, options)
    model = {name: computed(rest.pop(name, None)) for name in Model.__annotations__}
    if all(value is None for value in model.values()):
        return graph, graph._native, rest

    demand, column = model["demand"], model["demand_column"]
    if (demand is None and column is not None) or is_attribute(demand):
        name = column if demand is None else demand
        if graph._given is not None:
            demand, column = attribute(graph, name), None
        else:
            demand, column = None, name
    survival = model["node_survival"]
    if is_attribute(survival) and survival in graph._attributes:
        survival = attribute(graph, survival)
    keywords = {
        "demand": values(graph, demand, "demand", column),
        "demand_column": column if demand is None or is_path(demand) or is_arrow(demand) else None,
        "sites": nodes(graph, model["sites"], "sites"),
        "existing": nodes(graph, model["existing"], "existing"),
        "node_survival": (
            number(survival)
            if isinstance(survival, Real)
            else values(graph, survival, "node_survival")
        ),
        "risks": risks(graph, model["risks"]),
        **{name: rest.get(name) for name in ["skip_invalid", *Machine.__annotations__]},
    }
    known = len(graph._native.warnings())
    native = complete(
        lambda own: _native.with_model(graph._native, own),
        keywords,
        lambda native: native.warnings()[known:],
    )
    return graph, native, rest


def is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def is_attribute(value: Any) -> bool:
    """A text that is no file, and does not look like one."""
    is_like_a_file = isinstance(value, str) and (os.path.splitext(value)[1] or os.sep in value)
    return isinstance(value, str) and not os.path.isfile(value) and not is_like_a_file


def attribute(graph: Graph, name: str) -> dict[Hashable, Any]:
    if name not in graph._attributes:
        known = ", ".join(map(repr, graph._attributes)) or "none"
        raise ValueError(f"{name!r} is no file, and no attribute of the nodes, which have {known}")
    given, present = graph._given or [], set(graph._nodes)
    by_node = {given[place]: value for place, value in graph._attributes[name].items()}
    return {node: value for node, value in by_node.items() if node in present}


def nodes(graph: Graph, given: Any, name: str) -> list[str] | Path | _native.Table | None:
    """From nodes, a result with centers, an Arrow table or a path."""
    if given is None or is_path(given):
        return None if given is None else str(os.fspath(given))
    if is_arrow(given):
        return _native.Table.of_stream(given)
    if isinstance(given, Result | Cover):
        given = given.centers
    if is_a(given, "pandas", "DataFrame"):
        named = [column for column in ("center", "node") if column in given.columns]
        if not named and len(given.columns) != 1:
            raise ValueError(f"{name} has the columns {list(given.columns)}; give one as a Series")
        given = map(whole, given[(named or given.columns)[0]].dropna())
    if not isinstance(given, Iterable):
        raise TypeError(f"{name} must be a list of nodes, a result or a path")
    given = list(given)
    if any(isinstance(node, bool | np.bool_) and not graph._has(node) for node in given):
        raise TypeError(f"{name} must be a list of nodes, and not a mask")
    return graph._labelled([given])[0]


def values(graph: Graph, given: Any, name: str, column: str | None = None) -> Any:
    """From a mapping, a Series, a table of nodes and values, or a path."""
    if given is None or is_path(given):
        return given
    if is_arrow(given):
        return _native.Table.of_stream(given)
    if is_a(given, "pandas", "DataFrame"):
        table = given.set_index("node") if "node" in given.columns else given
        if column is None and name not in table.columns and len(table.columns) != 1:
            raise ValueError(f"{name} has the columns {list(table.columns)}; give one as a Series")
        given = table[column or (name if name in table.columns else table.columns[0])]
    if not (isinstance(given, Mapping) or is_a(given, "pandas", "Series")):
        raise TypeError(f"{name} must be a mapping or a Series by node, a path or an attribute")
    pairs = list(given.items())
    labels = graph._labelled([[node for node, _ in pairs]])[0]
    return [(label, number(value)) for label, (_, value) in zip(labels, pairs, strict=True)]


def risks(graph: Graph, given: Any) -> Any:
    if given is None or is_path(given):
        return given
    if is_arrow(given):
        return _native.Table.of_stream(given)
    if is_a(given, "pandas", "DataFrame"):
        if missing := [name for name in RISK_COLUMNS if name not in given.columns]:
            raise ValueError(f"risks has no column {missing[0]!r}")
        table = given[RISK_COLUMNS].astype(object)
        given = table.where(table.notna(), None).itertuples(index=False)
    rows = [(*row, None) if len(row) == 3 else row for row in map(tuple, given)]
    if odd := [row for row in rows if len(row) != 4]:
        raise ValueError(f"a row of risks has {', '.join(RISK_COLUMNS)}, and not {odd[0]!r}")
    sources, targets = graph._labelled([[whole(row[end]) for row in rows] for end in (2, 3)])
    return [
        (str(row[0]), number(row[1]), source, None if row[3] is None else target)
        for row, source, target in zip(rows, sources, targets, strict=True)
    ]
