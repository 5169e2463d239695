"""Shows pair records as they come, a row each: for a pipe, a file or a plain terminal."""

import select
import sys
from contextlib import suppress

from ..output import COARSE_REMEDY, Format, RecordWriter, abandon_stdout, pair_fields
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
        """Drop a row that a stalled reader will not take, or Python would never exit."""
        with suppress(OSError):  # not every stream can be polled
            if kind is KeyboardInterrupt and not select.select([], [sys.stdout], [], 0)[1]:
                abandon_stdout()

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
        fields = ["board", *pair_fields("pearson" in first)]
        # A table's text columns share one width, which the time would treble.
        return [*fields, "time"] if self._form is Format.table else ["time", *fields]
