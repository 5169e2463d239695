"""What one cell holds: a number, a time, a word for no reading, or text."""

import re
from enum import Enum
from functools import lru_cache

from .timestamps import MONTH, parts_of

# Matches: "°C", "% RH", "deg F", "kPa", "m/s^2", "rpm"
UNIT = r"""(?x:
    [°º*�Â]+[ ]?[CFK]? | ℃ | ℉             # degrees, also as a wrong encoding shows them
  | %(?:[ ]?(?i:rh)\b(?![ ]*[:=]))?        # % or %RH, unless RH is the next value's label
  | (?i:deg(?:rees?)?)(?:[ ]?[CFK])?       # degrees in words
  | [kmuµμnhcdMG]?                         # an SI prefix,
    (?:[sVvAWgmLlKCFNJT]|Pa|Hz|bar|[oO]hms?|Ω|Wh|Ah|S|B)  # a symbol,
    (?:[/^][\w²³/^]+|[²³23])?              # and a divisor or a power
  | (?i:pp[mb]|lu?x|rpm|bpm|psi|db[am]?|dps|rad(?:/s)?|secs?|seconds|volts?|amps?|watts?|hpa|kpa
      |celsius|fahrenheit|percent|met(?:er|re)s|inch(?:es)?|ft|mph|km/h|mmhg|inhg|ntu|bytes
    )                                      # a unit's name, in any letter case
)(?!\w)"""
# Matches: "temp «2»1.5"
DIGIT = re.compile(r"\d")

_LONGEST_VALUE = 400
_TYPOGRAPHY = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\uff0d": "-", "\uff0e": ".", "\u2019": "'"}
    | dict.fromkeys("\u00a0\u2009\u202f", " ")
)
# This and the next have a pattern for each decimal mark.
# Matches: "-21.5", "21,5", ".5e-3"
_PLAIN = {
    mark: re.compile(
        rf"""
        [-+]?
        (?:\d+(?:[{mark}]\d*)? | [{mark}]\d+)  # digits on either side of the mark, or on both
        (?:[eE][-+]?\d+)?                      # an exponent
        """,
        re.VERBOSE,
    )
    for mark in ".,"
}
# Matches: "1,234,567.8", "1.234,5", "12 345"
_GROUPED = {
    mark: re.compile(
        rf"""
        [-+]?[1-9]\d{{0,2}}   # up to three digits
        ([{other} '])\d{{3}}  # group 1: the thousands separator. Then three digits
        (?:\1\d{{3}})*        # more threes, after the same separator
        (?:[{mark}]\d+)?      # a fraction
        """,
        re.VERBOSE,
    )
    for mark, other in (".,", ",.")
}
# Matches: "(5.2)", "5.2-"
_NEGATIVE = re.compile(r"\((\d[\d.,]*)\)|(\d[\d.,]*)-")
# Matches: "-inf", "N/A", "---", "#DIV/0!"
_NO_READING = re.compile(
    r"""
      [-+]?(?:nan|inf|infinity|ovf)    # a float that is no number. Arduino prints ovf
    | n/?a|n\.a\.|null|none|nil|missing|err|error|fail|failed
    | [-?*.\#\u2013\u2014]*            # only filler marks, or an empty cell
    | \#[a-z/0]+[!?] | \#n/a | \#nv    # a spreadsheet's error
    """,
    re.IGNORECASE | re.VERBOSE,
)
# Matches: "Mar 5", "[Tue, Mar 5 10:00:01 PM]"
_YEARLESS = re.compile(
    rf"""
    \[?
    (?:[a-z]{{3}},?[ ])?               # a weekday
    {MONTH}[ ]+\d\d?                   # the month and the day
    (?:,?[ ]\d+:[\d:.]+[ ]?[ap]?m?)?   # a time of day
    \]?
    """,
    re.IGNORECASE | re.VERBOSE,
)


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
