"""The path that all forms share: from named rows of text to timed samples."""

import math
from collections import deque
from collections.abc import Iterator
from itertools import compress

import numpy as np

from ..arrays import Floats
from .aligning import Aligner, Row
from .cells import quoted
from .channels import Channels
from .decimals import DecimalMarks
from .last_line import Ending, judge_ending
from .options import LogOptions
from .readings import Readings
from .table import Form, Table
from .tally import Tally
from .timekeeping import TimeColumn

_NONE_CHOSEN = "with none of the columns"


class Samples:
    """Makes the last pass over a form, by `in_order` or `aligned`, and accounts for each row."""

    def __init__(
        self, log: str, form: Form, channels: Channels, time: TimeColumn | None, options: LogOptions
    ) -> None:
        self.rows_used = 0
        self.skipped = Tally()
        self._form = form
        self._indexes = channels.indexes
        self._time = time
        self._marks = DecimalMarks(log, form.separator, options)
        self._marks.settle(next(form.peek()), self._indexes)  # ask now, not mid-run
        self._readings = [Readings(name, options.missing) for name in channels.names]
        self._last_line_notes: list[str] = []

    def in_order(self) -> Iterator[tuple[Floats, Floats]]:
        """Blocks of times and samples, with a sample for each row."""
        for table, times in self._timed_tables():
            if self._form.sparse:
                filled = map(any, zip(*map(table.column, self._indexes), strict=True))
                table, times = self._only(table, times, list(filled), _NONE_CHOSEN)
            if table.lines:
                columns = [
                    readings.convert(table.column(i), table.lines, mark)
                    for i, readings, mark in self._channels(table)
                ]
                self.rows_used += len(times)
                yield times, np.column_stack(columns)

    def aligned(self, aligner: Aligner) -> Iterator[tuple[Floats, Floats]]:
        """The same, with a sample for each time at which any sensor reported."""
        for table, times in self._timed_tables():
            table, times = self._only(table, times, (~np.isnan(times)).tolist(), "with no time")
            rows: list[Row] = [(time, []) for time in times.tolist()]
            for sensor, (i, readings, mark) in enumerate(self._channels(table) if rows else ()):
                cells = table.column(i)
                if not (at := list(compress(range(len(cells)), cells))):
                    continue
                lines = [table.lines[row] for row in at]
                values = readings.convert([cells[row] for row in at], lines, mark)
                for row, value in zip(at, values.tolist(), strict=True):
                    # A long table reports that a sensor is lost. A wide one only fills a cell.
                    if self._form.long or not math.isnan(value):
                        rows[row][1].append((sensor, value))
            filled = [bool(readings) for _, readings in rows]
            self.rows_used += len(self._only(table, times, filled, _NONE_CHOSEN)[1])
            aligner.add(rows)
        yield from aligner.samples()

    def notes(self) -> list[str]:
        of_readings = [note for readings in self._readings for note in readings.notes()]
        return self._marks.notes + of_readings + self._last_line_notes

    def _channels(self, table: Table) -> Iterator[tuple[int, Readings, str]]:
        marks = self._marks.settle(table, self._indexes)
        return zip(self._indexes, self._readings, marks, strict=True)

    def _timed_tables(self) -> Iterator[tuple[Table, Floats]]:
        recent: deque[Table] = deque(maxlen=3)
        latest = np.nan
        for table in self._form.tables(self.skipped, True):
            recent.append(table)
            if self._is_cut(recent):
                table = table.first(len(table.lines) - 1)
            times = np.full(len(table.lines), np.nan)
            if self._time:
                times = self._time.read(table, latest)
                latest = np.append(latest, times[~np.isnan(times)])[-1]
            yield table, times

    def _only(
        self, table: Table, times: Floats, kept: list[bool], reason: str
    ) -> tuple[Table, Floats]:
        if all(kept):
            return table, times
        self.skipped.add(reason, table.lines[kept.index(False)], count=kept.count(False))
        rows = list(compress(range(len(kept)), kept))
        return table.only(rows), times[rows]

    def _is_cut(self, recent: deque[Table]) -> bool:
        """Whether the log stops in the middle of a reading."""
        field = recent[-1].open_field
        if field is None or field not in self._indexes:
            return False
        *earlier, cell = (cell for table in recent for cell in table.column(field))
        ending = judge_ending(cell, earlier, self._marks.mark(field))
        if ending is Ending.CUT:
            self.skipped.add("cut short", recent[-1].lines[-1], cell and quoted(cell))
        elif ending is Ending.UNSURE:
            self._last_line_notes.append(
                f"The last line has no line end. Its last reading, {quoted(cell)}, was kept."
            )
        return ending is Ending.CUT
