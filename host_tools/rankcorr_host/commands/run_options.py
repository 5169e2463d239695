"""The flags of the commands that run the firmware or print its records."""

from typing import TYPE_CHECKING, Annotated

from ..showing.records import Format
from .flags import File, Text, Words, flag

if TYPE_CHECKING:
    from ..settings.choices import Choices

ConfigPath = Annotated[File, flag("--config FILE", "From `calibrate`. Default: a window of 1000.")]
Port = Annotated[Text, flag("--port PORT", "Run on the board at this port, not on this PC.")]
Form = Annotated[Format, flag("--format", "How to print records.")]
Pair = Annotated[Words, flag("--pair X Y", "Only this pair of channels.")]
Report = Annotated[File, flag("--report FILE", "Write an HTML page of pictures here.")]


def choices_from_flags(
    window: Annotated[
        Text,
        flag("--window N|TIME|all", "The samples that count, or a time like 10min. Default: 1000."),
    ] = None,
    every: Annotated[Text, flag("--every N|TIME", "From report to report. Default: 100.")] = None,
    exact: Annotated[bool, flag("--exact", "Rank the readings themselves, with no bins.")] = False,
    half_life: Annotated[
        Text, flag("--half-life N|TIME", "Keep no window: a sample's weight halves in this long.")
    ] = None,
    pair: Pair = None,
) -> "Choices":
    from ..settings.choices import Choices

    return Choices(window, every, exact, half_life, pair or ())
