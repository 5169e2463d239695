"""Shows pair records as they come, a row each: for a pipe, a file or a plain terminal."""

import os
import sys

from ..output import COARSE_REMEDY, PAIR_FIELDS, Format, RecordWriter
from ..text import say
from .events import Event, Online, Pair
from .link import Record


class Rows:
    """Use it in a `with` block."""

    def __init__(self, form: Format) -> None:
        self._form = form
        self._names: list[str] = []
        self._writer: RecordWriter | None = None
        self._remedy_told = False

    def __enter__(self) -> "Rows":
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        if kind is KeyboardInterrupt:
            # Python would go on waiting to write the last row to a reader that has stalled.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

    def take(self, event: Event) -> None:
        if isinstance(event, Online):
            self._names = [max([*self._names, event.board, *event.channels], key=len)]
        elif isinstance(event, Pair):
            self._write(event.record)

    def refresh(self) -> None:
        """Each row has gone out already."""

    def _write(self, record: Record) -> None:
        self._writer = self._writer or RecordWriter(self._form, self._fields(record), self._names)
        self._writer.write(record)
        self._writer.flush()
        if record["coarse"] and not self._remedy_told:
            self._remedy_told = True
            say(f"{record['board']}: {record['x']} and {record['y']} are coarse. {COARSE_REMEDY}")

    def _fields(self, first: Record) -> list[str]:
        fields = ["board", *PAIR_FIELDS, *(["pearson"] if "pearson" in first else [])]
        # A table's text columns share one width, which the time would treble.
        return [*fields, "time"] if self._form is Format.table else ["time", *fields]
