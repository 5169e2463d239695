"""Checks a setting, loads its code, and then allocates its parts and lists their steps.

The code comes before the first buffer because on the original ESP32 native code and the heap draw
on the same RAM. Once the heap has grown, an import can fail with plenty of it free.

A stream runs the steps of the parts that it has in this order:

    Rollback → Preparer → HalfLife → an axis for each channel → Matrix for each pair → Moments

That is the order in which they are made, except that the Rollback is made last. The exact method
has a SortedWindow as its axis, and no Matrix. Pearson alone has only Moments.
"""

import sys

from .. import engine
from ..channel import Channel, as_channels
from ..limits import MAX_WINDOW, check_int
from . import load
from .arguments import choose_pairs, horizon
from .block import block, const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from .stream import Stream

# ---- Written by firmware/layout.py. Make changes there.
# Words:
_COUNTER_MASK = const(0x3FFFFFFF)  # keeps a counter's 30 bits, so that it stays a small int
# The arrays of a matrix:
_SCRATCH_WORDS = const(2)  # the words of scratch that a pass needs for each column
# ---- End of the written lines.


def binned(
    channels: "Sequence[Any]",
    pairs: "Sequence[tuple[int, int]] | None",
    window: "int | None",
    every: int,
    follow: "bool | None",
    half_life: "int | None",
    pearson: bool,
) -> "Stream":
    """The stream of a Correlator or a Bank."""
    given = channels
    channels, pairs = _check_setting(channels, pairs, every)
    window, half_life = horizon(window, half_life)
    if follow is None:
        follow = None in [channel.cuts for channel in channels]
    most_bins = max([channel.size(follow) for channel in channels])
    axis_class = load_method(channels, window, half_life, follow, False, pearson)

    stream = _new_stream(channels, given, (window, half_life, every, follow))
    if half_life:
        load("engine.half_life").HalfLife(stream, half_life)
    for index, channel in enumerate(channels):
        others = [x + y - index for x, y in pairs if index in (x, y)]
        stream.axes.append(axis_class(stream, index, channel, window, others))
    scratch = block(_SCRATCH_WORDS * most_bins)
    for x, y in pairs:
        corrected = follow or channels[x].ties or channels[y].ties
        correction = load("binned.correction") if corrected else None
        matrix = load("binned.matrix").Matrix(stream, x, y, every, scratch, correction)
        stream.pairs.append(matrix)
        if follow:  # show each axis its side of the matrix
            stream.axes[x].sides.append((matrix.words, 0, stream.axes[y].words))
            stream.axes[y].sides.append((matrix.words, 1, stream.axes[x].words))
    return _finish(stream, pairs if pearson else (), window)


def exact(
    channels: "Sequence[Any]",
    pairs: "Sequence[tuple[int, int]] | None",
    window: int,
    every: int,
    pearson: bool,
) -> "Stream":
    """The stream of an ExactCorrelator or an ExactBank."""
    given = channels
    channels, pairs = _check_setting(channels, pairs, every)
    if window is None:
        raise ValueError("the exact method stores every reading, so it needs a window")
    window = check_int("window", window, 2, MAX_WINDOW)
    for index, channel in enumerate(channels):
        if channel.cuts is not None:
            raise ValueError(
                "the exact method has no bins: remove the cutpoints of channel %r"
                % (channel.name or index)
            )
    axis_class = load_method(channels, window, None, False, True, pearson)

    stream = _new_stream(channels, given, (window, 0, every, False))
    stream.axes = [axis_class(stream, index, window) for index in range(len(channels))]
    scratch = load("exact.sweep").Scratch(window)
    stream.pairs = [load("exact.sweep").Sweep(stream, x, y, scratch) for x, y in pairs]
    return _finish(stream, pairs if pearson else (), window)


def pearson(window: "int | None") -> "Stream":
    """The stream of a Pearson."""
    return _finish(load("engine.stream").Stream(2), ((0, 1),), horizon(window)[0])


def load_method(
    channels: "Sequence[Channel]",
    window: "int | None",
    half_life: "int | None",
    follow: bool,
    exact: bool,
    pearson: bool,
) -> "Any":
    """Load all the code that this setting counts with. Return the class of its axes."""
    load("engine.stream", "engine.multiword")
    if engine.interruptible:
        load("engine.rollback")
    if half_life:
        load("engine.half_life")
    if exact:
        axis = load("engine.ring", "exact.sweep", "exact.sorted_window").SortedWindow
    elif not follow:
        axis = load("binned.matrix", "binned.fixed_axis").FixedAxis
    elif window:
        axis = load("binned.matrix", "binned.following_axis", "binned.window_axis").WindowAxis
    else:
        load("binned.matrix", "binned.following_axis", "binned.splitting", "binned.correction")
        axis = load("binned.histogram_axis").HistogramAxis
    if follow or any(channel.ties for channel in channels):
        load("binned.correction")
    if any(channel.prepared() for channel in channels):
        load("engine.ring", "engine.preparer")
    if pearson:
        load("engine.ring", "pearson")
    return axis


def unload(to_keep: "list[str]") -> None:
    """Give a board back the RAM of this module, and of the others that only building needed.

    `to_keep` names the modules that were loaded before.
    """
    if engine.interruptible:
        return
    modules = sys.modules  # a local, since this module's own globals are about to go
    # The modules that `build` loads. This one comes last, since the loop reads its globals.
    for short in ("limits", "engine.arguments", "channel", "engine.factory"):
        name = engine.PACKAGE + short
        if name in modules and name not in to_keep:
            # The collector takes any word that looks like a pointer for one. Were the globals left
            # in place, one such word could keep all of the module's functions alive.
            modules.pop(name).__dict__.clear()
            package, leaf = name.rsplit(".", 1)
            delattr(modules[package], leaf)


def _check_setting(channels: "Any", pairs: "Any", every: int) -> "tuple[Any, Any]":
    """The checked Channels and pairs."""
    channels = as_channels(channels)
    check_int("every", every, 1, _COUNTER_MASK)
    return channels, choose_pairs(len(channels), pairs)


def _new_stream(channels: "Sequence[Channel]", given: "Sequence[Any]", setting: "Any") -> "Stream":
    """A new stream, with the steps that prepare its readings."""
    stream: Stream = load("engine.stream").Stream(len(channels))
    stream.channels = [one if isinstance(one, Channel) else None for one in given]
    stream.setting = setting
    for index, channel in enumerate(channels):
        if channel.prepared():
            load("engine.preparer").Preparer(stream, index, channel)
    return stream


def _finish(stream: "Stream", pearsons: "Sequence[tuple[int, int]]", window: int) -> "Stream":
    """Add Pearson's sums for these pairs, and the Rollback, which must see every other part."""
    for x, y in pearsons:
        load("pearson").Moments(stream, x, y, window)
    if engine.interruptible:
        load("engine.rollback").Rollback(stream)
    return stream
