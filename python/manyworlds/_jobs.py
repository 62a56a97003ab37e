"""Waits for the library's work without the GIL, and ends it on Ctrl-C."""

import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from manyworlds import _native
from manyworlds._messages import in_python, translated, warn
from manyworlds._progress import ProgressLine

T = TypeVar("T")

TICK_SECONDS = 0.05
# Work that takes longer to stop does so after the exception has been raised.
STOPPING_SECONDS = 0.6


def with_environment(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Takes the number of threads from the command's variable, if the caller left it open."""
    threads = os.environ.get("MANYWORLDS_THREADS")
    is_open = keywords.get("threads") is None
    return {**keywords, "threads": int(threads)} if threads and is_open else dict(keywords)


def complete(
    start: Callable[[dict[str, Any]], _native.Job[T]],
    keywords: Mapping[str, Any],
    warnings_of: Callable[[T], Iterable[str]],
    has_columns: bool = True,
) -> T:
    own = with_environment(keywords)
    line, issued = ProgressLine(own.pop("progress", None)), set[str]()

    def issue(messages: Iterable[str]) -> None:
        for message in messages:
            if message not in issued:
                issued.add(message)
                line.clear()
                warn(in_python(message, has_columns))

    job = start(own)
    try:
        with translated(has_columns):
            while (result := job.wait(TICK_SECONDS)) is None:
                issue(_native.take_warnings())
                line.show(*job.progress())
    except BaseException:
        job.cancel(STOPPING_SECONDS)
        _native.take_warnings()
        raise
    finally:
        line.clear()
    issue([*_native.take_warnings(), *warnings_of(result)])
    return result
