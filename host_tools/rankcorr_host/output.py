"""Prints pair records as a table, JSON Lines or CSV."""

import csv
import json
import os
import sys
from collections.abc import Mapping, Sequence
from enum import Enum
from typing import Any, TextIO

from .text import printable, spreadsheet_safe

PAIR_FIELDS = ("sample", "x", "y", "n", "spearman", "kendall", "coarse")
COARSE_REMEDY = (
    "A coarse value is unreliable: too many readings share a bin. Calibrate with a window and "
    "without --fixed, so that cutpoints follow the signal, or with more --bins."
)


class Format(str, Enum):
    table = "table"
    jsonl = "jsonl"
    csv = "csv"


def pair_fields(pearson: bool) -> tuple[str, ...]:
    return (*PAIR_FIELDS[:-1], "pearson", "coarse") if pearson else PAIR_FIELDS


def without_framing(record: Mapping[str, Any]) -> dict[str, Any]:
    """A record less the fields that matter only on the wire."""
    return {key: value for key, value in record.items() if key not in ("v", "type", "seq")}


def abandon_stdout() -> None:
    """Discard what is still to be printed, so that Python can exit although nobody reads it."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


class RecordWriter:
    """Writes each record as it comes. JSON Lines has all its fields; the others have `fields`."""

    def __init__(
        self,
        form: Format,
        fields: Sequence[str] = PAIR_FIELDS,
        names: Sequence[str] = (),
        stream: TextIO | None = None,
    ) -> None:
        self._form = form
        self._fields = fields
        self._stream = stream or sys.stdout
        self._csv = csv.writer(self._stream, lineterminator="\n")
        self._name_width = max((len(printable(name)) for name in names), default=12)
        self._started = False

    def write(self, record: Mapping[str, Any]) -> None:
        if self._form is Format.jsonl:
            self._stream.write(json.dumps(record) + "\n")
            return
        if not self._started:
            self._started = True
            self._row(self._fields)
        self._row([record.get(field) for field in self._fields])

    def flush(self) -> None:
        self._stream.flush()

    def _row(self, values: Sequence[Any]) -> None:
        if self._form is Format.csv:
            self._csv.writerow(map(_csv_cell, values))
            return
        cells = (
            table_cell(value).ljust(self._name_width)
            if field in ("x", "y", "board", "time")
            else table_cell(value).rjust(max(9, len(field)))
            for field, value in zip(self._fields, values, strict=True)
        )
        self._stream.write("  ".join(cells).rstrip() + "\n")


def _csv_cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    return spreadsheet_safe(printable(value)) if isinstance(value, str) else value


def table_cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.4f}"
    return "-" if value is None else printable(str(value))
