"""Shows pair records as they come, a row each: for a pipe, a file or a plain terminal."""

import select
import sys
from contextlib import suppress

from ..showing.cautions import gravest_flag
from ..showing.records import COARSE_REMEDY, Format, RecordWriter, abandon_stdout, pair_fields
from ..showing.text import printable, say
from .events import Event, Online, Output, PairEvent
from .link import Record

_LABEL = 14  # characters of a board's, from the end, which tells boards apart


class Rows(Output):
    """Prints a row for each pair record. A table shows the board or the sample, but not both."""

    def __init__(self, form: Format, many_boards: bool = True) -> None:
        self._form = form
        self._many_boards = many_boards
        self._names: set[str] = set()
        self._writer: RecordWriter | None = None
        self._remedy_told = False

    def __exit__(self, kind: object, *_: object) -> None:
        """Drop a row that a stalled reader will not take, or Python would never exit."""
        with suppress(OSError):  # not every stream can be polled
            if kind is KeyboardInterrupt and not select.select([], [sys.stdout], [], 0)[1]:
                abandon_stdout()

    def take(self, event: Event) -> None:
        if isinstance(event, Online):
            self._names.update(event.channels)
        elif isinstance(event, PairEvent):
            self._write(event.record)

    def _write(self, record: Record) -> None:
        self._writer = self._writer or RecordWriter(
            self._form, self._fields(record), [*self._names]
        )
        self._writer.write(self._cells(record))
        self._writer.flush()
        if record["coarse"] and not self._remedy_told:
            self._remedy_told = True
            say(f"{record['board']}: {record['x']} and {record['y']} are coarse. {COARSE_REMEDY}")

    def _fields(self, first: Record) -> list[str]:
        sample, *values, coarse = pair_fields("pearson" in first)
        if self._form is Format.table:
            return ["time", "board" if self._many_boards else sample, *values, "note"]
        return ["time", "board", sample, *values, coarse, "alarm", "reason", "note"]

    def _cells(self, record: Record) -> Record:
        if self._form is Format.jsonl:
            return record
        cells = record | {"note": gravest_flag(record)}
        if self._form is Format.table:
            cells["time"] = record["time"].partition("T")[2][: len("HH:MM:SS")]
            cells["board"] = printable(record["board"])[-_LABEL:].ljust(_LABEL)
        return cells
