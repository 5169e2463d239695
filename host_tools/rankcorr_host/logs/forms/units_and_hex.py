"""Columns whose numbers are not plain: each has a unit, or all are hexadecimal."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from ..cells import UNIT, Cell, classify
from ..columns.kinds import Kind, come_in_turn
from ..columns.naming import some_of, unique_names
from ..named_rows import ROWS_JUDGED, Form, Table

# Matches: "0x1A2B", "ff"
_HEXADECIMAL = re.compile(r"(?:0[xX])?([0-9A-Fa-f]{1,8})")
_PREFIXES = {"n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "": 0, "k": 3, "K": 3, "M": 6, "G": 9}

# Matches: "°C", "µg/m3", "counts"
_ANY_UNIT = r"""(?x:
    (?![eE][-+]?\d)               # not a number's exponent
    (?:[^\W\d_]|[°%*℃℉‰\ufffd])   # a letter, or a sign that units begin with
    [^\d,;:=]{0,14}
    [23]?                         # squared or cubed
)"""
# The groups are the number and its unit.
# Matches: "1.2 kW", "-3,5°C"
_MEASURE = re.compile(rf"\s*([-+−]?(?:\d+(?:[.,]\d+)*|\.\d+))\s?({_ANY_UNIT})\s*")


class Spelling(NamedTuple):
    """How the numbers of one column are written."""

    unit: str  # empty for hexadecimal
    signed_bits: int = 32

    def plain(self, cell: str) -> str:
        """The cell as a plain number, or as it is if it is not written this way."""
        if not self.unit:
            if not (match := _HEXADECIMAL.fullmatch(cell.strip())):
                return cell
            value = int(match[1], 16)
            return str(value - 2**self.signed_bits * (value >> (self.signed_bits - 1) == 1))
        if (match := _MEASURE.fullmatch(cell)) or classify(cell) is Cell.NUMBER:
            digits, unit = match.groups() if match else (cell.strip(), "")
            if (power := _power_of_ten_between(unit.strip(), self.unit)) is not None:
                return f"{digits}e{power}" if power else digits
        return cell


def find_spelling(cells: Sequence[str]) -> Spelling | None:
    """A column's unit or hexadecimal form. None for plain numbers, times or words."""
    cells = [cell.strip() for cell in cells[:ROWS_JUDGED] if classify(cell) is not Cell.MISSING]
    words = [cell for cell in cells if classify(cell) is Cell.TEXT]
    if len(words) <= len(cells) / 10 or come_in_turn(cells):  # as the depths 5cm and 10cm may
        return None
    levels = len(set(cells))
    for unit, _ in Counter(m[2] for m in map(_MEASURE.fullmatch, words) if m).most_common(1):
        read = sum(Spelling(unit).plain(cell) != cell for cell in cells)
        if read > len(cells) / 2 and (levels > 3 or re.match(UNIT, unit)):
            return Spelling(unit)
    codes = [int(match[1], 16) for match in map(_HEXADECIMAL.fullmatch, cells) if match]
    if len(codes) < 0.9 * len(cells) or levels <= max(3, min(10, len(cells) / 2)):
        return None
    # Counts of 16 bits have a sign if that keeps them closer together.
    signed = max(codes) < 2**16 and np.ptp(np.array(codes) ^ 2**15) < np.ptp(codes)
    return Spelling("", 16 if signed else 32)


def without_units_or_hex(form: Form) -> Form:
    """The form, with plain numbers in each column that has units or is hexadecimal."""
    found = {i: find_spelling(form.start.column(i)) for i in range(len(form.names))}
    if not (spellings := {i: spelling for i, spelling in found.items() if spelling}):
        return form

    def column(table: Table, index: int) -> list[str]:
        cells = table.column(index)
        return list(map(spellings[index].plain, cells)) if index in spellings else cells

    names = unique_names(form.names)
    ways = some_of(f"{names[i]} in {way.unit or 'hexadecimal'}" for i, way in spellings.items())
    codes = {i: Kind.HEXADECIMAL for i, way in spellings.items() if not way.unit}
    notes, not_sensors = [*form.notes, f"Read {ways}."], codes | form.not_sensors
    return replace(form.with_columns(form.names, column), notes=notes, not_sensors=not_sensors)


@lru_cache(maxsize=1024)
def _power_of_ten_between(unit: str, other: str) -> int | None:
    """3 for kW and W, as a dashboard mixes them. None for units of different things."""
    for (prefix, power), (others, less) in product(_PREFIXES.items(), repeat=2):
        base = unit.removeprefix(prefix)
        alike = unit.startswith(prefix) and other == others + base
        if alike and (base or prefix + others in "kKM"):  # a bare m is no prefix
            return power - less
    return None
