import networkx as nx
import numpy as np
import pandas as pd
import pytest

import manyworlds as mw

EDGE = [("a", "b", 0.5)]

MISTAKES = [
    ([("--scale", "b", 7)], {}, r"from `--scale` to `b`: .*`7.0`.* scale='max'.* probability=P"),
    ([("a", "b", -1)], {}, "min_probability=0"),
    ([("a", "b", "high")], {}, "skip_invalid=True"),
    ([("a", "b")], {}, "no probabilities.* probability=P"),
    ([("a",)], {}, r"\(u, v, p\)"),
    ([], {}, "empty"),
    (nx.path_graph(3), {}, "no probabilities"),
    (nx.Graph([(1, 2, {"cost": 0.5})]), {}, "choose one with weight,"),
    (np.zeros((4, 5)), {}, "square"),
    (np.eye(2) * 1j, {}, "complex"),
    (pd.DataFrame({"u": ["a"], "v": [None], "p": [0.5]}), {}, "row 0: a node's name is missing"),
    ([("a", None, 0.5)], {}, "name is missing"),
    ([[1, 0.9, 0.1], [0.9, 1, 0.2], [0.1, 0.2, 1]], {}, "0.9 is no name"),
    (pd.DataFrame(np.ones((6, 5))), {}, r"columns=\(source, target, probability\)"),
    (
        pd.DataFrame(EDGE, columns=["tail", "head", "p"]),
        {"directed": True},
        "columns='tail,head,p'",
    ),
    (EDGE, {"columns": (2, 1, 3)}, "only a file or a pandas table"),
    (EDGE, {"header": False}, "header is for a file"),
    (nx.Graph([(1, 2, {"p": 0.5})]), {"node_label": "name"}, "node_label is for"),
    ("no such file", {}, "no such file"),
    (EDGE, {"k": 3}, "only 2 nodes"),
    (EDGE, {"k": -1}, "k=-1: it is out of range"),
    (EDGE, {"delta": 2}, "^delta must be"),
    (EDGE, {"depth": 0}, "^depth must be"),
    (EDGE, {"threads": 0}, "threads=0"),
    (EDGE, {"algorithm": "best"}, "expected one of auto, greedy"),
    (EDGE, {"time_limit": "soon"}, "time_limit='soon'"),
    (EDGE, {"workers": ["nowhere"]}, "workers `nowhere`: expected host:port"),
    (mw.Graph(EDGE), {"min_probability": 0.5}, r"give it to read\(\)"),
]


@pytest.mark.parametrize(("source", "options", "message"), MISTAKES)
def test_bad_input_is_a_value_error_in_pythons_terms(source, options, message):
    with pytest.raises(ValueError, match=message):
        mw.kmedian(source, **{"k": 1} | options)


def test_other_mistakes_have_their_usual_kinds(tmp_path):
    for source, options in [(7, {}), (EDGE, {"colour": 1}), (EDGE, {"seed": "one"})]:
        with pytest.raises(TypeError):
            mw.kmedian(source, 1, **options)
    with pytest.raises(FileNotFoundError):
        mw.read(tmp_path / "absent.txt")
    with pytest.raises(ValueError, match="either k or threshold"):
        mw.kcenter(EDGE)
    with pytest.raises(ValueError, match="`c` is not a node"):
        mw.score(EDGE, [["a", "c"]])
    for name in ["clusters.tsv", "report.html"]:
        with pytest.raises(OSError, match="cannot write"):
            mw.kmedian(EDGE, 1).write(tmp_path / "absent" / name)
    with pytest.raises(ValueError, match="does not score"):
        mw.score(EDGE, [["a"]], coordinator="127.0.0.1:1")
    with pytest.raises(TypeError, match="min_prob"):
        mw.read(mw.Graph(EDGE), min_prob=0.7)
    with pytest.raises(TypeError, match=r"^token: (?!.*secret)"):
        mw.kmedian(EDGE, 1, token=b"secret")


def test_a_memory_limit_that_is_far_too_low_is_refused_by_its_keyword():
    with pytest.raises(ValueError, match=r"needs at least about .* over its memory_limit of"):
        mw.kmedian(EDGE, 1, memory_limit="1KiB")


def test_warnings_come_once_and_point_at_the_caller():
    with pytest.warns(mw.ManyworldsWarning) as caught:
        mw.kmedian([*EDGE, ("b", "a", 0.25)], 1, time_limit=0)
    messages = [str(warning.message) for warning in caught]
    assert "duplicates chooses" in messages[0] and "its time_limit of" in messages[1]
    assert len(set(messages)) == len(messages) and "--" not in "".join(messages)
    assert {warning.filename for warning in caught} == {__file__}
