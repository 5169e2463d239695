"""Makes samples of readings that were taken at different times.

Readings are sorted by time, and each sensor keeps its last one for a bounded age. A sample is
taken at every step if one is given, and otherwise wherever readings come close together.
"""

import marshal
import sqlite3
import tempfile
from collections.abc import Iterable, Iterator
from itertools import chain, groupby, islice
from operator import itemgetter
from typing import Any

import numpy as np

from ...arrays import Floats
from ...errors import RankcorrError
from ...showing.durations import describe_duration, parse_duration
from ...showing.text import counted
from ..options import LogOptions
from .clock import Clock, long_step

_TIMES_JUDGED = 1000
_CELLS_AT_ONCE = 20_000
_STEPS_HELD = 3
_MOST_STEPS = 10_000_000
_MOST_STEPS_FOR_A_ROW = 10_000

Report = tuple[float, dict[int, float]]  # a time, and the reading of each sensor that reported then
_Sample = tuple[float, list[float], list[float]]  # a time, the latest readings, and their own times


class Aligner:
    """Takes rows in any order, and then gives samples. SQLite sorts them on disk."""

    def __init__(self, name: str, clock: Clock, sensors: int, options: LogOptions) -> None:
        self._name, self._clock = name, clock
        self._hold = parse_duration(options.hold or "")
        self._step = parse_duration(options.step or "") or 0.0
        self._early: list[list[float]] = [[] for _ in range(sensors)]
        self._counts = np.zeros(sensors)
        self._slowest = np.zeros(sensors)  # the longest step that came three times in a row
        self._states = np.zeros(sensors, bool)
        self._spans: dict[str, tuple[float, float]] = {}
        self._repeats = self._held = 0
        self.store = sqlite3.connect("", check_same_thread=False)
        self.store.execute("CREATE TABLE reports (run, time, turn, readings)")

    def observe(self, sensor: int, times: Floats, is_state: bool) -> None:
        """Learn a sensor's pace. A state holds until the next one, however long that takes."""
        self._states[sensor] = is_state
        self._counts[sensor] += len(times)
        self._early[sensor] += times[: _TIMES_JUDGED - len(self._early[sensor])].tolist()
        steps = np.diff(np.unique(times))
        kept_up = np.minimum(np.minimum(steps[:-2], steps[1:-1]), steps[2:])
        self._slowest[sensor] = kept_up.max(initial=self._slowest[sensor])

    def add(self, log: str, reports: Iterable[Report], long: bool) -> None:
        """Take all the rows of one log."""
        (before,) = self._sql("SELECT count(*) FROM reports").fetchone()
        self._sql("INSERT INTO reports VALUES (?,?,?,?)", self._placed(reports, long))
        span = self._sql(f"SELECT min(time), max(time) FROM reports WHERE rowid > {before}")
        self._spans[log] = span.fetchone()

    def samples(self) -> Iterator[tuple[Floats, Floats]]:
        """Blocks of times and samples."""
        together, ages = self._limits()
        rows = self._sql("SELECT run, time, readings FROM reports ORDER BY run, time, turn, rowid")
        within = 0 if self._step else together
        runs = (self._bursts(run, within) for _, run in groupby(rows, itemgetter(0)))
        if self._step:
            self._check_step()
            runs = (self._stepped(run, min(together, self._step)) for run in runs)
        samples = chain.from_iterable(runs)
        while some := list(islice(samples, _CELLS_AT_ONCE // len(ages) + 100)):
            times, values, taken = map(np.array, zip(*some, strict=True))
            age = times[:, None] - taken
            values[age > ages] = np.nan
            self._held += int(np.count_nonzero((age > self._step) & ~np.isnan(values)))
            yield times, values

    def notes(self) -> list[str]:
        together, ages = self._limits()
        how = f"Readings within {describe_duration(together)} share a sample"
        how = f"A sample is taken every {describe_duration(self._step)}" if self._step else how
        limits = sorted(ages[~np.isinf(ages)].tolist())
        span = " to ".join(dict.fromkeys(map(describe_duration, limits[:1] + limits[-1:])))
        hold = f"for up to {span}" if span else "until its next row"
        held = f", which filled in {counted(self._held, 'reading')}" if self._held else ""
        kept = f"A sensor keeps its last reading {hold} (see --hold){held}"
        notes = [f"Aligned the rows by time. {how}. {kept}."]
        if self._repeats and not self._step:
            notes.append(
                f"{counted(self._repeats, 'reading')} had the time of their sensor's previous one, "
                "and were paired in order. Check that no two sensors share a name."
            )
        end, early = min((span[1], log) for log, span in self._spans.items())
        start, late = max((span[0], log) for log, span in self._spans.items())
        if end < start:
            notes.append(
                f"{early} ends at {self._clock.format(end)}, before {late} begins. Logs are "
                "joined side by side. To read one after the other, make one file of them."
            )
        return notes

    def _placed(self, reports: Iterable[Report], long: bool) -> Iterator[tuple[object, ...]]:
        """Each row after its place: the run of the clock, the time, and its turn at that time."""
        seen: dict[int, tuple[float, float, int]] = {}  # a sensor's first time, its last, its turn
        run, may_restart = 0, not self._clock.dated
        for time, readings in reports:
            turn = 0
            for sensor in readings if long or may_restart else ():
                first, last, turn = seen.get(sensor, (time, np.nan, 0))
                if may_restart and first < last and time < (first + last) / 2:
                    run, seen, first = run + 1, {}, time
                turn = turn + 1 if long and time == last else 0
                self._repeats += turn > 0
                seen[sensor] = first, time, turn
            yield run, time, turn, marshal.dumps(readings)

    def _limits(self) -> tuple[float, Floats]:
        """How far apart the readings of one sample may be, and how long each sensor's is good."""
        steps = [np.diff(np.unique(times)) for times in self._early]
        busiest = steps[self._counts.argmax()]
        together = float(np.median(busiest)) / 2 if len(busiest) else 0.0
        if self._hold is not None:
            return min(together, self._hold), np.full(len(steps), self._hold)
        ages = _STEPS_HELD * np.array([long_step(some) for some in steps])
        ages = np.where(ages > 0, ages, ages.max())
        if self._step:  # which is for logs whose rate changes
            ages = np.maximum(ages, _STEPS_HELD * self._slowest).clip(min=self._step)
        return together, np.where(self._states, np.inf, ages)

    def _bursts(self, run: Iterable[tuple[int, float, bytes]], within: float) -> Iterator[_Sample]:
        """A sample for each group of readings, one from a sensor, that lie close together."""
        values, taken = [np.nan] * len(self._early), [-np.inf] * len(self._early)
        start, present = 0.0, set[int]()
        for _, time, packed in run:
            readings = marshal.loads(packed)
            if present and (time - start > within or not present.isdisjoint(readings)):
                yield start, values.copy(), taken.copy()
                present = set()
            start = start if present else time
            present.update(readings)
            for sensor, value in readings.items():
                values[sensor], taken[sensor] = value, time
        yield start, values, taken

    def _stepped(self, changes: Iterator[_Sample], together: float) -> Iterator[_Sample]:
        """The latest readings at each step. The first step waits for sensors that begin late."""
        latest, steps = next(changes), 0
        lags = [min(times) - latest[0] for times in self._early if times]
        start = latest[0] + max([0, *(lag for lag in lags if lag <= together)])
        slack = min(1e-6, self._step / 1000)  # for times that a float cannot hold exactly
        for change in changes:
            while (time := start + steps * self._step) < change[0] - slack:
                yield time, latest[1], latest[2]
                steps += 1
            latest = change
        if (time := start + steps * self._step) <= latest[0] + slack or not steps:
            yield time, latest[1], latest[2]

    def _check_step(self) -> None:
        runs = "SELECT min(time), max(time), count(*) FROM reports GROUP BY run"
        starts, ends, sizes = np.array(self._sql(runs).fetchall()).T
        rows, steps = int(sizes.sum()), (ends - starts).sum() / self._step
        if steps > min(_MOST_STEPS_FOR_A_ROW * rows, max(_MOST_STEPS, 10 * rows)):
            raise RankcorrError(
                f"A step of {describe_duration(self._step)} would make {steps:,.0f} samples of "
                f"the {counted(rows, 'row')} in {self._name}, from "
                f"{self._clock.format(starts.min())} to {self._clock.format(ends.max())}. "
                "Give a longer --step, or take out any row whose time is wrong."
            )

    def _sql(self, sql: str, rows: Iterable[Any] | None = None) -> sqlite3.Cursor:
        try:
            return self.store.executemany(sql, rows) if rows else self.store.execute(sql)
        except sqlite3.OperationalError as error:
            raise RankcorrError(
                f"Cannot sort the log's rows in a temporary file: {error}. Make room in "
                f"{tempfile.gettempdir()}, or name another folder in TMPDIR."
            ) from None
