"""Decides whether 1,234 is about one or about a thousand."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice

from ...errors import RankcorrError
from ..cells import number, quoted
from ..named_rows import Table
from ..options import DECIMAL_MARKS, LogOptions

_CELLS_JUDGED = 300
_WORDS = {mark: word for word, mark in DECIMAL_MARKS.items()}


@dataclass
class _Evidence:
    """What some cells of one column show."""

    proofs: Counter[str] = field(default_factory=Counter)  # cells that only one mark can read
    doubtful: dict[str, tuple[int, str]] = field(default_factory=dict)  # like 1,234, by its mark
    whole: bool = False  # whether it has numbers with no mark at all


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

    def settle(self, table: Table, indexes: list[int]) -> list[str]:
        """The mark with which to read each of these columns of a table."""
        seen = {i: self._examine(table, i) for i in indexes if i not in self._proved}
        for i, evidence in seen.items():
            if evidence.whole:
                self._whole.add(i)
            if evidence.proofs:
                self._prove(i, evidence.proofs.most_common(1)[0][0], table.lines[0])
        for i, evidence in seen.items():
            if evidence.doubtful and i not in self._proved:
                self._assumed[i] = self._assume(table, i, evidence)
        return [self.mark(i) for i in indexes]

    def mark(self, index: int) -> str:
        """A column's mark as it stands. Until it has shown a fraction, either one will do."""
        return self._proved.get(index) or self._assumed.get(index, self._given or ".")

    def _examine(self, table: Table, index: int) -> _Evidence:
        cells = table.column(index)
        joined = "".join(cells)
        marked = joined.count(".") + joined.count(",")
        evidence = _Evidence()
        if marked < len(cells) and index not in self._whole:
            evidence.whole = self._has_whole([c for c in cells if "." not in c and "," not in c])
        places = (at for at, cell in enumerate(cells) if "." in cell or "," in cell)
        for at in islice(places, min(marked, _CELLS_JUDGED)):
            cell = cells[at]
            marks = [mark for mark in ".," if number(cell, mark) is not None]
            if len(marks) == 1:
                evidence.proofs[marks[0]] += 1
            elif marks:
                evidence.doubtful.setdefault("." if "." in cell else ",", (table.lines[at], cell))
        return evidence

    def _has_whole(self, cells: Sequence[str]) -> bool:
        values = (number(cell, ".") for cell in set(cells))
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

    def _assume(self, table: Table, index: int, evidence: _Evidence) -> str:
        """The mark of a column whose every fraction could also be a group of thousands."""
        written, (line, cell) = next(iter(evidence.doubtful.items()))
        if self._given and not (self._separator == "," and written == "."):
            return self._given
        if index in self._assumed and self._assumed[index] != written:
            return self._assumed[index]
        if len(evidence.doubtful) == 1:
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
                proofs = self._examine(start, i).proofs
                self._elsewhere.update(m for m in proofs if proofs[m] > len(start.lines) / 10)
        return set(self._proved.values()) | self._elsewhere

    def _note_guess(self, mark: str, cell: str) -> None:
        if self._separator == ";" and not self.notes:
            self.notes.append(
                f"Read {quoted(cell)} and its like with a decimal {_WORDS[mark]}. If that mark "
                f"parts thousands, give --decimal {'point' if mark == ',' else 'comma'}."
            )
