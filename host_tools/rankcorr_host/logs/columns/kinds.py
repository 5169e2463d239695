"""Tells sensors from timestamps, row counters and text."""

import re
from collections import Counter
from collections.abc import Sequence
from enum import Enum
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats
from ..cells import Cell, classify, number


class Kind(Enum):
    SENSOR = "sensor"
    TIME = "a timestamp"
    COUNTER = "a row counter"
    TEXT = "text"
    EMPTY = "no readings"
    ID = "an id that never changes"
    PLACE = "a position that never changes"
    SELDOM = "seldom given"
    SETTING = "a setting that never changes"
    LABEL = "a label"
    HEXADECIMAL = "hexadecimal"


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_CLOCKS = _words(
    "time timestamp datetime date epoch unix unixtime utc millis micros ticks uptime elapsed "
    "runtime zeit zeitstempel datum temps tiempo fecha tijd время 时间 時間"
)
_TIME_UNITS = _words("ts ms us µs ns sec secs seconds milliseconds minutes hours days tick")
_ALWAYS_TIME = _CLOCKS - _words("elapsed runtime temps ticks")
_ALWAYS_TIME |= _words("year month day hour minute second doy")
_COUNTERS = _words(
    "# № sample samples index idx record rec recno row line seq sequence id entry frame packet "
    "scan no nr num number counter iteration unnamed"
)
_SOURCES = _words("id device dev node station site host location room mac address addr serial")
_IDS = _SOURCES | _words("uid uuid deviceid sensorid stationid nodeid")
_PLACES = _words("lat latitude lon lng long longitude alt altitude elevation elev easting northing")
_PLACE_UNITS = _words("° deg degrees dd m ft msl asl n e north east wgs")
# Matches: "is «faulty»", "change points"
_LABEL = re.compile(
    r"""
    \b(anomal(y|ies|ous)|abnormal|attack|change[ ]?point|fail(ed|ure)|faulty?|label|outlier)
    s?\b  # or its plural
    """,
    re.VERBOSE,
)
# These also name sensors: t a temperature, count a Geiger tube.
_PERHAPS_CLOCKS = _words("t s min")
_PERHAPS_COUNTERS = _words("n i k count cnt step reading point")

# Matches: "air«»Temp"
_CAMEL_CASE_JOINT = re.compile(r"(?<=[a-z])(?=[A-Z])")
# Matches: "«temp»_2", "%"
_WORD = re.compile(r"[^\W\d_]+|[#№°%]")

_MOSTLY = 0.9
_EPOCH_SECONDS = (9e8, 4.2e9)


def names_a_clock(name: str) -> bool:
    """Whether a column of this name is expected to hold the time."""
    words = words_of(name)
    only_a_unit = words & _TIME_UNITS and words <= _TIME_UNITS | _PERHAPS_CLOCKS
    return bool(words & _CLOCKS or only_a_unit) or name.startswith("X_Value")  # LabVIEW's


def names_a_counter(name: str) -> bool:
    """Whether a column of this name is expected to number the rows. NO is nitric oxide."""
    words = words_of(name)
    return name != "NO" and bool(words & _COUNTERS) and words <= _COUNTERS | _PERHAPS_COUNTERS


def names_a_source(name: str) -> bool:
    """Whether a name speaks of which device a reading comes from."""
    return bool(words_of(name) & (_IDS | {"sensor", "channel", "probe"}))


def kind_by_name(name: str) -> Kind | None:
    """What a column is if it has few values: `node`, `gps_lat`, `isFault`, but not `lat_accel`."""
    words = [
        word for word in _split_words(name) if word not in ("no", "nr", "num", "number", "code")
    ]
    if _LABEL.search(" ".join(words)):
        return Kind.LABEL
    if name == "table" or (words and words[-1] in _IDS and words[-1] != "room"):
        return Kind.ID
    words = [word for word in _split_words(name) if word not in _PLACE_UNITS]
    return Kind.PLACE if words and words[-1] in _PLACES else None


def kind_by_content(cells: Sequence[str]) -> Kind:
    """What a column holds, with any numbers taken as a sensor's."""
    total, distinct = Counter(map(classify, cells)), Counter(map(classify, set(cells)))
    if total[Cell.TIME] > max(total[Cell.NUMBER], total[Cell.TEXT]):
        return Kind.TIME
    # A sensor that is often at fault repeats the same few messages.
    faulty = distinct[Cell.TEXT] <= 3 and distinct[Cell.NUMBER] > distinct[Cell.TEXT]
    if total[Cell.NUMBER] and (total[Cell.NUMBER] >= total[Cell.TEXT] or faulty):
        return Kind.SENSOR
    return Kind.TEXT if total[Cell.TEXT] else Kind.EMPTY


