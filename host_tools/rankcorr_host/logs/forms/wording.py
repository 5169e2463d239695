"""Finds the values in one printed line, such as `Air: 18.4C  Damp: 69.9 %`, and their labels."""

import re
from functools import lru_cache
from typing import NamedTuple

from ..cells import UNIT
from ..columns.naming import unique_names
from .serial_monitor import WRITTEN_TIME

_LONGEST_LINE = 10_000
_LONGEST_GAP = 300
_MOST_WORDS = 8
_MORE = "\0"  # begins the text before a value that has no label of its own

_NO_READING = r"(?i:-?(?:nan|inf)|ovf|null|none|n/a)\b|--+"
_NUMBER = (
    r"[-+−]?(?:(?<!\d,)(?:[1-9]\d{0,2}(?:,\d{3})+\.\d+|\d+,\d+(?![.,]?\d))"
    r"|\d+(?:\.\d+)*|\.\d+)(?:[eE][-+]?\d+)?"
)
_CODE = r"0x\w+|\w\w(?::\w\w){3,}|\d+[A-F]+\d\w+|\d+[-/]\d\d?[-/]\d+"  # these stay text
_VALUE = rf"{WRITTEN_TIME}|{_CODE}|{_NUMBER}|{_NO_READING}"
_FURTHER = (
    rf"(?: ?{UNIT})?[\s,;/|(]{{1,12}}(?:{_NUMBER}|{_NO_READING})(?![\w.]{{0,20}} ?[:=]|\.?\d)"
)
# Not the colons inside a time or a MAC address.
_COLON = r":(?<!\d:\d:)(?<![\dA-Fa-f]:[\dA-Fa-f]{2}:)(?:(?<!\b\w\w:)(?<!\b\d:)|(?!\w\w?:\w))"
_MARK = rf"(?:{_COLON}(?: Sending state)?|=>?|->)[\s,]{{0,40}}[(\[\"']?"  # ESPHome sends states
_MARKED = re.compile(rf"{_MARK}({_VALUE})((?:{_FURTHER})*)")
_BARE = re.compile(rf"(?:{_MARK}|(?<=[\w)\]])\s{{1,40}}(?:- )?)({_VALUE})((?:{_FURTHER})*)")
_FURTHER_VALUE = re.compile(rf"(?<![\w^])({_NUMBER}|{_NO_READING})")

_LEADING_UNIT = re.compile(rf" *[(\[]?({UNIT})[)\]]?")
_LEADING_NUMBER = re.compile(r"\s*-?\d+(?:\.\d+[\s,;]|[,;\t])")
_BREAK = re.compile(r"[,;|\t&]|\s\s|\s[-/]+\s|\d:\d\d?:[\d.]+|\d\.\d\d+\S*\s")
_INNER_MARK = re.compile(r"[:=]|->")
_WORD_AS_VALUE = re.compile(r"(?:\S+|\s+(?i:ok|on|off|true|false|high|low|yes|no|error))\s+(?=\S)")
_TAGS = re.compile(r"^(?:\s*(?:\[[^\]]*\]|<\w+>|(?:DEBUG|INFO|WARN(?:ING)?|ERROR)\b)[\s:-]*)+")
_LOOSE_NUMBER = re.compile(r"(?<![\w.^/])\d+\.\d")
_TRIM = " \t>-*#.,:;|\"'{}"


class Field(NamedTuple):
    """What a line says of one value."""

    label: str
    unit: str  # empty unless it is a well-known one
    lead: str  # how the line begins, which may tell two sensors of one label apart


class Wording(NamedTuple):
    """A line less its values, which is the same from one sample to the next."""

    fields: tuple[Field, ...]
    ends_in_value: bool
    has_loose_number: bool


