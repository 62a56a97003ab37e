"""A graph of 100 million edges through two workers, phase by phase."""

import subprocess
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path

from inputs import Inputs
from measure import cpu_seconds, row, table

PHASES = {
    "reading": "Reading and numbering",
    "sampling": "Sending the graph, and sampling",
    "choosing": "Choosing centers",
    "validating": "Validating and writing",
}
INTERVAL = 0.05


@dataclass
class Phase:
    seconds: float = 0.0
    # For the coordinator, and for both workers together.
    cpu_seconds: list[float] = field(default_factory=lambda: [0.0, 0.0])
    mebibytes: list[float] = field(default_factory=lambda: [0.0, 0.0])


def resident_mebibytes(process: int) -> float:
    lines = Path("/proc", str(process), "status").read_text().splitlines()
    return sum(int(line.split()[1]) / 1024 for line in lines if line.startswith("VmRSS:"))


def watch(coordinator: subprocess.Popen[str], workers: list[int]) -> dict[str, Phase]:
    """Samples the processes until the coordinator ends. Its log tells the phase."""
    phases = {name: Phase() for name in PHASES}
    present = ["reading"]

    def follow_log() -> None:
        for line in coordinator.stderr or []:
            present.extend(word for word in line.split()[2:3] if word in PHASES)

    threading.Thread(target=follow_log).start()
    sides, spent, then = [[coordinator.pid], workers], [0.0, 0.0], time.perf_counter()
    while coordinator.poll() is None:
        phase, now = phases[present[-1]], time.perf_counter()
        phase.seconds, then = phase.seconds + now - then, now
        for side, processes in enumerate(sides):
            total = sum(map(cpu_seconds, processes))
            phase.cpu_seconds[side], spent[side] = (
                phase.cpu_seconds[side] + total - spent[side],
                total,
            )
            resident = sum(map(resident_mebibytes, processes))
            phase.mebibytes[side] = max(phase.mebibytes[side], resident)
        time.sleep(INTERVAL)
    if coordinator.returncode:
        raise RuntimeError(f"the run exited with {coordinator.returncode}")
    return phases


def huge(inputs: Inputs) -> None:
    ours, graph = inputs.ours, inputs.synthetic("coauthor 38700000")
    with ours.workers(2) as workers:
        job = ["kmedian", graph, "-k", 10_000, "--worlds", 1024, "--workers", workers.addresses]
        call = [ours.binary, *job, "-o", "clusters.tsv", "--summary", "summary.json"]
        coordinator = subprocess.Popen(
            [str(word) for word in call], cwd=ours.folder, stderr=subprocess.PIPE, text=True
        )
        phases = watch(coordinator, workers.ids)

    table(
        "`coauthor 38700000`, k = 10,000, two workers",
        "Phase",
        "Seconds",
        "Coordinator: CPU seconds",
        "GiB",
        "Both workers: CPU seconds",
        "GiB",
    )
    for name, phase in phases.items():
        sides = zip(phase.cpu_seconds, phase.mebibytes, strict=True)
        cells = [cell for cpu, memory in sides for cell in (f"{cpu:.0f}", f"{memory / 1024:.1f}")]
        row(PHASES[name], f"{phase.seconds:.0f}", *cells)

    summary = ours.summary()
    peak = max(phase.mebibytes[0] for phase in phases.values())
    peak += sum(usage.mebibytes for usage in workers.usages)
    table("Its result", "Measure", "Value")
    row("Nodes, edges", f"{summary['nodes']}, {summary['edges']}")
    row("The sum of the three peaks", f"{peak / 1024:.1f} GiB")
    row("Worlds", summary["worlds"]["selection"])
    row("Average", f"{summary['objective']['estimate']:.4f}")
    row("Certified ratio", f"{summary['certified_ratio']:.3f}")
    row("Budget reached", summary["budget_reached"] or "")
    for direction in ["sent", "received"]:
        total = sum(worker[f"bytes_{direction}"] for worker in summary["workers"])
        row(f"Gigabytes {direction}", f"{total / 1e9:.2f}")
