"""What every form of log is turned into: named columns of text, a stretch of rows at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

from .tally import Tally


@dataclass(frozen=True)
class Table:
    """Consecutive rows, and the line on which each begins. A column is cut out when asked for."""

    lines: Sequence[int]
    width: int
    column: Callable[[int], list[str]]
    open_field: int | None = None  # the field of the last row in which the log stops

    @classmethod
    def of(
        cls, lines: Sequence[int], cells: list[str], width: int, open_field: int | None = None
    ) -> "Table":
        """The table whose cells these are, row after row."""
        return cls(lines, width, lambda index: cells[index::width], open_field)

    def first(self, count: int) -> "Table":
        return Table(self.lines[:count], self.width, lambda index: self.column(index)[:count])


class Form(Protocol):
    """A log whose form has been recognised."""

    names: list[str]  # one for each column; empty where the log gives none
    notes: list[str]
    separator: str  # a clue to the decimal mark

    def tables(self, skipped: Tally, last_pass: bool = False) -> Iterator[Table]:
        """The rows from the start. Those that hold no sample are counted in `skipped`."""
