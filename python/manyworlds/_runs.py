"""The functions that cluster and rate a graph."""

import json
import os
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, Unpack, cast

from manyworlds import _native
from manyworlds._cover import Cover
from manyworlds._inputs import is_a
from manyworlds._jobs import complete
from manyworlds._model import modelled, nodes
from manyworlds._options import ClusterOptions, CommunityOptions, CoverOptions, Path, ScoreOptions
from manyworlds._reach import Reach
from manyworlds._result import Result

Start = Callable[[_native.Graph, dict[str, Any]], _native.Job[_native.Clustering]]


def kmedian(graph: Any, k: int, **options: Unpack[ClusterOptions]) -> Result:
    """Chooses k centers that maximise the average chance of a node being connected to its center.

    `graph` is a `Graph`, or anything that `Graph` takes. The keywords are the command's flags, such
    as `depth=2`, `seed=7`, `certify=0.99`, `time_limit=30`, `workers=["host:7301"]` and
    `coordinator="host:7300"`.

    `demand` and `node_survival` take a mapping or a Series by node, a path, or the name of a node
    attribute, and `node_survival` also one chance for all. `sites` and `existing` take nodes, a
    result or a path, and `risks` rows of (risk, probability, source, target), a table or a path.
    """
    return run(_native.kmedian, graph, {**options, "k": k})


def kcenter(
    graph: Any,
    k: int | None = None,
    *,
    threshold: float | None = None,
    **options: Unpack[ClusterOptions],
) -> Result:
    """Chooses k centers that maximise the least chance of a node being connected to its center.

    With `threshold` in place of k, it finds few centers that give every node that chance. The other
    arguments are those of `kmedian`.
    """
    return run(_native.kcenter, graph, {**options, "k": k, "threshold": threshold})


def kcover(
    graph: Any,
    k: int | None = None,
    *,
    target: float | None = None,
    threshold: float | None = None,
    **options: Unpack[CoverOptions],
) -> Cover:
    """Chooses k centers that maximise the average chance of a node being reached from any of them.

    With `target` in place of k, it finds few centers with that average, and with `threshold` few
    that give every node that chance. The other arguments are those of `kmedian`.
    """
    loaded, native, keywords = modelled(graph, options)
    del keywords["skip_invalid"]
    cover = complete(
        lambda own: _native.kcover(native, own),
        {**keywords, "k": k, "target": target, "threshold": threshold},
        _native.Cover.warnings,
    )
    return Cover(loaded, cover)


def communities(graph: Any, **options: Unpack[CommunityOptions]) -> Result:
    """Finds overlapping groups of nodes that share their neighbours, such as protein complexes.

    `overlap=False` puts each node in at most one. A higher `center_cost` gives fewer and larger
    ones, and `min_size` and `min_cohesion` say which to keep.
    """
    return run(_native.communities, graph, options)


def score(
    graph: Any,
    clusters: Result | Iterable[Iterable[Hashable]] | Path = (),
    **options: Unpack[ScoreOptions],
) -> dict[str, Any]:
    """Rates any clustering, and returns what `manyworlds score` prints.

    `clusters` is a result, a file, or lists of nodes. Each list gets its best-connected member for
    a center. A node in none goes to its best `existing` center.
    """
    loaded, native, keywords = modelled(graph, options)
    groups: _native.Clustering | list[list[str]] | Path
    if isinstance(clusters, Result):
        groups = clusters._native
    elif isinstance(clusters, str | os.PathLike):
        groups = clusters
    else:
        lists = list(clusters)
        if is_a(clusters, "igraph", "Clustering"):
            # Its members are the places of vertices, whatever their names.
            given = loaded._given or loaded._nodes
            lists = [[given[cast(int, place)] for place in group] for group in lists]
        if not all(isinstance(group, Iterable) and not isinstance(group, str) for group in lists):
            raise ValueError("clusters must be a result, a file, or lists of nodes")
        groups = loaded._labelled(lists)
    text, _ = complete(
        lambda own: _native.score(native, groups, own),
        keywords,
        lambda scored: scored[1],
    )
    return dict(json.loads(text))


def reach(
    graph: Any,
    sources: Result | Cover | Iterable[Hashable] | Path = (),
    *,
    links: bool = False,
    **options: Unpack[ScoreOptions],
) -> Reach:
    """Measures each node's chance of being reached from at least one of `sources`.

    They are nodes, a result, or a file, and any `existing` centers join them. `links=True` also
    rates what each link would gain if it were certain, and lose if it were gone.
    """
    loaded, native, keywords = modelled(graph, options)
    listed = nodes(loaded, sources, "sources") or []
    reached = complete(
        lambda own: _native.reach(native, listed, own),
        {**keywords, "links": links},
        _native.Reach.warnings,
    )
    return Reach(loaded, reached)


def run(start: Start, source: Any, options: Mapping[str, Any]) -> Result:
    graph, native, keywords = modelled(source, options)
    del keywords["skip_invalid"]
    clustering = complete(lambda own: start(native, own), keywords, _native.Clustering.warnings)
    return Result(graph, clustering)
