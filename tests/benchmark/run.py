"""Prints the tables of docs/performance.md. Needs an idle Linux, GNU time, numpy and scipy."""

import argparse
import subprocess
import tempfile
from pathlib import Path

import budgets
import communities
import huge
import influence
import kinds
import machines
import module
import peers
import planning
import reading
import release
import scaling
import sweep
from inputs import Inputs, MissingInputError
from measure import Manyworlds

ROOT = Path(__file__).resolve().parents[2]

SECTIONS = [
    scaling.headline,
    release.same_cores,
    release.protein_rows,
    release.many_cores,
    machines.many_machines,
    machines.coordinator_memory,
    kinds.real_graphs,
    kinds.short_paths,
    planning.planning,
    influence.influence,
    influence.cover_growth,
    communities.complexes,
    communities.against_mcl,
    kinds.certified,
    kinds.sampling_without_a_giant,
    kinds.scaling_without_a_giant,
    peers.large_graphs,
    peers.protein_networks,
    peers.sampling,
    module.from_python,
    reading.parquet,
    scaling.algorithms,
    scaling.growth,
    budgets.shapes,
    budgets.budgets,
    sweep.limits,
    sweep.sizes,
    sweep.thresholds,
    huge.huge,
]


def absolute(text: str) -> Path:
    return Path(text).resolve()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=absolute, help="the folder of public data sets")
    parser.add_argument(
        "--graphs",
        type=absolute,
        default=ROOT / "target" / "graphs",
        help="where made graphs are kept",
    )
    parser.add_argument("--release", type=absolute, help="the binary of the last release")
    parser.add_argument("--ugraph", type=absolute, help="the folder of ugraph-acpc and ugraph-mcpc")
    parser.add_argument("--mcl", type=absolute, help="the mcl binary")
    parser.add_argument("--subsim", type=absolute, help="the binary of SUBSIM")
    parser.add_argument("--opim", type=absolute, help="the binary of OPIM 1.1")
    parser.add_argument("--only", nargs="+", choices=[section.__name__ for section in SECTIONS])
    args = parser.parse_args()

    subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
    args.graphs.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        ours = Manyworlds(ROOT / "target" / "release" / "manyworlds", Path(folder))
        others = (args.release, args.ugraph, args.mcl, args.subsim, args.opim)
        inputs = Inputs(ours, args.data, args.graphs, *others)
        for section in SECTIONS:
            if args.only is None or section.__name__ in args.only:
                try:
                    section(inputs)
                except MissingInputError as flag:
                    print(f"\n`{section.__name__}` is left out: it needs {flag}.")


if __name__ == "__main__":
    main()
