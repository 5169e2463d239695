"""What each method would cost on a board, which one to choose, and how to need less RAM."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from rankcorr.limits import MAX_WINDOW, MIN_HALF_LIFE
from rankcorr_formats.config import VERSION, Config

AMPLE_RAM = 128 << 10  # a Pico has little more than this beside the node's code
_WINDOW_PER_HALF_LIFE = 2 / math.log(2)  # at which both have the same mean age and the same noise
_LIGHT_LOAD = 0.1  # of a board's time


@dataclass(frozen=True)
class Method:
    """One way to correlate a config's pairs. With no window or half-life, all samples count."""

    window: int | None = None
    half_life: int | None = None
    follow: bool = False
    exact: bool = False

    @property
    def flags(self) -> str:
        """The flags of `calibrate` that choose this method."""
        if self.half_life:
            return f"--half-life {self.half_life}" + " --fixed" * (not self.follow)
        if self.window:
            how = " --exact" if self.exact else "" if self.follow else " --fixed"
            return f"--window {self.window}{how}"
        return "--window all" + " --follow" * self.follow

    @property
    def name(self) -> str:
        return "exact" if self.exact else "following bins" if self.follow else "fixed bins"


@dataclass(frozen=True)
class Cost:
    method: Method
    ram: int  # bytes, beside the code
    microseconds: float  # for each sample on an RP2040, with its share of the reports

    @property
    def fits(self) -> bool:
        return self.ram <= AMPLE_RAM


def method_of(config: Config) -> Method:
    return Method(config.window, config.half_life, config.follow, config.exact)


def method_costs(config: Config, bins: int | None = None) -> list[Cost]:
    """The cost of each method that looks as far back as the config's own, which is among them.

    `bins` is how many a channel would have with cutpoints that follow.
    """
    own, window, half_life = method_of(config), config.window, config.half_life
    if window:
        half_life = round(window / _WINDOW_PER_HALF_LIFE)
    elif half_life:
        window = round(half_life * _WINDOW_PER_HALF_LIFE)
    methods = [] if half_life else [Method(follow=True), Method()]
    if window and window <= MAX_WINDOW:
        methods += [Method(window, exact=True), Method(window, follow=True), Method(window)]
    if half_life and half_life >= MIN_HALF_LIFE:
        methods.append(Method(half_life=half_life, follow=True))
    costs = []
    for method in dict.fromkeys([*methods, own]):
        sized = config if method == own else _with_method(config, method, bins)
        costs.append(Cost(method, sized.bytes_needed(), _microseconds(sized)))
    return costs


def recommend(costs: Sequence[Cost], rate: float | None = None) -> tuple[Cost, str]:
    """The best of `method_costs` for a board that samples at this rate, and the reason.

    Fixed cutpoints are never chosen: a signal that drifts leaves them with no answer.
    """
    exact = next((cost for cost in costs if cost.method.exact), None)
    following = [cost for cost in costs if cost.method.follow]
    binned = next((cost for cost in following if cost.fits), None)
    if exact and exact.fits:
        if not binned:
            return exact, "it has no error, and bins need too much RAM"
        if exact.microseconds <= 2 * binned.microseconds:
            return exact, "it has no error, and takes at most twice the time of bins"
        if rate and rate * exact.microseconds <= 1e6 * _LIGHT_LOAD:
            return exact, f"it has no error, and at {rate:g} Hz the board has time for it"
        return binned, "it follows drift, and is much faster than exact at this setting"
    if binned:
        return binned, "it follows drift" + ", and exact needs too much RAM" * bool(exact)
    smallest = min([*following, *filter(None, [exact])], key=lambda cost: cost.ram)
    return smallest, "it needs the least RAM of those that drift cannot spoil"


def ram_advice(config: Config) -> str:
    """A sentence on how to calibrate for less RAM."""
    needed = config.bytes_needed()
    ways = []
    if len(config.pairs) > 1 and not config.exact:
        ways.append(f"fewer of its {len(config.pairs)} pairs (--pair X Y)")
    for cost in method_costs(config):
        if (cost.method.exact or cost.method.follow) and cost.ram < 0.75 * needed:
            ways.append(f"{cost.method.flags} ({cost.ram / 1024:.0f} KiB)")
    ways += ["a shorter --window"] * bool(config.window)
    ways.append("fewer channels (--column)" if config.exact else "fewer --bins")
    return f"To need less, calibrate with {', or '.join(ways)}."


def _with_method(config: Config, method: Method, most_bins: int | None) -> Config:
    """A config as large as this method would make it. Its cutpoints mean nothing."""
    data: dict[str, Any] = {**config.to_dict(), **dataclasses.asdict(method), "version": VERSION}
    for entry, channel in zip(data["channels"], config.channels, strict=True):
        for key in ("bins", "cuts", "ties"):
            entry.pop(key, None)
        bins = most_bins or channel.bins
        used = bins if channel.cuts is None else len(channel.cuts) + 1
        if method.follow:
            entry["bins"] = max(bins, used)
        elif not method.exact:
            entry |= {"cuts": list(range(used - 1)), "ties": [0] * used}
    return Config(data)


def _microseconds(config: Config) -> float:
    """The core's time for a sample, fitted to the emulated RP2040's on normal data."""
    bins, pairs, every = config.bins(), config.pairs, config.every
    if config.exact:
        assert config.window
        sorting, sweeping = 2 * config.window, 700 + 7.6 * config.window
        return 50 + 18 * len(bins) + (sorting * len(bins) + sweeping * len(pairs)) / every
    fading = bool(config.half_life)
    total = 31.0 + ((42 if config.follow else 29) + 17 * fading) * len(bins)
    for x, y in pairs:  # a pair either tracks each sample or walks its matrix for each report
        tracking = 290 + 4.1 * (bins[x] + bins[y]) + 80 * fading
        walking = 500 + 1.55 * bins[x] * bins[y]
        total += 11 + 0.3 * bins[y] + min(tracking, walking / every)
    return total
