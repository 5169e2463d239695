"""Adds snapshots together: count matrices with the same cutpoints simply add."""

import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rankcorr.limits import MAX_COUNT
from rankcorr.snapshots.contents import add_bank
from rankcorr_formats import FormatError, snapshot
from rankcorr_formats.config import Config
from rankcorr_formats.snapshot import Snapshot

from ..errors import RankcorrError
from ..settings.preparing import STEPS

_SHARED_CONFIG = (
    "Only counts made with the same fixed cutpoints add. Make one config with `rankcorr calibrate "
    "LOG --window all` (or --fixed), from a log that covers every board's range, and use it on all."
)


def load_snapshot(path: Path) -> Snapshot:
    try:
        with path.open("rb") as file:
            return snapshot.read(file if file.seekable() else io.BytesIO(file.read()))
    except FormatError as error:
        raise RankcorrError(f"{path}: {error}.") from None
    except OSError as error:
        raise RankcorrError(f"Cannot read {path}: {error.strerror or error}.") from None


def merge(parts: Sequence[tuple[str, Snapshot]]) -> Snapshot:
    """What one board would hold after all the samples that the named snapshots count."""
    if len(parts) == 1:
        return parts[0][1]
    first_name, first = parts[0][0], parts[0][1].config
    for name, part in parts:
        if fault := _why_alone(part.config):
            raise RankcorrError(f"{name} {fault}. {_SHARED_CONFIG}")
        if fault := _difference(first, part.config):
            raise RankcorrError(f"{first_name} and {name} have different {fault}. {_SHARED_CONFIG}")
    _check_distinct(parts)
    banks = [part.bank for _, part in parts]
    samples = sum(bank.samples for bank in banks)
    if samples >= snapshot.MAX_SAMPLES:
        raise RankcorrError(
            f"These snapshots hold {samples:,} samples, and a merge must have fewer than "
            f"{snapshot.MAX_SAMPLES:,}. Merge fewer snapshots."
        )
    by_pair = zip(*(bank.pairs for bank in banks), strict=True)
    wide = max(sum(pair.n for pair in pairs) for pairs in by_pair) >= MAX_COUNT
    pearson = not wide and all(part.config.pearson for _, part in parts)

    config = Config({**first.to_dict(), "window": None, "pearson": pearson})
    total = config.bank()
    for bank in banks:
        add_bank(total, bank)
    return Snapshot(config, total, [origin for _, part in parts for origin in part.origins])


def _why_alone(config: Config) -> str | None:
    if config.exact:
        return (
            "is of an exact window: it holds readings, which are ranked against each other and "
            "have no counts to add"
        )
    if config.half_life:
        return "has a half-life: its counts are weighted by their age on one board"
    if config.follow:
        return "has different cutpoints from any other: they follow its own signal"
    return None


def _difference(first: Config, second: Config) -> str | None:
    if first.names != second.names:
        return f"channels ({', '.join(first.names)} against {', '.join(second.names)})"
    if first.pairs != second.pairs:
        return "pairs"
    for one, other in zip(first.channels, second.channels, strict=True):
        # A board keeps its scales as single-precision floats.
        if one.cuts != other.cuts or not np.isclose(one.scale, other.scale, rtol=1e-5, atol=0):
            return f'cutpoints for "{one.name}"'
        if one.ties != other.ties:
            return f'tie shares for "{one.name}"'
        if any(getattr(one, key) != getattr(other, key) for key in STEPS):
            return f'preparation for "{one.name}"'
    return None


def _check_distinct(parts: Sequence[tuple[str, Snapshot]]) -> None:
    holders: dict[str, str] = {}
    for name, part in parts:
        for origin in part.origins:
            if origin in holders:
                raise RankcorrError(
                    f"{holders[origin]} and {name} hold the same samples, which would count twice: "
                    "they are one snapshot, two of the same run, or a merge and its part. Keep one."
                )
            holders[origin] = name
