"""Learns a band from the first half of a healthy log, and tries it on the second: as it is, and
with each sensor broken in turn. The board's own `Alarm` is the judge, so `replay` agrees."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rankcorr import Channel
from rankcorr.alarm import Alarm
from rankcorr_formats.alarm_settings import AlarmSettings

from ..arrays import Floats, Integers
from .survey import Finding, Relation, Survey
from .windows import Channels, Flags, Trace, Windows

MARGIN = 0.1  # added to each end of the learned range
MOST_FALSE_ALARMS = 0.1  # the share of healthy reports at which the alarm may be on
MOST_STARTS = 5  # places at which each fault is tried
_STEPS = 20  # ends are rounded outwards to a twentieth

# What a broken sensor gives in place of a stretch of its readings.
FAULTS: dict[str, Callable[[Floats], Floats]] = {
    "stuck": lambda readings: np.full_like(readings, readings[~np.isnan(readings)][0]),
    "dead": lambda readings: np.full_like(readings, np.nan),
    "noisy": lambda readings: np.random.default_rng(0).permutation(readings),
    "reversed": lambda readings: 2 * np.nanmedian(readings) - readings,
}


class Catch(NamedTuple):
    """One trial: `sensor` broke after the sample `start`, and the alarm came `samples` later."""

    samples: float  # infinite if it did not come
    sensor: str
    start: int


class Band:
    """A pair's `learned` range, widened, and how its alarm fares after the sample `learned_to`."""

    def __init__(self, survey: Survey, relation: Relation, learned: Trace, learned_to: int) -> None:
        self._survey, self.relation, self.learned_to = survey, relation, learned_to
        self.low = max(-1, math.floor((learned.low - MARGIN) * _STEPS) / _STEPS)
        self.high = min(1, math.ceil((learned.high + MARGIN) * _STEPS) / _STEPS)
        channels = [Channel(change=s.change, delay=s.delay) for s in relation.steps.values()]
        entry = {"low": self.low, "high": self.high}
        self._rule = rule = AlarmSettings(entry, 0, channels, survey.window, None)
        # After this many samples a fault has filled the window, and been reported often enough.
        self.wait = (math.ceil(rule.warm_up / survey.every) + rule.reports - 1) * survey.every

        ends, labelled = self._reports(survey.healthy.marked)
        ends = ends[~labelled & (ends >= learned_to)]
        outside, raised = self._run(survey.healthy.channels, ends)
        unseen = ends - survey.window >= learned_to
        self.trials = int(unseen.sum())  # reports on healthy rows that it did not learn from
        self.healthy_outside = float(outside[unseen].sum() / max(1, self.trials))
        self.false_alarms = float(raised[unseen].sum() / max(1, self.trials))
        self.faulty_outside, self.raised_at = self._try_real_fault()
        self.catches = self._try_faults(calm=ends[~outside & ~raised])  # or none, if never calm
        # Any band at all catches a stuck or a dead sensor, so those two earn it nothing.
        telling = [self.catches[fault].samples for fault in ("noisy", "reversed") if self.catches]
        useful = telling and (min(telling) <= self.wait or self.raised_at)
        self.earned = bool(useful) and self.false_alarms <= MOST_FALSE_ALARMS

    def _try_real_fault(self) -> tuple[float | None, int | None]:
        """The share of bad reports in the logged fault, and the sample that raises the alarm."""
        log = self._survey.faulty or self._survey.healthy
        ends, in_fault = self._reports(log.marked)
        in_fault |= log is self._survey.faulty and not log.marked.any()
        if not in_fault.any():
            return None, None
        outside, raised = self._run(log.channels, ends)
        rises = ends[in_fault & (np.diff(raised, prepend=0) > 0)]
        caught = len(rises) and raised[in_fault].mean() > 2 * self.false_alarms
        return float(outside[in_fault].mean()), int(rises[0]) if caught else None

    def _try_faults(self, calm: Integers) -> dict[str, Catch]:
        """The slowest catch of each of FAULTS.

        A fault is placed only where all reports are `calm`, so that any alarm is due to the fault.
        """
        reports = self.wait // self._survey.every
        starts = calm[:-reports][calm[reports:] - calm[:-reports] == self.wait]
        starts = starts[:: max(reports, math.ceil(len(starts) / MOST_STARTS))]
        trials = [(sensor, int(start)) for sensor in self.relation.steps for start in starts]
        return {f: max(self._try(f, *trial) for trial in trials) for f in FAULTS if trials}

    def _try(self, fault: str, sensor: str, start: int) -> Catch:
        lead_in, log = self._rule.warm_up, self._survey.healthy
        stretch = slice(start - lead_in, start + self.wait)
        channels = {name: log.channels[name][stretch].copy() for name in self.relation.steps}
        channels[sensor][lead_in:] = FAULTS[fault](channels[sensor][lead_in:])
        since = np.arange(0, self.wait, self._survey.every) + self._survey.every
        _, raised = self._run(channels, lead_in + since)
        return Catch(min(since[raised].tolist(), default=math.inf), sensor, start)

    def _reports(self, marked: Flags) -> tuple[Integers, Flags]:
        """The samples of a log at which a board judges, and which of them see a marked row."""
        ends = np.arange(0, len(marked) + 1, self._survey.every)
        ends = ends[ends >= self._rule.warm_up]
        return ends, Windows(self._survey.window, ends).touching(marked)

    def _run(self, channels: Channels, ends: Integers) -> tuple[Flags, Flags]:
        """For each of these reports: whether it is bad, and whether the alarm is then on."""
        rule, trace = self._rule, self.relation.trace(channels, Windows(self._survey.window, ends))
        alarm = Alarm(rule.low_ppm, rule.high_ppm, rule.reports, rule.margin_ppm, rule.fewest)
        ppm, raised = np.rint(trace.rho * 1e6), np.zeros(len(ends), bool)
        for report, (value, n) in enumerate(zip(ppm, trace.n, strict=True)):
            alarm.judge(None if math.isnan(value) else int(value), n)
            raised[report] = alarm.active
        return ~((rule.low_ppm <= ppm) & (ppm <= rule.high_ppm)) | (trace.n < rule.fewest), raised


def try_band(survey: Survey, finding: Finding) -> Band | None:
    """None unless two parts of the log that share no row each span two windows' lengths."""
    trace, marked = finding.relation.prepared, survey.healthy.marked
    healthy_rows = np.flatnonzero(~marked)
    if len(healthy_rows) < 4 * survey.window:
        return None
    middle = int(healthy_rows[len(healthy_rows) // 2])
    learned = trace.without(trace.windows.touching(marked) | (trace.windows.ends > middle))
    band = Band(survey, finding.relation, learned, middle) if learned.answered else None
    return band if band and band.trials else None
