"""What a new config keeps of the one that it replaces: all that a log cannot supply."""

import dataclasses
import json
import math
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from rankcorr import Channel
from rankcorr_formats.config import Config

from ...errors import RankcorrError
from ...logs import LogOptions
from ...showing.shell import for_the_shell
from ..configs import MAX_BYTES, load_config
from ..integer_scales import code_readings
from ..preparing import STEPS, Preparation
from .new_config import Settings

_KEPT_KEYS = ("node", "pairs", "alarms", *STEPS)


def earlier_config(path: Path, needed: bool = True) -> Config | None:
    """The config that is at `path`. A faulty one is an error if its settings are `needed`."""
    if not path.is_file():
        return None
    try:
        return load_config(path)
    except RankcorrError as error:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES).replace(b"\0", b"")  # in UTF-16 as well
        for key in _KEPT_KEYS if needed else ():
            if f'"{key}"'.encode() in content:
                raise RankcorrError(
                    f'{error}\nIts "{key}" settings would be lost. Correct it, or give --fresh.'
                ) from None
    return None


def kept_options(earlier: Config, flags: LogOptions) -> LogOptions:
    """How the earlier config's log was read, wherever the flags do not say."""
    options = LogOptions.from_config(earlier.log).overridden_by(flags)
    return dataclasses.replace(options, any_columns=not flags.columns)


def kept_settings(earlier: Config, names: Sequence[str], new_rate: bool = False) -> Settings:
    """The default settings, with as much of the earlier config as applies to these channels."""
    if earlier.node.keys() - ["rate"] * new_rate and earlier.names != list(names):
        raise RankcorrError(
            'The config to be replaced has "node" settings for other channels, which would be '
            "lost. Choose another name, or give --fresh."
        )
    return Settings(
        pairs=[pair for pair in _chosen_pairs(earlier) if set(pair) <= set(names)],
        preparations={
            channel.name: dataclasses.replace(
                Preparation.of(channel), scale=None, missing=_own_codes(earlier, channel)
            )
            for channel in earlier.channels
        },
        alarms=[alarm.entry for alarm in earlier.alarms if set(alarm.names) <= set(names)],
        node=earlier.node,
    )


def changed_counting(earlier: Config, config: Config) -> list[str]:
    """Phrases for how the new config counts differently. An alarm's band depends on these."""
    changes = []
    for key in ("exact", "follow", "window", "half_life", "every"):
        before, after = (json.dumps(getattr(one, key)) for one in (earlier, config))
        if before != after:
            changes.append(f'"{key}" from {before} to {after}')
    return changes


def kept_and_dropped(earlier: Config, config: Config) -> tuple[list[str], list[str]]:
    """Phrases for what the earlier config had that the new one still has, and that it lacks."""
    before, after = _additions(earlier), _additions(config)
    kept = [phrase for key, phrase in before.items() if key in after]
    return kept, [phrase for key, phrase in before.items() if key not in after]


def _own_codes(config: Config, channel: Channel) -> tuple[float, ...]:
    """A channel's error codes that were added by hand, and are not in the "log" section."""
    shared: list[int] = []
    with suppress(TypeError, ValueError):  # with --fresh the log section may be anything
        shared = code_readings(config.log.get("missing") or (), channel.scale)
    return tuple(code / channel.scale for code in channel.missing if code not in shared)


def _chosen_pairs(config: Config) -> list[tuple[str, str]]:
    """The config's pairs by name, or an empty list if it has every possible pair."""
    if len(config.pairs) == math.comb(len(config.names), 2):
        return []
    return [(config.names[x], config.names[y]) for x, y in config.pairs]


def _additions(config: Config) -> dict[object, str]:
    """A phrase for each thing that a user has added, under a key that says what it is."""
    found: dict[object, str] = {}
    for x, y in _chosen_pairs(config):
        found["pair", frozenset((x, y))] = f"the choice of {x} and {y} as a pair"
    for alarm in config.alarms:
        found["alarm", frozenset(alarm.names)] = f"the alarm for {' and '.join(alarm.names)}"
    for channel in config.channels:
        for step in STEPS:
            if getattr(channel, step) and not (step == "change" and channel.wrap):
                found[step, channel.name] = f'"{step}" for {channel.name}'
        if _own_codes(config, channel):
            found["missing", channel.name] = f'"missing" for {channel.name}'
    for key, value in config.log.items():
        with suppress(RankcorrError):  # with --fresh the section may be anything
            if flags := LogOptions.from_config({key: value}).flags():
                found[tuple(flags)] = for_the_shell(flags)
    return found | {("node", key): f'the node\'s "{key}"' for key in config.node}
