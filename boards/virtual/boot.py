"""Makes the Unix port look like a board, then runs main.py. Its argument is the board's folder."""

import sys

from flash import mount_as_root


class Machine:
    """Stands in for the `machine` module."""

    @staticmethod
    def unique_id() -> bytes:
        with open("/id", "rb") as file:
            return file.read()

    @staticmethod
    def reset() -> None:
        raise SystemExit


mount_as_root(sys.argv[1])
sys.path[:] = ["", ".frozen", "/lib"]
sys.modules["machine"] = Machine  # type: ignore[assignment]

try:
    __import__("main")
except KeyboardInterrupt as interrupt:  # a board shows it and goes on to the REPL
    sys.print_exception(interrupt)
