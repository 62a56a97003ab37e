import io
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import manyworlds as mw

VALLEY = Path(__file__).parents[2] / "examples" / "valley"
STARS = [("hub", leaf, 0.9) for leaf in range(3)] + [("x", "y", 0.5), ("x", "z", 0.5)]


def test_centers_come_ranked_with_what_they_add():
    plan = mw.kcover(STARS, k=1, existing=["x"])
    assert plan.centers == ["x", "hub"]
    assert plan.gains == pytest.approx([2 / 7, 3.7 / 7], abs=0.01)
    assert plan.reaches[-1] == pytest.approx(plan.summary["objective"]["estimate"])
    assert list(plan.to_pandas()) == ["center", "gain", "reach"]
    assert "any of them" in repr(plan)
    assert "<iframe" in plan._repr_html_()
    assert mw.reach(STARS, plan).summary == mw.reach(STARS, plan.centers).summary


def test_it_writes_what_the_command_does(tmp_path, command):
    model = {"demand": VALLEY / "demand.csv", "sites": VALLEY / "sites.txt"}
    flags = [part for name, path in model.items() for part in (f"--{name}", path)]
    for name, value in [("target", 0.8), ("threshold", 0.5)]:
        plan = mw.kcover(mw.read(VALLEY / "links.csv"), **{name: value}, **model)
        plan.write(tmp_path / "plan.tsv")
        table = command("kcover", VALLEY / "links.csv", f"--{name}", value, *flags)
        assert (tmp_path / "plan.tsv").read_text() == table
        assert list(pd.read_csv(io.StringIO(table), sep="\t")["center"]) == plan.centers
        assert plan.summary["centers_needed"] <= len(plan.centers)
        assert plan.summary["objective"]["lower"] >= value


def test_the_weighted_cascade_needs_no_values():
    pairs = [("a", "c"), ("b", "c"), ("a", "d")]
    for graph in (pairs, nx.DiGraph(pairs), pd.DataFrame(pairs, columns=["source", "target"])):
        plan = mw.kcover(graph, k=1, directed=True, weighted_cascade=True)
        assert plan.centers == ["a"]
        assert plan.reaches == pytest.approx([2.5 / 4], abs=0.03)


def test_a_wrong_goal_is_named_in_python_terms():
    for goal in ({}, {"k": 1, "target": 0.5}):
        with pytest.raises(ValueError, match="one of k, target and threshold"):
            mw.kcover(STARS, **goal)
    with pytest.raises(ValueError, match=r"target=0\.9 is out of reach"):
        mw.kcover(STARS, target=0.9, sites=["x"])
