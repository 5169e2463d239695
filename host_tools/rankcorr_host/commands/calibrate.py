"""rankcorr calibrate"""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..errors import RankcorrError
from ..text import counted, printable, say
from . import log_options as flags

if TYPE_CHECKING:
    from ..calibration import Calibration

_LOG_ENDINGS = (".csv", ".tsv", ".txt", ".dat", ".log")


def calibrate(
    log: flags.LogPath,
    output: Annotated[Path, typer.Option("-o", "--output", help="The config to write.")],
    column: flags.Column = None,
    bins: Annotated[int, typer.Option(min=2, max=255, help="The most bins for a channel.")] = 32,
    window: Annotated[
        str, typer.Option(metavar="N|all", help="How many of the latest samples count.")
    ] = "1000",
    every: Annotated[int, typer.Option(min=1, max=10**9, help="Samples between reports.")] = 100,
    fixed: Annotated[
        bool, typer.Option("--fixed", help="Keep the cutpoints fixed: less RAM, but no drift.")
    ] = False,
    normal: Annotated[
        bool, typer.Option("--normal", help="Fix them at a fitted normal distribution's quantiles.")
    ] = False,
    cuts: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=A,B,...", help="Fix a channel's cutpoints, in real units."),
    ] = None,
    pearson: Annotated[bool, typer.Option("--pearson", help="Also report Pearson's r.")] = False,
    missing: flags.Missing = None,
    separator: flags.Separator = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    header: flags.Header = None,
    align: flags.Align = None,
) -> None:
    """Write a config with each channel's scale and cutpoints, from a log."""
    from .. import calibration
    from ..configs import save_config
    from ..files import check_output
    from ..logs import open_log

    length = _window(window)
    check_output(output, [log])
    if output.suffix.lower() in _LOG_ENDINGS and output.is_file():
        raise RankcorrError(f"{output} looks like a log, and would be lost. Name a .json file.")
    options = flags.from_flags(column, missing, separator, decimal, encoding, header, align)
    with open_log(log, options, progress=True) as source:
        by_hand = dict(_cuts(text, source.names) for text in cuts or ())
        if len(by_hand) < len(cuts or ()):
            raise RankcorrError("--cuts names a channel twice. Give all its cutpoints in one list.")
        settings = calibration.Settings(bins, length, every, fixed, pearson, normal, by_hand)
        result = calibration.calibrate(source.names, source.blocks(), settings)
    config = result.config
    config.log = source.remembered()
    config.node = _earlier_node_settings(output, config.names)
    save_config(config, output, [log])
    for note in (*source.notes(), *result.notes):
        say(note)
    _describe(result, output)


def _window(text: str) -> int | None:
    from rankcorr.limits import MAX_WINDOW

    if text.lower() == "all":
        return None
    if not (text.isdecimal() and len(text) < 10 and 2 <= int(text) <= MAX_WINDOW):
        raise RankcorrError(f'--window must be "all" or from 2 to {MAX_WINDOW}, not "{text}".')
    return int(text)


def _cuts(text: str, names: Sequence[str]) -> tuple[str, list[float]]:
    given, _, numbers = text.rpartition("=")
    wanted = given.strip().casefold()
    matches = (
        [name for name in names if name == given.strip()]
        or [name for name in names if name.casefold() == wanted]
        or [name for name in names if wanted and name.casefold().startswith(wanted)]
    )
    if len(matches) != 1:
        raise RankcorrError(
            f'--cuts "{text}" must begin with one channel\'s name and "=". '
            f"The channels are: {', '.join(names)}."
        )
    try:
        cuts = [float(number) for number in numbers.split(",")]
    except ValueError:
        cuts = []
    if not cuts or not all(abs(cut) < float("inf") for cut in cuts):
        raise RankcorrError(f'--cuts "{text}" needs numbers, like "{matches[0]}=0.5,10,20".')
    return matches[0], cuts


def _earlier_node_settings(path: Path, names: Sequence[str]) -> dict[str, Any]:
    """Calibrating again keeps the rate and pins that were added to the config."""
    from ..configs import MAX_BYTES, load_config

    try:
        earlier = load_config(path) if path.is_file() else None
    except RankcorrError as error:
        with path.open("rb") as file:
            if b'"node"' in file.read(MAX_BYTES).replace(b"\0", b""):  # in UTF-16 as well
                raise RankcorrError(
                    f'{error}\nIts "node" settings would be lost. Correct it, or delete it.'
                ) from None
        return {}
    if not earlier or not earlier.node:
        return {}
    if earlier.names != list(names):
        raise RankcorrError(
            f'{path} has "node" settings for other channels, which would be lost. '
            "Choose another name, or delete it."
        )
    say(f'Kept the "node" settings of {path}.')
    return earlier.node


def _describe(result: "Calibration", output: Path) -> None:
    config = result.config
    names = [printable(name) for name in config.names]
    width = max(map(len, [*names, "channel"]))
    print(f"{'channel':{width}}  bins    scale  cutpoints")
    for name, channel, method in zip(names, config.channels, result.methods, strict=True):
        bins = len(channel.cuts or ()) + 1
        spare = f", with room for {channel.bins}" if config.follow and bins < channel.bins else ""
        print(f"{name:{width}}  {bins:4}  {channel.scale:7g}  {method}{spare}")
    pairs, ram = len(config.pairs), config.bytes_needed()
    print(
        f"Wrote {printable(str(output))} from {counted(result.rows, 'row')}: "
        + f"{counted(pairs, 'pair')}, "
        + (f"a window of {config.window:,}, " if config.window else "all past samples, ")
        + ("cutpoints that follow the signal." if config.follow else "fixed cutpoints.")
    )
    print(f"The board needs {ram:,} bytes ({ram / 1024:.1f} KiB) of RAM, besides the code.")
    if ram > 128 << 10:
        print("That is much for a microcontroller: try fewer --column or --bins, or --fixed.")
