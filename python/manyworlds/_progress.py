"""One line that shows what a long run is doing, in a terminal or a notebook."""

import importlib
import sys
import time
from typing import Any

# A run that ends sooner shows nothing.
QUIET_SECONDS = 1.0
BAR_WIDTH = 24


def is_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


class ProgressLine:
    def __init__(self, is_wanted: bool | None) -> None:
        is_watched = is_notebook() or (sys.stderr is not None and sys.stderr.isatty())
        self._is_shown = is_watched if is_wanted is None else is_wanted
        self._began = time.monotonic()
        self._quiet_seconds = 0 if is_wanted else QUIET_SECONDS
        self._text = ""
        self._output: Any = None

    def show(self, phase: str, done: int, steps: int) -> None:
        seconds = time.monotonic() - self._began
        if not self._is_shown or seconds < self._quiet_seconds:
            return
        share = min(done / steps, 1) if steps else 0
        bar = f" [{'#' * round(share * BAR_WIDTH):.<{BAR_WIDTH}}] {share:.0%}" if steps else ""
        self._replace(f"{seconds:.0f}s {phase}{bar}")

    def clear(self) -> None:
        self._replace("")

    def _replace(self, text: str) -> None:
        if text == self._text:
            return
        if not is_notebook():
            sys.stderr.write(f"\r{text:<{len(self._text)}}\r")
            sys.stderr.flush()
        elif self._output is None:
            display = importlib.import_module("IPython.display").display
            self._output = display({"text/plain": text}, raw=True, display_id=True)
        else:
            self._output.update({"text/plain": text}, raw=True)
        self._text = text
