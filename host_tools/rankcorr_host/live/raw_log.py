"""Writes raw records as the rows of a CSV log."""

import csv
import io
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import BinaryIO

from ..showing.text import printable, spreadsheet_safe
from .link import Record


class RawLog:
    """Counts its `rows`, and the samples `missing` between them in so many `gaps`."""

    def __init__(self, file: BinaryIO, status: Record) -> None:
        self.rows = self.missing = self.gaps = 0
        self._descriptor = file.fileno()  # unbuffered, so that a full disk spoils only one write
        self._scales = status["scales"]
        self._header = _header(status["channels"])
        self._size = 0
        self._last_sample: int | None = None

    def add(self, records: Sequence[Record]) -> None:
        """Write all of these, or none."""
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
    """A channel keeps its name, which a config needs, so ours give way."""
    taken = {name.casefold() for name in channels}
    return [
        "host_time" if "time" in taken else "time",
        "sample_number" if "sample" in taken else "sample",
        *(spreadsheet_safe(printable(name)) for name in channels),
    ]
