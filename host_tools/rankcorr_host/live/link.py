"""The serial link to one board: commands go in, and checked records come out."""

import errno
import os
import select
import sys
import time
from contextlib import suppress
from datetime import datetime, timezone
from typing import Any

import serial
from serial.tools import list_ports

from rankcorr_formats import FormatError
from rankcorr_formats.record import MAX_LINE, NewerVersion, decode

from ..errors import RankcorrError

Record = dict[str, Any]

SILENCE_S = 12.0  # in which a node sends two statuses, however slowly it samples
_BAUD = 115_200
_READ_S = 0.1
_WRITE_S = 1.0
_CHUNK = 4096
_START = b'{"v":'  # cannot occur inside a record, where a text's quotes are escaped
_END = b',"crc":"'
_PROMPT = b">>> "
_SILICON_LABS = 0x10C4
_FAILURES: tuple[type[Exception], ...] = (OSError, ValueError)  # the second is for a bad URL
if sys.platform != "win32":
    import termios

    _FAILURES += (termios.error,)  # pyserial lets it through if a port vanishes as it opens

_NO_PORT = "there is no such port. `mpremote devs` lists the ports"
_IN_USE = "another program has it. Close any other monitor, REPL or IDE"
_WHY_CLOSED = {
    errno.ENOENT: _NO_PORT,
    errno.EACCES: "permission denied. Join the group that owns it (often dialout) and log in again",
    errno.EAGAIN: _IN_USE,
    errno.EBUSY: _IN_USE,
}
# There pyserial gives the cause only as text, and a port that is in use denies access.
_WHY_CLOSED_ON_WINDOWS = {"FileNotFoundError(": _NO_PORT, "PermissionError(": _IN_USE}


class PortError(RankcorrError):
    """The port cannot be opened, or has gone."""


class NewerBoard(RankcorrError):
    """The board's records are of a later version than this release reads."""


class Link:
    """An open port: a device, or a pyserial URL such as socket://host:port. Use it in `with`.

    `damaged` counts the lines that were meant as records and failed their check.
    """

    def __init__(self, port: str) -> None:
        self.port = port
        self.damaged = 0
        self._pending = b""
        self._first_line = True
        self._heard_at = self._read_at = time.monotonic()
        self._is_socket = port.lower().startswith("socket://")
        if "://" in port and "@" in port:  # most likely a broker's URL, so it is not repeated
            raise PortError("A port's URL takes no credentials. A broker's URL goes after --mqtt.")
        try:
            self._serial = _open(port, 0 if self._is_socket else _READ_S)
        except _FAILURES as error:
            raise PortError(f"Cannot open {port}: {_why_closed(port, error)}.") from None

    def __enter__(self) -> "Link":
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(*_FAILURES):  # a pseudo-terminal or an unplugged port has no control lines
            self._serial.rts = False  # first, because RTS without DTR resets an ESP32
            self._serial.dtr = False
        with suppress(*_FAILURES):
            self._serial.close()

    @property
    def at_repl(self) -> bool:
        """Whether the last thing heard was MicroPython's prompt."""
        return self._pending == _PROMPT

    def fell_silent(self) -> bool:
        """True once for each long spell in which reading has found no record."""
        if self._read_at - self._heard_at <= SILENCE_S:
            return False
        self._heard_at = self._read_at
        self.send("status")  # only a write shows that a network connection has died
        return True

    def send(self, command: str) -> None:
        """Send a command. As on any serial line, it may not arrive: watch for its answer."""
        try:
            with suppress(serial.SerialTimeoutException):
                self._serial.write(f"\r{command}\r".encode())
        except _FAILURES:
            raise self._gone() from None

    def read(self) -> list[Record] | None:
        """The records that have just ended, each with the host's `time`.

        None means that not a byte came in a tenth of a second.
        """
        try:
            data = self._read_bytes()
        except _FAILURES:
            raise self._gone() from None
        self._read_at = time.monotonic()
        if not data:
            return None
        *lines, rest = (self._pending + data).split(b"\n")
        self._pending = rest[-MAX_LINE:]
        now = datetime.now(timezone.utc).isoformat(timespec="milliseconds")
        records = [{"time": now, **record} for line in lines for record in self._decode(line)]
        if records:
            self._heard_at = self._read_at
        return records

    def _read_bytes(self) -> bytes:
        """Only what is there: if a longer read met an unplug, pyserial would discard all of it."""
        if self._is_socket:  # whose `in_waiting` is only ever 0 or 1
            select.select([self._serial], [], [], _READ_S)
            return self._serial.read(_CHUNK)
        return self._serial.read(min(_CHUNK, self._serial.in_waiting or 1))

    def _decode(self, line: bytes) -> list[Record]:
        """A record counts wherever it starts: after noise, or after a line end that was lost."""
        before, *pieces = line.split(_START)
        if _END in before and not self._first_line:  # opening the port cuts the first one short
            self.damaged += 1
        self._first_line = False
        records = []
        for piece in pieces:
            try:
                records.append(decode(_START + piece))
            except NewerVersion as error:
                raise NewerBoard(f"Cannot read the board on {self.port}: {error}.") from None
            except FormatError:
                self.damaged += 1
        return records

    def _gone(self) -> PortError:
        return PortError(f"{self.port} was disconnected.")


def _open(port: str, timeout_s: float) -> serial.Serial:
    """Assert DTR, without which a Pico is silent, and RTS, but never RTS alone."""
    # pyserial's RFC 2217 client refuses to open with a write timeout.
    write_s = None if port.lower().startswith("rfc2217://") else _WRITE_S
    device = serial.serial_for_url(
        port, _BAUD, timeout=timeout_s, write_timeout=write_s, exclusive=True, do_not_open=True
    )
    listed = list_ports.comports() if os.name == "nt" else []
    # On Windows the CP210x's driver may raise RTS first on opening.
    if any(found.device == port.upper() and found.vid == _SILICON_LABS for found in listed):
        device.dtr = device.rts = False
        device.open()
        device.dtr = True
        device.rts = True
    else:
        device.open()
    return device


def _why_closed(port: str, error: Exception) -> str:
    if isinstance(error, OSError) and error.errno in _WHY_CLOSED:
        return _WHY_CLOSED[error.errno]
    for kind, why in _WHY_CLOSED_ON_WINDOWS.items():
        if kind in str(error):
            return why
    if os.path.isfile(port) or os.path.isdir(port):
        return "it is not a serial port. `mpremote devs` lists the ports"
    return f"{error.__context__ or error}. Check the name, and that nothing else has the port"
