"""The flags of the commands that run the firmware or print its records."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..output import Format
from .groups import words_option

ConfigPath = Annotated[
    Path | None,
    typer.Option("--config", help="From `calibrate`. Default: no calibration, a window of 1000."),
]
Port = Annotated[str | None, typer.Option(help="Run on the board at this port, not on this PC.")]
Form = Annotated[Format, typer.Option("--format", help="How to print records.")]
Pair = Annotated[
    list[Any] | None, words_option("--pair", "X Y", "Only this pair of channels. Repeat for each.")
]
