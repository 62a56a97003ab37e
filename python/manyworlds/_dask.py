"""Starts a worker inside each of Dask's."""

import logging
import os
import re
import secrets
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any, cast

from manyworlds._native import VERSION

STOPPING_SECONDS = 2

# In a process of Dask's: ours, by the use that started them and the address of their Dask worker.
_started: dict[tuple[str, str], subprocess.Popen[str]] = {}


class Address(str):
    """A worker's `host:port`, which brings its token to any run."""

    token: str


def token_of(workers: Any) -> str | None:
    listed = workers if isinstance(workers, list | tuple | set) else [workers]
    return next((worker.token for worker in listed if isinstance(worker, Address)), None)


@contextmanager
def dask_workers(client: Any, *, port: int = 0) -> Iterator[list[str]]:
    """Starts a worker inside each of a Dask client's, and stops them on leaving.

    It gives their addresses, for the keyword `workers`. Each has the threads and the memory of its
    Dask worker, and ends with it. They listen on `port`, or on any that is free, and serve only
    the runs that are given these addresses, which hold a token that is made for this use.
    """
    if client.asynchronous:
        raise ValueError("dask_workers needs a client that is not asynchronous")
    use, token = secrets.token_hex(8), secrets.token_urlsafe(32)
    try:
        addresses = client.run(start, use, token, port, VERSION, on_error="return")
        if not addresses:
            raise ValueError("the Dask cluster has no workers yet; see Client.wait_for_workers")
        for name, address in addresses.items():
            if isinstance(address, BaseException):
                raise ConnectionError(f"no worker could be started in {name}: {address}")
        workers = [Address(address) for address in sorted(addresses.values())]
        for worker in workers:
            worker.token = token
        yield list(workers)
    finally:
        # If the cluster is gone, ours have ended with it.
        if client.status == "running":
            with suppress(OSError):
                client.run(stop, use, on_error="ignore")


def start(use: str, token: str, port: int, version: str, dask_worker: Any) -> str:
    """A process of its own keeps its memory apart from what Dask watches, and its threads too."""
    if version != VERSION:
        raise RuntimeError(f"it has manyworlds {VERSION}, and the client has {version}")
    host = "127.0.0.1" if dask_worker.address.startswith("inproc") else dask_worker.ip
    host = f"[{host}]" if ":" in host else host
    flags = [f"--listen={host}:{port}", f"--threads={dask_worker.state.nthreads}"]
    if memory := dask_worker.memory_manager.memory_limit:
        flags += [f"--cache-limit={int(memory) * 3 // 8}", f"--memory-limit={int(memory) // 2}"]
    variables = {**os.environ, "MANYWORLDS_TOKEN": token}
    variables.pop("MANYWORLDS_TOKEN_FILE", None)
    process = _started[use, dask_worker.address] = subprocess.Popen(
        [sys.executable, "-m", "manyworlds._tethered", "worker", *flags],
        env=variables,
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        errors="replace",
    )
    dask_worker.plugins[f"manyworlds-{use}"] = Stopper(use)
    said = ""
    for line in (log := cast(IO[str], process.stderr)):
        if found := re.search(r"listening on (\S+)", line):
            threading.Thread(target=pass_on, args=(log,), daemon=True).start()
            return found[1]
        said += line
    log.close()
    raise RuntimeError(said.strip() or "it ended at once")


def pass_on(log: IO[str]) -> None:
    with log:
        for line in log:
            logging.getLogger("manyworlds").info(line.rstrip())


def stop(use: str, dask_worker: Any) -> None:
    dask_worker.plugins.pop(f"manyworlds-{use}", None)
    if process := _started.pop((use, dask_worker.address), None):
        if process.stdin:
            process.stdin.close()
        try:
            process.wait(STOPPING_SECONDS)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


class Stopper:
    """Dask calls this when its worker closes, whose process may go on."""

    def __init__(self, use: str) -> None:
        self.use = use

    def teardown(self, worker: Any) -> None:
        stop(self.use, worker)
