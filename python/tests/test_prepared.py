import pytest

import manyworlds as mw


def test_a_saved_graph_is_the_commands_and_gives_the_same_answer(command, graph_file, tmp_path):
    saved, converted = tmp_path / "saved.mwg", tmp_path / "converted.mwg"
    source = mw.read(graph_file, min_probability=0.3)
    source.save(saved)
    command("convert", graph_file, "--min-probability", 0.3, "-o", converted)
    assert saved.read_bytes() == converted.read_bytes()

    graph = mw.read(saved)
    assert (graph.nodes, graph.info) == (source.nodes, source.info)
    assert mw.kmedian(graph, 5, worlds=512).clusters == mw.kmedian(source, 5, worlds=512).clusters
    with pytest.raises(ValueError, match="min_probability cannot change a prepared graph"):
        mw.read(saved, min_probability=0.5)


def test_a_graph_from_memory_comes_back_with_text_for_nodes(tmp_path):
    graph = mw.Graph([(2, 1, 0.5)], directed=True)
    graph.save(tmp_path / "graph.mwg")
    again = mw.read(tmp_path / "graph.mwg")
    assert (again.nodes, again.directed) == (["1", "2"], True)
    with pytest.raises(OSError, match="cannot write"):
        graph.save(tmp_path / "missing" / "graph.mwg")
