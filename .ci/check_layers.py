"""Fails if a module of a crate uses one that stands above it."""

import re
import sys
from pathlib import Path

# From the bottom up. `cli` also uses the library's public names.
LAYERS = {
    "common": "heap stop cpu order parallel sparse graph community worlds summary sampling wire read write",
    "worker": "budget cache compute upload service",
    "engine": "deadline certificate estimator algorithms",
    "coordinator": "failure memory progress dial source run output jobs api cli",
}


def breaches(crate: str, layers: list[str]) -> list[str]:
    found, source = [], Path(crate, "src")
    for path in sorted(source.rglob("*.rs")):
        parts = path.relative_to(source).with_suffix("").parts
        if parts[0] in ("lib", "main", "testing") or "tests" in parts:
            continue
        if parts[0] not in layers:
            found.append(f"{path} is in no layer")
            continue
        code = re.sub(r"//.*", "", path.read_text().split("#[cfg(test)]\nmod tests {")[0])
        root = "(?:crate|super)" if parts[1:] in ((), ("mod",)) else "crate"
        used = re.findall(r"\w+", " ".join(re.findall(root + r"::(\{[^}]*|\w+)", code)))
        above = set(used) & set(layers[layers.index(parts[0]) + 1 :])
        found += [f"{path} uses {name}" for name in sorted(above)]
    return found


def main() -> None:
    found = [line for crate, layers in LAYERS.items() for line in breaches(crate, layers.split())]
    sys.exit("\n".join(found) or None)


if __name__ == "__main__":
    main()
