"""Tells a last number that was cut short from one that only lacks its line end."""

import re
from enum import Enum
from itertools import pairwise

from .cells import Cell, classify, number

_MOST_COMPARED = 200
_FEWEST_COMPARED = 3
_HARMLESS_DECIMALS = 8
_PARTS = re.compile(r"[-+]?(\d*)(?:[.,](\d*))?([eE][-+]?\d*)?")


class Ending(Enum):
    WHOLE = "whole"
    UNSURE = "unsure"
    CUT = "cut"


def judge_ending(cell: str, earlier: list[str], mark: str) -> Ending:
    """Compare how the last cell of a log is written with the cells above it."""
    cell, earlier = cell.strip(), earlier[-_MOST_COMPARED:]
    above = [text.strip() for text in earlier if number(text, mark) is not None]
    if not above:
        return Ending.WHOLE
    if not cell:
        return Ending.CUT if len(above) == len(earlier) else Ending.WHOLE
    if not (parts := _PARTS.fullmatch(cell)):
        return Ending.CUT if cell.startswith('"') else Ending.WHOLE
    if classify(cell) is not Cell.NUMBER or parts[2] == "":
        return Ending.WHOLE if cell in earlier else Ending.CUT
    if len(above) >= _FEWEST_COMPARED and _lacks_digits(parts, above, mark):
        return Ending.CUT
    longest = max(len(text.lstrip("+-")) for text in above)
    return Ending.UNSURE if len(cell.lstrip("+-")) < longest else Ending.WHOLE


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
