"""Opens a log for a config, or makes a config for a log that has none."""

import dataclasses
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from rankcorr_formats.config import Config

from ..arrays import Floats
from ..errors import RankcorrError
from ..logs import Clock, Log, LogOptions, open_log
from ..settings.calibration import Settings, rate_notes, uncalibrated
from ..settings.choices import Choices
from ..settings.configs import load_config, with_changes
from ..showing.text import say

_SCALE_ROWS = 10_000


class TimedBlocks(Iterator[Floats]):
    """A log's blocks, and the time of each sample that will have a report.

    The times are kept here because the firmware counts only samples.
    """

    def __init__(
        self, timed: Iterable[tuple[Floats, Floats]], clock: Clock | None, every: int
    ) -> None:
        self.clock = clock
        self._timed = iter(timed)
        self._every = every
        self._samples = 0
        self._seconds: dict[int, float] = {}
        self._latest = math.nan

    def __next__(self) -> Floats:
        times, block = next(self._timed)
        if self.clock and len(times):
            first = self._every - self._samples % self._every
            due = range(self._samples + first, self._samples + len(times) + 1, self._every)
            self._seconds.update(zip(due, times[first - 1 :: self._every].tolist(), strict=True))
            self._latest = float(times[-1])
        self._samples += len(block)
        return block

    def stamp(self, sample: int) -> dict[str, str | float | None]:
        """The field that gives a report its time, if the log has any. Ask once for each."""
        if not self.clock:
            return {}
        return {"time": self.clock.to_json(self._seconds.pop(sample, self._latest))}


@contextmanager
def open_with_config(
    log: Path | Sequence[Path],
    config_path: Path | None,
    flags: LogOptions,
    choices: Choices | None = None,
) -> Iterator[tuple[Config, Log, TimedBlocks]]:
    """Yield the config with any choices made, the open log, and its blocks of those channels."""
    config = load_config(config_path) if config_path else None
    options = options_for(config, flags) if config else flags
    with open_log(log, options, progress=True) as source:
        names = config.names if config else source.names
        chosen = (choices or Choices()).settings(names, source)
        timed = source.timed_blocks()
        if not config:
            start, rows = [], np.empty((0, len(names)))
            while len(rows) < _SCALE_ROWS and (piece := next(timed, None)) is not None:
                start.append(piece)
                rows = np.concatenate([rows, piece[1]])
            config = uncalibrated(names, rows[:_SCALE_ROWS], Settings(**chosen))
            timed = itertools.chain(start, timed)
        else:
            given, config = config, with_changes(config, **chosen) if chosen else config
            for note in _departures(given, config, flags, source):
                say(note)
        yield config, source, TimedBlocks(timed, source.clock, config.every)


def _departures(given: Config, config: Config, flags: LogOptions, log: Log) -> Iterator[str]:
    """Ways in which this run is not what a board with the given config would do."""
    watched = [set(alarm.names) for alarm in config.alarms]
    for alarm in given.alarms:
        if set(alarm.names) not in watched:
            yield f"--pair leaves out {' and '.join(alarm.names)}, so their alarm is not tested."
    for code in set(flags.missing).difference(given.log.get("missing") or ()):
        yield f"The config lacks --missing {code:g}, so a board would count it. Calibrate with it."
    yield from rate_notes(given, log.clock.period if log.clock else None)


def options_for(config: Config, flags: LogOptions) -> LogOptions:
    """How to read this config's channels from a log. Flags win over the config's "log" section."""
    # Channels that were removed or reordered by hand go by name; renamed ones, by place.
    remembered = LogOptions.from_config({"columns": config.names, **config.log})
    if set(config.names) <= set(remembered.columns):
        remembered = dataclasses.replace(remembered, columns=tuple(config.names))
    options = remembered.overridden_by(flags)
    if len(options.columns) != len(config.names):
        raise RankcorrError(
            f"The config has {len(config.names)} channels ({', '.join(config.names)}), but "
            + ("--column" if flags.columns else 'its "log.columns"')
            + f" names {len(options.columns)}. Give one column for each, in that order."
        )
    return options
