"""Prints pair records as a table, JSON Lines or CSV."""

import csv
import itertools
import json
import os
import sys
from collections.abc import Mapping, Sequence
from enum import Enum
from typing import Any, TextIO

from .tables import WIDTH, Column, TableFormatter
from .text import printable, spreadsheet_safe

PAIR_FIELDS = ("sample", "x", "y", "n", "spearman", "kendall", "coarse")
COARSE_REMEDY = (  # for a running board, whose records do not say how it bins
    "A coarse value is unreliable: its bins do not fit the signal. Calibrate with more --bins or "
    "with --exact, or if the cutpoints are fixed, let them follow the signal."
)
_USUAL_WIDTHS = {"x": 12, "y": 12, "board": 12, "n": 5, "coarse": 3, "note": 7, "time": 8}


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
    """Writes each record as it comes. JSON Lines has all its fields; the others have `fields`.

    A table fits 80 columns if it is given the `names` that its records will have.
    """

    def __init__(
        self,
        form: Format,
        fields: Sequence[str] = PAIR_FIELDS,
        names: Sequence[str] = (),
        stream: TextIO | None = None,
    ) -> None:
        self._form = form
        self._fields = fields
        self._names = [printable(name) for name in names]
        self._stream = stream or sys.stdout
        self._csv = csv.writer(self._stream, lineterminator="\n")
        self._table: TableFormatter | None = None
        self._started = False

    def write(self, record: Mapping[str, Any], heading: str = "") -> None:
        """A table shows any `heading` on a line of its own, above the record."""
        if self._form is Format.jsonl:
            self._stream.write(json.dumps(record) + "\n")
            return
        values = [record.get(field) for field in self._fields]
        if not self._started:
            self._started = True
            self._table = self._lay_out(values) if self._form is Format.table else None
            self._row(self._fields)
        if heading and self._table:
            self._stream.write(heading + "\n")
        self._row(values)

    def flush(self) -> None:
        self._stream.flush()

    def _lay_out(self, first: Sequence[Any]) -> TableFormatter:
        """Later rows are not known yet, so each column leaves room for what is usual in it."""
        columns = []
        for field, value in zip(self._fields, first, strict=True):
            cells = [field, table_cell(value)]
            if field in ("x", "y") and self._names:
                columns.append(Column([field, *self._names], left=True, yields=True))
            else:
                room = _USUAL_WIDTHS.get(field, len("-0.1234"))
                columns.append(Column([*cells, " " * room], left=isinstance(value, str)))
        return TableFormatter(columns, self._stream.encoding)

    def _row(self, values: Sequence[Any]) -> None:
        if self._table:
            self._stream.write(self._table.line(map(table_cell, values)) + "\n")
        else:
            self._csv.writerow(map(_csv_cell, values))


def print_table(rows: Sequence[Sequence[Any]], names: int = 2) -> None:
    """Print rows in 80 columns. The first row has the headings, and the first `names` give way.

    Where the table would be too wide, the words of each heading go one above the other.
    """
    head, *body = [[table_cell(value) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(head, *body, strict=True)]
    heads = [head]
    if sum(widths) + 2 * (len(widths) - 1) > WIDTH:
        upwards = itertools.zip_longest(*(heading.split()[::-1] for heading in head), fillvalue="")
        heads = [list(line) for line in upwards][::-1]
    columns = [
        Column(cells, left=place < names or _are_words(cells[len(heads) :]), yields=place < names)
        for place, cells in enumerate(zip(*heads, *body, strict=True))
    ]
    print(*map(TableFormatter(columns, sys.stdout.encoding).line, heads + body), sep="\n")


def _are_words(cells: Sequence[str]) -> bool:
    return any(cell[:1].isalpha() for cell in cells)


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
