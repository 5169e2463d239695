"""Which code a setting needs. All of it is loaded before the setting's first buffer is allocated.

On the original ESP32, native code and the heap draw on the same RAM. Once the heap has grown, an
import can fail with plenty of it free.
"""

from .viper import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from .channel import Channel
    from .stream import Stream


def load(module: str) -> "Any":
    """Import one of this package's modules."""
    try:
        return __import__(__name__[: -len("loading")] + module, None, None, ("_",))
    except MemoryError:
        raise MemoryError("no RAM for rankcorr's code (%s): load it before other things" % module)


def load_shared(channels: "Sequence[Channel]", pearson: bool) -> None:
    """Load what either method needs beside its own code."""
    if any(channel.prepared() for channel in channels):
        load("prepare")
    if pearson:
        load("pearson")


def load_binned(
    channels: "Sequence[Channel]",
    pairs: "Sequence[tuple[int, int]]",
    window: "int | None",
    every: int,
    follow: bool,
    half_life: "int | None",
) -> "Any":
    """Load what the count matrix needs beside its counter. Return the kind of axis."""
    for x, y in pairs:
        if tracking_pays(channels[x].size(follow), channels[y].size(follow), every, not window):
            load("binned.tracking")
    if follow or any(channel.ties for channel in channels):
        load("binned.correction")
    if not window:
        load("binned.halving")
    if half_life:
        load("binned.forgetting")
    if not follow:
        return load("binned.fixed").FixedAxis
    return load("binned.window").WindowAxis if window else load("binned.histogram").HistogramAxis


def tracking_pays(rows: int, columns: int, every: int, wide: bool) -> bool:
    """Whether to track each sample, rather than make a pass for each result.

    A pass takes about 16 times as long once its sums need `wide` numbers.
    """
    return (2 + rows * columns // (2 * rows + columns + 16)) * (16 if wide else 1) >= every


def open_stream(channels: "Sequence[Channel]", pearson: bool) -> "Stream":
    """Load the shared code and allocate the first buffers. The method's code must be loaded."""
    load_shared(channels, pearson)
    stream: Stream = load("stream").Stream(len(channels))
    for index, channel in enumerate(channels):
        if channel.prepared():
            preparer = load("prepare").Preparer(channel, stream.queues[index])
            stream.queues[index] = preparer.prepared
            stream.add(preparer)
    return stream


def load_bank(
    channels: "Sequence[Channel]",
    window: "int | None",
    half_life: "int | None",
    follow: bool,
    exact: bool,
    pearson: bool,
) -> None:
    """Load all that a bank with this setting runs."""
    load("exact" if exact else "bank")
    if not exact:
        load_binned(channels, [(0, 1)], window, 1, follow, half_life)
    load_shared(channels, pearson)
