"""Turns a column's cells into numbers, and accounts for each one that is not."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice, pairwise
from typing import Any

import numpy as np

from ...arrays import Floats
from ...errors import RankcorrError
from ..cells import Cell, classify, has_thousands, number, quoted
from ..named_rows import ROWS_JUDGED, ReasonCounts, Table
from ..options import DECIMAL_MARKS, LogOptions

_WORDS = {mark: word for word, mark in DECIMAL_MARKS.items()}
_OTHER_MARK = {".": ",", ",": "."}
_KEPT_AT_EACH_END = 8
# -127 is a DS18B20 that is not there, and 6999 and 7999 are Campbell loggers' overflows.
_CUSTOMARY = {-200, -127, -99, -99.9, -99.99, -32768, -32767, 32767, 65535}
_EITHER_SIGN = (999, 9999, 99999, 999999, 999.9, 9999.9, 999.99, 6999, 7999, 9.9e37)
_CUSTOMARY |= {*_EITHER_SIGN, *(-value for value in _EITHER_SIGN)}
_MOST_COMPARED = 200
_FEWEST_COMPARED = 3
_HARMLESS_DECIMALS = 8
# The groups are the whole digits, the decimals and the exponent. Any may be cut short.
# Matches: "-21.50e-3", "21."
_PARTS = re.compile(r"[-+]?(\d*)(?:[.,](\d*))?([eE][-+]?\d*)?")

_Doubtful = dict[str, tuple[int, str]]  # a line and its cell


class DecimalMarks:
    """Whether 1,234 is about one or a thousand: settled when a column's first fraction comes."""

    def __init__(self, name: str, separator: str, options: LogOptions) -> None:
        self.notes: list[str] = []
        self._name = name
        self._separator = separator
        self._given = DECIMAL_MARKS.get(options.decimal or "")
        self._unremarkable = {None, 0.0, *options.missing}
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
            if not proofs and i not in self._whole:
                bare = (x for x in set(table.column(i)) if "." not in x and "," not in x)
                if any(number(cell, ".") not in self._unremarkable for cell in bare):
                    self._whole.add(i)
            if not proofs and doubtful:
                self._assumed[i] = self._assume(table, i, doubtful)

    def mark(self, index: int) -> str:
        """A column's mark as it stands. Until it has shown a fraction, either one will do."""
        return self._proved.get(index) or self._assumed.get(index, self._given or ".")

    def _examine(self, table: Table, index: int) -> tuple[Counter[str], _Doubtful]:
        """Evidence for a column's decimal mark, in two tables by mark.

        The first counts the cells that are numbers only with that mark. The second has the first
        cell that could be read either way, such as 1,234.
        """
        cells, proofs, doubtful = table.column(index), Counter[str](), _Doubtful()
        joined = "".join(cells)
        places = (at for at, cell in enumerate(cells) if "." in cell or "," in cell)
        for at in islice(places, min(joined.count(".") + joined.count(","), ROWS_JUDGED)):
            marks = [mark for mark in ".," if number(cells[at], mark) is not None]
            if len(marks) == 1:
                proofs[marks[0]] += 1
            elif marks:
                doubtful.setdefault("." if "." in cells[at] else ",", (table.lines[at], cells[at]))
        return proofs, doubtful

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
        word = _WORDS[written]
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
                if self._separator == ";" and not self.notes:
                    self.notes.append(
                        f"Read {quoted(cell)} and its like with a decimal {word}. If that mark "
                        f"parts thousands, give --decimal {'point' if written == ',' else 'comma'}."
                    )
                return written
        raise RankcorrError(
            f"{quoted(cell)} on line {line:,} of {self._name} could have a decimal {word} "
            "or a thousands separator. Give --decimal point or --decimal comma."
        )

    def _marks_elsewhere(self, table: Table) -> set[str]:
        """Columns that were not chosen count too, so that the choice never changes a reading."""
        if not self._elsewhere:
            start = table.first(ROWS_JUDGED)
            for i in range(table.width):
                proofs = self._examine(start, i)[0]
                self._elsewhere.update(m for m in proofs if proofs[m] > len(start.lines) / 10)
        return set(self._proved.values()) | self._elsewhere