def read_line(text: str, bare_labels: bool, commas_part: bool) -> tuple[Wording, list[str]] | None:
    """A line's wording and values, or None for a message.

    With `bare_labels`, a space after a label will do. With `commas_part`, 1,5 is two values.
    """
    text = text[:_LONGEST_LINE]
    if commas_part:
        text = text.replace(",", ", ")
    if _LEADING_NUMBER.match(text) and _MARKED.search(text):
        text = "column1:" + text
    elif text.startswith("["):
        text = _TAGS.sub(lambda tags: tags[0].replace(":", " "), text)
    pieces = (_BARE if bare_labels else _MARKED).split(text)
    gaps, values = pieces[::3], pieces[1::3]
    if any(pieces[2::3]):
        gaps, values = _with_further_values(pieces)
    wording = _wording(tuple(gaps)) if values else None
    return (wording, values) if wording else None


def _with_further_values(pieces: list[str]) -> tuple[list[str], list[str]]:
    """For `Accel: 1, 2, 3` and `21.0°C 69.8°F`."""
    gaps, values = [pieces[0]], []
    for value, further, gap in zip(pieces[1::3], pieces[2::3], pieces[3::3], strict=True):
        parts = _FURTHER_VALUE.split(further)
        values += [value, *parts[1::2]]
        gaps += [*(_MORE + part for part in parts[:-1:2]), parts[-1] + gap]
    return gaps, values


@lru_cache(maxsize=1024)
def _wording(gaps: tuple[str, ...]) -> Wording | None:
    """`gaps` are the texts before, between and after the values."""
    if max(map(len, gaps)) > _LONGEST_GAP:
        return None
    prefix, first = _opening(gaps[0])
    labels = [first]
    for gap in gaps[1:-1]:
        labels.append(labels[-1] if gap.startswith(_MORE) else _label_after_a_value(gap))
    if not any(map(str.isalpha, "".join(labels))) or len(first.split()) > _MOST_WORDS:
        return None
    units = [_LEADING_UNIT.match(gap.removeprefix(_MORE)) for gap in gaps[1:]]
    # The Y of `Gyro X: 1, Y: 2` is the gyro's.
    lead = re.sub(r"(?:^|[ _])\w$", "", f"{prefix} {first}").strip()
    fields = tuple(
        Field(label, unit[1] if unit else "", lead if i else prefix)
        for i, (label, unit) in enumerate(zip(unique_names(labels), units, strict=True))
    )
    rests = (gap.replace(label, "") for gap, label in zip(gaps[1:], [*labels[1:], ""], strict=True))
    return Wording(fields, not gaps[-1], any(map(_LOOSE_NUMBER.search, rests)))


def _opening(gap: str) -> tuple[str, str]:
    """What comes before the first label of a line, and that label."""
    tags = _TAGS.match(gap)
    if tags and gap[tags.end() :].strip(_TRIM):
        gap = gap[tags.end() :]
        names = re.findall(r"\[([^\W\d][\w ]+)\]", tags[0])
        gap = "".join(f"{name}: " for name in names if not _TAGS.match(name)) + gap
    *before, last = _BREAK.split(gap.strip(_TRIM))
    *marked, label = _INNER_MARK.split(last)
    if marked and (word := _WORD_AS_VALUE.match(label)):
        marked, label = [*marked, word[0]], label[word.end() :]
    return _tidy(" ".join([*before, *marked])), _tidy(label)


def _label_after_a_value(gap: str) -> str:
    *before, label = _BREAK.split(gap.rstrip(_TRIM))
    *marked, label = _INNER_MARK.split(label)
    if marked:  # a word was the value of the label before
        rest = label.split(maxsplit=1)[-1:]
    elif before:
        rest = []
    elif unit := _LEADING_UNIT.match(label):
        rest = [label[unit.end() :]]
    else:  # whatever touches a value is its unit
        rest = [] if label.startswith(" ") else label.split(maxsplit=1)[1:]
    return _tidy("".join(rest)) or _tidy(label)


def _tidy(label: str) -> str:
    return " ".join(label.split()).lstrip(_TRIM + ")]").rstrip(_TRIM).removesuffix(" is")
