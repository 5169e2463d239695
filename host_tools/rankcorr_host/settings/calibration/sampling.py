"""A bounded, repeatable sample of a log of any length."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from rankcorr.limits import MAX_BINS

from ...arrays import Floats

MAX_ROWS = 1 << 17


@dataclass(frozen=True)
class Sample:
    rows: int  # in the whole log
    columns: list[Floats]  # each channel's sampled values, sorted, without missing ones


def sample_log(blocks: Iterable[Floats], channels: int) -> Sample:
    """Keep up to MAX_ROWS rows, chosen by a hash of their number, and every level of a channel
    that has few, however rare."""
    kept = np.empty((0, channels))
    tickets = np.empty(0, np.uint64)
    highest = (1 << 64) - 1
    levels: list[Floats] = [np.empty(0)] * channels
    rows = 0
    for block in blocks:
        kept = np.concatenate([kept, block])
        tickets = np.concatenate([tickets, _scrambled(rows, len(block))])
        rows += len(block)
        while (chosen := tickets <= np.uint64(highest)).sum() > MAX_ROWS:
            highest >>= 1
        kept, tickets = kept[chosen], tickets[chosen]
        levels = [
            np.union1d(seen, _present(column)) if len(seen) <= MAX_BINS else seen
            for seen, column in zip(levels, block.T, strict=True)
        ]
    columns = []
    for seen, column in zip(levels, kept.T, strict=True):
        unsampled = np.setdiff1d(seen, column) if len(seen) <= MAX_BINS else np.empty(0)
        columns.append(np.sort(np.concatenate([_present(column), unsampled])))
    return Sample(rows, columns)


def _present(values: Floats) -> Floats:
    return values[~np.isnan(values)]


def _scrambled(first: int, count: int) -> np.ndarray:
    """Row numbers mixed so that no period in a signal can line up with the rows kept."""
    mixed = np.arange(first, first + count, dtype=np.uint64)
    for _ in range(2):
        mixed *= np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(32)
    return mixed
