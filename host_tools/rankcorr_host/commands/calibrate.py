"""rankcorr calibrate"""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from ..errors import RankcorrError
from ..showing.durations import describe_pace
from ..showing.records import print_table
from ..showing.shell import SAVE_THE_PIPE, for_the_shell, is_piped, log_word
from ..showing.text import counted, say, tell
from . import log_options, run_options
from .calibrate_options import CalibrateFlags
from .flags import flag, with_groups

if TYPE_CHECKING:
    from rankcorr_formats.config import Config

    from ..logs import LogOptions
    from ..settings.calibration import Calibration
    from ..settings.choices import Choices
    from ..settings.costs import Method

_LOG_ENDINGS = (".csv", ".tsv", ".txt", ".dat", ".log", ".jsonl", ".lvm", ".gz", ".xlsx")


@with_groups(
    choices=run_options.choices_from_flags, flags=CalibrateFlags, options=log_options.from_flags
)
def calibrate(
    log: log_options.LogPaths,
    output: Annotated[Path, flag("-o --output FILE", "The config to write.")],
    *,
    choices: "Choices",
    flags: CalibrateFlags,
    fresh: Annotated[bool, flag("--fresh", "Keep nothing of the config it replaces.")] = False,
    options: "LogOptions",
) -> None:
    """Write a config with each channel's scale and cutpoints, from a log."""
    from ..files import check_output
    from ..logs import open_log
    from ..settings import calibration
    from ..settings.calibration import previous_config
    from ..settings.configs import save_config, with_error_codes

    check_output(output, log)
    if output.suffix.lower() in _LOG_ENDINGS and output.is_file():
        raise RankcorrError(f"{output} looks like a log, and would be lost. Name a .json file.")
    old = previous_config.earlier_config(output, needed=not fresh)
    reading = previous_config.kept_options(old, options) if old and not fresh else options
    with open_log(log, reading, progress=True) as source:
        names = source.names
        kept = calibration.Settings()
        if old and not fresh:
            kept = previous_config.kept_settings(old, names, new_rate=flags.rate is not None)
        settings = flags.settings(names, choices.settings(names, source), kept, source)
        result = calibration.calibrate(names, source.blocks(), settings)
    period = source.clock.period if source.clock else None
    result.config.log = source.remembered() | ({"period_s": period} if period else {})
    config = with_error_codes(result.config)
    save_config(config, output, log)

    for note in (*source.notes(), *result.notes, *calibration.rate_notes(config, period)):
        say(note)
    for alarm in config.alarms:
        if alarm.low_ppm < 0 < alarm.high_ppm:
            say(
                f"The band for {' and '.join(alarm.names)} includes 0, so it cannot see their "
                "relation vanish, as when a sensor turns to noise."
            )
    if old:
        still_there, dropped = previous_config.kept_and_dropped(old, config)
        if still_there:
            say(f"Kept from {output}: {'; '.join(still_there)}. --fresh keeps nothing.")
        if dropped:
            say(f"Dropped from {output}: {'; '.join(dropped)}.")
        if changes := previous_config.changed_counting(old, config):
            say(f"Changed from {output}: {'; '.join(changes)}. Give their flags to keep them.")
    _describe(dataclasses.replace(result, config=config), output)
    rate = config.node.get("rate") or (period and 1 / period)
    if better := _compare_methods(config, settings.bins, rate):
        tell("This command changes to it, and keeps the config's other settings:")
        words = ["rankcorr", "calibrate", *map(log_word, log), "-o", str(output)]
        words += [*better.flags.split(), "--every", str(config.every), *options.flags()]
        words += ["--bins", str(flags.bins)] * bool(flags.bins and not better.exact)
        words += ["--pearson"] * flags.pearson
        if any(map(is_piped, log)):
            tell(SAVE_THE_PIPE)
        print(for_the_shell(words))


def _describe(result: "Calibration", output: Path) -> None:
    from ..settings.configs import describe_setting
    from ..settings.preparing import describe_steps

    config = result.config
    rows: list[tuple[object, ...]] = [("channel", "bins", "scale", "cutpoints")]
    for channel, method in zip(config.channels, result.methods, strict=True):
        bins = len(channel.cuts or ()) + 1
        spare = f", with room for {channel.bins}" if config.follow and bins < channel.bins else ""
        shown = None if config.exact else bins
        rows.append((channel.name, shown, f"{channel.scale:g}", method + spare))
    print_table(rows, names=1)
    for sentence in describe_steps(config.channels):
        tell(sentence)
    alarms = f" and {counted(len(config.alarms), 'alarm')}" if config.alarms else ""
    tell(
        f"Wrote {output} from {counted(result.rows, 'row')}: "
        f"{counted(len(config.pairs), 'pair')}{alarms}, {describe_setting(config)}."
    )
    if rate := config.node.get("rate"):
        pace = describe_pace(rate, config.every, config.window, config.half_life, config.exact)
        tell(f"The board will run at {pace}.")
    ram = config.bytes_needed()
    tell(f"The board needs {ram:,} bytes ({ram / 1024:.1f} KiB) of RAM, besides the code.")


def _compare_methods(config: "Config", bins: int, rate: float | None) -> "Method | None":
    """Print each method's cost. Return the recommended method, or None if the config uses it."""
    from ..settings import costs

    own, compared = costs.method_of(config), costs.method_costs(config, bins)
    if config.bytes_needed() > costs.AMPLE_RAM:
        tell(f"That is much for a microcontroller. {costs.ram_advice(config)}")
    print()
    rows = [("method", "flags", "RAM, KiB", "ms a sample", "")]
    for cost in compared:
        figures = f"{cost.ram / 1024:,.1f}", f"{cost.microseconds / 1000:,.2f}"
        mark = "this config" * (cost.method == own)
        rows.append((cost.method.name, cost.method.flags, *figures, mark))
    print_table(rows)
    tell(f"Times are estimates for an RP2040, with a report every {config.every:,} samples.")
    best, reason = costs.recommend(compared, rate)
    chosen = "this config" if best.method == own else best.method.flags
    tell(f"Recommended: {chosen}, because {reason}.")
    return None if best.method == own else best.method
