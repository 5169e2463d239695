"""Makes samples of readings that were taken at different times.

Readings are sorted by time. Those that come close together, one from each sensor, are a sample, and
a sensor that is not among them keeps its last reading for a bounded age.
"""

import sqlite3
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import groupby, islice
from operator import itemgetter

import numpy as np

from ...arrays import Floats
from ...errors import RankcorrError
from ...showing.durations import describe_duration
from ...showing.text import counted
from .clock import long_step

_TIMES_JUDGED = 1000
_CELLS_AT_ONCE = 20_000
_STEPS_HELD = 3

# A time, and the index and reading of each sensor that reported then.
Timed = tuple[float, list[tuple[int, float]]]


class Aligner:
    """Takes rows in any order, and then gives samples. SQLite sorts them on disk."""

    def __init__(self, sensors: int, hold: float | None, may_restart: bool, long: bool) -> None:
        self._hold = hold
        self._may_restart = may_restart
        self._long = long
        self._early: list[list[float]] = [[] for _ in range(sensors)]
        self._counts: Counter[int] = Counter()
        self._seen: dict[int, tuple[float, float, int]] = {}  # first and last time, and its repeats
        self._rows = self._run = self._repeats = self._held = 0
        self._store = sqlite3.connect("", check_same_thread=False)
        self._store.execute("CREATE TABLE readings (run, time, turn, row, sensor, value)")

    def close(self) -> None:
        self._store.close()

    def add(self, rows: list[Timed]) -> None:
        with _room():
            self._store.executemany("INSERT INTO readings VALUES (?,?,?,?,?,?)", self._placed(rows))

    def samples(self) -> Iterator[tuple[Floats, Floats]]:
        """Blocks of times and samples."""
        together, ages = self._limits()
        bursts = self._bursts(together)
        while some := list(islice(bursts, _CELLS_AT_ONCE // len(ages) + 100)):
            times, values, taken = map(np.array, zip(*some, strict=True))
            age = times[:, None] - taken
            values[age > ages] = np.nan
            self._held += int(np.count_nonzero((age > 0) & ~np.isnan(values)))
            yield times, values

    def notes(self) -> list[str]:
        together, ages = self._limits()
        span = " to ".join(dict.fromkeys(map(describe_duration, (ages.min(), ages.max()))))
        notes = [
            f"Aligned the rows by time. Readings within {describe_duration(together)} share a "
            f"sample. A sensor keeps its last reading for up to {span} (see --hold)"
            + (f", which filled in {counted(self._held, 'reading')}." if self._held else ".")
        ]
        if self._repeats:
            notes.append(
                f"{counted(self._repeats, 'reading')} had the time of their sensor's previous one, "
                "and were paired in order. Check that no two sensors share a name."
            )
        return notes

    def _placed(self, rows: list[Timed]) -> Iterator[tuple[int, float, int, int, int, float]]:
        """Each reading after its place: the run of the clock, the time, and its turn at that."""
        for time, readings in rows:
            self._rows += 1
            for sensor, value in readings:
                first, last, turn = self._seen.get(sensor, (time, np.nan, 0))
                if self._may_restart and first < last and time < (first + last) / 2:
                    self._run, self._seen, first = self._run + 1, {}, time
                turn = turn + 1 if self._long and time == last else 0
                self._repeats += turn > 0
                self._seen[sensor] = first, time, turn
                self._counts[sensor] += 1
                if self._counts[sensor] <= _TIMES_JUDGED:
                    self._early[sensor].append(time)
                yield self._run, time, turn, self._rows, sensor, value

    def _limits(self) -> tuple[float, Floats]:
        """How far apart the readings of one sample may be, and how long each sensor's is good."""
        steps = [np.diff(np.unique(times)) for times in self._early]
        busiest = steps[max(range(len(steps)), key=self._counts.__getitem__)]
        together = float(np.median(busiest)) / 2 if len(busiest) else 0.0
        if self._hold is not None:
            return min(together, self._hold), np.full(len(steps), self._hold)
        ages = _STEPS_HELD * np.array([long_step(some) for some in steps])
        return together, np.where(ages > 0, ages, ages.max())

    def _bursts(self, together: float) -> Iterator[tuple[float, list[float], list[float]]]:
        """Each sample's time, and every sensor's latest reading and when that was taken."""
        values, taken = [np.nan] * len(self._early), [-np.inf] * len(self._early)
        run, start, present = 0, 0.0, set[int]()
        with _room():
            readings = self._store.execute("SELECT * FROM readings ORDER BY run, time, turn, row")
        for (now_run, time, _, _), group in groupby(readings, itemgetter(0, 1, 2, 3)):
            row = {reading[4]: reading[5] for reading in group}
            if present and (now_run != run or time - start > together or present & row.keys()):
                yield start, values.copy(), taken.copy()
                present = set()
            if now_run != run:
                run, taken = now_run, [-np.inf] * len(taken)
            start = start if present else time
            present.update(row)
            for sensor, value in row.items():
                values[sensor], taken[sensor] = np.nan if value is None else value, time
        if present:
            yield start, values, taken


@contextmanager
def _room() -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        raise RankcorrError(
            f"Cannot sort the log's rows in a temporary file: {error}. Make room in "
            f"{tempfile.gettempdir()}, or name another folder in TMPDIR."
        ) from None
