"""Config files on the PC. Their format is defined in rankcorr_formats.config."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from rankcorr_formats import FormatError
from rankcorr_formats.config import VERSION, Config

from ..errors import RankcorrError
from ..files import write_atomically

MAX_BYTES = 4 << 20  # several times the largest valid config, however it is indented


def load_config(path: Path) -> Config:
    """Read and check a config, as written by `calibrate` or saved again by any editor."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise RankcorrError(
            f"Cannot read the config {path}: {error.strerror}. `rankcorr calibrate` writes one."
        ) from None
    if len(content) > MAX_BYTES:
        raise RankcorrError(f"{path} is over {MAX_BYTES >> 20} MiB, so it is not a config.")
    try:
        return Config(json.loads(content, object_pairs_hook=_without_repeats))
    except FormatError as error:
        raise RankcorrError(f"{path}: {error}") from None
    except json.JSONDecodeError as error:
        raise RankcorrError(
            f"{path} is not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}. "
            "Look there for a missing or extra comma, quote or bracket. JSON writes true, false "
            "and null in lower case."
        ) from None
    except UnicodeDecodeError:
        raise RankcorrError(f"{path} is not UTF-8 text. Save the config as UTF-8.") from None
    except (ValueError, RecursionError) as error:
        raise RankcorrError(f"{path} is not a config: {error}") from None


def save_config(config: Config, path: Path, inputs: Iterable[Path] = ()) -> None:
    """Write a config for people to read and edit: one key a line."""
    with write_atomically(path, inputs) as file:
        file.write(f"{_format(config.to_dict(), '')}\n".encode())


def compact_json(config: Config) -> str:
    """The config as a board needs it: on one line, and without the log's settings."""
    data = {key: value for key, value in config.to_dict().items() if key != "log"}
    return json.dumps(data, ensure_ascii=False, separators=(",", ":"))


def describe_setting(config: Config) -> str:
    """Such as "a window of 1,000, fixed cutpoints"."""
    span = f"a window of {config.window:,}" if config.window else "all past samples"
    if config.half_life:
        span = f"a half-life of {config.half_life:,}"
    cutpoints = "cutpoints that follow the signal" if config.follow else "fixed cutpoints"
    return f"{span}, {'exact ranks' if config.exact else cutpoints}"


def with_changes(config: Config, **changes: Any) -> Config:
    """A copy with another `window`, `every`, `exact`, `half_life` or `pairs` (of names).

    Whatever cannot go with a change goes: cutpoints for an exact window, or a lost pair's alarm.
    """
    data: dict[str, Any] = {**config.to_dict(), "version": VERSION}
    if changes.keys() & {"window", "half_life"} or changes.get("exact"):
        data.pop("half_life", None)
    data |= changes
    if data.get("half_life"):
        data["window"] = None
    if changes.get("exact"):
        data["window"] = data.get("window") or 1000
        data["channels"] = [
            {key: value for key, value in channel.items() if key not in ("bins", "cuts", "ties")}
            for channel in data["channels"]
        ]
    data["exact"] = bool(data.get("exact") and data.get("window"))
    if data["exact"] != config.exact:
        data["follow"] = config.exact
    if "pairs" in changes:
        data["pairs"] = [list(pair) for pair in changes["pairs"]]
        paired = [set(pair) for pair in changes["pairs"]]
        data["alarms"] = [alarm.entry for alarm in config.alarms if set(alarm.names) in paired]
    return Config({key: value for key, value in data.items() if value != []})


def with_error_codes(config: Config) -> Config:
    """The config, with each code that its log was read with given to every channel."""
    from ..logs import LogOptions
    from .integer_scales import code_readings

    for_a_board = {key: config.log[key] for key in config.log.keys() & {"missing", "period_s"}}
    data, codes = config.to_dict(), LogOptions.from_config(for_a_board).missing
    for entry, channel in zip(data["channels"], config.channels, strict=True):
        entry["missing"] = [*channel.missing, *code_readings(codes, channel.scale)]
    return Config(data | {"version": VERSION})


def _format(value: Any, indent: str) -> str:
    inner = indent + "  "
    if isinstance(value, dict) and value:
        lines = (
            f"{inner}{_format(key, '')}: {_format(item, inner)}" for key, item in value.items()
        )
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        return "[\n" + ",\n".join(inner + _format(item, inner) for item in value) + f"\n{indent}]"
    return json.dumps(value, ensure_ascii=False)


def _without_repeats(items: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in items:
        if key in found:
            raise FormatError(f'the key "{key}" is given twice: remove one')
        found[key] = value
    return found
