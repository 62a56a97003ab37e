import igraph
import pandas as pd
import polars as pl
import pytest

import manyworlds as mw


@pytest.mark.filterwarnings("ignore:a node in several")
@pytest.mark.parametrize("run", [lambda graph: mw.kmedian(graph, 9, depth=2), mw.communities])
def test_score_takes_every_form_that_a_result_offers(run, edges):
    graph = mw.read(edges)
    result = run(graph)

    def score(clusters):
        with pytest.warns(mw.ManyworldsWarning, match="in no cluster|in several"):
            return mw.score(graph, clusters, depth=2)

    table = result.to_pandas()
    for with_centers in [result.center_of, pd.Series(result.center_of, dtype=object), table]:
        assert score(with_centers) == score(result)
    assert score(pl.from_pandas(table.astype({"center": "Int64"}))) == score(result)

    labels = dict(zip(result.nodes, result.labels.tolist(), strict=True))
    lists = [[node for node in labels if labels[node] == own] for own in range(len(result.centers))]
    named = {node: f"cluster {label}" for node, label in labels.items() if label >= 0}
    for without in [result.labels, result.labels * 1.0, named, dict(enumerate(lists))]:
        assert score(without) == score(lists)
    assert mw.score(graph, result.partition, depth=2)["unassigned"] == 0


def test_centers_alone_get_the_nodes_that_they_serve_best(edges):
    plan, cover = mw.kmedian(edges, 4), mw.kcover(edges, 4)
    assert mw.score(edges, plan.centers) == mw.score(edges, existing=plan.centers)
    assert mw.score(edges, cover.to_pandas()) == mw.score(edges, cover)
    assert mw.score(edges, cover) == mw.score(edges, existing=cover)
    with pytest.raises(ValueError, match="300 nodes, and these are 3"):
        mw.score(edges, [0, 0, 1])


def test_a_clustering_of_igraph_goes_by_its_own_names():
    edges = [("a", "b", 0.9), ("b", "c", 0.1), ("c", "d", 0.8)]
    other = igraph.Graph.TupleList([edges[1], edges[0], edges[2]], weights=True)
    clustering = igraph.VertexClustering(other, [int(name > "b") for name in other.vs["name"]])
    expected = mw.score(edges, [["a", "b"], ["c", "d"]], depth=1)
    for own in [clustering, clustering.as_cover()]:
        assert mw.score(igraph.Graph.TupleList(edges, weights=True), own, depth=1) == expected