class NumberReader:
    """Converts one channel's cells to numbers, and counts the missing and the suspicious ones."""

    def __init__(self, name: str, sentinels: Sequence[float]) -> None:
        self._name = name
        self._sentinels = sentinels
        self._missing = ReasonCounts()
        self._grouped = ReasonCounts()
        self._extremes: Counter[float] = Counter()  # the few lowest and highest values
        self._middle = (0.0, 0.0)  # values between these are at neither end

    def convert(self, cells: list[str], lines: Sequence[int], mark: str) -> Floats:
        """The readings in these cells, with NaN for each missing one."""
        values = _plain_numbers(cells, mark)
        if unread := np.flatnonzero(~np.isfinite(values)).tolist():
            self._read_carefully(values, unread, cells, lines, mark)
        for sentinel in self._sentinels:
            if len(found := np.flatnonzero(values == sentinel)):
                self._missing.add(f"marked {sentinel:.15g}", lines[found[0]], count=len(found))
                values[found] = np.nan
        self._count_extremes(values)
        return values

    def notes(self) -> list[str]:
        notes = []
        if self._missing.total:
            notes.append(f'Missing from "{self._name}": {self._missing}.')
        if self._grouped.total:
            notes.append(f'Readings in "{self._name}": {self._grouped}. --decimal changes that.')
        return notes + [
            f'"{self._name}" is {value:.15g} {"once" if count == 1 else f"{count:,} times"}, far '
            f"from its other readings. If that means no reading, give --missing {value:.15g}."
            for value, count in self._suspects()
        ]

    def _count_extremes(self, values: Floats) -> None:
        low, high = self._middle
        levels, counts = np.unique(values[(values <= low) | (values >= high)], return_counts=True)
        self._extremes.update({float(levels[i]): int(counts[i]) for i in _ends(range(len(levels)))})
        kept = _ends(sorted(self._extremes))
        self._extremes = Counter({level: self._extremes[level] for level in kept})
        if len(kept) == 2 * _KEPT_AT_EACH_END:
            self._middle = (kept[_KEPT_AT_EACH_END - 1], kept[_KEPT_AT_EACH_END])

    def _suspects(self) -> list[tuple[float, int]]:
        """Values such as -999 that stand apart from the rest, each with its count."""
        levels = sorted(self._extremes)
        rest = [x for x in levels if x not in _CUSTOMARY]
        found = [x for x in levels if x in _CUSTOMARY and _distance(x, rest) > 0.1]
        if len(rest) > _KEPT_AT_EACH_END:  # a switch or a mode has few levels, all far apart
            ends = (rest[0], rest[1:]), (rest[-1], rest[:-1])
            found += [x for x, others in ends if self._extremes[x] > 2 and _distance(x, others) > 1]
        return [(x, self._extremes[x]) for x in found]

    def _read_carefully(
        self, values: Floats, unread: list[int], cells: list[str], lines: Sequence[int], mark: str
    ) -> None:
        places: dict[str, list[int]] = {}
        for i in unread:
            places.setdefault(cells[i], []).append(i)
        # Among small fractions, 1,234 is more likely a slip of the finger than a thousand.
        plain = values[np.isfinite(values)]
        small = bool((plain % 1).any() and abs(plain).max() < 100)
        for cell, at in places.items():
            value = number(cell, mark)
            grouped = has_thousands(cell, mark)
            if grouped and small and number(cell, _OTHER_MARK[mark]) not in (None, value):
                value = None
            if value is None or math.isinf(value):
                reason, example = _why_missing(cell, mark)
                self._missing.add(reason, lines[at[0]], example, len(at))
                value = math.nan
            elif grouped:
                example = f"{quoted(cell)} is {value:.15g}"
                self._grouped.add("with thousands separators", lines[at[0]], example, len(at))
            values[at] = value


