"""Opens a log and streams its readings."""

import dataclasses
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..errors import RankcorrError
from . import tally
from .cells import quoted
from .channels import choose_channels
from .decimals import DecimalMarks
from .decoding import Lines, find_encoding, read_lines
from .fields import Batch, read_rows
from .last_line import CELLS_COMPARED, Ending, judge_ending
from .layout import find_layout
from .options import SEPARATORS, LogOptions
from .readings import Readings, Values
from .screening import Screen
from .separators import find_separator
from .source import Source, open_source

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
        self._channels = choose_channels(source.name, self._layout.names, self._peek(), options)
        self.names = self._channels.names

        self._screen = Screen(source.name, self._layout)
        self._marks = DecimalMarks(source.name, self._separator, options)
        self._marks.settle(next(self._peek()), self._channels.indexes)  # ask now, not mid-run
        self._readings = [Readings(name, options.missing) for name in self.names]
        self._rows = self._incomplete_rows = 0
        self._last_line_notes: list[str] = []
        self._blocks = self._read()

    def blocks(self) -> Iterator[Values]:
        """The samples, once, as arrays of rows by channels. NaN is a missing reading."""
        return self._blocks

    def notes(self) -> list[str]:
        """What the user should know about the part of the log read so far."""
        notes = [*self._layout.notes, *self._channels.notes, *self._marks.notes]
        if self._encoding.guess and not "".join(self.names).isascii():
            notes.append(f"Read the names as {self._encoding.guess} text (see --encoding).")
        if (skipped := self._screen.skipped).total:
            notes.append(f"Skipped {tally.rows(skipped.total)}: {skipped}.")
        if self._incomplete_rows:
            notes.append(
                f"{self._incomplete_rows:,} of {tally.rows(self._rows)} had a missing reading."
            )
        notes += [note for readings in self._readings for note in readings.notes()]
        return notes + self._last_line_notes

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

    def _peek(self) -> Iterator[Batch]:
        """The samples, on a pass that counts nothing."""
        screen = Screen(self._source.name, self._layout)
        return screen.samples(read_rows(self._lines(), self._separator))

    def _read(self) -> Iterator[Values]:
        indexes = self._channels.indexes
        last_cells: list[str] = []
        for batch in self._screen.samples(read_rows(self._lines(last_pass=True), self._separator)):
            last_cells += [row[-1] for row in batch.rows[-CELLS_COMPARED:]]
            del last_cells[:-CELLS_COMPARED]
            if not batch.ended and self._is_cut(batch, last_cells):
                batch = batch.take(range(len(batch.rows) - 1))
            if batch.rows:
                marks = self._marks.settle(batch, indexes)
                block = np.empty((len(batch.rows), len(indexes)))
                for channel, (i, mark) in enumerate(zip(indexes, marks, strict=True)):
                    cells = [row[i] for row in batch.rows]
                    block[:, channel] = self._readings[channel].convert(cells, batch.lines, mark)
                self._rows += len(block)
                self._incomplete_rows += int(np.isnan(block).any(axis=1).sum())
                yield block

    def _is_cut(self, batch: Batch, last_cells: list[str]) -> bool:
        """Whether the log stops in the middle of a reading."""
        last = len(self._layout.names) - 1
        if last not in self._channels.indexes:
            return False
        *earlier, cell = last_cells
        ending = judge_ending(cell, earlier, self._marks.mark(last))
        if ending is Ending.CUT:
            self._screen.skipped.add("cut short", batch.lines[-1], cell and quoted(cell))
        elif ending is Ending.UNSURE:
            self._last_line_notes.append(
                f"The last line has no line end. Its last reading, {quoted(cell)}, was kept."
            )
        return ending is Ending.CUT


def _joined(batches: list[Batch]) -> Batch:
    lines = [line for batch in batches for line in batch.lines]
    return Batch(lines, [row for batch in batches for row in batch.rows])
