import json
import subprocess
import sys

import pytest

COMMAND = [sys.executable, "-m", "manyworlds"]


@pytest.fixture(scope="session")
def command():
    """Runs the command of the installed package, and returns its standard output."""

    def run(*arguments):
        return subprocess.check_output([*COMMAND, *map(str, arguments), "--quiet"], text=True)

    return run


@pytest.fixture(scope="session")
def graph_file(command, tmp_path_factory):
    """An edge list whose nodes are the numbers from 0 to 299."""
    path = tmp_path_factory.mktemp("graph") / "graph.txt"
    path.write_text(command("generate", "communities", "--nodes", 300).replace("n", ""))
    return path


@pytest.fixture(scope="session")
def edges(graph_file):
    rows = map(str.split, graph_file.read_text().splitlines())
    return [(int(u), int(v), float(p)) for u, v, p in rows]


@pytest.fixture(scope="session")
def answer_of(command, tmp_path_factory):
    """The table and the summary that the command gives."""
    summary = tmp_path_factory.mktemp("answer") / "summary.json"

    def run(*arguments):
        return command(*arguments, "--summary", summary), json.loads(summary.read_text())

    return run


@pytest.fixture
def server():
    """Starts a server on a free loopback port, and returns its address."""
    started = []

    def start(*arguments, address="127.0.0.1:0"):
        call = [*COMMAND, *map(str, arguments), "--listen", address]
        started.append(subprocess.Popen(call, stderr=subprocess.PIPE, text=True))
        return started[-1].stderr.readline().split()[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()
