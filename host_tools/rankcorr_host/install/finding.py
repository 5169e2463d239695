"""Finds a board's port by its USB id, without writing to any device."""

from collections.abc import Sequence

from serial.tools import list_ports

from ..errors import RankcorrError
from .boards import Board, how_to_flash


def find_port(boards: Sequence[Board]) -> str:
    """The one port that could be one of these boards."""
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
