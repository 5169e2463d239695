"""What a new config keeps of the one on the board, and words for what differs.

A log says nothing of a board's rate, name, wiring or alarms, so a config that is calibrated from
one has none. How channels are prepared is never kept: the cutpoints were fitted to the config's
own way, and the board must compute what `validate` checked.
"""

import io
from contextlib import suppress
from dataclasses import replace
from typing import Any

from rankcorr.snapshots.frame import check_frame, read_header
from rankcorr_formats import FormatError
from rankcorr_formats.config import VERSION, Config

from ..settings.configs import describe_setting
from ..settings.preparing import Preparation
from ..showing.text import Tell
from .board_files import BoardFiles

CHECKPOINT = "/rankcorr.checkpoint"
PREVIOUS_CHECKPOINT = "/rankcorr.previous.checkpoint"
_BAND = ("pair", "low", "high")


def with_kept_settings(config: Config, earlier: Config) -> Config:
    """The config, with the earlier one's node settings and alarms wherever it has none."""
    data = config.to_dict() | {"version": VERSION, "node": _merged_node_settings(config, earlier)}
    kept: list[Any] = []
    # Error codes do not move an alarm's band, so a change in them keeps the alarm.
    before, after = (_preparations_in_words(one, codes=False) for one in (earlier, config))
    for alarm in () if config.alarms else earlier.alarms:
        if all(before.get(name) == after.get(name) for name in alarm.names):
            with suppress(FormatError):  # the config may lack the alarm's pair, for example
                Config(data | {"alarms": [alarm.entry]})
                kept.append(alarm.entry)
    return Config(data | {"alarms": kept} if kept else data)


def describe_kept(given: Config, config: Config) -> list[str]:
    """Lines on what `with_kept_settings` added to the given config."""
    own = _settings_in_words(given)
    lines = [
        f"  {key}: {now}" for key, now in _settings_in_words(config).items() if own.get(key) != now
    ]
    return ["Kept from the board (--fresh keeps nothing):", *lines] if lines else []


def describe_changes(earlier: Config, config: Config) -> list[str]:
    """Lines on all that differs, then a warning for each alarm or preparation that is lost."""
    before, after = _settings_in_words(earlier), _settings_in_words(config)
    lines = [
        f"  {key}: {after.get(key, 'none')} (was {before.get(key, 'none')})"
        for key in before | after
        if before.get(key) != after.get(key)
    ]
    binned = _binning(earlier)
    if rebinned := [name for name, new in _binning(config).items() if binned.get(name, new) != new]:
        lines.append(f"  scale or cutpoints: new for {', '.join(rebinned)}")
    if earlier.node_settings.checkpoint_s and earlier.identity() != config.identity():
        lines.append("  counts: start again, since the checkpoint is of the old config")
    lines = ["Changed:", *lines] if lines else []
    watched = [set(alarm.names) for alarm in config.alarms]
    for alarm in earlier.alarms:
        if set(alarm.names) not in watched:
            lines.append(
                f"warning: the board loses its alarm for {' and '.join(alarm.names)}. To set one, "
                "calibrate with --alarm X Y LOW HIGH."
            )
    for name, steps in _preparations_in_words(earlier).items():
        if steps and _preparations_in_words(config).get(name) == "":
            lines.append(
                f"warning: {name} was {steps}, and this config takes it as it comes. To prepare "
                "it, calibrate with --missing, --valid, --change, --wrap or --delay."
            )
    return lines


def set_checkpoint_aside(files: BoardFiles, config: Config, tell: Tell) -> None:
    """Rename a checkpoint of another config to PREVIOUS_CHECKPOINT, so the node starts cleanly."""
    for path in (CHECKPOINT, CHECKPOINT + ".new"):
        with suppress(ValueError):  # the file is absent, or damaged, which the node will report
            file = io.BytesIO(files.read(path) or b"")
            if not config.matches(Config(read_header(file, check_frame(file)[1])["config"])):
                files.rename(path, PREVIOUS_CHECKPOINT)
                tell(f"The checkpoint of the old setting is now the board's {PREVIOUS_CHECKPOINT}.")


def _merged_node_settings(config: Config, earlier: Config) -> dict[str, Any]:
    node = {key: value for key, value in earlier.node.items() if key not in ("pins", "sensor")}
    node |= config.node
    says_where_from = config.node.keys() & {"pins", "sensor"}
    # A function gives its values by position, so it serves only the same channels.
    if earlier.node_settings.sensor and not says_where_from and config.names == earlier.names:
        node["sensor"] = earlier.node_settings.sensor
    given = config.node.get("pins", {})
    pins = {
        name: pin
        for name, pin in earlier.node.get("pins", {}).items()
        if name in config.names and pin not in given.values()
    }
    return node | {"pins": pins | given} if pins and not node.get("sensor") else node


def _settings_in_words(config: Config) -> dict[str, str]:
    """Each setting that is in use, in words."""
    node = config.node_settings
    pairs = config.to_dict().get("pairs", ())
    settings = {
        "channels": ", ".join(config.names),
        "pairs": "; ".join(" and ".join(pair) for pair in pairs) or "all",
        "method": describe_setting(config),
        "reports": f"every {config.every:,}" + ", with Pearson" * config.pearson,
        "rate": f"{node.rate:g} Hz",
        "name": node.name,
        "checkpoints": node.checkpoint_s and f"every {node.checkpoint_s:,} s",
        "sensor": node.sensor,
    }
    settings |= {
        f"pin of {name}": f"GPIO {pin}" for name, pin in config.node.get("pins", {}).items()
    }
    settings |= {
        f"preparation of {name}": steps for name, steps in _preparations_in_words(config).items()
    }
    for alarm in config.alarms:
        terms = [f"{key} {value}" for key, value in sorted(alarm.entry.items()) if key not in _BAND]
        band = f"{alarm.low_ppm / 1e6:g} to {alarm.high_ppm / 1e6:g}"
        settings[f"alarm for {' and '.join(sorted(alarm.names))}"] = ", ".join([band, *terms])
    return {key: words for key, words in settings.items() if words}


def _preparations_in_words(config: Config, codes: bool = True) -> dict[str, str]:
    steps = {channel.name: Preparation.of(channel) for channel in config.channels}
    return {
        name: replace(one, missing=one.missing * codes).describe() for name, one in steps.items()
    }


def _binning(config: Config) -> dict[str, object]:
    return {c.name: (c.scale, c.bins, c.cuts, c.ties) for c in config.channels}
