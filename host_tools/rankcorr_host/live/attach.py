"""Joins a board that is already running: learns its status, and skips what is out of date."""

import time
from contextlib import suppress
from threading import Event

from ..errors import RankcorrError
from ..showing.shell import deploy_to, mpremote
from .link import Link, PortError, Record

ANSWER_S = 30.0

_UNASKED_STATUS_S = 6.0  # by then a status has come even if the board cannot hear us
_BACKLOG_S = 1.0  # for what a board has kept to cross a UART
_STALE_S = 2.0
_MOST_HELD = 10_000


def attach_to_node(link: Link, stop: Event) -> tuple[Record | None, list[Record]]:
    """The board's status, if it sends one soon, and the records so far, that one among them.

    While nobody reads, a board keeps its oldest records and drops the rest. Those that it kept come
    first, and would pass for new. So would those from just before a restart.
    """
    link.send("status")
    held: list[Record] = []
    deadline = time.monotonic() + _UNASKED_STATUS_S
    answered = False
    with suppress(PortError):  # the caller's next read meets the error, and the records are kept
        while time.monotonic() < deadline and len(held) < _MOST_HELD and not stop.is_set():
            records = link.read()
            if records is None and (answered or link.at_repl):
                break
            held += records or ()
            if not answered and any(record["type"] == "status" for record in records or ()):
                answered = True
                deadline = time.monotonic() + _BACKLOG_S
    held = _without_backlog(held)
    return next((record for record in held if record["type"] == "status"), None), held


def require_status(link: Link, stop: Event) -> Record:
    """The board's latest status, for a job that cannot start without it."""
    deadline = time.monotonic() + ANSWER_S
    while time.monotonic() < deadline and not stop.is_set():
        _, records = attach_to_node(link, stop)
        require_running(link, records)
        for record in reversed(records):
            if record["type"] == "status":
                return record
    raise RankcorrError(
        f"No rankcorr node has answered on {link.port}. Check that this is the board's port, and "
        f"install the node with {deploy_to(link.port)}."
    )


def require_running(link: Link, records: list[Record]) -> None:
    """Raise an error if these records, the latest, show that the node has stopped."""
    if records and records[-1].get("fatal"):
        raise RankcorrError(f"The node on {link.port} stopped: {records[-1]['message']}.")
    if link.at_repl:
        raise RankcorrError(
            f"The board on {link.port} is at its REPL, so the node is not running. "
            + f"Restart it with {mpremote(link.port, 'reset')}."
        )


def _without_backlog(held: list[Record]) -> list[Record]:
    for index, status in reversed(list(enumerate(held))):
        if status["type"] == "status":
            age_s = (status["sample"] - held[0].get("sample", 0)) / status["rate"]
            return held[index:] if status["dropped"] or not 0 <= age_s <= _STALE_S else held
    return held
