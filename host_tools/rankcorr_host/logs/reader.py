"""Opens a log and streams its readings."""

import math
import os
from collections import deque
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import chain, compress
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import RankcorrError
from ..showing.durations import describe_duration, parse_duration
from ..showing.text import counted
from .bytes.decoding import Text
from .bytes.source import Source, open_source
from .bytes.workbook import sheet_as_csv
from .cells import quoted
from .columns.channels import Channels, choose_channels
from .columns.decimals import DecimalMarks
from .columns.naming import find_columns
from .columns.readings import Ending, Readings, judge_ending
from .forms import recognise
from .named_rows import Form, Table, Tally
from .options import LogOptions
from .time.aligning import Aligner, Timed
from .time.clock import Clock, PaceWatch, usual_period
from .time.timekeeping import TimeColumn, find_time_column

_OFTEN = 0.4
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
            rows: list[Timed] = [(time, []) for time in times.tolist()]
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
    """An open log. `names` are its chosen channels, in order, and `clock` describes its times."""

    def __init__(self, source: Source, options: LogOptions) -> None:
        self._options = options
        self._notes: list[str] = []
        if source.starts_with(b"PK\x03\x04"):
            source, self._notes = sheet_as_csv(source, options.sheet)
        self._source = source
        self._text = Text(source, options.encoding)
        self._form = recognise(self._text, options)
        channels = self._choose_channels()
        self.names = channels.names
        self._notes += self._form.notes + channels.notes
        self._time = find_time_column(self._form.names, self._form.peek(), channels.indexes)
        self._samples = Samples(source.name, self._form, channels, self._time, options)
        self.samples = self._incomplete = 0

        self._aligner = self._choose_aligner()
        blocks, first_times = self._start()
        self.clock: Clock | None = None
        self._pace: PaceWatch | None = None
        if self._time:
            self.clock = replace(self._time.clock, period=usual_period(first_times))
            self._pace = PaceWatch(self.clock, first_times)
        self._blocks = self._watched(blocks)

    def blocks(self) -> Iterator[Floats]:
        """The samples, once, as arrays of rows by channels. NaN is a missing reading."""
        return (block for _, block in self._blocks)

    def timed_blocks(self) -> Iterator[tuple[Floats, Floats]]:
        """The same pass as `blocks`, with each row's time by `clock`, or NaN, before each block."""
        return self._blocks

    @property
    def aligned(self) -> bool:
        """Whether the samples are made by time. Then they depend on which columns are read."""
        return self._aligner is not None

    @property
    def rows_used(self) -> int:
        """The rows read so far that gave readings. Aligning makes fewer `samples` of them."""
        return self._samples.rows_used

    @property
    def rows_skipped(self) -> int:
        return self._samples.skipped.total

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
        notes = list(self._notes)
        if (guess := self._text.encoding.guess) and not "".join(self.names).isascii():
            notes.append(f"Read the names as {guess} text (see --encoding).")
        if self.rows_skipped:
            notes.append(f"Skipped {counted(self.rows_skipped, 'row')}: {self._samples.skipped}.")
        if self._aligner:
            notes += self._aligner.notes()
        if self._incomplete:
            notes.append(self._note_on_missing())
        notes += self._samples.notes()
        if self._time and self._pace:
            notes += filter(None, [self._time.doubt, *self._pace.notes()])
        return notes

    def remembered(self) -> dict[str, Any]:
        """What a config needs to read the same channels from this log or another."""
        return replace(self._options, columns=tuple(self.names)).to_config()

    def _choose_channels(self) -> Channels:
        try:
            return choose_channels(self._source.name, self._form, self._options)
        except RankcorrError as error:
            if not (guess := self._text.encoding.guess) or "".join(self._form.names).isascii():
                raise
            hint = f"If the names look wrong as {guess} text, give --encoding."
            raise RankcorrError(f"{error} {hint}") from None

    def _choose_aligner(self) -> Aligner | None:
        options = self._options
        if not (self._form.long or options.by_time or options.hold):
            return None
        if not self._time:
            if {"by_time", "hold"} & options.inherited:
                self._notes.append("The config aligns rows by time, but this log has no times.")
                return None
            raise RankcorrError(
                f"{self._source.name} has no timestamps that can be read, so its rows cannot be "
                "aligned by time. Log a time with each row, or leave out --by-time and --hold."
            )
        hold = parse_duration(options.hold or "")
        aligner = Aligner(len(self.names), hold, not self._time.clock.dated, self._form.long)
        return self._source.stack.enter_context(closing(aligner))

    def _start(self) -> tuple[Iterator[tuple[Floats, Floats]], Floats]:
        """The blocks, and the times of the first samples. Aligning reads the whole log for them."""
        if not self._aligner:
            times = self._time.read(next(self._form.peek())) if self._time else np.empty(0)
            return self._samples.in_order(), times
        blocks = self._samples.aligned(self._aligner)
        if not (first := next(blocks, None)):
            raise RankcorrError(
                f"{self._source.name} has no row with both a time and a reading: "
                f"{self._samples.skipped}. Choose other columns with --column."
            )
        return chain([first], blocks), first[0]

    def _watched(self, blocks: Iterator[tuple[Floats, Floats]]) -> Iterator[tuple[Floats, Floats]]:
        for times, block in blocks:
            self.samples += len(block)
            if (missing := np.isnan(block)).any():
                self._incomplete += int(missing.any(axis=1).sum())
            if self._pace:
                self._pace.observe(times)
            yield times, block

    def _note_on_missing(self) -> str:
        noun = "sample" if self._aligner else "row"
        note = f"{self._incomplete:,} of {counted(self.samples, noun)} had a missing reading."
        if self.clock and not self._aligner and self._incomplete > _OFTEN * self.samples:
            note += " If the sensors report at different times, give --by-time to align them."
        return note
