"""Adds snapshots together: count matrices with the same cutpoints simply add."""

import io
from array import array
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rankcorr import Bank, Pearson, state
from rankcorr.kernels.bins import _LEVEL, _LOOSE, _LOOSE_BITS
from rankcorr.kernels.matrix import _HALVINGS, _TOP_BIAS
from rankcorr.limits import MAX_COUNT
from rankcorr.stream import channel_starts, table_entries
from rankcorr_formats import FormatError, snapshot
from rankcorr_formats.config import Config
from rankcorr_formats.snapshot import Snapshot

from .errors import RankcorrError
from .readings import Integers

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
    _check_compatible(parts)
    _check_distinct(parts)
    banks = [part.bank for _, part in parts]
    samples = sum(bank.samples for bank in banks)
    if samples >= snapshot.MAX_SAMPLES:
        raise RankcorrError(f"Merging is limited to {snapshot.MAX_SAMPLES:,} samples in all.")
    counts: list[Integers] = [
        np.add.reduce(np.array([pair.counts() for pair in pairs], dtype=np.int64))
        for pairs in zip(*(bank.pairs for bank in banks), strict=True)
    ]
    wide = max(np.sum(matrix) for matrix in counts) >= MAX_COUNT
    pearson = not wide and all(part.config.pearson for _, part in parts)

    config = Config({**parts[0][1].config.to_dict(), "window": None, "pearson": pearson})
    total = config.bank()
    state.set_samples(total, samples)
    _merge_levels(total, banks)
    for index, (pair, matrix) in enumerate(zip(total.pairs, counts, strict=True)):
        if wide:
            state.unbound(pair)
        for row, column in np.argwhere(matrix).tolist():
            state.add_count(pair, row, column, int(matrix[row, column]))
        pairs = [bank.pairs[index] for bank in banks]
        pair._matrix[_HALVINGS] = sum(part.halvings for part in pairs)
        if pair.pearson:
            moments = [part.pearson for part in pairs if part.pearson]
            sums = [sum(terms) for terms in zip(*(m._sums() for m in moments), strict=True)]
            set_moments(pair.pearson, sum(m.n for m in moments), sums)
    return Snapshot(config, total, [origin for _, part in parts for origin in part.origins])


def set_moments(pearson: Pearson, n: int, sums: Sequence[int]) -> None:
    """Give an all-past Pearson these sums of x, y, x², y² and x·y."""
    words = [n, 0, 0]
    for total in sums:
        words += [total % 2**30, (total >> 30) % 2**30, (total >> 60) + _TOP_BIAS]
    pearson._words = array("i", words)


def _merge_levels(total: Bank, banks: Sequence[Bank]) -> None:
    """A bin mixes readings if it did on any board, or if two boards saw different ones in it."""
    words = total._buffers[0]
    parts = [bank._buffers[0] for bank in banks]
    for channel in channel_starts(words):
        for at in table_entries(words, channel):
            levels = {part[at + _LEVEL] for part in parts} - {0}
            words[at + _LEVEL] = max(levels, default=0)
            if len(levels) > 1 or any(part[at + _LOOSE] >> _LOOSE_BITS for part in parts):
                words[at + _LOOSE] |= 1 << _LOOSE_BITS


def _check_compatible(parts: Sequence[tuple[str, Snapshot]]) -> None:
    first_name, first = parts[0][0], parts[0][1].config
    for name, part in parts:
        config = part.config
        if config.follow:
            raise RankcorrError(
                f"{name} has different cutpoints from any other: they follow its own signal. "
                + _SHARED_CONFIG
            )
        if fault := _difference(first, config):
            raise RankcorrError(f"{first_name} and {name} have different {fault}. {_SHARED_CONFIG}")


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
