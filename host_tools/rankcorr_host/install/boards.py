"""What is known about each kind of board. It all comes from boards/<name>/."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from rankcorr_formats.chips import chip_name

from ..errors import RankcorrError
from ..paths import BOARDS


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


def _names() -> str:
    return ", ".join(board.name for board in real_boards())