def as_numbers(cells: list[str], mark: str) -> Floats:
    """The numbers in a column, with NaN for other cells. Unlike NumberReader, it counts nothing."""
    values = _plain_numbers(cells, mark)
    for i in np.flatnonzero(np.isnan(values)).tolist():
        if cells[i] and (value := number(cells[i], mark)) is not None:
            values[i] = value
    return np.where(abs(values) < 1e30, values, np.nan)


def _plain_numbers(cells: list[str], mark: str) -> Floats:
    """What `float` reads correctly, with NaN for the rest."""
    joined = "".join(cells)
    if "_" in joined or _OTHER_MARK[mark] in joined:  # float("1_0") is 10
        cells = ["" if "_" in cell or _OTHER_MARK[mark] in cell else cell for cell in cells]
    if mark == ",":
        cells = [cell.replace(",", ".") for cell in cells]
    try:
        return np.fromiter(map(float, cells), np.float64, len(cells))
    except ValueError:
        return np.fromiter(map(_float_or_nan, cells), np.float64, len(cells))


def _float_or_nan(cell: str) -> float:
    try:
        return float(cell or "nan")
    except ValueError:
        return math.nan


def _why_missing(cell: str, mark: str) -> tuple[str, str]:
    if not cell.strip():
        return "empty", ""
    if math.isinf(number(cell, mark) or _float_or_nan(cell)):
        return "infinite", quoted(cell)
    reasons = {Cell.MISSING: "marked as missing", Cell.NUMBER: "with the other decimal mark"}
    return reasons.get(classify(cell), "unreadable"), quoted(cell)


def _ends(items: Sequence[Any]) -> list[Any]:
    return [*items[:_KEPT_AT_EACH_END], *items[_KEPT_AT_EACH_END:][-_KEPT_AT_EACH_END:]]


def _distance(value: float, levels: list[float]) -> float:
    """How far a value lies outside sorted levels, in units of their range."""
    if len(levels) < 2:
        return math.inf
    return max(levels[0] - value, value - levels[-1]) / (levels[-1] - levels[0])


def is_cut_short(cell: str, earlier: list[str], mark: str) -> bool | None:
    """Whether a log's last cell lacks more than a line end, by the cells above. None if unsure."""
    cell, earlier = cell.strip(), earlier[-_MOST_COMPARED:]
    above = [text.strip() for text in earlier if number(text, mark) is not None]
    if not above or not cell:
        return 0 < len(above) == len(earlier)
    if not (parts := _PARTS.fullmatch(cell)):
        return cell.startswith('"')
    if classify(cell) is not Cell.NUMBER or parts[2] == "":
        return cell not in earlier
    if len(above) >= _FEWEST_COMPARED and _lacks_digits(parts, above, mark):
        return True
    return None if len(cell.lstrip("+-")) < max(len(x.lstrip("+-")) for x in above) else False


def _lacks_digits(parts: re.Match[str], above: list[str], mark: str) -> bool:
    if not (forms := [form for text in above if (form := _PARTS.fullmatch(text))]):
        return False
    if len(parts[3] or "") < min(len(form[3] or "") for form in forms):
        return True
    decimals, usual = len(parts[2] or ""), {len(form[2] or "") for form in forms}
    if decimals < min(usual) and not parts[3]:
        # Where the count of decimals varies, a few rows do not show how low it goes.
        return len(usual) == 1 or (len(forms) >= 20 and decimals < _HARMLESS_DECIMALS)
    if parts[2] or parts[3] or len(parts[1]) >= min(len(form[1]) for form in forms):
        return False
    # A sensor can fall from 100 to 99, but hardly by more than it has ever moved.
    values = [number(text, mark) or 0.0 for text in (*above, parts[0])]
    *steps, last = (abs(b - a) for a, b in pairwise(values))
    return last > 2 * max(steps)
