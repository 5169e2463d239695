"""Chooses the columns to read."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ...errors import RankcorrError
from ..cells import Cell, classify, number, quoted
from ..named_rows import Form, Table
from ..options import LogOptions
from .kinds import (
    Kind,
    counts_rows,
    kind_by_content,
    kind_of,
    likely_kind,
    names_a_place,
    names_an_id,
)
from .naming import find_columns, listed, some_of, unique_names

_CELLS_JUDGED = 1000
_SUSPICIOUS_RUN = 50

_Cells = dict[int, Sequence[str]]


@dataclass(frozen=True)
class Channels:
    """The chosen columns."""

    indexes: list[int]
    names: list[str]
    notes: list[str]


def choose_channels(log: str, form: Form, options: LogOptions) -> Channels:
    """The columns that the options name, or else every sensor."""
    header, tables = form.names, form.peek()
    names = unique_names(header)
    notes: list[str] = []
    if options.columns:
        from_config = "columns" in options.inherited
        indexes = find_columns(log, names, options.columns, from_config)
        samples = _sample(log, tables, indexes, awaited=indexes)
        for i in indexes:
            _require_numbers(log, names[i], samples[i])
        if from_config:  # the config's channels keep their spelling
            names = _respelled(names, indexes, options.columns)
    else:
        awaited = [i for i, name in enumerate(header) if name or not any(header)]
        samples = _sample(log, tables, range(len(header)), awaited)
        indexes, notes = _sensors(log, form, names, samples)
    repeats = Counter(header)
    if twins := [names[i] for i in indexes if header[i] and repeats[header[i]] > 1]:
        notes.append(f"Columns that share a name are told apart by their order: {listed(twins)}.")
    return Channels(indexes, [names[i] for i in indexes], notes)


def _respelled(names: list[str], indexes: list[int], spellings: Sequence[str]) -> list[str]:
    spelling = dict(zip(indexes, spellings, strict=True))
    return [spelling.get(i, name) for i, name in enumerate(names)]


def _sample(
    log: str, tables: Iterator[Table], indexes: Sequence[int], awaited: list[int]
) -> _Cells:
    """Early cells of each column, reading on for as long as one may be a sensor warming up."""
    early: dict[int, list[str]] = {i: [] for i in indexes}
    rows = 0
    while rows < _SUSPICIOUS_RUN and (table := next(tables, None)):
        rows += len(table.lines)
        for i in indexes:
            early[i] += table.column(i)
    if not rows:
        raise RankcorrError(
            f"{log} has no rows that fit its header. If it should, give --separator or --header."
        )
    samples: _Cells = {i: _telling(cells) for i, cells in early.items()}
    waiting = [i for i in awaited if _says_nothing(samples[i])]
    while waiting and (later := next(tables, None)):
        for i in waiting:
            cells = later.column(i)
            if not set(cells) <= set(samples[i]):
                samples[i] = _telling([*set(samples[i]), *cells])
        waiting = [i for i in waiting if _says_nothing(samples[i])]
    return samples


def _telling(cells: list[str]) -> list[str]:
    """The first cells, from the end of any run of one value at the start."""
    cells = [cell for cell in cells if cell]
    if _says_nothing(cells[:_CELLS_JUDGED]):
        idle = set(cells[:_CELLS_JUDGED])
        cells = [*sorted(idle), *(cell for cell in cells if cell not in idle)]
    return cells[:_CELLS_JUDGED]


def _says_nothing(cells: Sequence[str]) -> bool:
    """Whether a column has shown at most one message so far, and no reading."""
    words = 0
    for kind in map(classify, set(cells)):
        words += kind is Cell.TEXT
        if kind in (Cell.NUMBER, Cell.TIME) or words > 1:
            return False
    return True


def _require_numbers(log: str, name: str, cells: Sequence[str]) -> None:
    if not any(classify(cell) is Cell.NUMBER for cell in cells):
        empty = kind_by_content(cells) is Kind.EMPTY
        held = "no readings" if empty else f"no plain numbers, but cells like {quoted(cells[-1])}"
        raise RankcorrError(f'The column "{name}" of {log} has {held}. Choose another --column.')


def _sensors(
    log: str, form: Form, names: list[str], samples: _Cells
) -> tuple[list[int], list[str]]:
    header = form.names
    kinds = _kinds(form, samples)
    sensors = [i for i, kind in kinds.items() if kind is Kind.SENSOR]
    left_out = some_of(
        [
            f"{listed([names[i]])} ({kind.value})"
            for i, kind in kinds.items()
            if kind is not Kind.SENSOR and (header[i] or kind is not Kind.EMPTY)
        ]
    )
    if not sensors:
        raise RankcorrError(
            f"{log} has no sensor columns, only: {left_out}. Choose columns of plain numbers "
            "with --column, or give --separator if the fields are split wrongly."
        )
    notes = [f"Left out {left_out}. --column chooses the columns."] if left_out else []
    notes += [
        f'"{names[i]}" goes up by one a row. If it is no sensor, leave it out with --column.'
        for i in sensors
        if len(samples[i]) >= _SUSPICIOUS_RUN and counts_rows(samples[i])
    ]
    return sensors, notes


def _kinds(form: Form, samples: _Cells) -> dict[int, Kind]:
    kinds = {i: kind_of(form.names[i], cells) for i, cells in samples.items()}
    numeric = [i for i, kind in kinds.items() if kind is Kind.SENSOR]
    kinds |= _unchanging(form, numeric)
    likely = {
        i: form.not_sensors.get(i) or likely_kind(form.names[i], samples[i], first=i == 0)
        for i in numeric
        if kinds[i] is Kind.SENSOR
    }
    if list(likely.values()).count(Kind.SENSOR) >= 2:  # a guess must leave a pair to correlate
        return kinds | likely
    return kinds | {i: kind for i, kind in likely.items() if kind is Kind.SELDOM}


def _unchanging(form: Form, numeric: list[int]) -> dict[int, Kind]:
    """Ids and positions with one value in the whole log. Any other sensor may just be still."""
    kinds = {i: Kind.ID for i in numeric if names_an_id(form.names[i])}
    kinds |= {i: Kind.PLACE for i in numeric if names_a_place(form.names[i])}
    seen: dict[int, set[float | None]] = {i: set() for i in kinds}
    tables, rows = form.peek(), 0
    while seen and (table := next(tables, None)):
        rows += len(table.lines)
        for i, values in seen.items():
            values.update(number(cell.replace(",", "."), ".") for cell in set(table.column(i)))
        seen = {i: values for i, values in seen.items() if len(values - {None}) <= 1}
    return {i: kinds[i] for i in seen if rows > 1}
