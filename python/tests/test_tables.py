import io
import warnings

import dask.dataframe as dd
import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from scipy import sparse

import manyworlds as mw


class OnlyAStream:
    def __init__(self, table):
        self.table = table

    def __arrow_c_stream__(self, requested_schema=None):
        return self.table.__arrow_c_stream__(requested_schema)


def arrow(table):
    return pa.Table.from_pandas(table, preserve_index=False)


KINDS = {
    "pandas": lambda table: table,
    "polars": pl.from_pandas,
    "lazy polars": lambda table: pl.from_pandas(table).lazy(),
    "arrow": arrow,
    "batches": lambda table: arrow(table).to_reader(max_chunksize=2),
    "stream": lambda table: OnlyAStream(arrow(table)),
    "dask": lambda table: dd.from_pandas(table, npartitions=2),
    "itertuples": lambda table: table.itertuples(),
    "dictionaries": lambda table: table.to_dict("records"),
    "records": lambda table: table.to_records(),
}


def content(graph):
    edges = {(str(u), str(v), p) for u, v, p in graph.edges()}
    both_ways = edges if graph.directed else edges | {(v, u, p) for u, v, p in edges}
    return sorted(map(str, graph.nodes)), both_ways


@pytest.mark.parametrize("kind", KINDS)
def test_every_table_has_the_nodes_and_the_answer_of_pandas(kind, edges):
    table = pd.DataFrame(edges, columns=["source", "target", "weight"])
    expected, result = mw.kmedian(table, 12), mw.kmedian(KINDS[kind](table), 12)
    assert (result.nodes, result.center_of) == (expected.nodes, expected.center_of)
    assert result.center_of == mw.kmedian(edges, 12).center_of


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("source,target,p\na,b,90%\nb, c ,12.5 %\n", {}),
        ("name,score\na (pp) b,0.5\nb (pd) c,0.25\n", {}),
        ("source,target,p\na,b,0.5\nx,y,high\nb,z,\nw,,\n,,\n", {"skip_invalid": True}),
        ("source,target,p\n1,2,0.5\n3,,\n2,4,-1\n", {"skip_invalid": True, "min_probability": 0}),
        ("src,dst,p,Direction\na,b,0.5,U\nb,c,1.0000001,D\n", {"directed": True}),
        ("src,dst,availability\n(name),(name),%\na,b,50\nb,c,25\n", {}),
        ("match_weight,match_probability,id_l,id_r\n5.1,0.9,0,1\n-2,0.1,1,2\n", {}),
    ],
)
def test_a_cell_is_read_as_in_a_file(kind, text, options, tmp_path):
    (tmp_path / "table.csv").write_text(text)
    with warnings.catch_warnings(action="ignore"):
        expected = mw.read(tmp_path / "table.csv", **options)
        graph = mw.read(KINDS[kind](pd.read_csv(io.StringIO(text))), **options)
    assert content(graph) == content(expected)


def test_tuples_have_texts_and_skipped_rows_as_a_file_does():
    with pytest.warns(mw.ManyworldsWarning, match="1, from edge 1 on"):
        graph = mw.read([("x", "b", "high"), ("a", "b", "90%")], skip_invalid=True)
    assert graph.edges() == [("b", "a", 0.9)] and graph.nodes == ["b", "a"]


def test_ids_that_a_float_cannot_hold_are_refused():
    rows = [[2.0**53, 1, 0.9], [3, 2, 0.8]]
    table = pd.DataFrame(rows, columns=["u", "v", "p"])
    narrow = np.array([[2**24, 1, 0.9], [3, 2, 0.8]], dtype=np.float32)
    for source in [np.array(rows), rows, table, pl.from_pandas(table), narrow]:
        with pytest.raises(ValueError, match="too large for a float"):
            mw.read(source)
    large = np.array([[2**63, 2**63 + 1]], dtype=np.uint64)
    assert mw.read(large, probability=0.5).nodes == [2**63, 2**63 + 1]


@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.csc_matrix])
def test_repeated_entries_of_a_matrix_add_up_and_stay_as_they_are(kind):
    matrix = kind(([0.25, 0.5], [1, 1], [0, 2, 2]), shape=(2, 2))
    assert mw.read(matrix).edges() == [(0, 1, 0.75)] and matrix.nnz == 2


def test_igraph_keeps_the_names_of_networkx(tmp_path):
    graph = igraph.Graph.from_networkx(nx.Graph([("b", "a", {"weight": 0.5})]))
    assert mw.read(graph).nodes == ["b", "a"]
    for name in ["graph.graphml", "graph.gml"]:
        with warnings.catch_warnings(action="ignore"):
            graph.write(str(tmp_path / name))
        assert mw.read(tmp_path / name).nodes == ["a", "b"]


