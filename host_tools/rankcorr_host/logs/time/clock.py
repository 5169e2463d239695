"""What a log's times mean, how often its samples come, and where that is not so."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import Enum

import numpy as np

from ...arrays import Floats
from ...errors import RankcorrError
from ...showing.durations import describe_duration
from ...showing.text import counted
from .timestamps import DAY

_START = datetime(1970, 1, 1)
_GAP = 10  # times a long step
_UNEVEN = 1.5
_MOST_MARKS = 512


class Style(Enum):
    """Dates are held as seconds since 1970, and times of day as seconds since the first midnight."""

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
