"""Restarts a board and listens for its first report."""

import time
from collections.abc import Callable, Iterator
from typing import Any

from rankcorr_formats import FormatError
from rankcorr_formats.record import MAX_LINE, decode

from ..errors import RankcorrError
from .connection import Connection

Record = dict[str, Any]

START_S = 120.0  # a board that was given source compiles it first
OWN_MAIN_S = 5.0  # the user's main.py may never print a record
_SOON_S = 3.0  # a report that is further off than this is asked for
_PROMPT = b">>> "
_CONTEXT = 8  # lines to show of a program that ended


class Ended(RankcorrError):
    """main.py ended, or said nothing, before its first report."""


def first_report(
    connection: Connection, wait_s: float, tell: Callable[[str], None]
) -> tuple[Record, list[Record]]:
    """The node's status record, and a record for each of its pairs."""
    connection.restart()
    status: Record | None = None
    pairs: list[Record] = []
    for record in _records(connection, wait_s):
        if record["type"] == "error":
            if record["fatal"]:
                raise RankcorrError(f"The node is installed, but it stopped: {record['message']}")
            tell(f"warning: {record['message']}")
        elif record["type"] == "status" and not status:
            status = record
            if record["every"] / record["rate"] > _SOON_S:
                connection.write(b"\nreport\n")
        elif record["type"] == "pair" and status:
            pairs.append(record)
            if len(pairs) == status["pairs"]:
                return status, pairs
    raise Ended(f"The board sent no report in {wait_s:.0f} seconds.")


def _records(connection: Connection, wait_s: float) -> Iterator[Record]:
    deadline = time.monotonic() + wait_s
    pending = b""
    others: list[str] = []
    while time.monotonic() < deadline:
        *lines, pending = (pending[-MAX_LINE:] + connection.read()).split(b"\n")
        for line in lines:
            try:
                yield decode(line)
            except FormatError:
                others = [*others[1 - _CONTEXT :], line.decode(errors="replace").rstrip()]
        if pending == _PROMPT:
            raise Ended("\n  ".join(["main.py ended. The board printed:", *filter(None, others)]))
