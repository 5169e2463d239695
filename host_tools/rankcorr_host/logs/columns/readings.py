"""Turns the cells of one column into numbers, and accounts for each one that is not."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...arrays import Floats
from ..cells import Cell, classify, has_thousands, number, quoted
from ..named_rows import Tally

_OTHER_MARK = {".": ",", ",": "."}
_KEPT_AT_EACH_END = 8
# -127 is a DS18B20 that is not there, and 6999 and 7999 are Campbell loggers' overflows.
_CUSTOMARY = {-200, -127, -32768, -32767, 32767, 65535, -6999, 6999, -7999, 7999} | {
    sign * nines
    for sign in (1, -1)
    for nines in (999, 9999, 99999, 999999, 999.9, 9999.9, 999.99, 9.9e37)
}
_CUSTOMARY |= {-99, -99.9, -99.99}
_MOST_COMPARED = 200
_FEWEST_COMPARED = 3
_HARMLESS_DECIMALS = 8
_PARTS = re.compile(r"[-+]?(\d*)(?:[.,](\d*))?([eE][-+]?\d*)?")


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
        if unread := np.flatnonzero(~np.isfinite(values)).tolist():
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


class SentinelWatch:
    """Keeps count of a channel's few lowest and highest values."""

    def __init__(self) -> None:
        self._counts: Counter[float] = Counter()
        self._middle = (0.0, 0.0)  # values between these are at neither end

    def observe(self, values: Floats) -> None:
        low, high = self._middle
        levels, counts = np.unique(values[(values <= low) | (values >= high)], return_counts=True)
        for i in _ends(len(levels)):
            self._counts[float(levels[i])] += int(counts[i])
        kept = sorted(self._counts.items())
        self._counts = Counter(dict(kept[i] for i in _ends(len(kept))))
        if len(kept) >= 2 * _KEPT_AT_EACH_END:
            self._middle = (kept[_KEPT_AT_EACH_END - 1][0], kept[-_KEPT_AT_EACH_END][0])

    def suspects(self) -> list[tuple[float, int]]:
        """The extreme values that stand apart from the rest, each with its count."""
        levels = sorted(self._counts)
        rest = [x for x in levels if x not in _CUSTOMARY]
        found = [x for x in levels if x in _CUSTOMARY and _distance(x, rest) > 0.1]
        if len(rest) > _KEPT_AT_EACH_END:  # a switch or a mode has few levels, all far apart
            for x, others in ((rest[0], rest[1:]), (rest[-1], rest[:-1])):
                if self._counts[x] >= 3 and _distance(x, others) > 1:
                    found.append(x)
        return [(x, self._counts[x]) for x in found]


def _ends(count: int) -> set[int]:
    return {*range(count)[:_KEPT_AT_EACH_END], *range(count)[-_KEPT_AT_EACH_END:]}


def _distance(value: float, levels: list[float]) -> float:
    """How far a value lies outside sorted levels, in units of their range."""
    if not levels:
        return math.inf
    gap = max(levels[0] - value, value - levels[-1])
    return gap / (levels[-1] - levels[0]) if len(levels) > 1 else math.inf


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
    forms = [form for text in above if (form := _PARTS.fullmatch(text))]
    if not forms:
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
