"""Pairs each record with SciPy's values, and sums up the errors."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import RankcorrError
from ..running.backtest import BackTest, Episode
from ..running.replaying import Replay
from ..settings.integer_scales import to_readings
from ..settings.preparing import Preparation
from .oracle import HALF_LIVES, Oracle, correlations, fading_correlations

STATISTICS = ("spearman", "kendall")
Record = dict[str, Any]
EXACT_TOLERANCE = 1e-6
MOST_ROUNDING = 0.001  # the largest error that an exact window may owe to its scales

# SciPy ranks every row again for each record. Past this many rows, a record is checked only when
# a tenth of its rows are new, or checking a long log would take quadratic time.
_CHECK_ALL_ROWS = 20_000


@dataclass
class PairHistory:
    """One pair's checked records, as columns. NaN stands for an undefined value."""

    x: str
    y: str
    columns: dict[str, list[Any]] = field(default_factory=dict)
    # Indexes of records at which the readings that vary have all but faded from a half-life.
    faded: list[int] = field(default_factory=list)
    # Indexes of records at which an exact window is right for its integers, but not for the log.
    rounded: list[int] = field(default_factory=list)
    band: tuple[float, float] | None = None  # of its alarm
    episodes: list[Episode] = field(default_factory=list)  # of its alarm, in all records

    def add(self, record: Record) -> None:
        for key, value in record.items():
            if key not in ("x", "y", "halvings", "reason", "missing", "stuck"):
                self.columns.setdefault(key, []).append(value)

    def __getitem__(self, key: str) -> Floats:
        return np.array(self.columns[key], dtype=float)

    def errors(self, statistic: str) -> Floats:
        """Device minus SciPy; NaN where either is undefined."""
        return self[statistic] - self["scipy_" + statistic]

    def unanswered(self) -> Floats:
        """For each record, 1 if only one of the firmware and SciPy has a value."""
        unanswered = np.isnan(self["spearman"]) != np.isnan(self["scipy_spearman"])
        unanswered[self.faded] = False
        return np.array(unanswered, dtype=float)

    def compared(self) -> bool:
        """Whether any record has a value from both the firmware and SciPy."""
        return not np.isnan(self.errors("spearman")).all()

    def worst(self) -> Floats:
        """Each record's larger error. No answer where there should be one counts as infinite."""
        worst = np.fmax(*(np.abs(self.errors(statistic)) for statistic in STATISTICS))
        return np.where(self.unanswered(), np.inf, np.nan_to_num(worst))


@dataclass(frozen=True)
class Errors:
    """Sizes of errors over some pairs' records, by statistic. None where nothing is defined."""

    mean: dict[str, float | None]
    worst: dict[str, float | None]
    records: int
    unanswered: int
    coarse: int

    @classmethod
    def of(cls, pairs: Iterable[PairHistory]) -> "Errors":
        pairs = list(pairs)
        sizes = {s: np.abs(np.concatenate([p.errors(s) for p in pairs])) for s in STATISTICS}
        sizes = {s: size[~np.isnan(size)] for s, size in sizes.items()}
        return cls(
            {s: float(size.mean()) if len(size) else None for s, size in sizes.items()},
            {s: float(size.max()) if len(size) else None for s, size in sizes.items()},
            sum(len(pair["sample"]) for pair in pairs),
            int(sum(pair.unanswered().sum() for pair in pairs)),
            int(sum(pair["coarse"].sum() for pair in pairs)),
        )


