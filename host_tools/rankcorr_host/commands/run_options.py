"""The flags of the commands that run the firmware or print its records."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..showing.records import Format
from .groups import words_option

if TYPE_CHECKING:
    from ..settings.choices import Choices

ConfigPath = Annotated[
    Path | None,
    typer.Option("--config", help="From `calibrate`. Default: no calibration, a window of 1000."),
]
Port = Annotated[str | None, typer.Option(help="Run on the board at this port, not on this PC.")]
Form = Annotated[Format, typer.Option("--format", help="How to print records.")]
Window = Annotated[
    str | None,
    typer.Option(
        metavar="N|TIME|all",
        help="How many of the latest samples count, or for how long, such as 10min. Default: 1000.",
    ),
]
Every = Annotated[
    str | None,
    typer.Option(metavar="N|TIME", help="Samples or time between reports. Default: 100."),
]
Exact = Annotated[
    bool, typer.Option("--exact", help="Rank the window's readings themselves, with no bins.")
]
HalfLife = Annotated[
    str | None,
    typer.Option(metavar="N|TIME", help="Keep no window: a sample's weight halves in this long."),
]
Pair = Annotated[
    list[Any] | None, words_option("--pair", "X Y", "Only this pair of channels. Repeat for each.")
]


def choices_from_flags(
    window: Window = None,
    every: Every = None,
    exact: Exact = False,
    half_life: HalfLife = None,
    pair: Pair = None,
) -> "Choices":
    from ..settings.choices import Choices

    return Choices(window, every, exact, half_life, pair or ())
