"""Measures every pair of a log, and puts those worth watching first."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from rankcorr.limits import MAX_WINDOW

from ..errors import RankcorrError
from ..settings.preparing import Preparation, changes
from ..showing.text import counted
from .lags import Lag, Pieces, find_lag
from .recording import Recording, mismatches, with_shared_channels
from .windows import SHORTEST, Advance, Channels, Trace, Windows, aligned_trace, all_traces

MOST_CHANNELS = 200
_USUAL_WINDOWS = (1000, 500, 300, 200, 100, 50, 30, 20, SHORTEST)
_ENOUGH_WINDOWS = 2000
_MOST_VALUES = 20_000_000  # in all the traces together
_WINDOWS_OF_CHANGES = 50  # only their median is wanted
_STRONG = 0.3
_SURVIVES = 0.15
_CLEARLY_MORE = 0.2

Progress = Callable[[int, int], None]
Verdict = Literal["related", "trend", "unclear", "weak"]


@dataclass(frozen=True)
class Relation:
    """How two channels go together in one log, and how a board would see that best."""

    x: str
    y: str
    logged: Trace
    lag: int  # how many samples y comes after x
    searches: tuple[Lag, Lag]  # for the lag, in the readings and in their changes
    changes: float  # the median Spearman of the changes, at that lag
    by_changes: bool  # whether the changes are clearly the better thing to watch
    prepared: Trace  # with the lag taken out, and of the changes if `by_changes`

    @property
    def needs_preparing(self) -> bool:
        return bool(self.lag or self.by_changes)

    @property
    def steps(self) -> dict[str, Preparation]:
        """How a board is to prepare each of the two channels."""
        delays = {self.x: max(0, self.lag), self.y: max(0, -self.lag)}
        return {name: Preparation(change=self.by_changes, delay=n) for name, n in delays.items()}

    def trace(self, channels: Channels, windows: Windows) -> Trace:
        """The pair in other readings, prepared in the same way."""
        prepared = {name: step.apply(channels[name]) for name, step in self.steps.items()}
        return all_traces(prepared, windows)[self.x, self.y]

    @property
    def verdict(self) -> Verdict:
        chance = 3 / np.sqrt(self.logged.windows.ends[-1])
        if not abs(self.prepared.median) >= _STRONG:
            return "weak"
        if abs(self.prepared.median) < chance or np.isnan(self.changes):
            return "unclear"
        survives = self.changes * np.sign(self.prepared.median) >= max(_SURVIVES, chance)
        return "related" if survives else "trend"


class Departure:
    """How far a pair in a faulty log leaves the range that it has in the healthy log.

    `prepared` is its trace in the faulty log, with the delay and changes that suit the healthy one.
    """

    def __init__(self, logged: Trace, prepared: Trace, healthy: Trace) -> None:
        self.logged, self.prepared, self.healthy = logged, prepared, healthy
        # How far rho gets outside the healthy range. NaN if either trace has no value.
        self.beyond = float(np.max([0, healthy.low - prepared.low, prepared.high - healthy.high]))
        inside = (healthy.low <= prepared.rho) & (prepared.rho <= healthy.high)
        self.outside = float((~inside).mean())  # which counts the windows that have no value
        self.silenced = healthy.answered - prepared.answered  # as when a sensor sticks or dies
        self.size = float(np.fmax(self.beyond, self.silenced)) if healthy.answered else -np.inf


@dataclass(frozen=True, eq=False)
class Finding:
    """One pair. With two logs, `relation` describes the healthy one."""

    relation: Relation
    departure: Departure | None = None


@dataclass(frozen=True)
class Survey:
    healthy: Recording  # or the only log
    faulty: Recording | None
    window: int
    every: int  # for a board; a long log is measured less often
    findings: list[Finding]  # the best first
    notes: list[str]


def explore(
    log: Recording,
    against: Recording | None = None,
    window: int | None = None,
    every: int | None = None,
    max_lag: int | None = None,
    progress: Progress = lambda done, total: None,
) -> Survey:
    """Survey a log, or a faulty log against a healthy one."""
    if every is not None and every < 1:
        raise RankcorrError(f"--every must be 1 or more, not {every}.")
    if against and against.name == log.name:
        against = replace(against, name=f"the healthy {against.name}")
    notes = mismatches(log, against) if against else []
    faulty, healthy = with_shared_channels(log, against) if against else (None, log)
    if len(healthy.channels) > MOST_CHANNELS:
        raise RankcorrError(
            f"{healthy.name} has {len(healthy.channels):,} sensors, and {MOST_CHANNELS} can be "
            "explored at once. Choose some by repeating --column."
        )
    shortest = min(healthy, faulty or healthy, key=len)
    length = _window_for(shortest, window)
    if window is None and length < _USUAL_WINDOWS[0]:
        notes.append(
            f"{shortest.name} has only {len(shortest):,} rows, so the window is {length}. "
            "--window sets another."
        )
    reach = min(length // 4 if max_lag is None else max_lag, len(healthy) // 4, MAX_WINDOW)
    if max_lag and reach < max_lag:
        notes.append(f"The longest lag that can be tried in {healthy.name} is {reach:,} samples.")

    done = 0.0

    def advance(step: float) -> None:
        nonlocal done
        done += step
        progress(round(100 * done / (6 if faulty else 4)), 100)

    relations = list(_relations(healthy, _windows_for(healthy, length, every), reach, advance))
    relations.sort(key=lambda relation: -relation.logged.steadiness)
    findings = list(map(Finding, relations))
    if faulty:
        departures = _departures(faulty, _windows_for(faulty, length, every), relations, advance)
        ranked = sorted(zip(relations, departures, strict=True), key=lambda both: -both[1].size)
        findings = [Finding(*both) for both in ranked]
    return Survey(healthy, faulty, length, every or max(1, length // 10), findings, notes)


def _window_for(log: Recording, asked: int | None) -> int:
    if len(log) < SHORTEST:
        raise RankcorrError(
            f"{log.name} has {counted(len(log), 'row')}. Exploring needs at least {SHORTEST}, "
            "and works best with thousands."
        )
    if asked is None:
        return next((usual for usual in _USUAL_WINDOWS if 2 * usual <= len(log)), SHORTEST)
    if not SHORTEST <= asked <= min(len(log), MAX_WINDOW):
        most = f"the {len(log):,} rows of {log.name}" if len(log) < MAX_WINDOW else MAX_WINDOW
        raise RankcorrError(
            f"--window is {counted(asked, 'sample')}, but must be from {SHORTEST} to {most}."
        )
    return asked


def _windows_for(log: Recording, length: int, every: int | None) -> Windows:
    """Ten windows to a window's length, or as few as two in a long log."""
    usual = max(1, length // 10, min(length // 2, len(log) // _ENOUGH_WINDOWS))
    pairs = len(log.channels) * (len(log.channels) - 1) // 2
    windows = Windows.over(len(log), length, every or usual)
    return windows.thinned(_MOST_VALUES // pairs)


def _relations(
    log: Recording, windows: Windows, reach: int, advance: Advance
) -> Iterator[Relation]:
    """A Relation for each pair. The amounts passed to `advance` add up to 4."""
    readings = log.channels
    steps = {name: changes(values) for name, values in readings.items()}
    some_windows = windows.thinned(_WINDOWS_OF_CHANGES)
    logged = all_traces(readings, windows, advance)
    stepped = all_traces(steps, some_windows, advance)
    length = min(max(windows.length, 4 * reach), len(log) // 2)
    pieces = {
        name: (Pieces(readings[name], length, reach), Pieces(steps[name], length, reach))
        for name in readings
    }
    for x, y in logged:
        of_readings, of_changes = map(find_lag, pieces[x], pieces[y])
        lag = of_readings.samples
        if not lag and np.abs(of_changes.profile).max() >= _STRONG:
            lag = of_changes.samples  # a trend can hide the lag in the readings
        prepared, moves = logged[x, y], stepped[x, y].median
        if lag:
            prepared = aligned_trace(readings[x], readings[y], lag, windows)
            moves = aligned_trace(steps[x], steps[y], lag, some_windows).median
        by_changes = abs(moves) >= max(_STRONG, abs(prepared.median) + _CLEARLY_MORE)
        if by_changes:
            prepared = aligned_trace(steps[x], steps[y], lag, windows)
        searches = of_readings, of_changes
        yield Relation(x, y, logged[x, y], lag, searches, moves, by_changes, prepared)
        advance(2 / len(logged))


def _departures(
    log: Recording, windows: Windows, relations: Sequence[Relation], advance: Advance
) -> Iterator[Departure]:
    """A Departure for each relation. The amounts passed to `advance` add up to 2."""
    logged = all_traces(log.channels, windows, advance)
    for relation in relations:
        trace = logged[relation.x, relation.y]
        prepared = relation.trace(log.channels, windows) if relation.needs_preparing else trace
        yield Departure(trace, prepared, relation.prepared)
        advance(1 / len(relations))
