"""Opens a log for a config, or makes a config for a log that has none."""

import dataclasses
import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from rankcorr_formats.config import Config

from .calibration import uncalibrated
from .configs import load_config
from .errors import RankcorrError
from .logs import Log, LogOptions, open_log
from .readings import Floats

_SCALE_ROWS = 10_000


@contextmanager
def open_with_config(
    log: Path, config_path: Path | None, flags: LogOptions
) -> Iterator[tuple[Config, Log, Iterator[Floats]]]:
    """Yield the config, the open log, and the log's blocks with the config's channels."""
    config = load_config(config_path) if config_path else None
    options = options_for(config, flags) if config else flags
    with open_log(log, options, progress=True) as source:
        blocks = source.blocks()
        if not config:
            start = np.empty((0, len(source.names)))
            while len(start) < _SCALE_ROWS and (block := next(blocks, None)) is not None:
                start = np.concatenate([start, block])
            config = uncalibrated(source.names, start[:_SCALE_ROWS])
            blocks = itertools.chain([start], blocks)
        yield config, source, blocks


def options_for(config: Config, flags: LogOptions) -> LogOptions:
    """How to read this config's channels from a log. Flags win over what it remembers."""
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
