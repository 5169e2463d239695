"""What `replay` and `validate` share: their options, and opening a log with its config."""

import dataclasses
import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import RankcorrError
from ..output import Format

if TYPE_CHECKING:
    from rankcorr_formats.config import Config

    from ..logs import Log, LogOptions
    from ..readings import Floats

ConfigPath = Annotated[
    Path | None,
    typer.Option("--config", help="From `calibrate`. Default: no calibration, a window of 1000."),
]
Port = Annotated[str | None, typer.Option(help="Run on the board at this port, not on this PC.")]
Form = Annotated[Format, typer.Option("--format", help="How to print records.")]

_SCALE_ROWS = 10_000


@contextmanager
def open_run(
    log: Path, config_path: Path | None, flags: "LogOptions"
) -> Iterator[tuple["Config", "Log", Iterator["Floats"]]]:
    """Yield the config, the open log, and the log's blocks with the config's channels."""
    import numpy as np

    from ..calibration import uncalibrated
    from ..configs import load_config
    from ..logs import open_log

    config = load_config(config_path) if config_path else None
    options = _options(config, flags) if config else flags
    with open_log(log, options, progress=True) as source:
        blocks = source.blocks()
        if not config:
            start = np.empty((0, len(source.names)))
            while len(start) < _SCALE_ROWS and (block := next(blocks, None)) is not None:
                start = np.concatenate([start, block])
            config = uncalibrated(source.names, start[:_SCALE_ROWS])
            blocks = itertools.chain([start], blocks)
        yield config, source, blocks


def _options(config: "Config", flags: "LogOptions") -> "LogOptions":
    from ..logs import LogOptions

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
