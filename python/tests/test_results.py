import io
import json

import cdlib
import igraph
import networkx as nx
import pandas as pd
import pytest

import manyworlds as mw

RUNS = [
    (mw.kmedian, {"k": 20, "depth": 1}, "kmedian -k 20 --depth 1"),
    (mw.kmedian, {"k": 5, "algorithm": "greedy"}, "kmedian -k 5 --algorithm greedy"),
    (mw.kcenter, {"k": 40, "worlds": 1024}, "kcenter -k 40 --worlds 1024"),
    (mw.kcenter, {"threshold": 0.5}, "kcenter --threshold 0.5"),
    (mw.communities, {}, "communities"),
    (mw.communities, {"overlap": False, "min_size": 4}, "communities --no-overlap --min-size 4"),
]


@pytest.mark.parametrize(("function", "options", "call"), RUNS)
def test_every_view_agrees_with_the_command(function, options, call, graph_file, answer_of):
    result = function(graph_file, **options)
    tsv, summary = answer_of(*call.split(), graph_file)
    mcl, _ = answer_of(*call.split(), graph_file, "--format", "mcl")
    assert result.summary == summary
    assert result.clusters == [line.split("\t") for line in mcl.splitlines()]

    expected = pd.read_csv(io.StringIO(tsv), sep="\t", dtype={"node": str, "center": str})
    table = result.to_pandas()
    assert list(table) == list(expected)
    for column in table:
        if column in ("node", "center"):
            assert table[column].fillna("").tolist() == expected[column].fillna("").tolist()
        else:
            own, theirs = (one[column].astype(float).fillna(0) for one in (table, expected))
            assert own.tolist() == pytest.approx(theirs.tolist(), abs=1e-6)

    for node, label in zip(result.nodes, result.labels, strict=True):
        cluster = result.clusters[label] if label >= 0 else [None, node]
        assert node in cluster and result.center_of[node] == cluster[0]


def test_scores_are_the_commands(graph_file, command, tmp_path):
    graph = mw.read(graph_file)
    result = mw.kcenter(graph, 30)
    for name, clusters in [("own.tsv", result), ("lists.mcl", result.clusters)]:
        result.write(tmp_path / name)
        expected = json.loads(command("score", graph_file, tmp_path / name, "--seed", 2))
        assert mw.score(graph, clusters, seed=2) == expected
        assert mw.score(graph_file, tmp_path / name, seed=2) == expected
    with pytest.warns(mw.ManyworldsWarning) as caught:
        assert mw.score(graph, [{"0", "1", "nobody"}], skip_invalid=True)["unassigned"] == 298
    assert "`nobody`" in str(caught[0].message)


def test_a_result_goes_into_cdlib_and_networkx(edges):
    graph = nx.Graph((u, v, {"weight": p}) for u, v, p in edges)
    clusters, communities = mw.kmedian(graph, 30, depth=3), mw.communities(graph)
    assert nx.community.modularity(graph, clusters.partition) > 0.7
    assert nx.community.modularity(graph, mw.kcenter(graph, 30).clusters) > 0
    assert nx.community.is_partition(graph, communities.partition)
    found = cdlib.NodeClustering(communities.clusters, graph, "manyworlds", overlap=True)
    assert found.node_coverage == 1 - communities.summary["unassigned"] / len(graph)


def test_the_report_is_the_commands_and_shows_in_a_notebook(graph_file, command, tmp_path):
    result = mw.communities(graph_file)
    result.write(tmp_path / "own.html")
    command("communities", graph_file, "--report", tmp_path / "theirs.html")
    assert (tmp_path / "own.html").read_bytes() == (tmp_path / "theirs.html").read_bytes()
    assert result._repr_html_().startswith("<iframe") and "<script" not in result._repr_html_()
    assert f"{len(result.clusters)} communities hold" in repr(result)


def test_an_igraph_clustering_is_rated_by_its_vertices():
    graph = igraph.Graph.TupleList([("z", "y", 0.5), ("b", "a", 0.25)], weights=True)
    by_names = mw.score(graph, [["z", "y"], ["b", "a"]], depth=1)
    assert mw.score(graph, graph.connected_components(), depth=1) == by_names


def test_a_notebooks_report_speaks_of_keywords(edges):
    with pytest.warns(mw.ManyworldsWarning):
        page = mw.kmedian(edges, 3, time_limit=0)._repr_html_()
    assert "time_limit" in page and "--time-limit" not in page
