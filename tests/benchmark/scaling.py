"""How time and memory follow the graph's size and shape, the workers and the algorithm."""

import statistics
import subprocess

from inputs import Inputs
from measure import median, phase_seconds, row, run, table


def growth(inputs: Inputs) -> None:
    table("Growth at 1,024 worlds", "Graph", "k", "Seconds", "MiB")
    usages = []
    for name, k in [("coauthor 100000", 182), ("coauthor 1000000", 1818)]:
        usages.append(
            inputs.ours.timed("kmedian", inputs.synthetic(name), "-k", k, "--worlds", 1024)
        )
        row(f"`{name}`", k, f"{usages[-1].seconds:.2f}", f"{usages[-1].mebibytes:.0f}")
    small, large = usages
    row(
        "Ratio",
        "",
        f"{large.seconds / small.seconds:.1f}",
        f"{large.mebibytes / small.mebibytes:.1f}",
    )


def workers(inputs: Inputs) -> None:
    ours, graph = inputs.ours, inputs.synthetic("coauthor 1000000")
    job = ("kmedian", str(graph), "-k", "1818")
    table("Workers, on `coauthor 1000000`", "Measure", "Value")

    loading = median(lambda: run([ours.binary, "info", graph], ours.folder))
    with ours.workers(2, threads=1) as (addresses, usages):
        coordinator = ours.once(*job, "--worlds", 8192, "--workers", addresses)
    own, theirs = (
        coordinator.cpu_seconds - loading.cpu_seconds,
        sum(usage.cpu_seconds for usage in usages),
    )
    summary = ours.summary()
    received = sum(worker["bytes_received"] for worker in summary["workers"])
    row("CPU time of loading", f"{loading.cpu_seconds:.1f} s")
    row(
        "CPU time after loading at 8,192 worlds: coordinator, workers",
        f"{own:.1f} s, {theirs:.1f} s",
    )
    row("The coordinator's share", f"{own / (own + theirs):.0%}")
    row(
        "Bytes received per node and selection world, validation included",
        f"{received / summary['nodes'] / 8192:.3f}",
    )

    def sampling_seconds(count: int) -> float:
        small = inputs.synthetic("coauthor 100000")
        with ours.workers(count, threads=1) as (addresses, _):
            log = ours.once(
                "kmedian", small, "-k", 182, "--worlds", 16384, "--workers", addresses
            ).log
        return phase_seconds(log, "sampling") + phase_seconds(log, "validating")

    def overhead() -> float:
        with ours.workers(1, threads=2) as (addresses, _):
            return ours.once(*job, "--workers", addresses).seconds / ours.once(*job).seconds

    row(
        "Time of a default job through one worker against the embedded run",
        f"{statistics.median(overhead() for _ in range(3)):.2f}",
    )
    speed_up = statistics.median(sampling_seconds(1) / sampling_seconds(2) for _ in range(5))
    row(
        "Sampling speed of two single-thread workers against one, on `coauthor 100000`",
        f"{speed_up:.2f}",
    )


def huge(inputs: Inputs) -> None:
    graph = inputs.synthetic("coauthor 10000000")
    with inputs.ours.workers(2, threads=1) as (addresses, usages):
        coordinator = inputs.ours.once("kmedian", graph, "-k", 10_000, "--workers", addresses)
    summary = inputs.ours.summary()
    table(
        "`coauthor 10000000`, k = 10,000, two single-thread workers",
        "Edges",
        "Seconds",
        "Sum of peak MiB",
        "Worlds",
        "Average",
        "Certified ratio",
        "Budget reached",
    )
    memory = sum(usage.mebibytes for usage in [coordinator, *usages])
    row(
        summary["edges"],
        f"{coordinator.seconds:.0f}",
        f"{memory:.0f}",
        summary["worlds"]["selection"],
        f"{summary['objective']['estimate']:.4f}",
        f"{summary['certified_ratio']:.3f}",
        summary["budget_reached"] or "",
    )


def shapes(inputs: Inputs) -> None:
    ours = inputs.ours

    def generate(shape: str, nodes: int, *flags: str) -> str:
        return subprocess.check_output(
            [ours.binary, "generate", shape, "--nodes", str(nodes), *flags], text=True
        )

    giant = generate("random", 100_000)
    graphs = {
        "Grid": generate("grid", 1_000_000),
        "Path, p = 0.99": generate("path", 200_000, "--probability", "0.99"),
        "Star": generate("star", 1_000_000),
        "Two giants, one edge of 0.05": giant + giant.replace("n", "m") + "n0 m0 0.05\n",
    }
    table(
        "Hard shapes under `--time-limit 20s --memory-limit 2GiB`",
        "Graph",
        "Nodes",
        "Run",
        "Seconds",
        "MiB",
        "At least",
        "Optimum at most",
        "Budget reached",
    )
    for name, text in graphs.items():
        (ours.folder / "shape.txt").write_text(text)
        nodes = len(set(text.split()[::3] + text.split()[1::3]))
        for command, k in [("kmedian", 1), ("kmedian", nodes // 2), ("kcenter", 100)]:
            usage = ours.once(
                command, "shape.txt", "-k", k, "--time-limit", "20s", "--memory-limit", "2GiB"
            )
            summary = ours.summary()
            if (summary["clusters"], summary["unassigned"]) != (k, 0):
                raise RuntimeError(f"an invalid clustering of {name}: {summary}")
            bounds = [f"{summary['objective']['lower']:.4g}", f"{summary['optimum_upper']:.4g}"]
            row(
                name,
                nodes,
                f"`{command} -k {k}`",
                f"{usage.seconds:.1f}",
                f"{usage.mebibytes:.0f}",
                *bounds,
                summary["budget_reached"] or "",
            )


def algorithms(inputs: Inputs) -> None:
    table(
        "Every adaptive algorithm",
        "Graph",
        "k",
        "Algorithm",
        "Worlds",
        "Centers",
        "Seconds",
        "Share of the best known",
        "Certified ratio",
    )
    choices = {
        "kmedian": ["auto", "greedy", "plain-greedy", "top-k"],
        "kcenter": ["auto", "farthest-first", "bicriteria"],
    }
    for case in inputs.protein_rows()[::3]:
        for command, names in choices.items():
            best = float(case["best_average" if command == "kmedian" else "best_minimum"])
            for name in names:
                usage = inputs.ours.once(
                    command, inputs.protein(case["graph"]), "-k", case["k"], "--algorithm", name
                )
                summary = inputs.ours.summary()
                if not summary["guarantee_met"] or summary["budget_reached"]:
                    raise RuntimeError(f"{name} did not finish on {case['graph']}: {summary}")
                quality = [
                    f"{summary['objective']['estimate'] / best:.1%}",
                    f"{summary['certified_ratio']:.3f}",
                ]
                graph = case["graph"].split("20")[0].capitalize()
                row(
                    graph,
                    case["k"],
                    f"`{command}` `{name}`",
                    summary["worlds"]["selection"],
                    summary["clusters"],
                    f"{usage.seconds:.2f}",
                    *quality,
                )
