"""Builds a config from a log's readings."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rankcorr.limits import MAX_CHANNELS, MAX_READING
from rankcorr_formats.config import MAX_NAME, VERSION, Config

from ..errors import RankcorrError
from ..readings import NOTICEABLE_LOSS, Floats, to_readings
from . import cutpoints
from .sampling import sample_log
from .scales import choose_scale


@dataclass(frozen=True)
class Settings:
    """`normal` and `cuts` (real units, by channel name) choose cutpoints, and so imply `fixed`."""

    bins: int = 32
    window: int | None = 1000
    every: int = 100
    fixed: bool = False
    pearson: bool = False
    normal: bool = False
    cuts: Mapping[str, Sequence[float]] = field(default_factory=dict)

    @property
    def follow(self) -> bool:
        return not (self.fixed or self.normal or self.cuts or self.window is None)


@dataclass(frozen=True)
class Calibration:
    config: Config
    rows: int
    methods: list[str]  # how each channel's cutpoints were chosen
    notes: list[str]


def calibrate(
    names: Sequence[str], blocks: Iterable[Floats], settings: Settings | None = None
) -> Calibration:
    """Choose scales, cutpoints and tie shares. `blocks` are rows by channels; NaN is missing."""
    settings = settings or Settings()
    _check_names(names)
    sample = sample_log(blocks, len(names))
    channels, methods, notes = [], [], []
    for name, values in zip(names, sample.columns, strict=True):
        if not len(values):
            raise RankcorrError(f'"{name}" has no readings. Choose other columns with --column.')
        by_hand = np.array(settings.cuts.get(name, ()), dtype=float)
        scale, lost = choose_scale(np.concatenate([values, by_hand]))
        if lost > NOTICEABLE_LOSS:
            notes.append(
                f'No scale fits "{name}" into the nine digits of a board\'s readings, so some of '
                "its order is lost. Subtract its offset, change its unit, or give --missing."
            )
        readings = to_readings(values, scale).astype(np.int64)
        levels, counts = np.unique(readings, return_counts=True)
        if name in settings.cuts:
            cuts, method = _scaled_cuts(name, by_hand, scale), "by hand"
        elif settings.normal:
            cuts, method = cutpoints.normal_cuts(readings, settings.bins), "normal quantiles"
        elif len(levels) <= settings.bins:
            cuts, method = cutpoints.level_cuts(levels), "one a level"
        else:
            cuts, method = cutpoints.quantile_cuts(levels, counts, settings.bins), "quantiles"
        if values[0] == values[-1]:
            notes.append(
                f'"{name}" never changes in this log, so its scale is a guess'
                + (": check it." if settings.follow else ", and its pairs will have no value.")
            )

        channel: dict[str, Any] = {"name": name, "scale": scale, "cuts": cuts}
        if settings.follow:  # then the board measures tie shares as it goes
            channel["bins"] = settings.bins
        else:
            channel["ties"] = cutpoints.tie_shares(levels, counts, cuts)
        channels.append(channel)
        methods.append(method)
    return Calibration(_config(channels, settings, settings.follow), sample.rows, methods, notes)


def uncalibrated(names: Sequence[str], start: Floats) -> Config:
    """The default settings with no cutpoints. Only scales are taken from the log's first rows."""
    _check_names(names)
    scales = [choose_scale(column)[0] for column in sample_log([start], len(names)).columns]
    channels = [{"name": name, "scale": scale} for name, scale in zip(names, scales, strict=True)]
    return _config(channels, Settings(), follow=True)


def _config(channels: Sequence[Mapping[str, Any]], settings: Settings, follow: bool) -> Config:
    shared = {"window": settings.window, "every": settings.every, "pearson": settings.pearson}
    return Config({"version": VERSION, "follow": follow, "channels": channels, **shared})


def _check_names(names: Sequence[str]) -> None:
    if not 2 <= len(names) <= MAX_CHANNELS:
        listed = ", ".join(names[:5]) + (", ..." if len(names) > 5 else "")
        raise RankcorrError(
            f"Correlations need 2 to {MAX_CHANNELS} channels, and this gives {len(names)} "
            f"({listed}). Choose them by repeating --column. Without it, timestamps, counters, "
            "text and empty columns are left out."
        )
    for name in names:
        if len(name) > MAX_NAME:
            raise RankcorrError(
                f'The column "{name[:40]}..." has a name of over {MAX_NAME} characters. Shorten it.'
            )


def _scaled_cuts(name: str, cuts: Floats, scale: float) -> list[int]:
    if not all(abs(cut * scale) <= MAX_READING for cut in cuts):
        raise RankcorrError(f'A cutpoint of "{name}" is too far from its readings. Remove it.')
    whole = [math.ceil(round(cut * scale, 6)) for cut in cuts.tolist()]
    for (low, first), (high, second) in itertools.pairwise(zip(cuts, whole, strict=True)):
        if first >= second:
            raise RankcorrError(
                f'The cutpoints of "{name}" must be sorted and at least {1 / scale:g} apart: '
                f"{high:g} follows {low:g}."
            )
    return whole
