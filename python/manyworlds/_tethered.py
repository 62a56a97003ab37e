"""The command, which ends when its standard input does: with its parent, however that ends."""

import os
import sys
import threading

from manyworlds.__main__ import main


def end_with_input() -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    os._exit(0)


if __name__ == "__main__":
    threading.Thread(target=end_with_input, daemon=True).start()
    main()