def kind_of(name: str, cells: Sequence[str]) -> Kind:
    """What a column is for certain. Rising values alone never rule out a sensor."""
    if (kind := kind_by_content(cells)) is not Kind.SENSOR:
        return kind
    values = values_of(cells)
    # A clock need not rise: a board that sleeps deeply starts it again at each waking.
    words = words_of(name) - {"since", "boot", "in"}
    clock = words - _TIME_UNITS - {"s"} if words & _CLOCKS else words
    if (clock and clock <= _ALWAYS_TIME) or words == {"t", "ms"}:
        return Kind.TIME
    steady = runs_one_way(values)
    unix_time = len(values) > 1 and epoch_unit(values) is not None
    if steady + names_a_clock(name) + unix_time >= 2:
        return Kind.TIME
    counter = names_a_counter(name) and steady and (values % 1 == 0).all()
    return Kind.COUNTER if counter else Kind.SENSOR


def likely_kind(name: str, cells: Sequence[str], first: bool) -> Kind:
    """What a column of numbers probably is, where its name is absent or says little."""
    words = words_of(name)
    if (words <= _PERHAPS_COUNTERS and (name or first)) and counts_rows(cells):
        return Kind.COUNTER
    clock = words <= _PERHAPS_CLOCKS and name != "T" if words else first and not name
    return Kind.TIME if clock and _rises_steadily(values_of(cells)) else Kind.SENSOR


def counts_rows(cells: Sequence[str]) -> bool:
    """Whether whole numbers go up by one a row, but for a few jumps and restarts."""
    values = values_of(cells)
    return _mostly(np.diff(values) == 1) and bool((values % 1 == 0).all())


def come_in_turn(cells: list[str]) -> bool:
    """Whether a few cells follow each other in a fixed order, but for some that were lost."""
    steps, distinct = Counter(pairwise(cells)), len(set(cells))
    usual = sum(count for (a, b), count in steps.most_common(distinct) if a != b)
    return len(cells) >= max(10, 2 * distinct) and usual > 0.9 * (len(cells) - 1)


def keeps_rising(cells: Sequence[str]) -> bool:
    """Whether numbers rise as a clock's do: at an even pace, or in every one of many rows."""
    values = values_of(cells)
    always = len(values) > 20 and _mostly(np.diff(values) > 0)
    return always or (len(values) > 3 and _rises_steadily(values))


def words_of(name: str) -> frozenset[str]:
    return frozenset(_split_words(name))


def _split_words(name: str) -> list[str]:
    spaced = _CAMEL_CASE_JOINT.sub(" ", name)
    return _WORD.findall(spaced.lower())


def values_of(cells: Sequence[str]) -> Floats:
    """The numbers in a column, with the decimal mark that reads more of them."""
    marks = ".," if any("," in cell for cell in cells) else "."
    tries = [[x for cell in cells if (x := number(cell, mark)) is not None] for mark in marks]
    return np.array(max(tries, key=len), dtype=np.float64).clip(-1e300, 1e300)


def _mostly(tests: NDArray[np.bool_]) -> bool:
    """Whether nine in ten tests hold. Even a short log may fail one, to allow for a restart."""
    allowed = max((1 - _MOSTLY) * len(tests), 1 if len(tests) > 3 else 0)
    return bool(len(tests) and np.count_nonzero(~tests) <= allowed)


def runs_one_way(values: Floats) -> bool:
    """Whether values mostly rise or mostly fall. Some exports put the newest row first."""
    steps = np.diff(values)
    return not steps.any() or _mostly(steps[steps != 0] > 0) or _mostly(steps[steps != 0] < 0)


def _rises_steadily(values: Floats) -> bool:
    """Whether values rise at a steady pace, give or take a loop's jitter."""
    steps = np.diff(values)
    return len(steps) > 1 and _mostly(abs(steps - np.median(steps)) < 0.3 * np.median(steps))


def epoch_unit(values: Floats) -> float | None:
    """The unit of these values in seconds, such as 0.001, if they could be Unix time."""
    low, high = _EPOCH_SECONDS
    units = (1, 1e-3, 1e-6, 1e-9)
    return next((u for u in units if _mostly((low < values * u) & (values * u < high))), None)
