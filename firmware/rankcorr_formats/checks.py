"""Checks on parsed JSON whose errors name the key and the fix."""

import json

from rankcorr.engine.block import const

from . import FormatError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

MAX_PIN = 255


def check_keys(where: str, data: "dict[str, Any]", known: "tuple[str, ...]") -> None:
    for key in data:
        if key not in known:
            raise FormatError(
                '%s has an unknown key "%s". The allowed keys are: %s'
                % (where, key, ", ".join(known))
            )


def integer(key: str, value: "Any", low: int, high: int) -> int:
    if type(value) is not int or not low <= value <= high:
        raise _wrong(key, "a whole number from %d to %d" % (low, high), value)
    return value


def flag(key: str, value: "Any") -> bool:
    if not isinstance(value, bool):
        raise _wrong(key, "true or false", value)
    return value


def listed(key: str, value: "Any", fewest: int, most: int) -> "list[Any]":
    if not isinstance(value, list) or not fewest <= len(value) <= most:
        raise _wrong(key, "a list of %d to %d entries" % (fewest, most), value)
    return value


def _wrong(key: str, wanted: str, value: "Any") -> FormatError:
    found = "a list of %d" % len(value) if isinstance(value, list) else json.dumps(value)[:40]
    return FormatError('"%s" must be %s, not %s' % (key, wanted, found))
