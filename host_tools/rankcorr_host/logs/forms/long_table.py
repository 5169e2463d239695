"""Tables with a row for each sensor and time. Each sensor gets a column, and a name."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import compress, pairwise, product, zip_longest
from typing import Any

from ..bytes.decoding import Source, Text
from ..cells import Cell, classify, quoted
from ..columns.kinds import Kind, come_in_turn, kind_by_name, kind_of, names_a_source, words_of
from ..columns.naming import listed, unique_names
from ..named_rows import ROWS_JUDGED, Form, ReasonCounts, Table
from ..options import LogOptions
from ..time.clock import find_time_column
from .fields import Row, numbered_rows, split_line
from .named_cells import MAX_NAMES, Record, Records, join_into_samples

_HEADER_LINES = 10
_VALUES = {"value", "val", "payload", "wert", "valor", "valeur"}
_REMARKS = {"unit", "units", "u", "status", "quality", "flag", "comment", "note", "message", "mode"}
# Words for the column that names a row's sensor, from the one that says most.
_SURE_KEYS = "entity field parameter variable metric quantity topic sensor feed measurement channel"
_KEYS = [*_SURE_KEYS.split(), "tag", "key", "name", "type", "n"]
_SURE = len(_SURE_KEYS.split())
_OWN_COLUMN = ""  # stands beside a sensor's keys, for the name of its value's column
_NOT_TAGS = ("", "table", "_start", "_stop", "_time", "_value")
_ALWAYS_TAGS = ("result", "_measurement", "_field")
_NO_STATE = dict.fromkeys(("", "unavailable", "unknown"), "n/a")
_SWITCH = {"on": "1", "off": "0"}

_Rows = Iterator[tuple[int, Row, bool]]


def long_to_wide(source: Source, form: Form, options: LogOptions) -> Form | None:
    """A long table with a column for each sensor. None for any other form."""
    start = form.start.first(ROWS_JUDGED)
    keys, values = _keys_and_values(form, start)
    if not keys or not values:
        return None
    names, skipped = unique_names(form.names), ReasonCounts()
    if len(values) > 1 and not (options.by_time or options.hold):
        if not _share_a_column(start, keys, values):
            return None
        if not form.sparse:
            form.notes.append(
                f"Rows that differ in {listed(names[i] for i in keys)} are read as one series. "
                "If they are from different devices, --by-time gives each its own columns."
            )
            return None
    rows = (row for table in form.peek() for row in zip(*map(table.column, keys), strict=True))
    if all(one == other for one, other in pairwise(filter(any, rows))):
        return None  # there is only one sensor
    time = find_time_column(form, [*keys, *values])
    times = time.indexes if time else ()
    sure = (come_in_turn(start.column(i)) or _key_priority(names[i]) < _SURE for i in keys)
    if not times and not any(sure):
        return None
    reports = _reports(form, skipped, keys, times, values)
    wide = _pivoted(source, reports, [names[i] for i in times], skipped)
    used = {*keys, *times, *values}
    if unused := listed(name for i, name in enumerate(form.names) if name and i not in used):
        wide.notes.append(f"Its columns {unused} were not read.")
    states = "entity_id" in names  # Home Assistant's, in another layout than its own
    return replace(wide, notes=form.notes + wide.notes, separator=form.separator, states=states)


def _keys_and_values(form: Form, start: Table) -> tuple[list[int], list[int]]:
    """The columns that name a row's sensor, and the columns that hold its readings."""
    keys, values, named, texts = (list[int]() for _ in range(4))
    for i, name in enumerate(form.names):
        cells = start.column(i)
        kind, words = kind_of(name, list(filter(None, cells))), words_of(name)
        recurs = len(set(cells)) <= (len(cells) + 1) / 2
        is_key = words - {"id", "name", "no"} <= {*_KEYS} and bool(words & {*_KEYS})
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
        elif kind is Kind.SENSOR and i not in form.not_sensors:
            values += [] if kind_by_name(name) is Kind.PLACE else [i]
    if named and any(_key_priority(form.names[i]) < _SURE for i in keys):
        values = named
    before = [i for i in texts if values and i < values[0]]
    if len(values) == 1 and (keys or any(named or come_in_turn(start.column(i)) for i in before)):
        return keys + texts, values
    return keys, values


