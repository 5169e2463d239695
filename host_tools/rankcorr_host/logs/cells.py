"""What one cell holds: a number, a time, a word for no reading, or text."""

import re
from enum import Enum
from functools import lru_cache

from .timestamps import MONTH, parts_of

UNIT = (
    r"(?:[°º*�Â]+ ?[CFK]?|℃|℉|%(?: ?(?i:rh)\b(?! *[:=]))?|(?i:deg(?:rees?)?)(?: ?[CFK])?"
    r"|[kmuµμnhcdMG]?(?:[sVvAWgmLlKCFNJT]|Pa|Hz|bar|[oO]hms?|Ω|Wh|Ah|S|B)(?:[/^][\w²³/^]+|[²³23])?"
    r"|(?i:pp[mb]|lu?x|rpm|bpm|psi|db[am]?|dps|rad(?:/s)?|secs?|seconds|volts?|amps?|watts?|hpa|kpa"
    r"|celsius|fahrenheit|percent|met(?:er|re)s|inch(?:es)?|ft|mph|km/h|mmhg|inhg|ntu|bytes))(?!\w)"
)

_LONGEST_VALUE = 400
_TYPOGRAPHY = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\uff0d": "-", "\uff0e": ".", "\u2019": "'"}
    | dict.fromkeys("\u00a0\u2009\u202f", " ")
)
_PLAIN = {
    mark: re.compile(rf"[-+]?(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?") for mark in ".,"
}
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{other} '])\d{{3}}(?:\1\d{{3}})*(?:[{mark}]\d+)?")
    for mark, other in (".,", ",.")
}
_NEGATIVE = re.compile(r"\((\d[\d.,]*)\)|(\d[\d.,]*)-")
_NO_READING = re.compile(
    r"[-+]?(?:nan|inf|infinity|ovf)|n/?a|n\.a\.|null|none|nil|missing|err|error|fail|failed"
    r"|[-?*.#\u2013\u2014]*|#[a-z/0]+[!?]|#n/a|#nv",
    re.IGNORECASE,
)
_YEARLESS = re.compile(rf"(?i)\[?(?:[a-z]{{3}},? )?{MONTH} +\d\d?(?:,? \d+:[\d:.]+ ?[ap]?m?)?\]?")


class Cell(Enum):
    NUMBER = "number"
    TIME = "time"
    MISSING = "missing"
    TEXT = "text"


def classify(text: str) -> Cell:
    """What a cell holds, whichever the decimal mark."""
    text = text.strip()
    return _classify(text) if len(text) <= _LONGEST_VALUE else Cell.TEXT


@lru_cache(maxsize=4096)
def _classify(text: str) -> Cell:
    if number(text, ".") is not None or number(text, ",") is not None:
        return Cell.NUMBER
    if _NO_READING.fullmatch(text):
        return Cell.MISSING
    return Cell.TIME if parts_of(text) or _YEARLESS.fullmatch(text) else Cell.TEXT


def number(text: str, mark: str) -> float | None:
    """The value of a cell that is a number with this decimal mark."""
    text = _tidy(text)
    if len(text) > _LONGEST_VALUE:
        return None
    if _PLAIN[mark].fullmatch(text):
        return float(text.replace(",", "."))
    if grouped := _GROUPED[mark].fullmatch(text):
        return float(text.replace(grouped[1], "").replace(",", "."))
    return None


def has_thousands(text: str, mark: str) -> bool:
    """Whether a cell is a number only because its digits may be grouped in threes."""
    return _GROUPED[mark].fullmatch(_tidy(text)) is not None


def filled_width(row: list[str]) -> int:
    """The count of fields, less the empty ones at the end."""
    return next((i for i in range(len(row), 0, -1) if row[i - 1].strip()), 0)


def has_a_value(row: list[str]) -> bool:
    return any(classify(cell) in (Cell.NUMBER, Cell.TIME) for cell in row)


def quoted(text: str) -> str:
    """A cell as a message shows it."""
    text = " ".join(text.split())
    return f'"{text}"' if len(text) <= 40 else f'"{text[:37]}..."'


def _tidy(text: str) -> str:
    # An apostrophe in front is how a spreadsheet is told to leave a cell alone.
    text = text.strip().removeprefix("'")
    text = text if text.isascii() else text.translate(_TYPOGRAPHY)
    if text.startswith(("(", "[")) != text.endswith((")", "]")):
        return text.strip("()[]")  # an end of the tuple or list that a board printed
    # A spreadsheet may show -5 as (5) or 5-. Losing only the negative readings would be a bias.
    if text.endswith((")", "-")) and (negative := _NEGATIVE.fullmatch(text)):
        return "-" + (negative[1] or negative[2])
    return text
