"""The version of what a pickle holds. Later releases must open it, so the names of the classes and
of their modules are part of the format too."""

import pickle
from typing import Any

VERSION = 1


def state(**fields: Any) -> dict[str, Any]:
    return {"version": VERSION, **fields}


def check(stored: dict[str, Any]) -> None:
    if stored["version"] > VERSION:
        raise pickle.UnpicklingError(
            f"this pickle is from a newer release of manyworlds (it has version "
            f"{stored['version']}, and this one reads up to {VERSION}); upgrade"
        )
