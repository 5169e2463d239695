"""Finds the column that tells a log's time, reads it, and watches its pace."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from enum import Enum

import numpy as np

from ...arrays import Floats
from ...errors import RankcorrError
from ...showing.durations import UNITS, describe_duration
from ...showing.text import counted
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
from ..columns.number_reader import as_numbers
from ..named_rows import ROWS_JUDGED, Form, Table
from ..timestamps import DAY, ORDERS, parse_counts, parse_times, parts_of

_START = datetime(1970, 1, 1)
_GAP = 10  # a step of more than _GAP × `long_step` is a gap
_UNEVEN = 1.5
_MOST_MARKS = 512
_CALENDAR = ("year", "month", "day", "hour", "minute", "second")
# Matches: "2031-04-02 00:00:00"
_MIDNIGHT = re.compile(r"\d{4}-\d\d-\d\d[ T]00:00:00(?:\.0+)?")  # as a workbook holds a date
_LABVIEW_EPOCH = -2_082_844_800  # the start of 1904
_LATEST_UNIX_TIME = 3e9  # in 2065. By LabVIEW's count it is in 1999
# Matches: "18.00.00"
_DOTTED_CLOCK = re.compile(r"\s*\d\d?\.\d\d\.\d\d\s*")


class Style(Enum):
    """Dates are held as seconds since 1970, and times of day as those since the first midnight."""

    UTC = "dates with a zone"
    LOCAL = "dates with no zone"
    TIME_OF_DAY = "times with no date"
    ELAPSED = "a count of seconds"


@dataclass(frozen=True)
class Clock:
    """The column of a log's times. `period` is the usual count of seconds between samples."""

    name: str
    style: Style
    period: float | None = None

    @property
    def dated(self) -> bool:
        """Whether times are seconds since 1970."""
        return self.style in (Style.UTC, Style.LOCAL)

    @property
    def utc(self) -> bool:
        return self.style is Style.UTC

    def format(self, seconds: float) -> str:
        """A time for people to read, or "" for NaN."""
        if math.isnan(seconds):
            return ""
        if self.style is Style.ELAPSED:
            return f"{round(seconds, 9):.15g} s"
        try:
            moment = _START + timedelta(seconds=seconds)
        except OverflowError:
            return ""
        text = moment.isoformat().removesuffix("000" if moment.microsecond else "")
        if self.dated:
            return text + ("Z" if self.utc else "")
        days = int(seconds // DAY)
        return text.partition("T")[2] + (f" {days:+d}d" if days else "")

    def to_json(self, seconds: float) -> str | float | None:
        """A time for a record: a number for elapsed seconds, text otherwise, and None for NaN."""
        if self.style is Style.ELAPSED and not math.isnan(seconds):
            return round(float(seconds), 9)
        return self.format(seconds) or None


def compare_clocks(clocks: dict[str, Clock]) -> list[str]:
    """Refuse to join logs whose times cannot be compared, and warn of a zone that is unknown."""
    logs = {clock.style: log for log, clock in clocks.items()}
    if len(logs) > 1 and not all(clock.dated for clock in clocks.values()):
        kinds = " and ".join(f"{log} has {style.value}" for style, log in logs.items())
        raise RankcorrError(f"These logs cannot be joined, as {kinds}. Give each row a date.")
    if len(logs) > 1:
        return [f"{logs[Style.LOCAL]} gives no time zone, so its times were taken as UTC."]
    return []


def long_step(steps: Floats) -> float:
    """The length that nine in ten steps keep within, of those that move at all. 0 if none does."""
    moving = abs(steps[steps != 0])
    return float(np.quantile(moving, 0.9, method="lower")) if len(moving) else 0.0


def usual_period(times: Floats) -> float | None:
    """The median step, or the mean where rows come in bursts or share a coarse timestamp."""
    steps = np.diff(times[~np.isnan(times)])
    steps = -steps if _newest_first(steps) else steps
    steps = steps[(steps >= 0) & (steps <= _GAP * long_step(steps))]
    if not steps.any():
        return None
    median, mean = np.median(steps), steps.mean()
    if len(ticks := np.flatnonzero(steps)) > 1:  # the first and the last burst may be partial
        mean = steps[ticks[0] : ticks[-1]].mean()
    return float(f"{median if 0.75 * mean < median < 1.25 * mean else mean:.6g}")


def _newest_first(steps: Floats) -> bool:
    return bool((steps < 0).sum() > (steps > 0).sum())


@dataclass(frozen=True)
class TimeColumn:
    """Where a log's times are, and how they are written."""

    clock: Clock
    indexes: tuple[int, ...]
    template: str = ""  # joins the cells of several columns into one date and time
    unit: float | None = None  # in seconds, for a column of numbers
    mark: str = "."
    doubt: str = ""  # what had to be assumed about the unit, the epoch or the order
    epoch: float = 0
    order: str = ORDERS[0]
    leap: float = DAY - 3600  # a time of day that is this far ahead is one from before midnight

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
            midnights = (steps < -DAY / 2).cumsum() - (steps >= self.leap).cumsum()
            times[known] += (days + midnights) * DAY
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
        *_split_columns(names, samples, parts),
        *(_text_column(names[i], (i,), "", parts[i]) for i in samples if parts[i]),
        *(
            option
            for i in samples
            if not parts[i]
            for option in _numeric_column(names[i], i, samples[i])
        ),
    ]
    if not (
        best := max(options, key=lambda option: _time_column_score(option, start), default=None)
    ):
        return None
    # A long table may go back to its start for each sensor.
    return _with_order(replace(best, leap=DAY / 2) if form.long else best, form.start, form.peek())


