"""Learns a band from the first half of a healthy log, and tries it on the second: as it is, and
with each sensor broken in turn. The board's own `Alarm` is the judge, so `replay` agrees."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rankcorr import Channel
from rankcorr.alarm import Alarm
from rankcorr_formats.alarm_settings import AlarmSettings

from ..arrays import Floats, Integers
from .ranks import Flags
from .recording import Recording
from .survey import Finding, Relation, Survey
from .windows import Channels, Windows

MARGIN = 0.1  # added to each end of the learned range
MOST_FALSE_ALARMS = 0.1  # of the time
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
    """The alarm came `samples` after this sensor broke, which it did after the sample `start`."""

    samples: float  # infinite if it did not come
    sensor: str
    start: int


@dataclass(frozen=True)
class Band:
    low: float
    high: float
    learned_to: int  # the last sample that it learned from
    trials: int  # healthy windows wholly after that
    healthy_outside: float  # the share of those in which an alarm would find fault
    faulty_outside: float | None  # the same in the faulty log, or else in labelled windows
    false_alarms: float  # the share of the trials in which the alarm is on
    raised_at: int | None  # the sample at which the faulty log, or a labelled fault, raises it
    wait: int  # the samples for which each of FAULTS lasted
    catches: dict[str, Catch]  # each one's worst trial; none if the alarm was never calm so long

    @property
    def earned(self) -> bool:
        """Any band at all catches a stuck or a dead sensor, so those two earn it nothing."""
        if self.false_alarms > MOST_FALSE_ALARMS or not self.catches:
            return False
        soonest = min(self.catches[fault].samples for fault in ("noisy", "reversed"))
        return soonest <= self.wait or self.raised_at is not None


def try_band(survey: Survey, finding: Finding) -> Band | None:
    """None unless two parts of the log that share no row each span two windows' lengths."""
    trace, log = finding.relation.prepared, survey.healthy
    healthy_rows = np.flatnonzero(~log.marked)
    if len(healthy_rows) < 4 * survey.window:
        return None
    middle = int(healthy_rows[len(healthy_rows) // 2])
    learned = trace.without(trace.windows.touching(log.marked) | (trace.windows.ends > middle))
    if not learned.answered:
        return None
    low = max(-1, math.floor((learned.low - MARGIN) * _STEPS) / _STEPS)
    high = min(1, math.ceil((learned.high + MARGIN) * _STEPS) / _STEPS)

    board = _Board(survey, finding.relation, low, high)
    ends = board.reports(middle, len(log))
    ends = ends[~Windows(survey.window, ends).touching(log.marked)]
    unseen = ends - survey.window >= middle
    if not unseen.any():
        return None
    outside, raised = board.run(log.channels, ends)
    healthy_outside, false_alarms = float(outside[unseen].mean()), float(raised[unseen].mean())
    faulty_outside, raised_at = board.try_log(survey, false_alarms)
    catches = board.try_faults(log, calm=ends[~outside & ~raised])
    return Band(
        low, high, middle, int(unseen.sum()), healthy_outside, faulty_outside,
        false_alarms, raised_at, board.wait, catches,
    )  # fmt: skip


class _Board:
    """One pair's alarm, with the settings that a node has for it after the closing command."""

    def __init__(self, survey: Survey, relation: Relation, low: float, high: float) -> None:
        self._relation, self._window, self._every = relation, survey.window, survey.every
        channels = [Channel(change=s.change, delay=s.delay) for s in relation.steps.values()]
        self._rule = AlarmSettings({"low": low, "high": high}, 0, channels, survey.window, None)
        # By then a fault has filled the window, and has been reported often enough.
        filling = math.ceil(self._rule.warm_up / survey.every)
        self.wait = (filling + self._rule.reports - 1) * survey.every

    def reports(self, first: int, last: int) -> Integers:
        """The samples from `first` to `last` at which it judges."""
        first = math.ceil(max(first, self._rule.warm_up) / self._every) * self._every
        return np.arange(first, last + 1, self._every)

    def run(self, channels: Channels, ends: Integers) -> tuple[Flags, Flags]:
        """For each of these reports: whether it is bad, and whether the alarm is then on."""
        rule, trace = self._rule, self._relation.trace(channels, Windows(self._window, ends))
        alarm = Alarm(rule.low_ppm, rule.high_ppm, rule.reports, rule.margin_ppm, rule.fewest)
        ppm = np.rint(trace.rho * 1e6)
        raised = np.zeros(len(ends), bool)
        for report, (value, n) in enumerate(zip(ppm, trace.n, strict=True)):
            alarm.judge(None if math.isnan(value) else int(value), n)
            raised[report] = alarm.active
        good = (rule.low_ppm <= ppm) & (ppm <= rule.high_ppm) & (trace.n >= rule.fewest)
        return ~good, raised

    def try_log(self, survey: Survey, false_alarms: float) -> tuple[float | None, int | None]:
        """The share of bad reports in a real fault, and the sample at which it raises the alarm."""
        log = survey.faulty or survey.healthy
        ends = self.reports(0, len(log))
        in_fault = Windows(self._window, ends).touching(log.marked)
        in_fault |= bool(survey.faulty) and not log.marked.any()
        if not in_fault.any():
            return None, None
        outside, raised = self.run(log.channels, ends)
        rises = ends[in_fault & (np.diff(raised, prepend=0) > 0)]
        caught = len(rises) and raised[in_fault].mean() > 2 * false_alarms
        return float(outside[in_fault].mean()), int(rises[0]) if caught else None

    def try_faults(self, log: Recording, calm: Integers) -> dict[str, Catch]:
        """Faults go where every report is `calm` without them, so an alarm is theirs alone."""
        reports = self.wait // self._every
        starts = calm[:-reports][calm[reports:] - calm[:-reports] == self.wait]
        starts = starts[:: max(reports, math.ceil(len(starts) / MOST_STARTS))].tolist()
        trials = [(sensor, start) for sensor in self._relation.steps for start in starts]
        return {f: max(self._try(log, f, *trial) for trial in trials) for f in FAULTS if trials}

    def _try(self, log: Recording, fault: str, sensor: str, start: int) -> Catch:
        lead_in = self._rule.warm_up
        stretch = slice(start - lead_in, start + self.wait)
        channels = {name: log.channels[name][stretch].copy() for name in self._relation.steps}
        channels[sensor][lead_in:] = FAULTS[fault](channels[sensor][lead_in:])
        since = np.arange(self._every, self.wait + 1, self._every)
        _, raised = self.run(channels, lead_in + since)
        return Catch(min(since[raised].tolist(), default=math.inf), sensor, start)
