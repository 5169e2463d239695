"""Turns the cells of one column into numbers, and accounts for each one that is not."""

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from .cells import Cell, classify, has_thousands, number, quoted
from .sentinels import SentinelWatch
from .tally import Tally

_OTHER_MARK = {".": ",", ",": "."}


class Readings:
    """One channel's reader."""

    def __init__(self, name: str, sentinels: Sequence[float]) -> None:
        self._name = name
        self._sentinels = sentinels
        self._missing = Tally()
        self._grouped = Tally()
        self._watch = SentinelWatch()

    def convert(self, cells: list[str], lines: Sequence[int], mark: str) -> Floats:
        """The readings in these cells, with NaN for each missing one."""
        values = _plain_numbers(cells, mark)
        unread = np.flatnonzero(~np.isfinite(values)).tolist()
        if unread:
            self._read_carefully(values, unread, cells, lines, mark)
        for sentinel in self._sentinels:
            if len(found := np.flatnonzero(values == sentinel)):
                self._missing.add(f"marked {sentinel:.15g}", lines[found[0]], count=len(found))
                values[found] = np.nan
        self._watch.observe(values)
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
            for value, count in self._watch.suspects()
        ]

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
    """The numbers in a column whose other cells need no account, with NaN for those."""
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
