"""Pairs each record with SciPy's values, and sums up the errors."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import RankcorrError
from ..readings import Floats
from ..replaying import Replay
from .oracle import Oracle, correlations

STATISTICS = ("spearman", "kendall")
Record = dict[str, Any]

# SciPy ranks every row again for each record. Past this many rows, a record is checked only when
# a tenth of its rows are new, or checking a long log would take quadratic time.
_CHECK_ALL_ROWS = 20_000


@dataclass
class PairHistory:
    """One pair's checked records, as columns. NaN stands for an undefined value."""

    x: str
    y: str
    columns: dict[str, list[Any]] = field(default_factory=dict)

    def add(self, record: Record) -> None:
        for key, value in record.items():
            if key not in ("x", "y", "halvings"):
                self.columns.setdefault(key, []).append(value)

    def __getitem__(self, key: str) -> Floats:
        return np.array(self.columns[key], dtype=float)

    def errors(self, statistic: str) -> Floats:
        """Device minus SciPy; NaN where either is undefined."""
        return self[statistic] - self["scipy_" + statistic]

    def unanswered(self) -> Floats:
        """1 where only one of the two has a value."""
        return np.array(np.isnan(self["spearman"]) != np.isnan(self["scipy_spearman"]), dtype=float)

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
        self.unchecked = 0

    def records(self, blocks: Iterable[Floats]) -> Iterator[Record]:
        """Yield the checked records, each with `scipy_spearman` and `scipy_kendall`."""
        oracle = Oracle(len(self.config.names), self.config.window)
        records = self.replay.records(oracle.watch(blocks))
        checked_at = 0
        passed_over: list[Record] = []
        for sample, group in itertools.groupby(records, lambda record: record["sample"]):
            self.unchecked += len(passed_over)
            passed_over = list(group)
            rows = min(sample, self.config.window or sample)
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

        All-past cutpoints suit the whole log and not its beginning, so there a record before the
        last is excused if the firmware marked it coarse.
        """
        count = 0
        for pair in self.pairs:
            wrong = pair.worst() > tolerance
            if self.config.window is None:
                wrong[:-1] &= pair["coarse"][:-1] == 0
            count += int(wrong.sum())
        return count

    def _check(self, report: list[Record], oracle: Oracle) -> Iterator[Record]:
        rows = oracle.rows(report[0]["sample"])
        for (x, y), pair, record in zip(self.config.pairs, self.pairs, report, strict=True):
            n, rho, tau = correlations(rows[:, x], rows[:, y])
            if n != record["n"] and "halvings" not in record:
                raise RankcorrError(
                    f"At sample {record['sample']} the firmware counts {record['n']} pairs of "
                    f"{pair.x} and {pair.y}, and the log has {n}. Readings were lost on the way."
                )
            record = {**record, "scipy_spearman": rho, "scipy_kendall": tau}
            pair.add(record)
            yield record
