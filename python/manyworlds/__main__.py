"""The `manyworlds` command."""

import signal
import sys

from manyworlds._native import run_command


def main() -> None:
    # Python's own handler would only note Ctrl-C, for an interpreter that is not running.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(run_command(["manyworlds", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
