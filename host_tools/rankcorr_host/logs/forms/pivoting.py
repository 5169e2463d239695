"""Gives each sensor of a long table a column, and a name."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from ..cells import Cell, classify
from ..kinds import words_of
from ..source import Source
from ..table import Form
from ..tally import Tally
from .records import Record, Records, gathered

# Words for the column that names a row's sensor, from the one that says most.
_SURE_KEYS = "entity field parameter variable metric quantity topic sensor feed measurement channel"
KEYS = [*_SURE_KEYS.split(), "tag", "key", "name", "type", "n"]
_OWN_COLUMN = ""  # stands beside a sensor's keys, for the name of its value's column
_NO_STATE = ("", "unavailable", "unknown")

Sensor = tuple[tuple[str, str], ...]  # the columns that tell it from others, and its cells in them


class Report(NamedTuple):
    """One row of a long table."""

    line: int
    sensor: Sensor
    time: Sequence[str]
    values: dict[str, str]  # by their columns' names, or by "" where rows have just one
    open_name: str | None = None  # the value in which the log stops


def pivoted(source: Source, reports: Iterable[Report], times: list[str], skipped: Tally) -> Form:
    """A column for each sensor, after those of the time. With no time, sensors must take turns."""
    spelled = lru_cache(maxsize=4096)(json.dumps)

    def record(report: Report) -> Record:
        cells = dict(zip(times, report.time, strict=True))
        open_name = None
        for column, value in report.values.items():
            name = spelled((*report.sensor, (_OWN_COLUMN, column)))
            cells[name] = "n/a" if value.strip() in _NO_STATE else value
            open_name = name if column == report.open_name else open_name
        return Record(report.line, cells, open_name)

    rows = map(record, reports)
    records = Records(source, rows if times else gathered(rows), skipped, times)
    sensors = {name: dict(json.loads(name)) for name in records.names[len(times) :]}
    names = dict(_named(sensors, ""))
    form = records.form([names.get(name, name) for name in records.names])
    how = "" if times else " It has no times, so a sample ends when a sensor comes again."
    form.notes.append(f"Read a long table, with a row for each sensor and time.{how}")
    form.long, form.not_sensors = bool(times), {} if times else records.seldom()
    return form


def _named(sensors: dict[str, dict[str, str]], prefix: str) -> Iterator[tuple[str, str]]:
    """Name each sensor by as few of its cells as tell it from the others."""
    columns = {column: None for cells in sensors.values() for column in cells if column}
    for column in sorted(columns, key=_rank):
        groups: defaultdict[str, dict[str, dict[str, str]]] = defaultdict(dict)
        for key, cells in sensors.items():
            groups[cells.get(column, "")][key] = cells
        if len(groups) > 1 or (len(sensors) == 1 and not prefix):
            for cell, group in groups.items():
                word = cell if classify(cell) is Cell.TEXT else f"{column} {cell}"
                yield from _named(group, f"{prefix} {word}".strip())
            return
    for key, cells in sensors.items():
        yield key, f"{prefix} {cells[_OWN_COLUMN]}".strip() or "value"


def _rank(column: str) -> int:
    return min((KEYS.index(word) for word in words_of(column) if word in KEYS), default=len(KEYS))


def surely_names_sensors(column: str) -> bool:
    return _rank(column) < len(_SURE_KEYS.split())
