"""Chooses the column that tells a log's time, and reads it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats
from ...showing.durations import UNITS
from ..cells import Cell, classify, quoted
from ..columns.kinds import (
    Kind,
    epoch_unit,
    kind_of,
    likely_kind,
    runs_one_way,
    values_of,
    words_of,
)
from ..columns.naming import unique_names
from ..columns.readings import as_numbers
from ..named_rows import ROWS_JUDGED, Form, Table
from .clock import Clock, Style, usual_period
from .timestamps import DAY, ORDERS, parse_counts, parse_times, parts_of

_CALENDAR = ("year", "month", "day", "hour", "minute", "second")
_MIDNIGHT = re.compile(r"\d{4}-\d\d-\d\d[ T]00:00:00(?:\.0+)?")  # as a workbook holds a date
_LABVIEW_EPOCH = -2_082_844_800  # the start of 1904
_LATEST_UNIX_TIME = 3e9  # in 2065. By LabVIEW's count it is in 1999
_DOTTED_CLOCK = re.compile(r"\s*\d\d?\.\d\d\.\d\d\s*")


@dataclass(frozen=True)
class TimeColumn:
    """Where a log's times are, and how they are written."""

    clock: Clock
    indexes: tuple[int, ...]
    template: str = ""  # joins the cells of several columns into one date and time
    unit: float | None = None  # the seconds in one, for a column of numbers
    epoch: float = 0  # and the time of its zero
    leap: float = DAY - 3600  # a time of day that is this far ahead is one from before midnight
    mark: str = "."
    order: str = ORDERS[0]
    doubt: str = ""  # what had to be assumed about the unit or the order

    def cells(self, table: Table) -> list[str]:
        columns = [table.column(i) for i in self.indexes]
        return list(map(self.template.format, *columns)) if self.template else columns[0]

    def read(self, table: Table, latest: float = np.nan) -> Floats:
        """Each row's time, or NaN. `latest` is the last one that was known before this table."""
        cells = self.cells(table)
        if self.unit:
            counts = parse_counts(cells)
            counts = as_numbers(cells, self.mark) if counts is None else counts
            return counts / (1 / self.unit) + self.epoch
        times = parse_times(cells, self.order)
        if self.clock.style is Style.TIME_OF_DAY and len(known := np.flatnonzero(times < DAY)):
            days, before = divmod(times[known[0]] if np.isnan(latest) else latest, DAY)
            steps = np.diff(times[known], prepend=before)
            times[known] += (
                days + np.cumsum(steps < -DAY / 2) - np.cumsum(steps >= self.leap)
            ) * DAY
        return times


def find_time_column(form: Form, sensors: Sequence[int]) -> TimeColumn | None:
    """The column that says most: a date and a time, else a time of day, else a count."""
    header, start = form.names, form.start.first(ROWS_JUDGED)
    names = unique_names(header)
    samples = {i: [cell for cell in start.column(i) if cell.strip()] for i in range(len(header))}
    kinds = {i: kind_of(header[i], cells) for i, cells in samples.items()}
    for i, kind in kinds.items():
        if kind is Kind.SENSOR and i not in sensors:
            kinds[i] = likely_kind(header[i], samples[i], first=i == 0)
    samples = {i: cells for i, cells in samples.items() if kinds[i] is Kind.TIME}
    parts = {i: _parts(cells) for i, cells in samples.items()}
    options = [
        *_in_parts(names, samples, parts),
        *(_written(names[i], (i,), "", parts[i]) for i in samples if parts[i]),
        *(option for i in samples if not parts[i] for option in _counted(names[i], i, samples[i])),
    ]
    if not options:
        return None
    best = max(options, key=lambda option: _merit(option, start))
    # A long table may go back to its start for each sensor.
    return _with_order(replace(best, leap=DAY / 2) if form.long else best, form.start, form.peek())


