"""Finds what parts the fields of a log."""

import re
from collections import Counter

from ...cells import Cell, classify
from ...options import SEPARATORS
from .fields import Row, split_line

_LINES_TRIED = 120
_CHARS_TRIED = 4000
_NEARLY = 0.8
_ONLY_NUMERALS = re.compile(r"[-+\d.,:;|\s]+")


def find_separator(texts: list[str]) -> str:
    """The separator that cuts the most lines cleanly into numbers."""
    texts = [text[:_CHARS_TRIED] for text in texts if text.strip()]
    if texts and (declared := re.fullmatch(r'"?sep=([,;|\t ])"?', texts[0], re.IGNORECASE)):
        return declared[1]
    spread = texts[:: len(texts) // _LINES_TRIED + 1]
    tables = {sep: [split_line(text, sep) for text in spread] for sep in SEPARATORS.values()}
    # Spaces cut numbers out of anything, such as `21.5 C,40 %`, and then leave commas behind.
    tables[" "] = [row for row in tables[" "] if not any(map(_holds_a_separator, row))]
    scores = {sep: sum(map(_cleanness, rows)) for sep, rows in tables.items()}
    if not (best := max(scores.values())):
        return next((sep for sep in "\t;," if texts and sep in texts[-1]), ",")
    # Commas and spaces also occur inside cells, so they come last among equals.
    close = [sep for sep, score in scores.items() if score >= _NEARLY * best]
    named = [sep for sep in close if _has_header(texts[:_LINES_TRIED], tables[sep], sep)]
    return (named or close)[0]


def _holds_a_separator(cell: str) -> bool:
    return ("," in cell or ";" in cell) and classify(cell) is Cell.TEXT


def _cleanness(row: Row) -> float:
    """The share of numbers among numbers and debris such as the `5;2` cut out of `1,5;2,5`."""
    if len(row) < 2:
        return 0
    kinds = [classify(cell) for cell in row]
    numbers = kinds.count(Cell.NUMBER)
    debris = sum(
        kind is Cell.TEXT and bool(_ONLY_NUMERALS.fullmatch(cell))
        for cell, kind in zip(row, kinds, strict=True)
    )
    return numbers / (numbers + debris) if numbers else 0


def _has_header(texts: list[str], table: list[Row], separator: str) -> bool:
    if separator == " ":  # any sentence might have the right count of words
        return False
    width = Counter(map(len, table)).most_common(1)[0][0]
    rows = (split_line(text, separator) for text in texts)
    return any(len(row) == width and Cell.NUMBER not in map(classify, row) for row in rows)
