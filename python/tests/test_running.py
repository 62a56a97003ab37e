import json
import multiprocessing
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import manyworlds as mw

# Only an interrupt, or the time limit, ends such a run.
ENDLESS = {"k": 20, "worlds": 1 << 30, "max_worlds": 1 << 30, "time_limit": 60}


@pytest.fixture(scope="module")
def graph(edges):
    return mw.Graph(edges)


@pytest.fixture
def closed_port():
    """It is bound, so nobody else takes it, and does not listen."""
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{bound.getsockname()[1]}"


def interrupt_when(condition):
    # A run in the background inherits the signal as ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)

    def watch():
        while not condition():
            time.sleep(0.02)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    threading.Thread(target=watch, daemon=True).start()


def test_workers_and_a_coordinator_give_the_same_answer(graph, server, tmp_path):
    (tmp_path / "token").write_text("secret")
    token = ["--token-file", tmp_path / "token"]
    workers = [server("worker", *token), server("worker", *token)]
    coordinator = server("serve", "--state-dir", tmp_path / "state", *token)
    expected = mw.kmedian(graph, 9, seed=3, threads=1)
    for remote in [{"workers": workers}, {"coordinator": coordinator}]:
        result = mw.kmedian(graph, 9, seed=3, token="secret", **remote)
        assert result.to_pandas().equals(expected.to_pandas())
        assert len(result.summary["workers"]) == len(remote.get("workers", []))
    assert mw.score(graph, expected, workers=workers, token="secret") == mw.score(graph, expected)
    submitted = mw.communities(graph, coordinator=coordinator, token_file=tmp_path / "token")
    assert submitted.clusters == mw.communities(graph).clusters
    with pytest.raises(ConnectionError, match="token"):
        mw.kmedian(graph, 9, coordinator=coordinator)


def test_an_unreachable_worker_is_a_warning_and_then_an_error(graph, closed_port):
    with pytest.warns(mw.ManyworldsWarning), pytest.raises(ConnectionError, match=closed_port):
        mw.kmedian(graph, 9, workers=[closed_port], worker_grace=0.5)


@pytest.mark.filterwarnings("ignore::manyworlds.ManyworldsWarning")
def test_two_threads_run_at_once(graph, server):
    # The first run cannot end until the second has, because only then does its worker start.
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{free.getsockname()[1]}"
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(mw.kmedian, graph, 9, workers=[address], worker_grace=600)
        local = list(pool.map(lambda k: mw.kmedian(graph, k).clusters, [9, 10, 9]))
        assert not waiting.done()
        server("worker", address=address)
        assert waiting.result().clusters == local[0] == local[2] != local[1]


def test_an_interrupted_run_leaves_the_next_one_working(graph, capsys):
    expected = mw.kmedian(graph, 9).clusters
    interrupt_when(lambda: "sampling" in capsys.readouterr().err)
    with pytest.raises(KeyboardInterrupt):
        mw.kmedian(graph, **ENDLESS, progress=True)
    assert mw.kmedian(graph, 9).clusters == expected


@pytest.mark.filterwarnings("ignore::manyworlds.ManyworldsWarning")
def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    # Compressing its GraphML takes many seconds.
    ends = np.arange(400_000)
    large = mw.Graph(
        zip(ends.tolist(), (ends * 7919 % 100_003).tolist(), 0.5 + ends / 1e6, strict=True)
    )
    result, path = mw.kmedian(large, 1, depth=1), tmp_path / "clusters.graphml.xz"
    path.write_text("old")
    interrupt_when(lambda: len(list(tmp_path.iterdir())) > 1)
    with pytest.raises(KeyboardInterrupt):
        result.write(path)
    while len(list(tmp_path.iterdir())) > 1:
        time.sleep(0.02)
    assert path.read_text() == "old"


def test_an_interrupt_cancels_a_submitted_job(graph, server, command, closed_port, tmp_path):
    coordinator = server("serve", "--state-dir", tmp_path, "--workers", closed_port)

    def states():
        jobs = json.loads(command("jobs", "list", "--json", "--coordinator", coordinator))
        return [job["state"] for job in jobs]

    interrupt_when(lambda: states() == ["running"])
    with pytest.raises(KeyboardInterrupt):
        mw.kmedian(graph, 9, coordinator=coordinator)
    while states() == ["running"]:
        time.sleep(0.02)
    assert states() == ["cancelled"]


def clusters_of(edges):
    return mw.kmedian(edges, 9).clusters


def test_a_forked_process_can_run(edges):
    expected = clusters_of(edges)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(clusters_of, [edges]).get(timeout=120) == expected


def test_the_command_starts_without_numpy():
    call = [sys.executable, "-X", "importtime", "-m", "manyworlds", "--version"]
    imports = subprocess.run(call, capture_output=True, text=True, check=True).stderr
    assert "manyworlds._native" in imports and "numpy" not in imports