def _parts(cells: list[str]) -> set[str]:
    """Bare digits, such as 20240301, are a date only if all of them are."""
    cell = cells[len(cells) // 2].strip()
    if cell.isdigit() and (cell[:2] not in ("19", "20") or np.isnan(parse_times(cells)).any()):
        return set()
    return parts_of(cell)


def _written(name: str, indexes: tuple[int, ...], template: str, parts: set[str]) -> TimeColumn:
    dated = Style.UTC if "zone" in parts else Style.LOCAL
    return TimeColumn(
        Clock(name, dated if "date" in parts else Style.TIME_OF_DAY), indexes, template
    )


def _in_parts(
    names: list[str], samples: dict[int, list[str]], parts: dict[int, set[str]]
) -> Iterator[TimeColumn]:
    """A date beside a time of day, or a column each for the year, the month and so on."""
    midnights = [i for i in parts if all(map(_MIDNIGHT.fullmatch, samples[i]))]
    dates = [i for i in parts if parts[i] - {"order"} == {"date"} or i in midnights]
    clocks = [i for i in parts if "clock" in parts[i] and "date" not in parts[i]]
    clocks += [i for i in dates[1:] if _DOTTED_CLOCK.fullmatch(samples[i][0])]
    if dates and clocks:
        date, clock = dates[0], clocks[0]
        name = f"{names[date]} {names[clock]}"
        template = "{:.10} {}" if date in midnights else "{} {}"
        yield _written(name, (date, clock), template, parts[date] | parts[clock])
    by_name = {names[i].lower(): i for i in samples}
    if all(word in by_name for word in _CALENDAR[:3]):
        places = ["{}" if word in by_name else "0" for word in _CALENDAR]
        indexes = tuple(by_name[word] for word in _CALENDAR if word in by_name)
        name = " ".join(names[i] for i in indexes)
        yield _written(name, indexes, "{}-{}-{} {}:{}:{}".format(*places), {"date"})


def _counted(name: str, index: int, cells: list[str]) -> Iterator[TimeColumn]:
    """Unix time, or a count such as Arduino's millis()."""
    values = values_of(cells)
    if not len(values) or classify(cells[len(cells) // 2]) is not Cell.NUMBER:
        return
    mark = "," if any("," in cell for cell in cells) and "." not in "".join(cells) else "."
    if unit := epoch_unit(values):
        epoch = _LABVIEW_EPOCH if unit == 1 and np.median(values) > _LATEST_UNIX_TIME else 0
        doubt = f'Took "{name}" as seconds since 1904, as LabVIEW counts them.' if epoch else ""
        yield TimeColumn(Clock(name, Style.UTC), (index,), "", unit, epoch, mark=mark, doubt=doubt)
    elif runs_one_way(values) and name.lower() not in (*_CALENDAR, "date", "doy"):
        units = [UNITS[word] for word in sorted(words_of(name)) if word in UNITS]
        units += [1.0] if name == "X_Value" else []
        guess = "milliseconds" if _seems_millis(values) else "seconds"
        doubt = f'Took "{name}" as {guess}. A name such as time_s or time_ms would settle that.'
        clock, unit = Clock(name, Style.ELAPSED), min(units, default=UNITS[guess])
        yield TimeColumn(clock, (index,), unit=unit, mark=mark, doubt="" if units else doubt)


def _seems_millis(values: Floats) -> bool:
    """Whole numbers in steps of 50 or 2,000 are likelier than 60 or 900 to be milliseconds."""
    step = usual_period(values) or 0
    half_minutes = abs(step - 30 * round(step / 30)) <= 1 and step % 500 > 0
    return step >= 20 and not half_minutes and not (values % 1).any()


def _merit(option: TimeColumn, start: Table) -> tuple[bool, bool, bool, bool, int]:
    cells = option.cells(start)
    has_clock = bool(option.unit) or "clock" in parts_of(cells[len(cells) // 2])
    style = option.clock.style
    distinct = len(set(cells))
    return distinct > 1, has_clock, option.clock.dated, style is not Style.ELAPSED, distinct


def _with_order(column: TimeColumn, first: Table, later: Iterator[Table]) -> TimeColumn:
    """Settle 01/02/03 by which dates exist, else by which lie closest together."""
    cells = column.cells(first)
    example = next((cell for cell in cells if "order" in parts_of(cell)), None)
    if column.unit or example is None:
        return column
    # Where nothing else tells, AM and PM are the mark of an American date.
    american = "m" in example.lower() and "." not in example
    orders = [ORDERS[1], ORDERS[0], ORDERS[2]] if american else list(ORDERS)
    while True:
        tries = {order: parse_times(cells, order) for order in orders}
        tries = {order: times[~np.isnan(times)] for order, times in tries.items()}
        most = max(map(len, tries.values()))
        orders = [order for order in orders if len(tries[order]) == most]
        spans = {order: np.ptp(tries[order]) if most else 0 for order in orders}
        alike = len({round(span) for span in spans.values()}) == 1
        if len(orders) == 1 or not alike or not (table := next(later, None)):
            break
        cells = [example, *column.cells(table)[-1:]]
    order = min(orders, key=lambda order: round(spans[order]))
    doubt = f"Read dates like {quoted(example)} as {order.replace(' ', ', ')}."
    return replace(column, order=order, doubt=doubt if len(orders) > 1 else "")