def test_the_parts_that_other_programs_write_are_read(edges, tmp_path):
    table = pd.DataFrame(edges, columns=["source", "target", "p"])
    parts = dd.from_pandas(table, npartitions=3)
    parts.to_parquet(tmp_path / "dask", write_metadata_file=True)
    parts.to_csv(tmp_path / "text")
    parts.to_csv(f"{tmp_path}/packed/*.csv.gz", index=False, compression="gzip")
    pq.write_to_dataset(arrow(table), tmp_path / "hive", partition_cols=["source"])
    pl.from_pandas(table).write_parquet(tmp_path / "polars.parquet")
    for codec in ["none", "snappy", "gzip", "brotli", "lz4", "zstd"]:
        pq.write_table(arrow(table), tmp_path / f"{codec}.parquet", compression=codec)
    for path in tmp_path.iterdir():
        assert content(mw.read(path)) == content(mw.read(edges)), path.name


def test_a_page_with_a_checksum_is_held_to_it(tmp_path):
    table = pa.table({"u": ["a"], "v": ["b"], "p": [0.3]})
    pq.write_table(table, tmp_path / "a.parquet", compression="none", write_page_checksum=True)
    whole, value = (tmp_path / "a.parquet").read_bytes(), np.float64(0.3).tobytes()
    (tmp_path / "b.parquet").write_bytes(whole.replace(value, np.float64(0.4).tobytes(), 1))
    with pytest.raises(ValueError, match=r"b\.parquet.*damaged"):
        mw.read(tmp_path)


def test_results_are_written_as_parquet_and_read_back(graph_file, command, tmp_path):
    graph, path = mw.read(graph_file), tmp_path / "result.parquet"
    plan, groups = mw.kmedian(graph, 5), mw.communities(graph)
    reach = mw.reach(graph, plan, links=True)
    for result in [groups, mw.kcover(graph, 3), reach, plan]:
        result.write(path)
        result.write(tmp_path / "result.json")
        written = pd.read_json(tmp_path / "result.json", dtype=False, precise_float=True)
        pd.testing.assert_frame_equal(
            *(own.convert_dtypes() for own in [pd.read_parquet(path), written]), check_dtype=False
        )
    assert mw.score(graph, path) == mw.score(graph, plan)
    assert mw.reach(graph, path).summary == mw.reach(graph, plan).summary
    command(
        "reach", graph_file, path, "-o", tmp_path / "a.parquet", "--links", tmp_path / "b.parquet"
    )
    assert pl.read_parquet(tmp_path / "b.parquet").shape == (graph.num_edges, 5)
    command("kmedian", graph_file, "-k", 5, "-o", tmp_path / "c.parquet")
    assert (tmp_path / "c.parquet").read_bytes() == path.read_bytes()


def test_a_model_takes_arrow_tables(edges):
    demand, sites = {node: node % 7 for node in range(300)}, list(range(0, 300, 5))
    expected = mw.kmedian(edges, 5, demand=demand, sites=sites).summary
    table = pl.DataFrame({"bus": list(demand), "kv": 380, "mw": list(demand.values())})
    for own in [pa.table({"place": sites}), pl.Series(sites), pa.chunked_array([sites])]:
        assert mw.kmedian(edges, 5, demand=table, demand_column="mw", sites=own).summary == expected


@pytest.mark.parametrize("sources", [["a", "b"], [3, 4], [9, 3]])
def test_the_index_of_pandas_comes_first_also_through_arrow(sources, tmp_path):
    table = pd.DataFrame({"regulator": sources, "gene": ["x", "y"], "p": [0.5, 0.4]})
    expected = content(mw.read(table, directed=True))
    index = pd.RangeIndex(3, 5) if sources == [3, 4] else pd.Index(sources)
    table = table.drop(columns="regulator").set_axis(index.rename("regulator"))
    table.to_parquet(tmp_path / "table.parquet", row_group_size=1)
    for source in [pa.table(table), tmp_path / "table.parquet"]:
        assert content(mw.read(source, directed=True)) == expected


def test_sites_may_be_a_table_but_no_mask(edges):
    expected = mw.kmedian(edges, 1, sites=[4, 5]).centers
    assert mw.kmedian(edges, 1, sites=pd.DataFrame({"bus": [4, 5]})).centers == expected
    with pytest.raises(TypeError, match="not a mask"):
        mw.kmedian(edges, 1, sites=np.arange(300) > 3)
