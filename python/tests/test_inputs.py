import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import manyworlds as mw


def matrix(edges, directed=False):
    sources, targets, values = zip(*edges)
    half = sparse.coo_array((values, (sources, targets)), shape=(300, 300))
    return half if directed else half + half.T


def networkx(edges, kind=nx.Graph):
    return kind((u, v, {"length": 7, "probability": p}) for u, v, p in reversed(edges))


def numbered_igraph(edges, directed=False):
    values = {"weight": [p for _, _, p in edges]}
    return igraph.Graph([edge[:2] for edge in edges], edge_attrs=values, directed=directed)


def table(edges):
    return pd.DataFrame(edges, columns=["source", "target", "score"])


KINDS = {
    "generator": iter,
    "dictionaries": lambda edges: [(u, v, {"p": p}) for u, v, p in edges],
    "networkx": networkx,
    "multigraph": lambda edges: networkx(edges, nx.MultiGraph),
    "igraph": numbered_igraph,
    "named igraph": lambda edges: igraph.Graph.TupleList(edges[::-1], weights=True),
    "csr": matrix,
    "half a coo": lambda edges: matrix(edges, directed=True),
    "old scipy": lambda edges: sparse.lil_matrix(matrix(edges)),
    "dense": lambda edges: matrix(edges).toarray(),
    "rows of an array": np.array,
    "table": table,
    "table in another order": lambda edges: table(edges).assign(year=1999).iloc[::-1, ::-1],
    "table without names": pd.DataFrame,
    "table of categories": lambda edges: table(edges).astype({"source": "category"}),
    "table with an index": lambda edges: table(edges).set_index("source"),
    "grouped table": lambda edges: table(edges).groupby(["source", "target"]).max(),
    "edge view": lambda edges: networkx(edges).edges,
    "numbered matrix": lambda edges: pd.DataFrame(matrix(edges).toarray()).iloc[::-1],
    "labelled matrix": lambda edges: nx.to_pandas_adjacency(networkx(edges), weight="probability"),
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_input_gives_the_commands_answer(
    kind, edges, graph_file, answer_of, tmp_path
):
    result = mw.kmedian(KINDS[kind](edges), k=12, seed=5)
    result.write(tmp_path / "clusters.tsv")
    expected = answer_of("kmedian", graph_file, "-k", 12, "--seed", 5)
    assert ((tmp_path / "clusters.tsv").read_text(), result.summary) == expected
    rows = map(str.split, expected[0].splitlines()[1:])
    assert result.center_of == {int(node): int(center) for node, center, _ in rows}


def test_parallel_edges_are_merged_with_a_warning(edges):
    with pytest.warns(mw.ManyworldsWarning, match="duplicates='independent'"):
        result = mw.kmedian(networkx(edges * 2, nx.MultiGraph), k=12)
    assert result.center_of == mw.kmedian(edges, k=12).center_of


def test_direction_comes_from_the_graph_or_the_caller(edges, graph_file, answer_of):
    _, expected = answer_of("kmedian", graph_file, "-k", 30, "--directed")
    for source in [networkx(edges, nx.DiGraph), numbered_igraph(edges, directed=True)]:
        assert mw.kmedian(source, 30).summary == expected
        assert not mw.Graph(source, directed=False).directed
    for source in [edges, matrix(edges, directed=True), table(edges)]:
        assert mw.kmedian(source, 30, directed=True).summary == expected
    assert mw.Graph(networkx(edges), directed=True).num_edges == 2 * len(edges)


def test_the_callers_own_nodes_and_isolated_ones_are_kept():
    odd = [(1, 2), frozenset("a"), 1, "1", "", "tab\tbell\a", object(), "x" * 5000]
    graph = nx.Graph()
    graph.add_node("alone")
    nx.add_path(graph, odd, weight=0.9)
    result = mw.kmedian(graph, 1)
    assert all(mine is theirs for mine, theirs in zip(result.nodes, graph, strict=True))
    assert result.labels.tolist() == [-1] + [0] * len(odd) and result.center_of["alone"] is None
    assert mw.score(graph, [odd, ["alone"]])["unassigned"] == 0
    assert mw.Graph(graph, largest_component=True).nodes == odd
    assert mw.Graph(np.diag([0.5, 0], k=1), largest_component=True).nodes == [0, 1]


def test_values_go_by_the_rules_of_files():
    def mean(source, **options):
        return pytest.approx(mw.Graph(source, **options).info["probability"]["mean"])

    string = pd.DataFrame({"protein1": ["a"], "protein2": ["b"], "combined_score": [700]})
    assert mean(string) == 0.7
    assert mean([("a", "b", 4), ("b", "c", 2)], scale="max") == 0.75
    assert mean([("a", "b", 0.1)], complement=True) == 0.9
    assert mean([("a", "b")], probability=0.3) == mean(nx.path_graph(3), probability=0.3) == 0.3
    with pytest.warns(mw.ManyworldsWarning, match="leaves 2 of the 4 nodes isolated"):
        assert mean([("a", "b", -1), ("b", "c", 0.1), ("c", "d", 0.6)], min_probability=0.2) == 0.6
    assert mean(np.array([[0, 0.5], [0.5, 0]]), duplicates="independent") == 0.75
    assert mean(np.array([[0, 0.7], [0, 0]], dtype=np.float32), min_probability=0.7) == 0.7
    with pytest.warns(mw.ManyworldsWarning, match="1, from edge 2 on"):
        assert mean([("a", "b", 0.5), ("b", "c", None)], skip_invalid=True) == 0.5


def test_weight_names_the_attribute_or_column(tmp_path):
    both = pd.DataFrame({"u": ["a"], "v": ["b"], "p": [0.2], "mine": [0.8]})
    both.to_csv(tmp_path / "both.csv", index=False)
    graph = nx.from_pandas_edgelist(both, "u", "v", edge_attr=True)
    nx.write_graphml(graph, tmp_path / "both.graphml")
    for source in [both, graph, igraph.Graph.from_networkx(graph), *tmp_path.iterdir()]:
        assert mw.read(source).info["probability"]["max"] == 0.2
        assert mw.read(source, weight="mine").info["probability"]["max"] == 0.8
        with pytest.raises(ValueError, match="`theirs`"):
            mw.read(source, weight="theirs")
    unnamed = both.set_axis(range(4), axis="columns")
    assert mw.read(unnamed, columns=[0, 1], weight=3).info["probability"]["max"] == 0.8


def test_a_file_takes_the_reading_flags_and_names(tmp_path):
    (tmp_path / "links.txt").write_text("9;b;a\n2;c;b\n")
    (tmp_path / "info.txt").write_text("a\tZED\nb\tBEE\nc\tSEA\n")
    options = {"columns": (2, 3, 1), "scale": 10, "min_probability": 0.5, "delimiter": ";"}
    with pytest.warns(mw.ManyworldsWarning, match="leaves 1 of the 3 nodes isolated"):
        graph = mw.read(tmp_path / "links.txt", names=tmp_path / "info.txt", **options)
    assert (graph.nodes, graph.num_edges) == (["BEE", "SEA", "ZED"], 1)
    assert mw.score(graph, [["ZED", "BEE"], ["SEA"]], depth=1)["minimum"] == 0.9


def test_gaps_and_twins_are_not_passed_over():
    masked = np.ma.masked_less([[0, 1, 0.5], [1, 2, -1]], 0)
    nullable = pd.DataFrame([[None, 0.5], [None, None]], index=["a", "b"], columns=["a", "b"])
    for source in [masked, nullable.convert_dtypes()]:
        with pytest.warns(mw.ManyworldsWarning, match="dropped"):
            assert mw.read(source, skip_invalid=True).num_edges == 1
    with pytest.warns(mw.ManyworldsWarning, match="2 and '2'"):
        mw.read(pd.DataFrame({"source": [1, 2], "target": ["2", "3"], "weight": 0.5}))
    assert mw.read(pd.DataFrame(np.full((3, 3), 0.5))).nodes == [0, 1, 2]


def test_changing_one_attribute_changes_no_other(edges):
    graph = mw.Graph(edges)
    before, after = mw.kmedian(graph, 5).center_of, mw.kmedian(graph, 5)
    graph.nodes.reverse()
    after.nodes.reverse()
    after.centers.reverse()
    after.labels[:] = 0
    assert after.center_of == before


def test_a_matrix_has_the_edges_that_its_file_would():
    cells = np.array([[0, np.nan, 0.8], [0, 0, -0.5], [0, 0, 0]])
    assert mw.read(cells, probability=0.9).num_edges == 2
    assert mw.read(cells, probability=0.9, min_probability=0).num_edges == 1
    with pytest.warns(mw.ManyworldsWarning, match="a 0 in the matrix was read as no edge"):
        costs = mw.read(np.array([[7, 0.25], [0, np.nan]]), complement=True)
    assert (costs.num_edges, costs.info["probability"]["mean"]) == (1, 0.75)
    assert mw.read(nx.to_pandas_adjacency(nx.path_graph(3))).nodes == [0, 1, 2]


def test_a_table_keeps_its_whole_numbers_and_its_undirected_rows():
    large = 2**53 + 1
    table = pd.DataFrame({"Source": [1, large], "Target": [2.0, 1.0], "Weight": 0.5})
    assert [str(node) for node in mw.read(table).nodes] == ["1", str(large), "2"]
    table["Type"] = ["Undirected", "Directed"]
    assert mw.read(table, directed=True).num_edges == 3
