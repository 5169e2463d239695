"""Turns written dates and times into seconds, a column at a time.

Cells that differ only in their digits have the same *mask*, such as `0000-00-00 00:00`. A pattern
finds the fields of each mask once, and NumPy then reads those places in all of its cells.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats

DAY = 86_400
ORDERS = ("day month year", "month day year", "year month day")

_LONGEST = 60
_PARTS = {"date": "day first", "clock": "minute", "zone": "zone sign", "order": "first"}
_MASK = bytes.maketrans(b"123456789", b"000000000")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
# These patterns are for masks in lower case, so 0 stands for any digit.
# Matches: "mar", "sept."
MONTH = rf"(?P<named>{'|'.join(_MONTHS)})[a-z]*\.?"
# Matches: "00:00", "0:00:00.000 pm"
_CLOCK = r"""(?x:
    (?P<hour>0{1,6})[:.](?P<minute>00?)  # elapsed hours may run to six digits
    (?:[:.](?P<second>00?)
        (?:[.,:](?P<fraction>0{1,9})0*)?  # digits beyond nanoseconds are ignored
    )?
    [ ]?(?P<half>[ap]m)?
)"""
# Matches: "+00:00", " -0000"
_OFFSET = r"(?: ?(?P<sign>[-+])(?P<hours>00):?(?P<minutes>00)?)?"
# Matches: "z", " gmt+00:00", " cest"
_ZONE = rf" ?(?P<zone>z|utc|gmt)?{_OFFSET}(?: ?[a-z]{{1,4}}t)?"
# Matches: "0000-00-00", "00/00/00", "00-mar-0000", "march 0, 0000"
_DATES = (
    r"(?P<year>0000)[-/.](?P<month>00?)[-/.](?P<day>00?)",
    r"(?P<first>00?)[-/.](?P<middle>00?)[-/.](?P<last>0000|00)",  # in one of ORDERS
    rf"(?P<day>00?)[-. ]*{MONTH}[- ]?(?P<year>0000|00)",
    rf"{MONTH} +(?P<day>00?),? (?P<year>0000)",
)
# A whole cell, with any brackets or quotes around it and any weekday in front.
# Matches: "0000-00-00t00:00:00z", "[00/00/00 00:00]", "tue, 00 mar 0000", "mar 0, 0000 0:00 pm"
# Matches: "00:00 0000-00-00", "00:00, 00.00.00", "00:00 0 mar 00", "0:00 am mar 0, 0000"
# Matches: "00:00.0", "00:00:00", "tue mar 0 00:00:00 utc 0000", "00000000_000000"
_PATTERNS = [
    re.compile(rf"[ \['\"]*(?:[a-z]{{3}},? )??{pattern}[ \]'\"]*")
    for pattern in (
        *(rf"{date}(?:,?[t _]+{_CLOCK}{_ZONE})?" for date in _DATES),  # a date, and perhaps a time
        *(rf"(?=0+:){_CLOCK},? +{date}" for date in _DATES),  # the time before the date
        r"(?P<minute>00?):(?P<second>00)[.,](?P<fraction>0{1,9})",  # a stopwatch
        rf"(?=0+:){_CLOCK}{_ZONE}",  # a time alone, which needs a colon: 12.30 is a number
        rf"{MONTH} +(?P<day>00?) {_CLOCK}{_ZONE} (?P<year>0000)",  # as Unix's `date` prints
        r"(?P<year>0000)(?P<month>00)(?P<day>00)"  # with no separators
        rf"(?:[t _]?(?P<hour>00)(?P<minute>00)(?P<second>00)?{_ZONE})?",
    )
]
# Matches: "0000000000.000"
_COUNT = re.compile(rb"0{1,19}(\.0{1,9})?")


def parse_times(cells: Sequence[str], order: str = ORDERS[0]) -> Floats:
    """Seconds since 1970, or since midnight for a time with no date. NaN for other text.

    `order` is for dates like 01/02/03.
    """
    seconds = np.full(len(cells), np.nan)
    text, masks, shared = _masked(cells)
    if shared is not None:
        return _read(shared, text, order)
    if masks.count(b"\n") > len(cells):
        return parse_times([cell.replace("\n", " ") for cell in cells], order) if cells else seconds
    places = defaultdict(list)
    for i, mask in enumerate(masks.split(b"\n")[:-1]):
        places[mask].append(i)
    texts = text.split(b"\n")
    for mask, at in places.items():
        seconds[at] = _read(mask, b"\n".join([texts[i] for i in at]) + b"\n", order)
    return seconds


def parse_counts(cells: Sequence[str]) -> Floats | None:
    """Numbers that all have one mask, read faster than by `float`. None for any other cells."""
    text, _, mask = _masked(cells)
    if not mask or not _COUNT.fullmatch(mask):
        return None
    digits = np.frombuffer(text, np.uint8).reshape(-1, len(mask) + 1)
    counts = np.zeros(len(cells))
    for place in range(len(mask)):
        if mask[place] != ord("."):
            counts = counts * 10 + (digits[:, place] - ord("0"))
    return counts / 10.0 ** len(mask.partition(b".")[2])


def parts_of(cell: str) -> set[str]:
    """Which of "date", "clock" and "zone" a cell has, and "order" if its date needs one."""
    match = _match(cell.encode("ascii", "replace").translate(_MASK))
    found = {name for name, text in match.groupdict().items() if text} if match else set()
    return {part for part, names in _PARTS.items() if found.intersection(names.split())}


def _masked(cells: Sequence[str]) -> tuple[bytes, bytes, bytes | None]:
    """The cells and their masks, a line for each, and the mask if they all have the same."""
    text = ("\n".join(cells) + "\n").encode("ascii", "replace")
    masks = text.translate(_MASK)
    first = masks[: masks.index(b"\n") + 1]
    return text, masks, first[:-1] if masks == first * len(cells) else None


@lru_cache(maxsize=1024)
def _match(mask: bytes) -> re.Match[str] | None:
    if len(mask) > _LONGEST:
        return None
    text = mask.decode().lower().replace("?", " ")  # as for the narrow space before PM
    return next(filter(None, (pattern.fullmatch(text) for pattern in _PATTERNS)), None)


def _read(mask: bytes, lines: bytes, order: str) -> Floats:
    if not (match := _match(mask)):
        return np.full(lines.count(b"\n"), np.nan)
    found = {name: text for name, text in match.groupdict().items() if text}
    digits = np.frombuffer(lines, np.uint8).reshape(-1, len(mask) + 1)
    names = dict(zip(("first", "middle", "last"), order.split(), strict=True))
    fields: defaultdict[str, NDArray[np.int64]] = defaultdict(lambda: np.zeros(len(digits), int))
    for name, text in found.items():
        if text[0] == "0":
            for place in range(*match.span(name)):
                field = names.get(name, name)
                fields[field] = fields[field] * 10 + (digits[:, place] - ord("0"))
    if "named" in found:
        fields["month"] += _MONTHS.index(found["named"]) + 1
    if "half" in found:
        fields["hour"] = fields["hour"] % 12 + (12 if found["half"] == "pm" else 0)
    ahead = (fields["hours"] * 60 + fields["minutes"]) * (-1 if found.get("sign") == "-" else 1)
    seconds: Floats = fields["fraction"] / 10 ** len(found.get("fraction", ""))
    seconds += (fields["hour"] * 60 + fields["minute"] - ahead) * 60 + fields["second"]
    seconds[(fields["minute"] > 59) | (fields["second"] > 60)] = np.nan
    if "day" in fields:
        seconds += _midnights(fields["year"], fields["month"], fields["day"])
    return seconds


def _midnights(year: NDArray[np.int64], month: NDArray[np.int64], day: NDArray[np.int64]) -> Floats:
    year = np.where(year < 70, year + 2000, np.where(year < 100, year + 1900, year))
    months, which = np.unique((year - 1970) * 12 + month - 1, return_inverse=True)
    firsts = np.array([months, months + 1]).astype("datetime64[M]").astype("datetime64[D]")
    start, end = firsts.astype(int)[:, which]
    exists = (month >= 1) & (month <= 12) & (day >= 1) & (start + day <= end)
    return np.where(exists, (start + day - 1.0) * DAY, np.nan)
