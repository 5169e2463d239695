"""Captures a running board's raw readings as a log."""

import csv
import io
import os
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from threading import Event
from typing import BinaryIO

from ..errors import RankcorrError
from ..files import cannot_write, check_output, write_atomically
from ..showing.text import counted, printable, say, spreadsheet_safe
from .attach import require_running, require_status
from .health import Health
from .link import Link, Record

_CONFIRM_S = 3.0


@dataclass(frozen=True)
class Captured:
    """What the log holds. `failure` is why the capture ended, if it was not asked to."""

    rows: int
    missing: int
    gaps: int
    troubles: list[str]
    failure: str | None


def capture(
    port: str,
    path: Path,
    count: int | None = None,
    stop: Event | None = None,
    progress: Callable[[int], object] = lambda rows: None,
) -> Captured:
    """Capture until `count` rows, `stop` or a failure. With any row at all, the log is kept."""
    check_output(path)
    stop = stop or Event()
    health = Health()
    failure = None
    with Link(port) as link:
        status = require_status(link, stop)
        health.meet(status)
        health.read_counters(status)
        with _raw_on(link, health), write_atomically(path) as file:
            log = RawLog(file, status)
            say(f"Recording {', '.join(status['channels'])} at {status['rate']:g} Hz.")
            try:
                for records in _raw_records(link, status, health):
                    log.add(records[: count - log.rows] if count else records)
                    progress(log.rows)
                    if log.rows == count or stop.is_set():
                        break
            except RankcorrError as error:
                failure = str(error)
            except OSError as error:
                failure = cannot_write(path, error)
            except KeyboardInterrupt:  # in a notebook, which has no `stop` to set
                pass
            if not log.rows:
                raise RankcorrError(
                    f"{failure or 'Stopped.'} The log has no row, so {path} was not written."
                )
    return Captured(log.rows, log.missing, log.gaps, health.summary(), failure)


def describe(captured: Captured, path: Path) -> list[str]:
    """Sentences for the end of a capture."""
    sentences = [f"Wrote {counted(captured.rows, 'row')} to {path}."]
    if captured.gaps:
        sentences.append(
            f"The log lacks {counted(captured.missing, 'sample')}, in "
            f"{counted(captured.gaps, 'gap')}: see its sample column. `calibrate` does not mind. "
            "For a log with none, lower the config's rate."
        )
    if captured.troubles:
        sentences.append(f"Meanwhile: {', '.join(captured.troubles)}.")
    return sentences


@contextmanager
def _raw_on(link: Link, health: Health) -> Iterator[None]:
    link.send("raw on")
    try:
        yield
    finally:
        with suppress(RankcorrError):  # an unplugged board restarts with them off
            link.send("raw off")
            link.send("status")  # whose answer also shows that closing cannot lose the command
            deadline = time.monotonic() + _CONFIRM_S
            while time.monotonic() < deadline and not link.at_repl:
                if statuses := [each for each in link.read() or () if each["type"] == "status"]:
                    health.read_counters(statuses[0])
                    break


def _raw_records(link: Link, first: Record, health: Health) -> Iterator[list[Record]]:
    """Yield the new raw records several times a second. The list is often empty."""
    told = None
    while True:
        records = link.read() or []
        raw: list[Record] = []
        for record in records:
            health.observe(record)
            if record["type"] == "raw" and len(record["readings"]) == len(first["channels"]):
                raw.append(record)
            elif record["type"] == "status":
                yield raw
                raw = []
                if any(record[key] != first[key] for key in ("channels", "scales")):
                    raise RankcorrError(
                        f"The board on {link.port} restarted with other channels or scales. "
                        "Record a new log."
                    )
                link.send("raw on")  # in case it was lost on the way, or the board restarted
            elif record["type"] == "error" and not record["fatal"] and record["message"] != told:
                say(told := record["message"])
        yield raw
        for sentence in health.news(link):
            say(sentence)
        require_running(link, records)
        if link.fell_silent():
            say(f"No records are coming from {link.port}. Still waiting; Ctrl-C ends the log.")


class RawLog:
    """Raw records as CSV. Counts its `rows`, and the samples `missing` in so many `gaps`."""

    def __init__(self, file: BinaryIO, status: Record) -> None:
        self.rows = self.missing = self.gaps = 0
        self._descriptor = file.fileno()  # unbuffered, so that a full disk spoils only one write
        self._scales = status["scales"]
        self._header = _header(status["channels"])
        self._size = 0
        self._last_sample: int | None = None

    def add(self, records: Sequence[Record]) -> None:
        """Write all of these records, or none."""
        if not records:
            return
        header = [] if self.rows else [self._header]
        self._write([*header, *map(self._row, records)])
        self.rows += len(records)
        for record in records:
            if self._last_sample is not None and record["sample"] > self._last_sample + 1:
                self.missing += record["sample"] - self._last_sample - 1
                self.gaps += 1
            self._last_sample = record["sample"]

    def _row(self, record: Record) -> list[object]:
        values = (
            "" if reading is None else f"{reading / scale:.12g}"
            for reading, scale in zip(record["readings"], self._scales, strict=True)
        )
        return [record["time"], record["sample"], *values]

    def _write(self, rows: Iterable[Sequence[object]]) -> None:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(rows)
        data = text.getvalue().encode()
        written = 0
        try:
            while written < len(data):
                written += os.write(self._descriptor, data[written:])
        except OSError:
            with suppress(OSError):  # a pipe cannot be cut
                os.ftruncate(self._descriptor, self._size)
            raise
        self._size += written


def _header(channels: Sequence[str]) -> list[str]:
    """The log's header. The time and sample columns are renamed if a channel has their name."""
    taken = {name.casefold() for name in channels}
    return [
        "host_time" if "time" in taken else "time",
        "sample_number" if "sample" in taken else "sample",
        *(spreadsheet_safe(printable(name)) for name in channels),
    ]
