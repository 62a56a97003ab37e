"""Reads public files in many formats, and compares them with their known sizes.

Usage: check_formats.py BINARY. The files are in the folder $SHARED.
"""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path

FORMATS = Path(os.environ["SHARED"], "data", "formats")


def info(binary: str, name: str, flags: list[str]) -> subprocess.CompletedProcess[str]:
    call = [binary, "info", str(FORMATS / name), "--json", *flags]
    return subprocess.run(call, capture_output=True, text=True, check=False)


def is_refused(run: subprocess.CompletedProcess[str], phrase: str) -> bool:
    return run.returncode == 2 and phrase in run.stderr


def check_row(binary: str, row: dict[str, str]) -> bool:
    flags = row["flags"].split()
    run = info(binary, row["file"], flags)
    found = json.loads(run.stdout) if run.returncode == 0 else {}
    passed = all(found.get(key) == int(row[key]) for key in ("nodes", "edges"))
    if flags:
        passed &= is_refused(info(binary, row["file"], []), flags[0])
    print("ok:" if passed else "FAILED:", row["file"], run.stderr.strip())
    return passed


def main() -> None:
    binary = sys.argv[1]
    with open(FORMATS / "expected.tsv", encoding="utf-8") as lines:
        results = [check_row(binary, row) for row in csv.DictReader(lines, delimiter="\t")]
    for flags in ([], ["--probability", "0.5"]):
        run = info(binary, "TRUNCATED_soc-Epinions1.txt.gz", flags)
        results.append(is_refused(run, "truncated"))
        print("ok:" if results[-1] else "FAILED:", run.stderr.strip())
    print(f"formats: {results.count(True)} passed, {results.count(False)} failed")
    sys.exit(0 if all(results) else 1)


if __name__ == "__main__":
    main()
