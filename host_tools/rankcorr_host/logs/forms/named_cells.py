"""Rows that name their own columns. They are kept in a temporary file until all names are known."""

import marshal
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from ..bytes.decoding import Source, write_scratch
from ..columns.kinds import Kind
from ..columns.naming import tidy_name
from ..named_rows import Form, ReasonCounts, Table

MAX_NAMES = 1000

_CELLS_AT_ONCE = 20_000
_LONGEST = 500  # characters of a name or a cell
_SELDOM = 5

_Columns = dict[int, tuple[list[int], list[str]]]  # the rows that have each column, and its cells


class Record(NamedTuple):
    """A row's cells by name, and its first line."""

    line: int
    cells: dict[Any, str]
    open_name: Hashable = None  # the cell in which the log stops


def join_into_samples(
    parts: Iterable[Record], leader: str = "", clock: str = "", echoes: Collection[str] = ()
) -> Iterator[Record]:
    """Join records into samples.

    A sample begins at the name `leader`, or at a name that the sample before already has. The names
    `clock` and `echoes` may be in every record: a sample keeps the first clock and the last echoes.
    """
    line, cells, open_name = 0, dict[Any, str](), None
    for part in parts:
        own = part.cells.keys() - {clock, *echoes}
        if cells and (leader in own or not own.isdisjoint(cells)):
            yield Record(line, cells)
            cells = {}
        line, open_name = line if cells else part.line, part.open_name
        cells |= part.cells | ({clock: cells[clock]} if clock in cells else {})
    if cells:
        yield Record(line, cells, open_name)


class Records:
    """Reads all records at once. `skipped` is where their reader counts what it passes over."""

    def __init__(
        self,
        source: Source,
        records: Iterable[Record],
        skipped: ReasonCounts,
        names: Sequence[str] = (),
    ) -> None:
        self._file = source.scratch()
        self._skipped = skipped
        self._indexes: dict[Any, int] = {name: i for i, name in enumerate(names)}
        self._sizes: list[int] = []
        self._counts: Counter[int] = Counter()
        self.values = defaultdict[int, set[str]](set)  # enough to show whether a column varies
        self._open_field: int | None = None
        self._surplus = ReasonCounts()
        self._read(records)
        self.names = list(self._indexes)

    def form(self, note: str, names: Sequence[str] = ()) -> Form:
        """The records as a form, under other names if any are given."""
        texts = (name[:_LONGEST].encode(errors="replace").decode() for name in names or self.names)
        form = Form(list(map(tidy_name, texts)), self._tables, [note], sparse=True)
        if self._surplus.total:
            form.notes.append(f"Only the first {MAX_NAMES:,} names are read: {self._surplus}.")
        return form

    def seldom(self) -> dict[int, Kind]:
        """The columns that seem to come from messages, such as a setting printed at each start."""
        most = max(self._counts.values(), default=0)
        rare = {i: count for i, count in self._counts.items() if count < most / 2}
        return {i: Kind.SELDOM for i in rare if rare[i] < _SELDOM or len(self.values[i]) == 1}

    def _read(self, records: Iterable[Record]) -> None:
        lines, columns, held = list[int](), _Columns(), 0
        for line, cells, open_name in records:
            for name, cell in cells.items():
                index = self._indexes.get(name)
                if index is None and len(self._indexes) >= MAX_NAMES:
                    self._surplus.add("left out", line)
                    continue
                if index is None:
                    index = self._indexes[name] = len(self._indexes)
                rows, texts = columns.get(index) or columns.setdefault(index, ([], []))
                rows.append(len(lines))
                texts.append(cell[:_LONGEST])
            lines.append(line)
            self._open_field = self._indexes.get(open_name)
            if (held := held + len(cells) + 1) >= _CELLS_AT_ONCE:
                self._keep(lines, columns)
                lines, columns, held = [], {}, 0
        if lines:
            self._keep(lines, columns)

    def _keep(self, lines: list[int], columns: _Columns) -> None:
        for index, (_, texts) in columns.items():
            self._counts[index] += len(texts)
            if len(self.values[index]) < 3:
                self.values[index].update(list(set(texts))[:3])
        write_scratch(self._file, content := marshal.dumps((lines, columns)))
        self._sizes.append(len(content))

    def _tables(self, skipped: ReasonCounts, last_pass: bool) -> Iterator[Table]:
        skipped.include(self._skipped)
        self._file.seek(0)
        for number, size in enumerate(self._sizes, 1):
            lines, columns = marshal.loads(self._file.read(size))
            open_field = self._open_field if number == len(self._sizes) else None
            yield Table(lines, len(self.names), partial(_column, columns, len(lines)), open_field)


def _column(columns: _Columns, length: int, index: int) -> list[str]:
    rows, texts = columns.get(index, ([], []))
    if len(rows) == length:
        return texts
    cells = [""] * length
    for row, text in zip(rows, texts, strict=True):
        cells[row] = text
    return cells
