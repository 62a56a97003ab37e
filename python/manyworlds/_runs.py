"""The functions that cluster and rate a graph."""

import json
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, Unpack

from manyworlds import _native
from manyworlds._cover import Cover
from manyworlds._groups import groups_and_centers
from manyworlds._jobs import complete
from manyworlds._model import loaded, modelled, nodes, with_centers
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
    own, native, keywords = modelled(graph, options)
    del keywords["skip_invalid"]
    cover = complete(
        lambda given: _native.kcover(native, given),
        {**keywords, "k": k, "target": target, "threshold": threshold},
        _native.Cover.warnings,
    )
    return Cover(own, cover)


def communities(graph: Any, **options: Unpack[CommunityOptions]) -> Result:
    """Finds overlapping groups of nodes that share their neighbours, such as protein complexes.

    `overlap=False` puts each node in at most one. A higher `center_cost` gives fewer and larger
    ones, and `min_size` and `min_cohesion` say which to keep.
    """
    return run(_native.communities, graph, options)


def score(
    graph: Any,
    clusters: Any = (),
    **options: Unpack[ScoreOptions],
) -> dict[str, Any]:
    """Rates any clustering, and returns what `manyworlds score` prints.

    `clusters` is a result, or its `clusters`, `partition`, `center_of`, `labels`, `centers` or
    `to_pandas()`; anything else of such a form; a clustering of igraph; or a file. A cluster that
    names no center gets its best-connected member. A node in none goes to its best `existing`
    center, or to the best of some centers that are given alone.
    """
    own, rest = loaded(graph, options)
    groups, centers = groups_and_centers(own, clusters)
    _, native, keywords = modelled(own, with_centers(rest, centers))
    text, _ = complete(
        lambda given: _native.score(native, groups, given),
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
    own, native, keywords = modelled(graph, options)
    listed = nodes(own, sources, "sources") or []
    reached = complete(
        lambda given: _native.reach(native, listed, given),
        {**keywords, "links": links},
        _native.Reach.warnings,
    )
    return Reach(own, reached)


def run(start: Start, source: Any, options: Mapping[str, Any]) -> Result:
    graph, native, keywords = modelled(source, options)
    del keywords["skip_invalid"]
    clustering = complete(lambda own: start(native, own), keywords, _native.Clustering.warnings)
    return Result(graph, clustering)
