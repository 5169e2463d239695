"""The fields of each record, and what they may hold. Loaded only by a reader of records."""

import binascii

from rankcorr.limits import MAX_CHANNELS, MAX_READING

from . import FormatError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    Rule = Callable[[Any], bool]

# Each type's fields, in the order in which they are written.
FIELDS = {
    "pair": ("sample", "x", "y", "n", "spearman", "kendall", "coarse", "unordered"),
    "status": (
        "sample", "late", "lost", "faults", "dropped", "run", "boot", "board", "id", "channels",
        "scales", "pairs", "window", "every", "rate", "config", "firmware", "micropython",
    ),
    "raw": ("sample", "readings"),
    "snapshot": ("sample", "part", "parts", "data"),
    "error": ("message", "fatal"),
}  # fmt: skip
OPTIONAL = {
    "pair": ("pearson", "halvings", "alarm", "reason", "missing", "stuck"),
    "status": ("half_life", "exact", "bands"),
}


def checked(data: "dict[str, Any]") -> "dict[str, Any]":
    """The known fields of a parsed record, each of its right type and range."""
    kind = data.get("type")
    if not isinstance(kind, str) or kind not in FIELDS:
        raise FormatError('the record\'s "type" is not one of: ' + ", ".join(FIELDS))
    record = {"v": data["v"], "type": kind}
    optional = [key for key in OPTIONAL.get(kind, ()) if key in data]
    for key in ["seq"] + list(FIELDS[kind]) + optional:
        if key not in data or not _RULES[key](data[key]):
            raise FormatError('the %s record has no valid "%s"' % (kind, key))
        record[key] = data[key]
    if kind == "status" and len(record["scales"]) != len(record["channels"]):
        raise FormatError('the status record\'s "scales" do not match its "channels"')
    if any(max(band[:2]) >= len(record["channels"]) for band in record.get("bands", ())):
        raise FormatError('the status record\'s "bands" do not match its "channels"')
    if kind == "snapshot" and not 1 <= record["part"] <= record["parts"]:
        raise FormatError('the snapshot record\'s "part" is not among its "parts"')
    return record


def _count(value: "Any") -> bool:
    return type(value) is int and 0 <= value < (1 << 63)


def _reading(value: "Any") -> bool:
    return type(value) is int and abs(value) <= MAX_READING


def _flag(value: "Any") -> bool:
    return isinstance(value, bool)


def _text(value: "Any") -> bool:
    try:
        value.encode()  # JSON can spell half of a surrogate pair, which cannot be printed
    except (AttributeError, ValueError):
        return False
    return True


def _base64(value: "Any") -> bool:
    try:
        return bool(binascii.b2a_base64(binascii.a2b_base64(value)).decode() == value + "\n")
    except (TypeError, ValueError):
        return False


def _number(low: float, high: float) -> "Rule":
    return lambda value: type(value) in (int, float) and low <= value <= high


def _or_null(rule: "Rule") -> "Rule":
    return lambda value: value is None or rule(value)


def _list_of(rule: "Rule", fewest: int = 2, most: int = MAX_CHANNELS) -> "Rule":
    return lambda value: (
        isinstance(value, list) and fewest <= len(value) <= most and all(map(rule, value))
    )


def _band(value: "Any") -> bool:
    """Two channels' indexes, and the lowest and highest correlation."""
    return (
        isinstance(value, list)
        and _list_of(_count)(value[:2])
        and _list_of(_number(-1, 1), 2, 2)(value[2:])
    )


def _positive(value: "Any") -> bool:
    return _number(0, 1e37)(value) and value != 0


_RULES: "dict[str, Rule]" = {
    key: rule
    for keys, rule in (
        ("seq sample n halvings pairs every late lost faults dropped part parts", _count),
        ("half_life", _count),
        ("x y config firmware micropython board id boot run message reason", _text),
        ("spearman kendall pearson", _or_null(_number(-1, 1))),
        ("unordered", _number(0, 1)),
        ("coarse fatal alarm exact", _flag),
        ("window", _or_null(_count)),
        ("rate", _positive),
        ("channels", _list_of(_text)),
        ("scales", _list_of(_positive)),
        ("readings", _list_of(_or_null(_reading))),
        ("missing stuck", _list_of(_text, 1, 2)),
        ("bands", _list_of(_band, 0, MAX_CHANNELS * MAX_CHANNELS)),
        ("data", _base64),
    )
    for key in keys.split()
}
