import os
import signal
import socket
import threading
import time
from functools import partial

import pytest
from distributed import Client, LocalCluster

import manyworlds as mw


def cluster_of_two(**options):
    return LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        protocol="tcp://",
        dashboard_address=None,
        **options,
    )


@pytest.fixture
def client():
    with cluster_of_two(processes=True) as cluster, Client(cluster) as client:
        yield client


def stop_listening(workers):
    def listens(address):
        with socket.socket() as own:
            return own.connect_ex(("127.0.0.1", int(address.rpartition(":")[2]))) == 0

    for _ in range(200):
        if not any(map(listens, workers)):
            return True
        time.sleep(0.05)
    return False


def test_workers_give_the_answer_of_one_process_and_end_on_leaving(client, edges):
    graph = mw.read(edges)
    expected = mw.kmedian(graph, 5)
    with mw.dask_workers(client) as workers:
        result = mw.kmedian(graph, 5, workers=workers)
        assert mw.score(graph, result, workers=workers[:1]) == mw.score(graph, expected)
        in_a_task = client.submit(partial(mw.kmedian, workers=workers), graph, 5).result(60)
    assert result.center_of == in_a_task.center_of == expected.center_of
    assert sorted(worker["address"] for worker in result.summary["workers"]) == workers
    assert len(workers) == 2 and stop_listening(workers)


def test_each_use_has_its_own_token_and_ends_after_an_error(client, edges):
    with pytest.raises(ZeroDivisionError), mw.dask_workers(client) as first:
        with mw.dask_workers(client) as second:
            for token in [None, second[0].token]:
                with pytest.raises(ConnectionError, match="token"):
                    mw.kmedian(edges, 2, workers=list(map(str, first)), token=token, worker_grace=0)
        assert mw.kmedian(edges, 2, workers=first).centers
        raise ZeroDivisionError
    assert stop_listening(first + second)


@pytest.mark.filterwarnings("ignore::manyworlds.ManyworldsWarning")
def test_a_killed_worker_of_dask_takes_ours_along_and_changes_nothing(client, edges):
    graph, victim = mw.read(edges), min(client.run(os.getpid).values())
    expected = mw.kmedian(graph, 5, worlds=1 << 16)
    with mw.dask_workers(client) as workers:
        killing = threading.Timer(0.2, os.kill, [victim, signal.SIGKILL])
        killing.start()
        while killing.is_alive():
            result = mw.kmedian(graph, 5, worlds=1 << 16, workers=workers)
            assert result.to_pandas().equals(expected.to_pandas())
        assert mw.kmedian(graph, 5, workers=workers).center_of == mw.kmedian(graph, 5).center_of
    assert stop_listening(workers)


def test_ours_end_with_workers_that_are_threads(edges):
    with (
        cluster_of_two(processes=False) as cluster,
        Client(cluster) as client,
        mw.dask_workers(client) as workers,
    ):
        assert len(mw.kmedian(edges, 2, workers=workers).summary["workers"]) == 2
        cluster.scale(0)
        assert stop_listening(workers)
