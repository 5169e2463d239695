"""What every form of log is turned into: named columns of text, a stretch of rows at a time."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import compress
from typing import NamedTuple

from .columns.kinds import Kind

ROWS_JUDGED = 300
_FEWEST_JUDGED = 50


class ReasonCounts:
    """Counts what was odd about a log by reason, with the first line on which each happened."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._first: dict[str, tuple[int, str]] = {}

    def add(self, reason: str, line: int, example: str = "", count: int = 1) -> None:
        self._counts[reason] += count
        self._first[reason] = min(self._first.get(reason, (line, example)), (line, example))

    def include(self, other: "ReasonCounts") -> None:
        for reason, count in other._counts.items():
            self.add(reason, *other._first[reason], count)

    @property
    def total(self) -> int:
        return self._counts.total()

    def __str__(self) -> str:
        return ", ".join(map(self._describe, self._counts))

    def _describe(self, reason: str) -> str:
        line, example = self._first[reason]
        count = self._counts[reason]
        place = f"line {line:,}" if count == 1 else f"first on line {line:,}"
        return f"{count:,} {reason} ({place}{example and ': '}{example})"


class Table(NamedTuple):
    """Consecutive rows, and the line on which each begins. A column is cut out when asked for."""

    lines: Sequence[int]
    width: int
    column: Callable[[int], list[str]]
    open_field: int | None = None  # the field of the last row in which the log stops

    @staticmethod
    def of(lines: Sequence[int], cells: list[str], width: int, last: int | None = None) -> "Table":
        """The table whose cells these are, row after row. `last` is its `open_field`."""
        return Table(lines, width, lambda index: cells[index::width], last)

    def first(self, count: int) -> "Table":
        return Table(self.lines[:count], self.width, lambda index: self.column(index)[:count])

    def only(self, kept: list[bool]) -> "Table":
        lines = list(compress(self.lines, kept))
        return Table(lines, self.width, lambda index: list(compress(self.column(index), kept)))


@dataclass
class Form:
    """A log whose form has been recognised."""

    names: list[str]  # one for each column; empty where the log gives none
    # A pass over the rows. It counts what it skips, and is told whether it is the last pass.
    tables: Callable[[ReasonCounts, bool], Iterator[Table]]
    notes: list[str] = field(default_factory=list)
    separator: str = ","  # a clue to the decimal mark: between commas, 1.234 is about one
    sparse: bool = False  # whether a row names its columns, and is no sample of any others
    long: bool = False  # whether each row is one sensor's report, to be aligned by time
    states: bool = False  # whether a sensor reports only when it changes
    not_sensors: dict[int, Kind] = field(default_factory=dict)  # columns that only seem sensors

    def peek(self) -> Iterator[Table]:
        """The rows, on a pass that counts nothing."""
        return self.tables(ReasonCounts(), False)

    @cached_property
    def start(self) -> Table:
        """Enough of the first rows to judge the columns by."""
        lines, columns = list[int](), [list[str]() for _ in self.names]
        tables = self.peek()
        while len(lines) < _FEWEST_JUDGED and (table := next(tables, None)):
            lines += table.lines
            for i, cells in enumerate(columns):
                cells += table.column(i)
        return Table(lines, len(columns), columns.__getitem__)

    def with_columns(self, names: list[str], column: Callable[[Table, int], list[str]]) -> "Form":
        """The same rows, with other columns made from them."""

        def tables(skipped: ReasonCounts, last_pass: bool) -> Iterator[Table]:
            for table in self.tables(skipped, last_pass):
                yield table._replace(width=len(names), column=partial(column, table))

        return replace(self, names=names, tables=tables)
