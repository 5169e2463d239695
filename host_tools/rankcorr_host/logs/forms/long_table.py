"""Tables with a row for each sensor and time, which get a column for each sensor."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from ..cells import Cell, classify
from ..kinds import Kind, kind_of, names_a_place, names_a_source, words_of
from ..naming import listed, unique_names
from ..options import LogOptions
from ..source import Source
from ..table import Form, Table
from ..tally import Tally
from ..timekeeping import find_time_column
from .records import Record, Records, gathered

_ROWS_JUDGED = 300
# Words for the column that names a row's sensor, from the one that says most.
_SURE_KEYS = "entity field parameter variable metric quantity topic sensor feed measurement channel"
_KEYS = [*_SURE_KEYS.split(), "tag", "key", "name", "type", "n"]
_VALUES = {"value", "val", "v", "state", "reading", "payload", "wert", "valor", "valeur"}
_REMARKS = {"unit", "units", "u", "uom", "status", "quality", "flag", "comment", "note", "message"}
_NO_STATE = ("", "unavailable", "unknown")

Sensor = tuple[tuple[str, str], ...]  # the columns that tell it from others, and its cells in them


class Report(NamedTuple):
    """One reading of one sensor."""

    line: int
    sensor: Sensor
    time: Sequence[str]
    value: str
    cut: bool = False  # whether the log stops in the value


def widened(source: Source, form: Form, options: LogOptions) -> Form:
    """A long table with a column for each sensor. Any other form comes back as it is."""
    if not (start := next(form.peek(), None)):
        return form
    start = start.first(_ROWS_JUDGED)
    keys, values = _keys_and_values(form, start)
    if not keys or not values:
        return form
    names = unique_names(form.names)
    if len(values) > 1 and not (options.by_time or options.hold):
        if _changes(start, keys) > 0.3:
            form.notes.append(
                f"Rows of several {listed([names[i] for i in keys])} are read as one series. If "
                "they are different devices, --by-time gives each its own columns."
            )
        return form
    if not _has_several(form, keys):
        return form
    time = find_time_column(form.names, form.peek(), [*keys, *values])
    times = time.indexes if time else ()
    skipped = Tally()
    reports = _reports(form.tables(skipped, False), names, keys, times, values)
    wide = pivoted(source, reports, [names[i] for i in times], skipped)
    wide.separator, wide.notes = form.separator, form.notes + wide.notes
    return wide


def pivoted(source: Source, reports: Iterable[Report], times: list[str], skipped: Tally) -> Form:
    """A column for each sensor, after those of the time. With no time, sensors must take turns."""
    spelled = lru_cache(maxsize=4096)(json.dumps)

    def record(report: Report) -> Record:
        name = spelled(report.sensor)
        cells = dict(zip(times, report.time, strict=True))
        cells[name] = "n/a" if report.value.strip() in _NO_STATE else report.value
        return Record(report.line, cells, name if report.cut else None)

    rows = map(record, reports)
    records = Records(source, rows if times else gathered(rows), skipped, times)
    sensors = {name: dict(json.loads(name)) for name in records.names[len(times) :]}
    names = dict(_named(sensors, ""))
    form = records.form([names.get(name, name) for name in records.names])
    how = "" if times else " It has no times, so a sample ends when a sensor comes again."
    form.notes.append(f"Read a long table, with a row for each reading.{how}")
    form.long, form.not_sensors = bool(times), {} if times else records.seldom()
    return form


def _named(sensors: dict[str, dict[str, str]], prefix: str) -> Iterator[tuple[str, str]]:
    """Name each sensor by as few of its cells as tell it from the others."""
    if prefix and len(sensors) == 1:
        yield next(iter(sensors)), prefix
        return
    columns = sorted({column: 0 for cells in sensors.values() for column in cells}, key=_rank)
    for column in columns:
        groups: defaultdict[str, dict[str, dict[str, str]]] = defaultdict(dict)
        for key, cells in sensors.items():
            groups[cells.get(column, "")][key] = cells
        if len(groups) > 1 or len(sensors) == 1:
            for cell, group in groups.items():
                word = f"{column} {cell}" if classify(cell) is not Cell.TEXT else cell
                yield from _named(group, f"{prefix} {word}".strip())
            return
    yield from ((key, prefix or "value") for key in sensors)


def _rank(column: str) -> int:
    return min(
        (_KEYS.index(word) for word in words_of(column) if word in _KEYS), default=len(_KEYS)
    )


def _keys_and_values(form: Form, start: Table) -> tuple[list[int], list[int]]:
    """The columns that say whose row it is, and those of its readings."""
    keys, values, named, texts = (list[int]() for _ in range(4))
    for i, name in enumerate(form.names):
        cells = start.column(i)
        kind, words = kind_of(name, list(filter(None, cells))), words_of(name)
        recurs = len(set(cells)) <= (len(cells) + 1) / 2
        is_key = words - {"id", "name", "no"} <= {*_KEYS} and bool(words & {*_KEYS})
        if kind in (Kind.TIME, Kind.EMPTY) or words & _REMARKS or name == "table":
            continue
        if words and words <= _VALUES and (kind is Kind.SENSOR or not named):
            named = [i]
        if kind is Kind.TEXT and (is_key or (recurs and names_a_source(name))):
            keys.append(i)
        elif kind is Kind.TEXT:
            texts += [i] if recurs and named != [i] else []
        elif recurs and _is_an_id(name, cells):
            keys.append(i)
        elif kind is Kind.SENSOR and not names_a_place(name) and i not in form.not_sensors:
            values.append(i)
    if named and any(_rank(form.names[i]) < _KEYS.index("tag") for i in keys):
        values = named
    if len(values) == 1 and (keys or _changes(start, [i for i in texts if i < values[0]]) > 0.9):
        return keys + texts, values
    return keys, values


def _is_an_id(name: str, cells: list[str]) -> bool:
    """A column of numbers called `sensor` may hold readings, unless they come round in turn."""
    if not names_a_source(name) or not all(
        cell.strip().isdecimal() for cell in filter(None, cells)
    ):
        return False
    steps = set(pairwise(cells))
    in_turn = len(steps) <= 1.5 * len(set(cells)) and all(a != b for a, b in steps)
    return in_turn or words_of(name) > {"id"}


def _changes(start: Table, keys: list[int]) -> float:
    """The share of rows that differ from the one above in these columns."""
    rows = list(zip(*map(start.column, keys), strict=True))
    return sum(a != b for a, b in pairwise(rows)) / max(len(rows) - 1, 3)


def _has_several(form: Form, keys: list[int]) -> bool:
    seen: set[tuple[str, ...]] = set()
    for table in form.peek():
        seen.update(filter(any, zip(*map(table.column, keys), strict=True)))
        if len(seen) > 1:
            return True
    return False


def _reports(
    tables: Iterator[Table],
    names: list[str],
    keys: list[int],
    times: Sequence[int],
    values: list[int],
) -> Iterator[Report]:
    key_names = [names[i] for i in keys]
    for table in tables:
        columns = [table.column(i) for i in (*keys, *times, *values)]
        for line, *cells in zip(table.lines, *columns, strict=True):
            sensor = tuple(zip(key_names, map(str.strip, cells), strict=False))
            time = cells[len(keys) : -len(values)]
            for i, value in zip(values, cells[-len(values) :], strict=True):
                cut = table.open_field == i and line == table.lines[-1]
                if len(values) == 1:
                    yield Report(line, sensor, time, value, cut)
                elif value:
                    yield Report(line, (*sensor, ("column", names[i])), time, value, cut)
