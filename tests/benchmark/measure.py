"""Runs whole processes, and measures their time and memory."""

import json
import os
import statistics
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

Call = Sequence[str | int | float | Path]

TIMED_OUT = 124


@dataclass
class Usage:
    seconds: float = 0.0
    cpu_seconds: float = 0.0
    mebibytes: float = 0.0
    was_stopped: bool = False
    was_refused: bool = False
    log: str = ""

    def __str__(self) -> str:
        return f"{'stopped at ' * self.was_stopped}{self.seconds:.2f} s, {self.mebibytes:.0f} MiB"


def run(call: Call, folder: Path, most_seconds: float = 3600, refused: int = 0) -> Usage:
    """Stops the process after `most_seconds`. Any other status but `refused` is an error."""
    # A direct child would inherit this process's peak memory as its own.
    meter = ["/usr/bin/time", "--quiet", "--format", "%U %S %M", "--output", "usage"]
    words = [str(word) for word in (*meter, "timeout", most_seconds, *call)]
    began = time.perf_counter()
    ended = subprocess.run(
        words, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, check=False
    )
    seconds = time.perf_counter() - began
    if ended.returncode not in (0, refused, TIMED_OUT):
        raise RuntimeError(f"{call} failed:\n{ended.stderr[-2000:]}")
    user, system, kibibytes = map(float, (folder / "usage").read_text().split())
    was_stopped = ended.returncode == TIMED_OUT
    was_refused = ended.returncode != 0 and not was_stopped
    return Usage(seconds, user + system, kibibytes / 1024, was_stopped, was_refused, ended.stderr)


def cpu_seconds(process: int) -> float:
    ticks = Path("/proc", str(process), "stat").read_text().split()[13:15]
    return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")


def stop(server: subprocess.Popen[str]) -> Usage:
    status = Path("/proc", str(server.pid), "status").read_text()
    kibibytes = int(status.split("VmHWM:")[1].split()[0])
    usage = Usage(cpu_seconds=cpu_seconds(server.pid), mebibytes=kibibytes / 1024)
    server.terminate()
    server.wait()
    return usage


def median(once: Callable[[], Usage]) -> Usage:
    """Of five runs, or three if one takes over 2 s, or one if it takes over 30 s."""
    runs = [once()]
    runs += [once() for _ in range(4 if runs[0].seconds < 2 else 2 if runs[0].seconds < 30 else 0)]
    middle = statistics.median_low(usage.seconds for usage in runs)
    typical = next(usage for usage in runs if usage.seconds == middle)
    return replace(typical, mebibytes=max(usage.mebibytes for usage in runs))


@dataclass
class Workers:
    addresses: str
    ids: list[int]
    # Filled in once they have ended.
    usages: list[Usage] = field(default_factory=list)


@dataclass
class Manyworlds:
    binary: Path
    folder: Path

    def once(self, *call: str | float | Path) -> Usage:
        outputs = ["-o", "clusters.tsv", "--summary", "summary.json"]
        return run([self.binary, *call, *outputs], self.folder)

    def timed(self, *call: str | float | Path) -> Usage:
        return median(lambda: self.once(*call))

    def summary(self) -> Any:
        return json.loads((self.folder / "summary.json").read_text())

    def score(self, graph: Path, *flags: str, worlds: int | None = 2048) -> Any:
        """Without `worlds`, short paths are scored exactly."""
        call: Call = [self.binary, "score", graph, "clusters.tsv", "--quiet", *flags]
        call = [*call, "--worlds", worlds] if worlds else call
        return json.loads(subprocess.check_output([str(word) for word in call], cwd=self.folder))

    @contextmanager
    def workers(self, count: int, threads: int | None = None) -> Iterator[Workers]:
        call = [str(self.binary), "worker", "--listen", "127.0.0.1:0"]
        call += ["--threads", str(threads)] if threads else []
        processes = [
            subprocess.Popen(call, stderr=subprocess.PIPE, text=True) for _ in range(count)
        ]
        workers = Workers("", [process.pid for process in processes])
        try:
            first_lines = [process.stderr.readline() for process in processes if process.stderr]
            workers.addresses = ",".join(line.split()[-1] for line in first_lines)
            yield workers
        finally:
            workers.usages.extend(map(stop, processes))


def table(title: str, *columns: str) -> None:
    print(f"\n### {title}\n")
    row(*columns)
    print("|---" * len(columns) + "|")


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)
