"""Fits a channel's preparation into a config: what is sampled, the scale, and the integer keys."""

import dataclasses
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from rankcorr.limits import MAX_READING

from ...arrays import Floats
from ..preparing import Preparation, prepared
from ..scales import choose_scale, code_readings, order_lost, to_readings
from .sampling import sample_log


def sample_prepared(
    blocks: Iterable[Floats], steps: Sequence[Preparation]
) -> tuple[int, list[Floats], list[Floats]]:
    """The number of rows, and of each channel the values to be ranked and the valid ones sensed."""
    changing = [place for place, step in enumerate(steps) if step.differences]
    widened = (np.hstack([block, block[:, changing]]) for block in blocks)
    undelayed = [dataclasses.replace(step, delay=0) for step in steps]
    all_steps = undelayed + [
        dataclasses.replace(undelayed[place], change=False, wrap=None) for place in changing
    ]
    sample = sample_log(prepared(widened, all_steps), len(all_steps))
    ranked = sample.columns[: len(steps)]
    before = dict(zip(changing, sample.columns[len(steps) :], strict=True))
    return sample.rows, ranked, [before.get(place, values) for place, values in enumerate(ranked)]


def scale_for(
    sensed: Floats, ranked: Floats, step: Preparation, cuts: Sequence[float]
) -> tuple[float, float]:
    """A scale for the values sensed and all that were given, and the share of order it loses."""
    given = np.array([*cuts, *(step.valid or ()), *filter(None, [step.wrap])], dtype=float)
    scale, lost = choose_scale(np.concatenate([sensed, given[np.isfinite(given)]]))
    if step.wrap:  # it must not be held at the limit as a spike would be
        scale = min(scale, 10 ** math.floor(math.log10(MAX_READING / step.wrap)))
    if step.differences:
        levels, counts = np.unique(ranked, return_counts=True)
        lost = order_lost(to_readings(levels, scale), counts)
    return scale, lost


def scaled_steps(step: Preparation, scale: float) -> dict[str, Any]:
    """A preparation as the keys of a config's channel."""
    keys: dict[str, Any] = {"change": step.change, "delay": step.delay}
    if step.valid:
        # A reading held at the limit is beyond any end but an infinite one.
        limits = MAX_READING - np.isfinite(step.valid)
        low, high = np.clip(np.multiply(step.valid, scale), -limits, limits).round(6)
        keys["valid"] = [math.ceil(low), math.floor(high)]
    keys["missing"] = code_readings(step.missing, scale)
    if step.wrap:
        keys["wrap"] = round(step.wrap * scale)
    return {key: value for key, value in keys.items() if value}
