"""Builds a config from a log's readings: each channel's scale, preparation and bins."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rankcorr.limits import MAX_CHANNELS, MAX_READING
from rankcorr_formats import FormatError, config_checks
from rankcorr_formats.config import MAX_NAME, VERSION, Config

from ...arrays import Floats
from ...errors import RankcorrError
from ..integer_scales import NOTICEABLE_LOSS, choose_scale, code_readings, order_lost, to_readings
from ..preparing import Preparation, prepared
from . import cutpoints
from .sampling import sample_log


@dataclass(frozen=True)
class Settings:
    """What a log cannot say. Channels go by name, and values are in real units.

    Cutpoints are fixed if `normal` or `cuts` choose them, or if all past samples count, unless
    `following` is set. A `half_life` takes the place of the window. With no `pairs`, all count.
    """

    bins: int = 32
    window: int | None = 1000
    every: int = 100
    fixed: bool = False
    pearson: bool = False
    normal: bool = False
    cuts: Mapping[str, Sequence[float]] = field(default_factory=dict)
    following: bool = False
    half_life: int | None = None
    exact: bool = False
    pairs: Sequence[tuple[str, str]] = ()
    preparations: Mapping[str, Preparation] = field(default_factory=dict)
    alarms: Sequence[Mapping[str, Any]] = ()  # this and `node` are as in a config
    node: Mapping[str, Any] = field(default_factory=dict)

    @property
    def follow(self) -> bool:
        all_past = self.window is None and self.half_life is None
        held = self.fixed or self.normal or self.cuts or all_past
        return not self.exact and (self.following or not held)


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
    steps = [settings.preparations.get(name, Preparation()) for name in names]
    rows, ranked, sensed = sample_prepared(blocks, steps)
    channels, methods, notes = [], [], []
    for name, step, values, raw in zip(names, steps, ranked, sensed, strict=True):
        if not len(values):
            fault = f'"{name}" has no readings'
            if described := step.describe():
                raise RankcorrError(
                    f"{fault} once it is {described}. Check its --missing, --valid and --change."
                )
            raise RankcorrError(f"{fault}. Choose other columns with --column.")
        scale, lost = scale_for(raw, values, step, settings.cuts.get(name, ()))
        if lost > NOTICEABLE_LOSS:
            notes.append(
                f'No scale fits "{name}" into the nine digits of a board\'s readings, so some of '
                "its order is lost. Subtract its offset, change its unit, or give --missing."
            )
        if raw[0] == raw[-1]:
            adapts = settings.follow or settings.exact
            notes.append(
                f'"{name}" never changes in this log, so its scale is a guess'
                + (": check it." if adapts else ", and its pairs will have no value.")
            )
        binning, method = _binning(name, values, scale, settings)
        channels.append({"name": name, "scale": scale, **scaled_steps(step, scale), **binning})
        methods.append(method)
    return Calibration(_config(channels, settings, settings.follow), rows, methods, notes)


def uncalibrated(names: Sequence[str], start: Floats, settings: Settings | None = None) -> Config:
    """A config with no cutpoints, which therefore follow. Its scales suit the log's first rows."""
    settings = settings or Settings()
    _check_names(names)
    steps = [settings.preparations.get(name, Preparation()) for name in names]
    _, ranked, sensed = sample_prepared([start], steps)
    channels = []
    for name, step, values, raw in zip(names, steps, ranked, sensed, strict=True):
        scale = scale_for(raw, values, step, ())[0]
        binning = {} if settings.exact else {"bins": settings.bins}
        channels.append({"name": name, "scale": scale, **scaled_steps(step, scale), **binning})
    return _config(channels, settings, follow=not settings.exact)


def board_rate(period: float | None) -> str | None:
    """The value of `--rate` for a log sampled once in `period`, if a node accepts it."""
    if period:
        rate = f"{1 / period:.6g}"
        with suppress(FormatError):
            config_checks.node({"rate": float(rate)}, ())
            return rate
    return None


