"""How to read a log, from flags or from a config."""

import difflib
import sys
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from ..errors import RankcorrError
from ..showing.durations import parse_duration

SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
DECIMAL_MARKS = {"point": ".", "comma": ","}
_DETECTED = ("separator", "decimal", "encoding", "header", "align", "sheet", "pattern")
PATTERN_ADVICE = r"For other lines, give a --pattern such as 'T=(?P<temp>\S+) H=(?P<rh>\S+)'."


@dataclass(frozen=True)
class LogOptions:
    """The columns to read, and the settings that settle an ambiguous log. None means detect."""

    columns: tuple[str, ...] = ()
    missing: tuple[float, ...] = ()
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: int | None = None  # the line of the names, or 0 for none
    align: str | None = None  # which end of a row a short header names
    # These keys describe the log that a config was made from, which need not be the one in hand.
    inherited: frozenset[str] = field(default=frozenset(), compare=False, repr=False)
    sheet: str | None = None  # the name of a workbook's sheet
    by_time: bool | None = None  # whether to align the rows of a wide table by time
    hold: str | None = None  # how long a reading is kept, such as "10min"; implies by_time
    step: str | None = None  # the time between samples, such as "1min"
    pattern: str | None = None  # a regular expression whose named groups are the columns
    any_columns: bool = field(default=False, compare=False, repr=False)  # may ignore `columns`

    def __post_init__(self) -> None:
        for key, value in self._given().items():
            _check(key, value, _flag(key))

    @classmethod
    def from_config(cls, remembered: object) -> "LogOptions":
        """The options that a config holds under its "log" key."""
        if not isinstance(remembered, dict):
            raise RankcorrError('The config\'s "log" must be like {"columns": ["temp", "rh"]}.')
        given: dict[str, Any] = {}
        for key, value in remembered.items():
            if key == "period_s":
                if not (_is_finite(value) and value > 0):
                    raise RankcorrError('The config\'s "log.period_s" must be seconds above 0.')
                continue
            if key not in _RULES:
                close = difflib.get_close_matches(str(key), _RULES, n=1)
                fix = f'Did you mean "{close[0]}"?' if close else f"Use {', '.join(_RULES)}."
                raise RankcorrError(f'The config has an unknown key "log.{key}". {fix}')
            if value is not None:
                _check(key, value, f'The config\'s "log.{key}"')
                given[key] = tuple(value) if isinstance(value, list) else value
        return cls(**given, inherited=frozenset(given))

    def to_config(self) -> dict[str, Any]:
        """The reverse of `from_config`."""
        lists = {"columns": list(self.columns), "missing": list(self.missing)}
        return lists | {key: value for key, value in self._given().items() if key not in lists}

    def flags(self) -> list[str]:
        """The words of a command line that give these options."""
        given, mark = self._given(), DECIMAL_MARKS[self.decimal or "point"]
        given["missing"] = [str(x).removesuffix(".0").replace(".", mark) for x in self.missing]
        words = []
        for key, value in given.items():
            for one in value if isinstance(value, list | tuple) else [value]:
                words += [_flag(key)] * one if isinstance(one, bool) else [_flag(key), str(one)]
        return words

    def overridden_by(self, other: "LogOptions") -> "LogOptions":
        """These options, with each one that `other` gives in its place."""
        given = other._given()
        inherited = self.inherited.difference(given) | other.inherited
        return replace(self, **given, inherited=inherited)

    def fallbacks(self) -> list["LogOptions"]:
        """What to try in turn, since a log may be unlike the one that a config was made from."""
        tries = [self, self.without_inherited_settings()]
        tries += [replace(one, columns=()) for one in tries if self.any_columns]
        return [*dict.fromkeys(tries)]

    def without_inherited_settings(self) -> "LogOptions":
        """The options for a log that was not saved like the config's."""
        detect: dict[str, Any] = {key: None for key in _DETECTED if key in self.inherited}
        return replace(self, **detect)

    def _given(self) -> dict[str, Any]:
        return {key: value for key in _RULES if (value := getattr(self, key)) not in (None, ())}


def compile_pattern(pattern: str, called: str = "--pattern") -> Any:
    """Compile a user's pattern with `regex`, which unlike `re` can give up on an endless search."""
    import regex

    try:
        compiled = regex.compile(pattern)
    except (regex.error, RecursionError, OverflowError, ValueError) as error:
        raise RankcorrError(f"{called} is no regular expression: {error}.") from None
    if not compiled.groupindex:
        raise RankcorrError(rf"{called} names no column. Put each in a group like (?P<temp>\S+).")
    return compiled


def _flag(key: str) -> str:
    return "--column" if key == "columns" else f"--{key.replace('_', '-')}"


def _check(key: str, value: Any, called: str) -> None:
    is_valid, wanted = _RULES[key]
    if not is_valid(value):
        raise RankcorrError(f"{called} is {value!r:.60}, but must be {wanted}.")
    if key == "pattern":
        compile_pattern(value, called)


def _seconds(value: object) -> float:
    seconds = parse_duration(value) if isinstance(value, str) else None
    return -1 if seconds is None else seconds


def _choice(*words: str) -> tuple[Callable[[Any], bool], str]:
    return lambda value: value in words, f"{', '.join(words[:-1])} or {words[-1]}"


def _list_of(is_valid: Callable[[Any], object]) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, list | tuple) and all(map(is_valid, value))


def _is_name(value: object) -> bool:
    return isinstance(value, str) and bool(value.strip())


def _is_finite(x: object) -> bool:
    return isinstance(x, int | float) and not isinstance(x, bool) and abs(x) <= sys.float_info.max


def _is_encoding(value: Any) -> bool:
    try:
        b"1,2\n".decode(value, "replace")
    except (LookupError, TypeError, ValueError):
        return False
    return True


_RULES: dict[str, tuple[Callable[[Any], bool], str]] = {
    "columns": (_list_of(_is_name), 'a list of names, such as ["temp", "rh"]'),
    "missing": (_list_of(_is_finite), "a list of finite numbers, such as [-200]"),
    "separator": _choice(*SEPARATORS),
    "decimal": _choice(*DECIMAL_MARKS),
    "encoding": (_is_encoding, "an encoding, such as utf-8, cp1252 or gbk"),
    "header": (lambda line: type(line) is int and line >= 0, "a line number, or 0 for no header"),
    "align": _choice("left", "right"),
    "sheet": (_is_name, "the name of a sheet"),
    "by_time": (lambda wanted: isinstance(wanted, bool), "true or false"),
    "hold": (lambda text: _seconds(text) >= 0, "a duration, such as 30s or 10min"),
    "step": (lambda text: _seconds(text) > 0, "a duration above zero, such as 30s or 1min"),
    "pattern": (_is_name, "a regular expression"),
}
