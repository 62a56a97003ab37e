"""The benchmark's graphs and peers."""

import csv
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from measure import Manyworlds

TOOLS = Path(__file__).resolve().parent / "tools"


class MissingInputError(Exception):
    """It names the flag that a section needs."""


@dataclass
class Inputs:
    ours: Manyworlds
    data: Path | None
    graphs: Path
    release: Path | None
    ugraph: Path | None
    mcl: Path | None
    subsim: Path | None
    opim: Path | None

    def last_release(self) -> Manyworlds:
        if self.release is None:
            raise MissingInputError("--release")
        return Manyworlds(self.release, self.ours.folder)

    def synthetic(self, name: str) -> Path:
        """Makes a graph such as `coauthor 100000`, unless an earlier run has."""
        path = self.graphs / f"{name.replace(' ', '-')}.txt"
        if not path.exists():
            with open(path.with_suffix(".part"), "w", encoding="utf-8") as out:
                call = [sys.executable, str(TOOLS / "make_graph.py"), *name.split()]
                subprocess.run(call, stdout=out, check=True)
            path.with_suffix(".part").rename(path)
        return path

    def public(self, *parts: str) -> Path:
        if self.data is None:
            raise MissingInputError("--data")
        return self.data.joinpath("data", *parts)

    def protein(self, name: str) -> Path:
        return self.public("ppi", name)

    def protein_rows(self) -> list[dict[str, str]]:
        with open(self.protein("reference.tsv"), encoding="utf-8") as lines:
            return list(csv.DictReader(lines, delimiter="\t"))
