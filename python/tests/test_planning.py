import io
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import manyworlds as mw

VALLEY = Path(__file__).parents[2] / "examples" / "valley"
LINKS = VALLEY / "links.csv"
FILES = {
    "demand": VALLEY / "demand.csv",
    "sites": VALLEY / "sites.txt",
    "existing": VALLEY / "existing.txt",
    "risks": VALLEY / "risks.csv",
    "node_survival": 0.99,
}
FLAGS = [part for name, value in FILES.items() for part in ("--" + name.replace("_", "-"), value)]


def in_memory():
    demand = pd.read_csv(FILES["demand"], index_col="node")["customers"]
    risks = pd.read_csv(FILES["risks"])
    nodes = {name: FILES[name].read_text().split() for name in ("sites", "existing")}
    everyone = dict.fromkeys(pd.read_csv(LINKS)[["from", "to"]].stack(), 0.99)
    rows = [[cell for cell in row if pd.notna(cell)] for row in risks.itertuples(index=False)]
    return [
        {**nodes, "demand": demand, "risks": risks, "node_survival": 0.99},
        {**nodes, "demand": demand.to_dict(), "risks": rows, "node_survival": everyone},
    ]


@pytest.mark.parametrize("model", [FILES, *in_memory()])
def test_every_form_of_a_model_gives_the_commands_answer(model, answer_of):
    assert (
        mw.kmedian(LINKS, k=5, **model).summary == answer_of("kmedian", LINKS, "-k", 5, *FLAGS)[1]
    )
    expected = answer_of("kcenter", LINKS, "--threshold", 0.6, *FLAGS)[1]
    assert mw.kcenter(mw.read(LINKS), threshold=0.6, **model).summary == expected


def test_reach_agrees_with_the_command(answer_of, tmp_path):
    plan = mw.kmedian(LINKS, k=2, **FILES)
    plan.write(tmp_path / "plan.tsv")
    reach = mw.reach(LINKS, plan.centers, links=True, worlds=4096, **FILES)
    call = ["reach", LINKS, tmp_path / "plan.tsv", "--links", tmp_path / "links.tsv"]
    tsv, summary = answer_of(*call, "--worlds", 4096, *FLAGS)
    assert (
        reach.summary == summary == mw.reach(LINKS, plan, links=True, worlds=4096, **FILES).summary
    )
    assert summary["average"] > plan.summary["objective"]["estimate"]

    ours = reach.to_pandas().sort_values("node", ignore_index=True)
    pd.testing.assert_frame_equal(ours, pd.read_csv(io.StringIO(tsv), sep="\t"), atol=2e-6)
    links = pd.read_csv(tmp_path / "links.tsv", sep="\t")
    pd.testing.assert_frame_equal(reach.links_to_pandas(), links, atol=2e-6)
    reach.write_links(tmp_path / "ours.tsv")
    assert (tmp_path / "ours.tsv").read_text() == (tmp_path / "links.tsv").read_text()
    assert "<iframe" in reach._repr_html_()
    assert "sources" in repr(reach)


def test_nodes_keep_their_types_and_attributes_give_demand():
    graph = nx.Graph()
    graph.add_edges_from([(1, (2, 2)), ((2, 2), "1b")], probability=0.5)
    nx.set_node_attributes(graph, {1: 1.0, "1b": 3}, "load")
    for demand in ["load", {1: 1, "1b": 3}]:
        assert mw.kmedian(graph, k=1, demand=demand).centers == ["1b"]
        reach = mw.reach(graph, [1], demand=demand, risks=[("duct", 0.5, (2, 2), "1b")], links=True)
        assert reach.summary["average"] == pytest.approx(0.25 + 0.75 / 8, abs=0.005)
        assert {frozenset(link[:2]) for link in reach.links} == set(map(frozenset, graph.edges))
    assert mw.kmedian(graph, k=0, existing=[(2, 2)]).centers == [(2, 2)]
    assert mw.score(graph, existing=[(2, 2)])["average"] == pytest.approx(2 / 3, abs=0.02)


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        ({"demand": {"a": -1}}, "negative"),
        ({"demand": {"a": float("nan"), "b": 1}}, "no finite number"),
        ({"demand": {"a": 0}}, "no node has any demand"),
        ({"demand": {"z": 1}}, "z"),
        ({"demand": "load"}, "load"),
        ({"sites": ["z"]}, "z"),
        ({"sites": []}, "sites"),
        ({"node_survival": 2}, "node_survival"),
        ({"risks": [("r", 0.1, "a", "b"), ("r", 0.2, "b", "c")]}, "two probabilities"),
    ],
)
def test_a_bad_model_is_a_value_error(model, cause):
    with pytest.raises(ValueError, match=cause):
        mw.kmedian([("a", "b", 0.5), ("b", "c", 0.5)], k=1, **model)