def rate_notes(config: Config, period: float | None, rate: float | None = None) -> list[str]:
    """A warning if the board is to sample at another rate than the log's, one in `period`."""
    rate = rate or config.node.get("rate")
    if not rate or not period or 0.8 < rate * period < 1.25:
        return []
    logged = board_rate(period)
    way = f" To keep them, calibrate with --rate {logged}." if logged else ""
    return [
        f"The log was sampled at {1 / period:.3g} Hz and the board will sample at {rate:g} Hz, so "
        "the window, a delay and a change will span other times there." + way
    ]


def _binning(
    name: str, values: Floats, scale: float, settings: Settings
) -> tuple[dict[str, Any], str]:
    """A channel's keys for its bins, and how its cutpoints were chosen."""
    if settings.exact:
        return {}, "none needed"
    readings = to_readings(values, scale).astype(np.int64)
    levels, counts = np.unique(readings, return_counts=True)
    if name in settings.cuts:
        cuts, method = _scaled_cuts(name, np.array(settings.cuts[name], float), scale), "by hand"
    elif settings.normal:
        cuts, method = cutpoints.normal_cuts(readings, settings.bins), "normal quantiles"
    elif len(levels) <= settings.bins:
        cuts, method = cutpoints.level_cuts(levels), "one a level"
    else:
        cuts, method = cutpoints.quantile_cuts(levels, counts, settings.bins), "quantiles"
    if settings.follow:  # then the board measures tie shares as it goes
        return {"cuts": cuts, "bins": max(settings.bins, len(cuts) + 1)}, method
    return {"cuts": cuts, "ties": cutpoints.tie_shares(levels, counts, cuts)}, method


def _config(channels: Sequence[Mapping[str, Any]], settings: Settings, follow: bool) -> Config:
    optional = {
        "half_life": settings.half_life,
        "exact": settings.exact,
        "pairs": [list(pair) for pair in settings.pairs],
        "alarms": list(settings.alarms),
        "node": dict(settings.node),
    }
    return Config(
        {
            "version": VERSION,
            "window": None if settings.half_life else settings.window,
            "every": settings.every,
            "follow": follow,
            "pearson": settings.pearson,
            "channels": channels,
            **{key: value for key, value in optional.items() if value},
        }
    )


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


def sample_prepared(
    blocks: Iterable[Floats], steps: Sequence[Preparation]
) -> tuple[int, list[Floats], list[Floats]]:
    """Sample a log. Return its number of rows, and two lists with an array for each channel.

    The first has the values to be ranked. The second has the valid values as the sensor gave them,
    which differ for a channel whose changes are ranked.
    """
    changing = [place for place, step in enumerate(steps) if step.differences]
    widened = (np.hstack([block, block[:, changing]]) for block in blocks)
    undelayed = [replace(step, delay=0) for step in steps]
    all_steps = undelayed + [
        replace(undelayed[place], change=False, wrap=None) for place in changing
    ]
    sample = sample_log(prepared(widened, all_steps), len(all_steps))
    ranked = sample.columns[: len(steps)]
    before = dict(zip(changing, sample.columns[len(steps) :], strict=True))
    return sample.rows, ranked, [before.get(place, values) for place, values in enumerate(ranked)]


def scale_for(
    sensed: Floats, ranked: Floats, step: Preparation, cuts: Sequence[float]
) -> tuple[float, float]:
    """A scale that fits the sensed values and any given cutpoints, valid range and wrap period.

    Also returns the share of unequal pairs of values that become equal at that scale.
    """
    given = np.array([*cuts, *(step.valid or ()), *filter(None, [step.wrap])], dtype=float)
    scale, lost = choose_scale(np.concatenate([sensed, given[np.isfinite(given)]]))
    if step.wrap:  # the period must fit in a reading, and not be clipped as a spike would be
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
