"""Starts a board's main.py and listens for its first report."""

import time
from collections.abc import Callable, Iterator

from ..errors import RankcorrError
from ..live.link import Link, Record

START_S = 120.0  # a board that was given source compiles it first
OWN_MAIN_S = 5.0  # the user's main.py may never print a record
ENDED_S = 5.0  # at the prompt, which also shows for a moment before the reset
_SOON_S = 3.0  # a report that is further off than this is asked for
_SOFT_RESET = "\x04"  # unlike a hard one it keeps the port, and so the first records


class NoReport(RankcorrError):
    """main.py ended, or said nothing, before its first report."""


def first_report(
    port: str, wait_s: float, tell: Callable[[str], None]
) -> tuple[Record, list[Record]]:
    """Given a board at its prompt, return the node's status and a record for each pair."""
    status: Record | None = None
    pairs: list[Record] = []
    with Link(port) as link:
        link.send(_SOFT_RESET)
        for record in _records(link, wait_s):
            if record["type"] == "error":
                if record["fatal"]:
                    raise RankcorrError(f"The node is installed, but stopped: {record['message']}")
                tell(f"warning: {record['message']}")
            elif record["type"] == "status" and not status:
                status = record
                if record["every"] / record["rate"] > _SOON_S:
                    link.send("report")
            elif record["type"] == "pair" and status:
                pairs.append(record)
                if len(pairs) == status["pairs"]:
                    return status, pairs
    raise NoReport(f"The board sent no report in {wait_s:.0f} seconds.")


def _records(link: Link, wait_s: float) -> Iterator[Record]:
    began = running = time.monotonic()
    while time.monotonic() - began < wait_s:
        yield from link.read() or ()
        if not link.at_repl:
            running = time.monotonic()
        elif time.monotonic() - running > ENDED_S:
            raise NoReport("The board's main.py ended without a report.")