def _is_an_id(name: str, cells: list[str], names: list[str]) -> bool:
    """A column of numbers called `sensor` may hold readings, unless they come round in turn."""
    if not names_a_source(name) or not "".join(cells).replace(" ", "").isdecimal():
        return False
    beside_a_value = name.lower() == "id" and "value" in map(str.lower, names)
    return words_of(name) > {"id"} or beside_a_value or (name.isalpha() and come_in_turn(cells))


def _share_a_column(start: Table, keys: list[int], values: list[int]) -> bool:
    """Whether readings of several devices are mingled in any column."""
    devices = list(zip(*map(start.column, keys), strict=True))
    for i in values:
        owners = list(compress(devices, start.column(i)))
        if sum(a != b for a, b in pairwise(owners)) > max(3, 0.3 * len(owners)):
            return True
    return False


def _reports(
    form: Form, skipped: ReasonCounts, keys: list[int], times: Sequence[int], values: list[int]
) -> Iterator[Record]:
    """A record for each row. A reading's key is the (column, cell) pairs that name its sensor."""
    names = unique_names(form.names)
    own = {i: (_OWN_COLUMN, names[i] if len(values) > 1 else "") for i in values}
    for table in form.tables(skipped, False):
        columns = {i: table.column(i) for i in (*keys, *times, *values)}
        for row, line in enumerate(table.lines):
            sensor = [(names[i], columns[i][row].strip()) for i in keys]
            cells: dict[Any, str] = {names[i]: columns[i][row] for i in times}
            for i in values:
                if (cell := columns[i][row]) or len(values) == 1:
                    cells[(*sensor, own[i])] = _NO_STATE.get(cell.strip(), cell)
            cut = line == table.lines[-1] and table.open_field in own and own[table.open_field]
            yield Record(line, cells, (*sensor, cut) if cut else None)


def _pivoted(
    source: Source, rows: Iterable[Record], times: list[str], skipped: ReasonCounts
) -> Form:
    """A column for each sensor, after those of the time. With no time, sensors must take turns."""
    records = Records(source, rows if times else join_into_samples(rows), skipped, times)
    sensors = records.names[len(times) :]
    names = dict(_name_sensors({sensor: dict(sensor) for sensor in sensors}, ""))
    how = "" if times else " It has no times, so a sample ends when a sensor comes again."
    note = f"Read a long table, with a row for each sensor and time.{how}"
    form = records.form(note, [*times, *map(names.__getitem__, sensors)])
    return replace(form, long=bool(times), not_sensors={} if times else records.seldom())


def _name_sensors(sensors: dict[Any, dict[str, str]], prefix: str) -> Iterator[tuple[Any, str]]:
    """Name each sensor by as few of its cells as tell it from the others."""
    columns = {column: None for cells in sensors.values() for column in cells if column}
    for column in sorted(columns, key=_key_priority):
        groups: defaultdict[str, dict[Any, dict[str, str]]] = defaultdict(dict)
        for key, cells in sensors.items():
            groups[cells.get(column, "")][key] = cells
        if len(groups) > 1 or (len(sensors) == 1 and not prefix):
            for cell, group in groups.items():
                word = cell if classify(cell) is Cell.TEXT else f"{column} {cell}"
                yield from _name_sensors(group, f"{prefix} {word}".strip())
            return
    for key, cells in sensors.items():
        yield key, f"{prefix} {cells[_OWN_COLUMN]}".strip() or "value"


def _key_priority(column: str) -> int:
    return next((i for i, key in enumerate(_KEYS) if key in words_of(column)), len(_KEYS))


