"""Decides whether 1,234 is about one or about a thousand."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice

from ...errors import RankcorrError
from ..cells import number, quoted
from ..named_rows import Table
from ..options import DECIMAL_MARKS, LogOptions

_CELLS_JUDGED = 300
_WORDS = {mark: word for word, mark in DECIMAL_MARKS.items()}

_Doubtful = dict[str, tuple[int, str]]  # a line and its cell


class DecimalMarks:
    """Each column's decimal mark, settled when its first fraction comes, however late."""

    def __init__(self, name: str, separator: str, options: LogOptions) -> None:
        self.notes: list[str] = []
        self._name = name
        self._separator = separator
        self._given = DECIMAL_MARKS.get(options.decimal or "")
        self._unremarkable = {0.0, *options.missing}
        self._proved: dict[int, str] = {}
        self._assumed: dict[int, str] = {}
        self._whole: set[int] = set()
        self._elsewhere: set[str] = set()

    def settle(self, table: Table, indexes: Iterable[int]) -> None:
        """Learn what a table shows about the marks of these columns."""
        seen = {i: self._examine(table, i) for i in indexes if i not in self._proved}
        for i, (proofs, _) in seen.items():
            if proofs:
                self._prove(i, proofs.most_common(1)[0][0], table.lines[0])
        for i, (proofs, doubtful) in seen.items():
            if not proofs and i not in self._whole and self._has_whole(table.column(i)):
                self._whole.add(i)
            if not proofs and doubtful:
                self._assumed[i] = self._assume(table, i, doubtful)

    def mark(self, index: int) -> str:
        """A column's mark as it stands. Until it has shown a fraction, either one will do."""
        return self._proved.get(index) or self._assumed.get(index, self._given or ".")

    def _examine(self, table: Table, index: int) -> tuple[Counter[str], _Doubtful]:
        """By mark: how many cells only it can read, and the first that is like 1,234."""
        cells, proofs, doubtful = table.column(index), Counter[str](), _Doubtful()
        joined = "".join(cells)
        places = (at for at, cell in enumerate(cells) if "." in cell or "," in cell)
        for at in islice(places, min(joined.count(".") + joined.count(","), _CELLS_JUDGED)):
            marks = [mark for mark in ".," if number(cells[at], mark) is not None]
            if len(marks) == 1:
                proofs[marks[0]] += 1
            elif marks:
                doubtful.setdefault("." if "." in cells[at] else ",", (table.lines[at], cells[at]))
        return proofs, doubtful

    def _has_whole(self, cells: Sequence[str]) -> bool:
        values = (number(cell, ".") for cell in set(cells) if "." not in cell and "," not in cell)
        return any(value is not None and value not in self._unremarkable for value in values)

    def _prove(self, index: int, mark: str, line: int) -> None:
        if self._given not in (None, mark):
            raise RankcorrError(
                f"Column {index + 1} of {self._name} has a decimal {_WORDS[mark]}, which is not "
                f"the mark that was given. Give --decimal {_WORDS[mark]}."
            )
        if self._assumed.get(index, mark) != mark:
            raise RankcorrError(
                f"Column {index + 1} of {self._name} shows only after line {line:,} that it has a "
                f"decimal {_WORDS[mark]}. Run this again with --decimal {_WORDS[mark]}."
            )
        self._proved[index] = mark

    def _assume(self, table: Table, index: int, doubtful: _Doubtful) -> str:
        """The mark of a column whose every fraction could also be a group of thousands."""
        written, (line, cell) = next(iter(doubtful.items()))
        if self._given and not (self._separator == "," and written == "."):
            return self._given
        if index in self._assumed and self._assumed[index] != written:
            return self._assumed[index]
        if len(doubtful) == 1:
            others = self._marks_elsewhere(table)
            if self._separator == "," and written == "." and "," not in others:
                return written
            if len(others) == 1:
                return others.pop()
            # With every cell alike, a wrong guess would scale the column and keep its ranks.
            if index not in self._whole and (written == "." or self._separator == ";"):
                self._note_guess(written, cell)
                return written
        raise RankcorrError(
            f"{quoted(cell)} on line {line:,} of {self._name} could have a decimal "
            f"{_WORDS[written]} or a thousands separator. Give --decimal point or --decimal comma."
        )

    def _marks_elsewhere(self, table: Table) -> set[str]:
        """Columns that were not chosen count too, so that the choice never changes a reading."""
        if not self._elsewhere:
            start = table.first(_CELLS_JUDGED)
            for i in range(table.width):
                proofs = self._examine(start, i)[0]
                self._elsewhere.update(m for m in proofs if proofs[m] > len(start.lines) / 10)
        return set(self._proved.values()) | self._elsewhere

    def _note_guess(self, mark: str, cell: str) -> None:
        if self._separator == ";" and not self.notes:
            self.notes.append(
                f"Read {quoted(cell)} and its like with a decimal {_WORDS[mark]}. If that mark "
                f"parts thousands, give --decimal {'point' if mark == ',' else 'comma'}."
            )