def _parts(cells: list[str]) -> set[str]:
    """`parts_of` a column's middle cell. Bare digits like 20240301 are a date only if all are."""
    cell = cells[len(cells) // 2].strip()
    if cell.isdigit() and (cell[:2] not in ("19", "20") or np.isnan(parse_times(cells)).any()):
        return set()
    return parts_of(cell)


def _text_column(name: str, indexes: tuple[int, ...], template: str, parts: set[str]) -> TimeColumn:
    dated = Style.UTC if "zone" in parts else Style.LOCAL
    style = dated if "date" in parts else Style.TIME_OF_DAY
    return TimeColumn(Clock(name, style), indexes, template)


def _split_columns(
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
        yield _text_column(name, (date, clock), template, parts[date] | parts[clock])
    by_name = {names[i].lower(): i for i in samples}
    if all(word in by_name for word in _CALENDAR[:3]):
        places = ["{}" if word in by_name else "0" for word in _CALENDAR]
        indexes = tuple(by_name[word] for word in _CALENDAR if word in by_name)
        name = " ".join(names[i] for i in indexes)
        yield _text_column(name, indexes, "{}-{}-{} {}:{}:{}".format(*places), {"date"})


def _numeric_column(name: str, index: int, cells: list[str]) -> Iterator[TimeColumn]:
    """Unix time, or a count such as Arduino's millis()."""
    values = values_of(cells)
    if not len(values) or classify(cells[len(cells) // 2]) is not Cell.NUMBER:
        return
    mark = "," if any("," in cell for cell in cells) and "." not in "".join(cells) else "."
    stuck = values[0] > values[-1] and len(set(values)) == 2  # it restarts for every sample
    if unit := epoch_unit(values):
        epoch = _LABVIEW_EPOCH if unit == 1 and np.median(values) > _LATEST_UNIX_TIME else 0
        doubt = f'Took "{name}" as seconds since 1904, as LabVIEW counts them.' if epoch else ""
        yield TimeColumn(Clock(name, Style.UTC), (index,), "", unit, mark, doubt, epoch)
    elif runs_one_way(values) and not stuck and name.lower() not in (*_CALENDAR, "date", "doy"):
        units = [UNITS[word] for word in sorted(words_of(name)) if word in UNITS]
        units += [1.0] if name == "X_Value" else []
        guess = "milliseconds" if _seems_millis(values) else "seconds"
        doubt = f'Took "{name}" as {guess}. A name such as time_s or time_ms would settle that.'
        clock, unit = Clock(name, Style.ELAPSED), min(units, default=UNITS[guess])
        yield TimeColumn(clock, (index,), "", unit, mark, "" if units else doubt)


def _seems_millis(values: Floats) -> bool:
    """Whole numbers in steps of 50 or 2,000 are likelier than 60 or 900 to be milliseconds."""
    step = usual_period(values) or 0
    half_minutes = abs(step - 30 * round(step / 30)) <= 1 and step % 500 > 0
    return step >= 20 and not half_minutes and not (values % 1).any()


def _time_column_score(option: TimeColumn, start: Table) -> tuple[bool, bool, bool, bool, int]:
    cells = option.cells(start)
    has_clock = bool(option.unit) or "clock" in parts_of(cells[len(cells) // 2])
    style, distinct = option.clock.style, len(set(cells))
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


class PaceWatch:
    """Counts gaps, steps back and unreadable times, and sees whether the rate changes."""

    def __init__(self, clock: Clock, first: Floats) -> None:
        steps = np.diff(first[~np.isnan(first)])
        self._clock = clock
        self._direction = -1 if _newest_first(steps) else 1
        self._limit = _GAP * long_step(steps) or np.inf
        self._latest = np.empty(0)
        self._unknown = self._gaps = self._setbacks = self._steps = 0
        self._longest_gap = (0.0, 0.0)  # its length and its start
        self._first_setback = 0.0
        self._spans, self._stride = np.empty(0), 1  # the time that each `stride` steps took

    def observe(self, times: Floats) -> None:
        known = times[~np.isnan(times)]
        self._unknown += len(times) - len(known)
        known = np.concatenate([self._latest, known])
        self._latest = known[-1:]
        steps = np.diff(known) * self._direction
        if gaps := np.count_nonzero(steps > self._limit):
            self._gaps += int(gaps)
            self._longest_gap = max(self._longest_gap, (steps.max(), known[steps.argmax()]))
        if len(setbacks := np.flatnonzero(steps < 0)):
            self._first_setback = self._first_setback if self._setbacks else known[setbacks[0]]
            self._setbacks += len(setbacks)
        places = np.arange(self._steps, self._steps + len(steps)) // self._stride
        spans = np.bincount(places, steps.clip(min=0), len(self._spans)).astype(float)
        spans[: len(self._spans)] += self._spans
        while len(spans) > _MOST_MARKS:
            spans, self._stride = np.add.reduceat(spans, range(0, len(spans), 2)), 2 * self._stride
        self._spans, self._steps = spans, self._steps + len(steps)

    def notes(self, durations: dict[str, int]) -> list[str]:
        """`durations` are the flags that were turned into counts of samples."""
        name, shown = self._clock.name, self._clock.format
        notes = []
        if self._direction < 0:
            notes.append(f'By "{name}", the newest row comes first. Rows were read in that order.')
        if self._gaps:
            length, start = self._longest_gap
            notes.append(
                f'"{name}" has {counted(self._gaps, "long gap")}, '
                f"{'' if self._gaps == 1 else 'the longest '}of {describe_duration(length)} after "
                f"{shown(start)}. A window counts samples, so it reaches across a gap."
            )
        if self._setbacks:
            notes.append(
                f'"{name}" turns back {counted(self._setbacks, "time")}, first after '
                f"{shown(self._first_setback)}. Rows were read in the log's order."
            )
        if self._unknown:
            notes.append(f'{counted(self._unknown, "sample")} had no readable time in "{name}".')
        return notes + [note for item in durations.items() for note in self._if_uneven(*item)]

    def _if_uneven(self, flag: str, count: int) -> Iterator[str]:
        """Judges by at least ten samples, and by part of a log that is short for the duration."""
        width = max(min(count, self._steps // 4), 10, self._stride) // self._stride
        elapsed = np.cumsum([0, *self._spans[: self._steps // self._stride]])
        spans = (elapsed[width:] - elapsed[:-width]) * count / (width * self._stride)
        if len(spans) and spans.max() > _UNEVEN * spans.min():
            step = describe_duration(self._clock.period or 0).replace(",", "").replace(" ", "")
            yield (
                f"The log's rate changes, so {flag} stands for anything from "
                f"{describe_duration(spans.min())} to {describe_duration(spans.max())}. "
                f"Give --step, as in --step {step}, for samples at an even rate."
            )
