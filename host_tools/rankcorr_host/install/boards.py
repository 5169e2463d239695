"""Each kind of board, as boards/<name>/ describes it: how to find one, and which pins it has.

A config's pins are checked before the board touches any: driving the wrong one can crash it.
"""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from serial.tools import list_ports

from rankcorr_formats import FormatError
from rankcorr_formats.chips import chip_name
from rankcorr_formats.config import Config

from ..errors import RankcorrError
from ..paths import BOARDS
from ..settings.configs import load_config
from ..showing.text import Tell
from .probe import Facts

_RP2350B_ADC = list(range(40, 48))
_PICO_VSYS = 29
_PICO_RADIO = [23, 24, 25, 29]


@dataclass(frozen=True)
class Board:
    """The contents of a board.json, and its folder."""

    folder: Path
    title: str
    port: str  # MicroPython's
    chip: str | None  # as the node reports it, such as ESP32S3. None for the virtual board
    architectures: list[str]  # the values of `mpy-cross -march` that its builds use
    adc_pins: list[int]
    usb_ids: list[str]  # vendor:product
    download: str  # where to get MicroPython,
    flashing: str  # and how to flash it
    taken_pins: dict[str, list[int]] = field(default_factory=dict)  # by what needs them
    memory_pins: list[int] = field(default_factory=list)  # flash or PSRAM, on only some modules

    @property
    def name(self) -> str:
        return self.folder.name

    def has_chip(self, chip: str) -> bool:
        """Whether a chip, as MicroPython names it, is this board's in any package."""
        return chip_name(chip) == self.chip


def all_boards() -> list[Board]:
    folders = sorted(path.parent for path in BOARDS.glob("*/board.json"))
    return [Board(folder, **json.loads((folder / "board.json").read_bytes())) for folder in folders]


def real_boards() -> list[Board]:
    return [board for board in all_boards() if board.chip]


def board_named(name: str) -> Board:
    """The board that `--board` names."""
    for board in all_boards():
        if board.name == name.lower():
            if not board.chip:
                raise RankcorrError(f'"{name}" is not a real board. {board.flashing}')
            return board
    raise RankcorrError(f'There is no board "{name}". The boards are: {_names()}.')


def identify(chip: str, named: Board | None) -> Board:
    """The board that has this chip. For a chip that none has, the user's word is taken."""
    found = next((board for board in real_boards() if board.has_chip(chip)), None)
    if named and (named.has_chip(chip) or not found):
        return named
    if not found:
        raise RankcorrError(
            f"This board's chip, {chip}, is not one that rankcorr knows. To try it, name the "
            f"board whose ADC pins it shares with --board: {_names()}."
        )
    if named:
        raise RankcorrError(
            f"--board says {named.name}, but this board's chip is {chip}. Use --board "
            f"{found.name}, or choose another board with --port."
        )
    return found


def how_to_flash(boards: Iterable[Board]) -> str:
    """A line for each board."""
    return "\n".join(f"  {b.title}: download from {b.download}. {b.flashing}" for b in boards)


def find_port(boards: Sequence[Board]) -> str:
    """The one port whose USB id could be one of these boards'. No device is written to."""
    known = {usb_id for board in boards for usb_id in board.usb_ids}
    usb = [port for port in sorted(list_ports.comports()) if port.vid and port.pid is not None]
    likely = [port for port in usb if f"{port.vid:04x}:{port.pid:04x}" in known]
    if len(likely) == 1:
        return likely[0].device
    listing = "".join(f"\n  {port.device}  {port.description}" for port in likely or usb)
    if likely:
        raise RankcorrError(f"More than one board is plugged in. Choose with --port:{listing}")
    others = f"If it is one of these, name it with --port:{listing}\n" if usb else ""
    raise RankcorrError(
        f"No board was found. Plug it in with a USB cable that carries data.\n{others}"
        f"A new board needs MicroPython first:\n{how_to_flash(boards)}"
    )


def as_wired(board: Board, facts: Facts) -> Board:
    """The board's description, with its pins corrected for an RP2350B or a Pico with a radio."""
    if board.chip == "RP2350" and facts.has_gpio_47:
        return replace(board, adc_pins=_RP2350B_ADC)
    if _is_pico(facts) and facts.maker_name.endswith(" W"):
        free = [pin for pin in board.adc_pins if pin not in _PICO_RADIO]
        return replace(board, adc_pins=free, taken_pins={"radio": _PICO_RADIO})
    return board


def default_config(board: Board) -> Config:
    """The board's config.json, moved to its first ADC pins if it lacks the pins named there."""
    config = load_config(board.folder / "config.json")
    if set(config.node_settings.pins()) <= set(board.adc_pins):
        return config
    return Config(config.to_dict() | {"channels": [{"name": f"GP{n}"} for n in board.adc_pins[:2]]})


def check_inputs(config: Config, board: Board, facts: Facts, tell: Tell) -> None:
    try:
        pins = config.node_settings.pins(board.adc_pins)
    except FormatError as error:
        raise RankcorrError(
            f"The config cannot run on the {facts.maker_name}: {error}. `rankcorr calibrate` sets "
            "these with --pin NAME=GPIO or --sensor MODULE.FUNCTION."
        ) from None
    # Many boards that do bring it out run the Pico's MicroPython, and so go by its name.
    if _PICO_VSYS in pins and _is_pico(facts):
        tell("warning: on a genuine Pico, GP29 has no header pin and reads the supply's voltage.")


def check_outputs(config: Config, board: Board, tell: Tell) -> None:
    """Refuse an alarm pin that the board needs for itself, and warn of one that it may need.

    `preflight` refuses the other bad pins: one that is absent, input only, or a channel's.
    """
    for alarm in config.alarms:
        for use, pins in board.taken_pins.items():
            if alarm.pin in pins:
                raise RankcorrError(
                    f"The alarm for {' and '.join(alarm.names)} is on GPIO {alarm.pin}, which this "
                    f"board needs for its {use}. Give it another --alarm-pin."
                )
    for pin in {alarm.pin for alarm in config.alarms}.intersection(board.memory_pins):
        tell(
            f"warning: on some modules GPIO {pin} belongs to the flash or the PSRAM, and driving "
            "it would crash the board. Check your module's data sheet, or use another --alarm-pin."
        )


def _is_pico(facts: Facts) -> bool:
    return facts.maker_name.startswith("Raspberry Pi Pico")


def _names() -> str:
    return ", ".join(board.name for board in real_boards())
