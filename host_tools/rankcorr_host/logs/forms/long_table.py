"""Recognises a table with a row for each sensor and time, whatever form it was saved in."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import compress, pairwise

from ..kinds import Kind, kind_of, names_a_place, names_a_source, words_of
from ..naming import listed, unique_names
from ..options import LogOptions
from ..source import Source
from ..table import Form, Table
from ..tally import Tally
from ..timekeeping import find_time_column
from .pivoting import KEYS, Report, pivoted, surely_names_sensors

_ROWS_JUDGED = 300
_VALUES = {"value", "val", "payload", "wert", "valor", "valeur"}
_REMARKS = {"unit", "units", "u", "status", "quality", "flag", "comment", "note", "message", "mode"}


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