def read_export(text: Text) -> Form | None:
    """None unless the log begins with the header of InfluxDB or of Home Assistant."""
    for line, separator in product(text.head.texts[:_HEADER_LINES], ",;\t"):
        header, skipped = [cell.strip() for cell in split_line(line, separator)], ReasonCounts()
        rows = _whole_rows(numbered_rows(text.lines(), separator), skipped)
        if "_time" in header and "_value" in header:
            form = _pivoted(text.source, _influx(rows, skipped), ["_time"], skipped)
        elif header[:2] == ["entity_id", "state"] and "".join(header[2:3]).startswith("last_"):
            form = _home_assistant(text.source, rows, header, skipped)
        else:
            continue
        return replace(form, separator=separator)
    return None


def _whole_rows(rows: _Rows, skipped: ReasonCounts) -> _Rows:
    """Leaves out a last row that stops part of the way through a time or a tag."""
    above = ""
    for line, row, ended in rows:
        row = list(map(str.strip, row))
        shorter = not ended and len(row[-1]) < len(above) and above.startswith(row[-1][:4])
        if shorter and classify(above) is not Cell.NUMBER:
            skipped.add("cut short", line)
        elif any(row):
            yield line, row, ended
        above = row[-1]


def _home_assistant(source: Source, rows: _Rows, header: Row, skipped: ReasonCounts) -> Form:
    """Each entity's state is a column, and so is each attribute that it has."""
    time, given = header[2], set[str]()
    switching = defaultdict[str, set[bool]](set)

    def records(header: Row) -> Iterator[Record]:
        for line, row, _ in rows:
            if row[0] == "entity_id":
                header = row
            elif not (3 <= len(row) <= len(header) and row[2]):
                skipped.add("that fit no header", line, quoted(",".join(row)))
            else:
                entity, state = row[:2]
                if state not in _NO_STATE and len(switching) < MAX_NAMES:
                    switching[entity].add(state in _SWITCH)
                cells = {time: row[2], entity: _SWITCH.get(state) or _NO_STATE.get(state, state)}
                for attribute, cell in zip_longest(header[3:], row[3:], fillvalue=""):
                    name = f"{entity} {attribute}"
                    if name in given or (cell and len(given) < MAX_NAMES):
                        given.add(name)
                        cells[name] = _NO_STATE.get(cell, cell)
                yield Record(line, cells)

    found = Records(source, records(header), skipped, [time])
    form = found.form("Read Home Assistant's history, with on as 1 and off as 0.")
    for i, name in enumerate(found.names):
        if name in given and len(found.values[i] - {"n/a"}) == 1:
            form.not_sensors[i] = Kind.SETTING
        elif len(switching[name]) > 1:  # the off of a thermostat is one of several modes
            form.not_sensors[i] = Kind.TEXT
    return replace(form, long=True, states=True)


def _influx(rows: _Rows, skipped: ReasonCounts) -> Iterator[Record]:
    """InfluxDB begins again, with annotations and a header, wherever its tags or types change."""
    annotations: dict[str, dict[int, str]] = {}
    header: Row = []
    for line, row, ended in rows:
        if row[0].startswith("#"):
            annotations[row[0]] = dict(enumerate(row[1:], 1))
        elif "_time" in row:
            if header := row if "_value" in row else []:
                time, value = row.index("_time"), row.index("_value")
                grouped, defaults = annotations.get("#group", {}), annotations.get("#default", {})
                tags = [i for i, name in enumerate(row) if name not in _NOT_TAGS]
                tags = [i for i in tags if grouped.get(i) != "false" or row[i] in _ALWAYS_TAGS]
            annotations = {}
        elif header and max(time, value, *tags) < len(row) <= len(header) and row[time]:
            name = (*((header[i], row[i] or defaults.get(i, "")) for i in tags), (_OWN_COLUMN, ""))
            cells = {"_time": row[time], name: _NO_STATE.get(row[value], row[value])}
            yield Record(line, cells, None if ended or value < len(row) - 1 else name)
        else:
            skipped.add("that fit no header", line, quoted(",".join(row)))
