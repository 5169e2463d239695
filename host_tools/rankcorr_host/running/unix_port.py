"""Finds the MicroPython Unix port, which runs the firmware on a PC."""

import importlib.util
import os
import shutil
import sys

from ..errors import RankcorrError
from ..paths import FIRMWARE

WANTED = (
    "MicroPython's Unix port, 1.23 or later, and this PC has none. Get it from your package "
    "manager, or build ports/unix in MicroPython's source. Then put `micropython` on PATH, or name "
    "it in MICROPYTHON."
)


def available() -> bool:
    """Whether this PC has the Unix port. The package brings none to Windows or a Raspberry Pi."""
    return _interpreter() is not None


def command(heap: str = "64M") -> list[str]:
    """The start of a command line that runs MicroPython with a heap of this size."""
    interpreter = _interpreter()
    if not interpreter:
        raise RankcorrError(f"This needs {WANTED}")
    return [*interpreter, "-X", f"heapsize={heap}"]


def environment() -> dict[str, str]:
    """The environment in which that command finds the firmware."""
    return {**os.environ, "MICROPYPATH": f".frozen{os.pathsep}{FIRMWARE}"}


def _interpreter() -> list[str] | None:
    if named := os.environ.get("MICROPYTHON"):
        if found := shutil.which(named):
            return [os.path.abspath(found)]
        raise RankcorrError(f"MICROPYTHON names {named}, which is not a program. Fix or unset it.")
    if importlib.util.find_spec("micropython_unix"):
        # Its own command may not be on PATH, and with -m it loses its exit status.
        return [sys.executable, "-c", "import sys, micropython_unix as m; sys.exit(m.main())"]
    found = shutil.which("micropython")
    return [found] if found else None
