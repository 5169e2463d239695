"""Tables with a row for each sensor and time. Each sensor gets a column, and a name."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import compress, pairwise
from typing import NamedTuple

from ..bytes.decoding import Text
from ..bytes.source import Source
from ..cells import Cell, classify, quoted
from ..columns.kinds import Kind, kind_of, names_a_place, names_a_source, words_of
from ..columns.naming import listed, unique_names
from ..named_rows import Form, Table, Tally
from ..options import LogOptions
from ..time.timekeeping import find_time_column
from .fields import Row, numbered_rows, split_line
from .named_cells import Record, Records, gathered

_ROWS_JUDGED = 300
_VALUES = {"value", "val", "payload", "wert", "valor", "valeur"}
_REMARKS = {"unit", "units", "u", "status", "quality", "flag", "comment", "note", "message", "mode"}
# Words for the column that names a row's sensor, from the one that says most.
_SURE_KEYS = "entity field parameter variable metric quantity topic sensor feed measurement channel"
KEYS = [*_SURE_KEYS.split(), "tag", "key", "name", "type", "n"]
_OWN_COLUMN = ""  # stands beside a sensor's keys, for the name of its value's column
_NO_STATE = ("", "unavailable", "unknown")

Sensor = tuple[tuple[str, str], ...]  # the columns that tell it from others, and its cells in them
_HEADER_LINES = 10
_NOT_TAGS = ("", "table", "_start", "_stop", "_time", "_value")


class Report(NamedTuple):
    """One row of a long table."""

    line: int
    sensor: Sensor
    time: Sequence[str]
    values: dict[str, str]  # by their columns' names, or by "" where rows have just one
    open_name: str | None = None  # the value in which the log stops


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
        if not _share_a_column(start, keys, values):
            return form
        if not form.sparse:
            form.notes.append(
                f"Rows that differ in {listed([names[i] for i in keys])} are read as one series. "
                "If they are from different devices, --by-time gives each its own columns."
            )
            return form
    if not _has_several(form, keys):
        return form
    time = find_time_column(form.names, form.peek(), [*keys, *values])
    times = time.indexes if time else ()
    if not times and not any(
        _come_in_turn(start.column(i)) or surely_names_sensors(names[i]) for i in keys
    ):
        return form
    skipped = Tally()
    reports = _reports(form.tables(skipped, False), names, keys, times, values)
    wide = pivoted(source, reports, [names[i] for i in times], skipped)
    wide.separator, wide.notes = form.separator, form.notes + wide.notes
    used = {*keys, *times, *values}
    if unused := [name for i, name in enumerate(form.names) if name and i not in used]:
        wide.notes.append(f"Its columns {listed(unused)} were not read.")
    return wide


def _keys_and_values(form: Form, start: Table) -> tuple[list[int], list[int]]:
    """The columns that say whose row it is, and those of its readings."""
    keys, values, named, texts = (list[int]() for _ in range(4))
    for i, name in enumerate(form.names):
        cells = start.column(i)
        kind, words = kind_of(name, list(filter(None, cells))), words_of(name)
        recurs = len(set(cells)) <= (len(cells) + 1) / 2
        is_key = words - {"id", "name", "no"} <= {*KEYS} and bool(words & {*KEYS})
        if kind in (Kind.TIME, Kind.EMPTY) or words & _REMARKS or name == "table":
            continue
        if words and words <= _VALUES:
            named.append(i)
            values.append(i)
        elif kind is Kind.TEXT and (is_key or (recurs and names_a_source(name))):
            keys.append(i)
        elif kind is Kind.TEXT:
            texts += [i] if recurs else []
        elif recurs and _is_an_id(name, cells, form.names):
            keys.append(i)
        elif kind is Kind.SENSOR and not names_a_place(name) and i not in form.not_sensors:
            values.append(i)
    if named and any(surely_names_sensors(form.names[i]) for i in keys):
        values = named
    before = [i for i in texts if values and i < values[0]]
    if len(values) == 1 and (keys or any(named or _come_in_turn(start.column(i)) for i in before)):
        return keys + texts, values
    return keys, values


def _is_an_id(name: str, cells: list[str], names: list[str]) -> bool:
    """A column of numbers called `sensor` may hold readings, unless they come round in turn."""
    if not names_a_source(name) or not "".join(cells).replace(" ", "").isdecimal():
        return False
    beside_a_value = name.lower() == "id" and "value" in map(str.lower, names)
    return words_of(name) > {"id"} or beside_a_value or (name.isalpha() and _come_in_turn(cells))


def _come_in_turn(cells: list[str]) -> bool:
    """Whether a few cells follow each other in a fixed order, but for some that were lost."""
    steps, distinct = Counter(pairwise(cells)), len(set(cells))
    usual = sum(count for (a, b), count in steps.most_common(distinct) if a != b)
    return len(cells) >= max(10, 2 * distinct) and usual > 0.9 * (len(cells) - 1)


def _share_a_column(start: Table, keys: list[int], values: list[int]) -> bool:
    """Whether readings of several devices are mingled in any column."""
    devices = list(zip(*map(start.column, keys), strict=True))
    for i in values:
        owners = list(compress(devices, start.column(i)))
        if sum(a != b for a, b in pairwise(owners)) > max(3, 0.3 * len(owners)):
            return True
    return False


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
    value_names = {i: names[i] if len(values) > 1 else "" for i in values}
    for table in tables:
        columns = [table.column(i) for i in (*keys, *times, *values)]
        open_name = None if table.open_field is None else value_names.get(table.open_field)
        for line, *cells in zip(table.lines, *columns, strict=True):
            sensor = tuple(zip(key_names, map(str.strip, cells), strict=False))
            given = zip(value_names.values(), cells[-len(values) :], strict=True)
            readings = {name: cell for name, cell in given if cell or not name}
            time = cells[len(keys) : -len(values)]
            yield Report(
                line, sensor, time, readings, open_name if line == table.lines[-1] else None
            )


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


def read_export(text: Text) -> Form | None:
    """None unless the log begins with the header of either."""
    for line in text.head.texts[:_HEADER_LINES]:
        header = [cell.strip() for cell in split_line(line, ",")]
        if "_time" in header and "_value" in header:
            time, value = "_time", "_value"
        elif header[:3] == ["entity_id", "state", "last_changed"]:
            time, value = "last_changed", "state"
        else:
            continue
        skipped = Tally()
        return pivoted(text.source, _exported(text, time, value, skipped), [time], skipped)
    return None


def _exported(text: Text, time: str, value: str, skipped: Tally) -> Iterator[Report]:
    """InfluxDB begins again, with annotations and a header, wherever its tags change."""
    annotations: dict[str, Row] = {}
    header: Row = []
    above: Row = []
    for line, row, ended in numbered_rows(text.lines(), ","):
        row = list(map(str.strip, row))
        if row[0] in ("#group", "#default"):
            annotations[row[0]] = row
        elif time in row:
            header = row if value in row else []
            if header:
                tags, at_time, at_value = _tags(row, annotations), row.index(time), row.index(value)
                fewest = max(at_time, at_value, *(i for i, _ in tags)) + 1
            annotations = {}
        elif header and fewest <= len(row) <= len(header) and row[at_time]:
            in_value = len(row) - 1 == at_value
            if ended or in_value or not _is_cut(row, above):
                sensor = tuple((header[i], row[i] or default) for i, default in tags)
                open_name = "" if in_value and not ended else None
                yield Report(line, sensor, [row[at_time]], {"": row[at_value]}, open_name)
            else:
                skipped.add("cut short", line)
        elif any(row) and not row[0].startswith("#"):
            skipped.add("that fit no header", line, quoted(",".join(row)))
        above = row


def _tags(header: Row, annotations: dict[str, Row]) -> list[tuple[int, str]]:
    """The fields that tell sensors apart, each with the text that an empty one stands for."""
    if "_value" not in header:
        return [(0, "")]
    grouped = dict(enumerate(annotations.get("#group", [])))
    defaults = dict(enumerate(annotations.get("#default", [])))
    return [
        (i, defaults.get(i, "") if i else "")
        for i, name in enumerate(header)
        if name not in _NOT_TAGS
        and (grouped.get(i) != "false" or name in ("result", "_measurement", "_field"))
    ]


def _is_cut(row: Row, above: Row) -> bool:
    """Whether a last row stops part of the way through a time or a tag."""
    return len(row[-1]) < len(above[-1]) and above[-1].startswith(row[-1][:4])
