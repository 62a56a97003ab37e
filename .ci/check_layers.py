"""Fails if modules import each other in a circle, at any depth, or against the order of their layers.

Two modules are compared in the folder that holds both. A name counts where it is defined, and not
where it is exported again. A module may use what the folders around it define themselves.
"""

import graphlib
import re
import sys
import tomllib
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

# A module, or a name in one, from the root of its crate.
Name = tuple[str, ...]

# The top-level modules of each crate, from the bottom up.
LAYERS = {
    "proto": "transport",
    "common": "heap stop sentry cpu order parallel sparse graph community worlds summary sampling "
    "wire",
    "formats": "report loaded prepared read write",
    "engine": "deadline instance certificate links shards search objective paper",
    "worker": "budget stock cache compute watch upload disk asking service",
    "coordinator": "failure figure memory progress dial source run output jobs api cli",
    "python": "log job keywords table graph model clustering cover reach runs",
}

# The crates of ours that each may depend on.
BELOW = {
    "proto": "",
    "common": "",
    "formats": "common",
    "engine": "common",
    "worker": "proto common engine",
}

COMMENT_OR_STRING = re.compile(r'//[^\n]*|\'(?:\\.|")\'|"(?:\\.|[^"\\])*"', re.DOTALL)
USE = re.compile(r"\buse\s+([^;]+);")
INLINE_PATH = re.compile(r"\b(?:crate|super)(?:::\w+)+")
VISIBILITY = re.compile(r"\bpub\([^)]*\)")


def read_modules(source: Path) -> dict[Name, str]:
    """The code of each module, without comments, strings and tests."""
    modules = {}
    for path in sorted(source.rglob("*.rs")):
        parts = path.relative_to(source).with_suffix("").parts
        if "tests" not in parts and parts[0] not in ("main", "testing", "generated"):
            code = path.read_text().split("#[cfg(test)]\nmod tests {")[0]
            name = parts[:-1] if parts[-1] in ("mod", "lib") else parts
            modules[name] = VISIBILITY.sub("", COMMENT_OR_STRING.sub("", code))
    return modules


def leaves(tree: str) -> Iterator[tuple[str, Name]]:
    """Each name that a `use` brings in, and its path."""
    prefixes: list[Name] = [()]
    for text, mark in re.findall(r"([^{},]*)([{},]|$)", tree):
        target, _, alias = text.strip().partition(" as ")
        path = prefixes[-1] + tuple(
            word for word in re.findall(r"[\w*]+", target) if word != "self"
        )
        if mark == "{":
            prefixes.append(path)
        elif target:
            yield alias or path[-1], path
        if mark == "}":
            prefixes.pop()


class Crate:
    def __init__(self, source: Path) -> None:
        self.modules = read_modules(source)
        self.uses = {
            module: [leaf for tree in USE.findall(code) for leaf in leaves(tree)]
            for module, code in self.modules.items()
        }

    def home(self, module: Name, path: Name) -> Name:
        """The module that defines what `path` names in `module`."""
        for place, word in enumerate(path):
            if word == "crate":
                module = ()
            elif word == "super":
                module = module[:-1]
            elif (*module, word) in self.modules:
                module = (*module, word)
            else:
                origin = dict(self.uses[module]).get(word)
                is_imported = origin is not None and origin[0] != word
                return (
                    self.home(module, origin + path[place + 1 :])
                    if origin and is_imported
                    else module
                )
        return module

    def imports(self) -> dict[Name, set[Name]]:
        """For each file or folder, those beside it that it uses."""
        found = defaultdict(set)
        for module, code in self.modules.items():
            inline = [tuple(path.split("::")) for path in INLINE_PATH.findall(USE.sub("", code))]
            for path in [path for _, path in self.uses[module]] + inline:
                home = self.home(module, path)
                fork = next(
                    (depth for depth, (a, b) in enumerate(zip(module, home)) if a != b), None
                )
                if fork is not None:
                    found[module[: fork + 1]].add(home[: fork + 1])
        return found


def circles(imports: dict[Name, set[Name]]) -> Iterator[str]:
    while True:
        try:
            graphlib.TopologicalSorter(imports).prepare()
            return
        except graphlib.CycleError as error:
            circle = error.args[1][::-1]
            yield "a circle: " + " uses ".join("::".join(module) for module in circle)
            imports = {**imports, circle[0]: imports[circle[0]] - {circle[1]}}


def breaches(source: Path, layers: list[str]) -> Iterator[str]:
    crate = Crate(source)
    imports = crate.imports()
    yield from circles(imports)
    for top in sorted({module[0] for module in crate.modules if module}):
        if top not in layers:
            yield f"{top} is in no layer"
            continue
        above = {(name,) for name in layers[layers.index(top) + 1 :]}
        yield from (
            f"{top} uses {name}, which is above it" for (name,) in sorted(imports[(top,)] & above)
        )


def forbidden_crates(manifest: Path, allowed: list[str]) -> Iterator[str]:
    for name in tomllib.loads(manifest.read_text())["dependencies"]:
        if name.startswith("manyworlds") and name.removeprefix("manyworlds-") not in allowed:
            yield f"it depends on {name}"


def main() -> None:
    found = []
    for crate, layers in LAYERS.items():
        found += [f"{crate}: {line}" for line in breaches(Path(crate, "src"), layers.split())]
    for crate, allowed in BELOW.items():
        found += [
            f"{crate}: {line}"
            for line in forbidden_crates(Path(crate, "Cargo.toml"), allowed.split())
        ]
    sys.exit("\n".join(found) or None)


if __name__ == "__main__":
    main()
