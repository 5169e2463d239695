"""Learns a band from the first half of a healthy log, and tries it on the second.

A band is never given without that trial: on real logs, the first half's range is often left in
the second.
"""

import math
from dataclasses import dataclass

import numpy as np

from .ranks import Flags
from .survey import Finding, Survey
from .windows import Trace

MARGIN = 0.1  # added to each end of the learned range
_STEPS = 20  # ends are rounded outwards to a twentieth


@dataclass(frozen=True)
class Band:
    """The shares are of windows in which an alarm would find fault."""

    low: float
    high: float
    learned_to: int  # the last sample that it learned from
    trials: int  # healthy windows wholly after that
    healthy_outside: float  # of those
    faulty_outside: float | None  # of the faulty log's windows, or else of those with a label


def try_band(survey: Survey, finding: Finding) -> Band | None:
    """None unless two parts of the log that share no row each span two windows' lengths."""
    trace = finding.relation.prepared
    ends, length = trace.windows.ends, trace.windows.length
    marked = survey.healthy.marked
    healthy_rows = np.flatnonzero(~marked)
    if len(healthy_rows) < 4 * length:
        return None
    middle = int(healthy_rows[len(healthy_rows) // 2])
    labelled = trace.windows.touching(marked)
    learned = trace.rho[~labelled & (ends <= middle) & ~np.isnan(trace.rho)]
    unseen = ~labelled & (ends - length >= middle)
    if not (len(learned) and unseen.any()):
        return None

    low = max(-1, math.floor((learned.min() - MARGIN) * _STEPS) / _STEPS)
    high = min(1, math.ceil((learned.max() + MARGIN) * _STEPS) / _STEPS)
    faults = _faults(trace, low, high)
    if finding.departure:
        caught = _faults(finding.departure.prepared, low, high)
    else:
        caught = faults[labelled]
    faulty_outside = float(caught.mean()) if len(caught) else None
    return Band(low, high, middle, int(unseen.sum()), float(faults[unseen].mean()), faulty_outside)


def _faults(trace: Trace, low: float, high: float) -> Flags:
    """As for an alarm on a board, a window that is under half full counts too."""
    return trace.outside(low, high) | (trace.n < trace.windows.length // 2)
