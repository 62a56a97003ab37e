"""Puts the library's messages, which name the command's flags, in Python's terms."""

import inspect
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

SWITCHES = {"complement", "directed", "exact", "header", "largest_component", "no_comments"}
SWITCHES |= {"no_overlap", "skip_invalid"}
WORDS = "max|auto|table|sif|id|independent"

# These are of servers, which Python does not start.
SERVER_FLAGS = {"cache-limit", "graph-limit", "insecure", "job-memory-limit", "max-queued"}
SERVER_FLAGS |= {"state-dir", "tls-cert", "tls-key"}

# Labels stand in backquotes, and must stay as they are.
FLAG = re.compile(
    r"`--(columns|node-label) '?([^`']*)'?`|`[^`]*`|(?<![\w-])(?:--([a-z][a-z0-9-]*)|-(k)\b)"
    rf"(?: (\d+(?:\.\d+)?(?:e-?\d+)?\b|[A-Z][A-Z,]*[A-Z]\b|[A-Z]\b|(?:{WORDS})\b))?"
)


class ManyworldsWarning(UserWarning):
    """A decision in reading, or a limit of a run, that deserves a second look."""


def keyword(match: re.Match[str]) -> str:
    if match[1]:
        return f"{match[1].replace('-', '_')}={match[2]!r}"
    flag, value = match[3] or match[4], match[5]
    if flag is None or flag in SERVER_FLAGS:
        return match[0]
    name = flag.replace("-", "_")
    if name == "no_header":
        return "header=False"
    if name in SWITCHES:
        return f"{name}=True" + (f" {value}" if value else "")
    if value is None:
        return name
    if "," in value:
        return f"{name}=({value.lower().replace(',', ', ')})"
    return f"{name}={value!r}" if value.isalpha() and value.islower() else f"{name}={value}"


def in_python(message: str, has_columns: bool = True) -> str:
    """Without `has_columns`, the values are chosen by `weight`."""
    if not has_columns:
        message = re.sub("--columns(?: SOURCE,TARGET,PROBABILITY)?", "--weight", message)
    return re.sub(r"run `manyworlds (communities|reach)`", r"call \1()", FLAG.sub(keyword, message))


@contextmanager
def translated(has_columns: bool = True) -> Iterator[None]:
    """For calls into the library."""
    try:
        yield
    except (ValueError, ConnectionError, RuntimeError) as error:
        error.args = tuple(in_python(str(text), has_columns) for text in error.args)
        raise


def warn(message: str) -> None:
    """Points at the caller's own line."""
    frame, level = inspect.currentframe(), 1
    while frame and Path(frame.f_code.co_filename).parent == Path(__file__).parent:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ManyworldsWarning, stacklevel=level)
