"""Waits for the library's work without the GIL, and ends it on Ctrl-C."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from manyworlds import _native
from manyworlds._dask import token_of
from manyworlds._messages import in_python, translated, warn
from manyworlds._progress import ProgressLine

T = TypeVar("T")

TICK_SECONDS = 0.05
# Work that takes longer to stop does so after the exception has been raised.
STOPPING_SECONDS = 0.6


def complete(
    start: Callable[[dict[str, Any]], _native.Job[T]],
    keywords: Mapping[str, Any],
    warnings_of: Callable[[T], Iterable[str]],
    has_columns: bool = True,
) -> T:
    own = dict(keywords)
    if own.get("token") is None and (token := token_of(own.get("workers"))):
        own["token"] = token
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
                issue(job.take_warnings())
                line.show(*job.progress())
    except BaseException:
        job.cancel(STOPPING_SECONDS)
        raise
    finally:
        line.clear()
    issue([*job.take_warnings(), *warnings_of(result)])
    return result


def write(start: Callable[[], _native.Job[bool]]) -> None:
    """An interrupt leaves the old file."""
    with translated():
        complete(lambda _: start(), {"progress": False}, lambda _: ())