class Validation:
    """Checks a Replay. `pairs` fills as `records` is read."""

    def __init__(self, replay: Replay) -> None:
        self.replay = replay
        self.config = config = replay.config
        self.pairs = [PairHistory(config.names[x], config.names[y]) for x, y in config.pairs]
        self.backtest = BackTest(config)
        for alarm in config.alarms:
            pair = self.pairs[alarm.index]
            pair.band = alarm.low_ppm / 1e6, alarm.high_ppm / 1e6
            pair.episodes = self.backtest.episodes[pair.x, pair.y]
        self.unchecked = 0
        self._steps = [Preparation.of(channel) for channel in config.channels]
        self._span = HALF_LIVES * config.half_life if config.half_life else config.window

    def records(self, blocks: Iterable[Floats]) -> Iterator[Record]:
        """Yield the checked records, each with `scipy_spearman` and `scipy_kendall`."""
        lead_in = max(step.memory for step in self._steps)
        oracle = Oracle(len(self._steps), self._span and self._span + lead_in)
        records = self.replay.records(oracle.watch(blocks))
        checked_at = 0
        passed_over: list[Record] = []
        for sample, group in itertools.groupby(records, lambda record: record["sample"]):
            self.unchecked += len(passed_over)
            passed_over = list(group)
            for record in passed_over:
                self.backtest.take(record)
            rows = min(sample, self._span or sample)
            if rows <= _CHECK_ALL_ROWS or sample - checked_at >= rows // 10:
                yield from self._check(passed_over, oracle)
                checked_at, passed_over = sample, []
        if passed_over:  # the last report is always checked
            yield from self._check(passed_over, oracle)

    def run(self, blocks: Iterable[Floats]) -> "Validation":
        for _ in self.records(blocks):
            pass
        return self

    def failures(self, tolerance: float) -> int:
        """How many records are further than `tolerance` from SciPy, or lack its answer.

        Fixed all-past cutpoints suit the whole log and not its beginning, so there a record before
        the last is excused if the firmware marked it coarse. So is an exact record that is a
        little off only because the log's values were rounded to integers.
        """
        count = 0
        for pair in self.pairs:
            worst = pair.worst()
            wrong = worst > tolerance
            if self._span is None and not self.config.follow:
                wrong[:-1] &= pair["coarse"][:-1] == 0
            if tolerance >= EXACT_TOLERANCE:
                wrong[pair.rounded] &= worst[pair.rounded] > MOST_ROUNDING
            count += int(wrong.sum())
        return count

    def passed(self, tolerance: float) -> bool:
        """Whether something was compared, and nothing failed."""
        return any(pair.compared() for pair in self.pairs) and not self.failures(tolerance)

    def _check(self, report: list[Record], oracle: Oracle) -> Iterator[Record]:
        rows, half_life = oracle.rows(report[0]["sample"]), self.config.half_life
        columns = [self._ranked(rows[:, index], index) for index in range(len(self._steps))]
        for (x, y), pair, record in zip(self.config.pairs, self.pairs, report, strict=True):
            place = len(pair.columns.get("sample", ()))
            if half_life:
                n, rho, tau = fading_correlations(columns[x], columns[y], half_life)
                pair.faded += [place] * (rho is None)
            else:
                n, rho, tau = correlations(columns[x], columns[y])
            # A board rounds each weight of a half-life to a whole number, which can double it.
            slack = 1 + min(n, record["n"]) if half_life else 0
            if abs(n - record["n"]) > slack and "halvings" not in record:
                raise RankcorrError(
                    f"At sample {record['sample']} the firmware counts {record['n']} pairs of "
                    f"{pair.x} and {pair.y}, and the log has {n}. Readings were lost on the way."
                )
            if self.config.exact and not _is_exact(record, rho, tau):
                integers = (self._ranked(rows[:, index], index, rounded=True) for index in (x, y))
                pair.rounded += [place] * _is_exact(record, *correlations(*integers)[1:])
            record = {**record, "scipy_spearman": rho, "scipy_kendall": tau}
            pair.add(record)
            yield record

    def _ranked(self, values: Floats, index: int, rounded: bool = False) -> Floats:
        """What a record ranks of one channel, from the values that lead up to it."""
        if rounded:
            scale = self.config.channels[index].scale
            values = to_readings(values, scale) / scale
        return self._steps[index].apply(values)[-(self._span or len(values)) :]


def _is_exact(record: Record, rho: float | None, tau: float | None) -> bool:
    return all(
        found == right if found is None or right is None else abs(found - right) <= EXACT_TOLERANCE
        for found, right in ((record["spearman"], rho), (record["kendall"], tau))
    )
