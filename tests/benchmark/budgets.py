"""Whether runs keep to their budgets, on shapes that make that hard."""

import subprocess
from pathlib import Path

from inputs import Inputs
from measure import Call, Manyworlds, row, run, table
from sweep import MEMORY_SLACK, REFUSED, TIME_SLACK


def hard_shapes(ours: Manyworlds) -> dict[str, str]:
    def generate(shape: str, nodes: int, *flags: str) -> str:
        return subprocess.check_output(
            [ours.binary, "generate", shape, "--nodes", str(nodes), *flags], text=True
        )

    giant = generate("random", 100_000)
    return {
        "Grid": generate("grid", 1_000_000),
        "Path, p = 0.99": generate("path", 200_000, "--probability", "0.99"),
        "Star": generate("star", 1_000_000),
        "Two giants, one edge of 0.05": giant + giant.replace("n", "m") + "n0 m0 0.05\n",
    }


def measure(
    ours: Manyworlds, name: str, graph: Path, job: str, seconds: int, mebibytes: int
) -> None:
    limits = ["--time-limit", f"{seconds}s", "--memory-limit", f"{mebibytes}MiB"]
    call: Call = [ours.binary, *job.split(), graph, *limits]
    outputs = ["-o", "clusters.tsv", "--summary", "summary.json"]
    usage = run([*call, *outputs], ours.folder, refused=REFUSED)
    took = [f"{usage.seconds:.1f} of {seconds}", f"{usage.mebibytes:.0f} of {mebibytes}"]
    if usage.was_refused:
        row(name, f"`{job}`", *took, "", "", "", usage.log.splitlines()[-1])
        return
    summary = ours.summary()
    is_partition = summary["problem"] != "communities"
    if is_partition and (
        summary["clusters"] != summary["k"] or (summary["unassigned"] and not summary["depth"])
    ):
        raise RuntimeError(f"an invalid clustering of {name}: {summary}")
    excesses = {
        "time-limit": usage.seconds > TIME_SLACK * seconds,
        "memory-limit": usage.mebibytes > MEMORY_SLACK * mebibytes,
    }
    remarks = [f"**broke {flag}**" for flag, is_over in excesses.items() if is_over]
    row(
        name,
        f"`{job}`",
        *took,
        summary["worlds"]["selection"],
        f"{summary['objective']['lower']:.4g}",
        f"{summary['optimum_upper']:.4g}",
        ", ".join(remarks + ["warned"] * ("its whole --time-limit" in usage.log)),
    )


def heading(title: str) -> None:
    table(
        title,
        "Graph",
        "Run",
        "Seconds",
        "MiB",
        "Worlds",
        "At least",
        "Optimum at most",
        "Remarks",
    )


def shapes(inputs: Inputs) -> None:
    ours = inputs.ours
    heading("Hard shapes")
    for name, text in hard_shapes(ours).items():
        (graph := ours.folder / "shape.txt").write_text(text)
        nodes = len(set(text.split()[::3] + text.split()[1::3]))
        for job in ["kmedian -k 1", f"kmedian -k {nodes // 2}", "kcenter -k 100"]:
            measure(ours, name, graph, job, 20, 2048)


def budgets(inputs: Inputs) -> None:
    heading("Tight budgets")
    for name, job, seconds, mebibytes in [
        ("coauthor 1000000", "kmedian -k 1818", 6, 4096),
        ("coauthor 1000000", "kmedian -k 1818", 60, 400),
        ("coauthor 1000000", "kcenter -k 20000", 15, 4096),
        ("coauthor 1000000", "kcenter -k 20000 --threads 16", 60, 800),
        ("coauthor 100000", "kmedian -k 2000 --depth 2", 60, 400),
        ("coauthor 1000000", "kmedian -k 20000 --depth 2", 6, 4096),
        ("coauthor 1000000", "communities", 6, 600),
        ("grid 40000", "kmedian -k 200", 3, 4096),
        ("sparse 100000", "kmedian -k 200", 60, 400),
        ("sparse 100000", "kmedian -k 200 --algorithm greedy", 5, 4096),
    ]:
        measure(inputs.ours, f"`{name}`", inputs.synthetic(name), job, seconds, mebibytes)
