"""What happens to a channel before it is ranked: missing and valid, then change, then delay.

This works on a log's own values with NumPy and shares no code with the firmware, so that
`validate` can check one against the other.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from rankcorr import Channel
from rankcorr.limits import MAX_READING

from ..arrays import Floats
from ..showing.text import counted
from .integer_scales import to_readings

STEPS = ("valid", "change", "wrap", "delay")  # as a config's channel names them
_DIGITS = 14  # of a value that a float holds for certain


@dataclass(frozen=True)
class Preparation:
    """One channel's steps, in real units. `wrap` is a period, and implies `change`."""

    valid: tuple[float, float] | None = None
    change: bool = False
    wrap: float | None = None
    delay: int = 0
    scale: float | None = None  # if given, a value is valid if the reading that it rounds to is
    missing: tuple[float, ...] = ()  # error codes

    @classmethod
    def of(cls, channel: Channel) -> "Preparation":
        scale, valid = channel.scale, None
        if channel.valid:  # an end at the limit of the readings excludes none
            low, high = (end * (np.inf if abs(end) == MAX_READING else 1) for end in channel.valid)
            valid = low / scale, high / scale
        wrap = channel.wrap / scale if channel.wrap else None
        codes = tuple(code / scale for code in channel.missing)
        return cls(valid, channel.change, wrap, channel.delay, scale, codes)

    @property
    def differences(self) -> bool:
        return self.change or self.wrap is not None

    @property
    def memory(self) -> int:
        """How many earlier values a prepared one depends on."""
        return self.delay + self.differences

    def describe(self) -> str:
        """The steps in words, or nothing."""
        codes = " or ".join(dict.fromkeys(f"{code:.6g}" for code in self.missing))
        steps = [f"missing when it reads {codes}"] if codes else []
        if self.valid:
            steps.append(f"valid from {self.valid[0]:.10g} to {self.valid[1]:.10g}")
        if self.differences:
            around = f" around a period of {self.wrap:.10g}" if self.wrap else ""
            steps.append(f"ranked by its changes{around}")
        if self.delay:
            steps.append(f"held back by {counted(self.delay, 'sample')}")
        return ", ".join(steps)

    def only_valid(self, values: Floats) -> Floats:
        if not (self.valid or self.missing):
            return values
        judged = to_readings(values, self.scale) / self.scale if self.scale else values
        low, high = self.valid or (-np.inf, np.inf)
        kept = (low <= judged) & (judged <= high) & ~np.isin(judged, self.missing)
        return np.where(kept, values, np.nan)

    def apply(self, values: Floats) -> Floats:
        """Prepare a whole column. NaN is a missing reading."""
        values = self.only_valid(values)
        return _delayed(changes(values, self.wrap) if self.differences else values, self.delay)


def prepared(blocks: Iterable[Floats], steps: Sequence[Preparation]) -> Iterator[Floats]:
    """Prepare blocks of rows by channels, as if they were one."""
    memory = max(step.memory for step in steps)
    recent = np.empty((0, len(steps)))
    for block in blocks:
        rows = np.concatenate([recent, block])
        columns = [step.apply(column) for step, column in zip(steps, rows.T, strict=True)]
        yield np.column_stack(columns)[len(recent) :]
        recent = rows[max(0, len(rows) - memory) :]


def describe_steps(channels: Iterable[Channel]) -> list[str]:
    """A sentence for each channel that is prepared in any way."""
    described = ((channel.name, Preparation.of(channel).describe()) for channel in channels)
    return [f"{name} is {steps}." for name, steps in described if steps]


def changes(values: Floats, period: float | None = None) -> Floats:
    """Each value less the one before, and with a period the short way round."""
    before = _delayed(values, 1)
    size = np.maximum(np.maximum(np.abs(values), np.abs(before)), period or 0)
    with np.errstate(all="ignore"):
        # In floats 20.3 - 20.2 is not 20.2 - 20.1, and the two must tie.
        unit = 10.0 ** np.minimum(_DIGITS - 1 - np.floor(np.log10(size)), 300)
        steps: Floats = np.rint((values - before) * unit) / unit
        if period:
            steps = np.rint((steps - period * np.floor(steps / period + 0.5)) * unit) / unit
    return steps


def _delayed(values: Floats, samples: int) -> Floats:
    return np.concatenate([np.full(samples, np.nan), values])[: len(values)] if samples else values
