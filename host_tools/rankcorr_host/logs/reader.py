"""Opens a log and streams its readings."""

import dataclasses
import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import chain
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import RankcorrError
from ..showing.durations import describe_duration, parse_duration
from ..showing.text import counted
from .aligning import Aligner
from .cells import quoted
from .channels import Channels, choose_channels
from .clock import Clock
from .decoding import Text
from .forms import recognise
from .naming import find_columns
from .options import LogOptions
from .pace import PaceWatch, usual_period
from .samples import Samples
from .source import Source, open_source
from .timekeeping import find_time_column
from .workbook import sheet_as_csv

_OFTEN = 0.4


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
            self.clock = dataclasses.replace(self._time.clock, period=usual_period(first_times))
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
        return dataclasses.replace(self._options, columns=tuple(self.names)).to_config()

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
