"""Opens a log and streams its readings."""

import dataclasses
import os
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..errors import RankcorrError
from ..text import counted
from .cells import quoted
from .channels import Channels, choose_channels
from .clock import Clock
from .decimals import DecimalMarks
from .decoding import Lines, find_encoding, read_lines
from .durations import describe_duration, parse_duration
from .fields import Batch, read_rows
from .last_line import Ending, judge_ending
from .layout import find_layout
from .naming import find_columns
from .options import SEPARATORS, LogOptions
from .pace import PaceWatch, usual_period
from .readings import Readings, Values
from .screening import Screen
from .separators import find_separator
from .source import Source, open_source
from .table import Table
from .timekeeping import find_time_column

_HEAD_LINES = 3000
_HEAD_CHARS = 1_000_000


@contextmanager
def open_log(
    path: str | os.PathLike[str], options: LogOptions | None = None, progress: bool = False
) -> Iterator["Log"]:
    """Open a log, or standard input for "-"."""
    options = options or LogOptions()
    with open_source(path, progress) as source:
        try:
            log = Log(source, options)
        except RankcorrError:
            # This log may be saved differently from the one that the config was made from.
            if (detecting := options.without_inherited_settings()) == options:
                raise
            log = Log(source, detecting)
        yield log


class Log:
    """An open log. `names` are its chosen channels, in order."""

    def __init__(self, source: Source, options: LogOptions) -> None:
        self._source = source
        self._options = options
        self._encoding = find_encoding(source.name, next(source.chunks(), b""), options.encoding)
        head = self._head()
        self._separator = SEPARATORS.get(options.separator or "") or find_separator(head.texts)
        rows = _joined(list(read_rows([head], self._separator)))
        self._layout = find_layout(source.name, rows, self._separator, options)
        self._channels = self._choose_channels()
        self.names = self._channels.names

        self._screen = Screen(source.name, self._layout)
        self._marks = DecimalMarks(source.name, self._separator, options)
        self._marks.settle(next(self._peek()), self._channels.indexes)  # ask now, not mid-run
        self._readings = [Readings(name, options.missing) for name in self.names]
        self.samples = self.rows_used = self._incomplete = 0
        self._notes: list[str] = []
        self.clock: Clock | None = None
        self._time = find_time_column(self._layout.names, self._peek(), self._channels.indexes)
        if self._time:
            times = self._time.read(next(self._peek()))
            self.clock = dataclasses.replace(self._time.clock, period=usual_period(times))
            self._pace = PaceWatch(self.clock, times)
        self._blocks = self._read()

    def blocks(self) -> Iterator[Values]:
        """The samples, once, as arrays of rows by channels. NaN is a missing reading."""
        return (block for _, block in self._blocks)

    def timed_blocks(self) -> Iterator[tuple[Values, Values]]:
        """The same pass as `blocks`, with each row's time by `clock`, or NaN, before each block."""
        return self._blocks

    @property
    def rows_skipped(self) -> int:
        return self._screen.skipped.total

    def find(self, text: str) -> int:
        """The index in `names` of the channel that `--column` would mean by this text."""
        return find_columns(self._source.name, self.names, (text,), from_config=False)[0]

    def samples_in(self, text: str, flag: str = "--window") -> int:
        """A duration such as "10min" as a count of samples, at the log's usual rate."""
        if (seconds := parse_duration(text)) is None:
            raise RankcorrError(
                f"{flag} {quoted(text)} is neither a number of samples nor a duration like 10min."
            )
        if not (self._time and self.clock and self.clock.period):
            raise RankcorrError(
                f"{flag} {text} needs timestamps, and {self._source.name} has none that advance. "
                "Give a number of samples."
            )
        count = round(seconds / self.clock.period)
        pace = f"one every {describe_duration(self.clock.period)}"
        if count < 1:
            raise RankcorrError(
                f"{flag} {text} is less than a sample of {self._source.name}, which has {pace}. "
                f"Give a longer time, or a number of samples. {self._time.doubt}".strip()
            )
        self._notes.append(f"{flag} {text} is {counted(count, 'sample')}, at {pace}.")
        return count

    def notes(self) -> list[str]:
        """What the user should know about the part of the log read so far."""
        notes = [*self._layout.notes, *self._channels.notes, *self._marks.notes]
        if self._encoding.guess and not "".join(self.names).isascii():
            notes.append(f"Read the names as {self._encoding.guess} text (see --encoding).")
        if (skipped := self._screen.skipped).total:
            notes.append(f"Skipped {counted(skipped.total, 'row')}: {skipped}.")
        if self._incomplete:
            notes.append(
                f"{self._incomplete:,} of {counted(self.samples, 'row')} had a missing reading."
            )
        notes += [note for readings in self._readings for note in readings.notes()]
        if self._time:
            notes += filter(None, [self._time.doubt, *self._pace.notes()])
        return notes + self._notes

    def remembered(self) -> dict[str, Any]:
        """What a config needs to read the same channels from this log or another."""
        return dataclasses.replace(self._options, columns=tuple(self.names)).to_config()

    def _lines(self, last_pass: bool = False) -> Iterator[Lines]:
        return read_lines(self._source.name, self._source.chunks(last_pass), self._encoding)

    def _head(self) -> Lines:
        texts: list[str] = []
        for lines in self._lines():
            texts += lines.texts
            if len(texts) >= _HEAD_LINES or sum(map(len, texts)) >= _HEAD_CHARS:
                break
        return Lines(1, texts[:_HEAD_LINES])

    def _peek(self) -> Iterator[Table]:
        """The samples, on a pass that counts nothing."""
        screen = Screen(self._source.name, self._layout)
        return screen.samples(read_rows(self._lines(), self._separator))

    def _choose_channels(self) -> Channels:
        name, names = self._source.name, self._layout.names
        try:
            return choose_channels(name, names, self._peek(), self._options)
        except RankcorrError as error:
            if not self._encoding.guess or "".join(names).isascii():
                raise
            hint = f"If the names look wrong as {self._encoding.guess} text, give --encoding."
            raise RankcorrError(f"{error} {hint}") from None

    def _read(self) -> Iterator[tuple[Values, Values]]:
        latest = np.nan
        recent: deque[Table] = deque(maxlen=3)
        for table in self._screen.samples(read_rows(self._lines(last_pass=True), self._separator)):
            recent.append(table)
            if self._is_cut(recent):
                table = table.first(len(table.lines) - 1)
            if table.lines:
                times = np.full(len(table.lines), np.nan)
                if self._time:
                    times = self._time.read(table, latest)
                    latest = np.append(latest, times[~np.isnan(times)])[-1]
                    self._pace.observe(times)
                yield times, self._convert(table)

    def _convert(self, table: Table) -> Values:
        indexes = self._channels.indexes
        marks = self._marks.settle(table, indexes)
        block = np.column_stack(
            [
                readings.convert(table.column(i), table.lines, mark)
                for readings, i, mark in zip(self._readings, indexes, marks, strict=True)
            ]
        )
        self.samples = self.rows_used = self.samples + len(block)
        self._incomplete += int(np.isnan(block).any(axis=1).sum())
        return block

    def _is_cut(self, recent: deque[Table]) -> bool:
        """Whether the log stops in the middle of a reading."""
        field = recent[-1].open_field
        if field is None or field not in self._channels.indexes:
            return False
        *earlier, cell = (cell for table in recent for cell in table.column(field))
        ending = judge_ending(cell, earlier, self._marks.mark(field))
        if ending is Ending.CUT:
            self._screen.skipped.add("cut short", recent[-1].lines[-1], cell and quoted(cell))
        elif ending is Ending.UNSURE:
            self._notes.append(
                f"The last line has no line end. Its last reading, {quoted(cell)}, was kept."
            )
        return ending is Ending.CUT


def _joined(batches: list[Batch]) -> Batch:
    lines = [line for batch in batches for line in batch.lines]
    return Batch.of(lines, [row for batch in batches for row in batch.rows])
