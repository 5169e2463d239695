"""The method, the reports and the pairs, as `calibrate`, `replay` and `validate` take them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from rankcorr.limits import MAX_HALF_LIFE, MAX_WINDOW, MIN_HALF_LIFE

from ..errors import RankcorrError
from ..logs import Log, parse_duration
from ..showing.text import chosen_name

_MAX_EVERY = 10**9


@dataclass(frozen=True)
class Choices:
    """Each length is a number of samples, or a duration such as "10min". None leaves it as is."""

    window: int | str | None = None  # or "all"
    every: int | str | None = None
    exact: bool = False
    half_life: int | str | None = None
    pairs: Sequence[tuple[str, str]] = ()

    def __post_init__(self) -> None:
        if self.half_life is not None and self.window is not None and not self._all_past:
            raise RankcorrError(
                "--window and --half-life are two ways to forget old samples. Give one of them."
            )
        if self.exact and (self.half_life is not None or self._all_past):
            raise RankcorrError(
                "--exact ranks the readings that it stores, so it needs a window. Leave it out, "
                f"or give --window N in place of {'--half-life' if self.half_life else 'all'}."
            )

    def settings(self, names: Sequence[str], log: Log) -> dict[str, Any]:
        """The choices that were given, under a config's keys and with lengths in samples."""
        given: dict[str, Any] = {"exact": True} if self.exact else {}
        if self.half_life is not None:
            length = _samples("--half-life", self.half_life, MIN_HALF_LIFE, MAX_HALF_LIFE, log)
            given |= {"half_life": length, "window": None}
        elif self._all_past:
            given["window"] = None
        elif self.window is not None:
            given["window"] = _samples("--window", self.window, 2, MAX_WINDOW, log)
        if self.every is not None:
            given["every"] = _samples("--every", self.every, 1, _MAX_EVERY, log)
        if self.pairs:
            given["pairs"] = with_pairs([], [chosen_pair(p, names, "--pair") for p in self.pairs])
        return given

    @property
    def _all_past(self) -> bool:
        return str(self.window).lower() == "all"


def chosen_pair(given: Sequence[str], names: Sequence[str], flag: str) -> tuple[str, str]:
    x, y = (chosen_name(name, names, flag) for name in given)
    if x == y:
        raise RankcorrError(f'{flag} names "{x}" twice. A pair is two different channels.')
    return x, y


def with_pairs(
    pairs: Sequence[tuple[str, str]], more: Sequence[tuple[str, str]]
) -> list[tuple[str, str]]:
    """`pairs`, and each of `more` that is not yet among them in either order."""
    joined = list(pairs)
    for x, y in more:
        if (x, y) not in joined and (y, x) not in joined:
            joined.append((x, y))
    return joined


def _samples(flag: str, length: int | str, least: int, most: int, log: Log) -> int:
    text, windowed = str(length), flag == "--window"
    if parse_duration(text) is None:
        if text.isdecimal() and len(text) < 12 and least <= int(text) <= most:
            return int(text)
        whole_log = '"all" or ' if windowed else ""
        raise RankcorrError(
            f"{flag} must be {whole_log}from {least} to {most} samples, or a duration such as "
            f'10min, not "{text}".'
        )
    samples = log.samples_in(text, flag)
    if not least <= samples <= most:
        raise RankcorrError(
            f"{flag} {text} comes to {samples:,} at this log's rate, and must be from {least} to "
            f"{most:,} samples." + " --half-life can reach further." * (windowed and samples > most)
        )
    return samples
