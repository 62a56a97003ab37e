import copy
import multiprocessing
import pickle
from pathlib import Path

import joblib
import networkx as nx
import polars as pl
import pytest

import manyworlds as mw

STORED = Path(__file__).parents[2] / "tests" / "stored" / "v1"


def crossed(value):
    return pickle.loads(pickle.dumps(value))


def test_a_graph_comes_back_with_its_nodes_in_their_order(edges, graph_file):
    odd = nx.Graph()
    nx.add_path(odd, [(1, 2), "1", 1, frozenset("a")], weight=0.9)
    nx.set_node_attributes(odd, 2.0, "load")
    table = pl.DataFrame(edges[::-1], schema=["u", "v", "p"], orient="row")
    for graph in map(mw.read, [graph_file, edges[::-1], table, table.to_pandas(), odd]):
        for other in [crossed(graph), copy.deepcopy(graph)]:
            assert (other.nodes, other.edges(), other.info) == (
                graph.nodes,
                graph.edges(),
                graph.info,
            )
            assert mw.kmedian(other, 2).center_of == mw.kmedian(graph, 2).center_of
    assert mw.kmedian(other, 1, demand="load").summary["model"]["demand"] == 8


def test_a_result_comes_back_with_its_model(edges):
    graph = mw.read(edges)
    model = {
        "demand": {node: node % 5 for node in graph.nodes},
        "existing": [3],
        "node_survival": 0.99,
        "risks": [("storm", 0.1, *edges[0][:2])],
    }
    results = [
        mw.kmedian(graph, 4, **model),
        mw.communities(graph),
        mw.kcover(graph, 3, **model),
        mw.reach(graph, [7], links=True, **model),
    ]
    others = crossed(results)
    assert all(other.graph is others[0].graph for other in others)
    for result, other in zip(results, others, strict=True):
        assert other.to_pandas().equals(result.to_pandas())
        assert (other.summary, other.report()) == (result.summary, result.report())


def test_they_cross_processes(edges):
    graph = mw.read(edges)
    expected = [mw.kmedian(graph, k).center_of for k in (2, 3)]
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        results = pool.starmap(mw.kmedian, [(graph, 2), (graph, 3)])
    assert [result.center_of for result in results] == expected
    results = joblib.Parallel(2)(joblib.delayed(mw.kmedian)(graph, k) for k in (2, 3))
    assert [result.center_of for result in results] == expected


def test_a_newer_or_damaged_pickle_is_refused(edges):
    result = mw.kmedian(edges, 2)
    state, empty = result.__getstate__(), object.__new__(mw.Result)
    with pytest.raises(pickle.UnpicklingError, match="newer release"):
        empty.__setstate__(state | {"version": 2})
    for change in [{"graph": mw.read([("a", "b", 0.5)])}, {"result": state["result"][:-9]}]:
        with pytest.raises(ValueError, match="damaged"):
            empty.__setstate__(state | change)


def test_the_pickles_of_version_1_open_whole():
    """The file has each object, and what it showed when it was stored."""
    graph, edges, results = pickle.loads((STORED / "objects.pickle").read_bytes())
    assert graph.edges() == edges and len(results) == 4
    for result, summary, rows in results:
        assert summary.items() <= result.summary.items()
        assert result.to_pandas().to_csv() == rows and "<html" in result.report()
