"""Runs code on a board through mpremote's transport, and starts its main.py again afterwards."""

import ast
import base64
import io
import math
import struct
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport

from ..errors import RankcorrError
from ..live.link import Link

PIECE = 1536  # bytes in one command, which the board must hold about four times over
ANSWER_S = 5.0  # for each attempt at a prompt
SILENCE_S = 60.0  # before a board that is at work counts as lost
_RETRIES = 2
_SETTLE_S = 0.1
_LOST = (TransportError, OSError, struct.error)  # mpremote unpacks a read that timed out


class NoPrompt(RankcorrError):
    """The port opened, but MicroPython did not answer on it."""


class Overdue(RankcorrError):
    """Code on the board was still running when its time was up."""


class BoardError(RankcorrError):
    """Code raised an exception on the board."""

    def __init__(self, port: str, traceback: str) -> None:
        last = traceback.strip().splitlines()[-1]
        self.kind, _, self.detail = last.partition(": ")
        super().__init__(f"The board on {port} stopped with {last}")


@contextmanager
def connect(port: str) -> Iterator["Connection"]:
    """Stop the board's program, and start it again at the end of the block."""
    connection = Connection(port)
    try:
        connection.interrupt()
        yield connection
    finally:
        connection.close()


def literal(data: bytes) -> str:
    """An expression for these bytes on the board. Nothing in them can be taken for code."""
    return f"_decode({base64.b64encode(data)!r})"


def literals(data: bytes, row: int = 1) -> Iterator[str]:
    """An expression for each piece of these bytes that suits one command. No row is split."""
    size = max(1, PIECE // row) * row
    return (literal(data[start : start + size]) for start in range(0, len(data), size))


class Connection:
    """A board at its raw REPL. `connect` makes one."""

    def __init__(self, port: str) -> None:
        self.port = port
        self.virtual = False  # whether it is the Unix port, as `rankcorr simulate` runs it
        self._stopped = False  # whether the board's program has to be started again
        self._busy = False  # whether a command was left unfinished
        try:
            self._transport = SerialTransport(port)
        except (TransportError, ValueError):
            with Link(port):  # which fails with the reason that mpremote does not pass on
                raise RankcorrError(f"{port} was busy. Run the command again.") from None
        self._serial = self._transport.serial
        if not port.lower().startswith("rfc2217://"):  # for which pyserial has no write timeout
            self._serial.write_timeout = SILENCE_S

    def interrupt(self) -> None:
        """Get a raw REPL with a fresh heap."""
        if not self._prompt() and not self._prompt_again():
            raise NoPrompt(
                f"MicroPython does not answer on {self.port}. Close any other program that has "
                "the port, press the board's reset button, and try again."
            )
        self._stopped = True
        self.virtual = self.value("__import__('sys').platform") in ("linux", "darwin")
        # A soft reset at the raw REPL hangs the Unix port.
        if not self.virtual and not self._prompt(soft_reset=True):
            raise RankcorrError(
                f"The board on {self.port} did not come back from a soft reset. If its boot.py "
                "never ends, move that work to main.py."
            )
        self.run("from binascii import a2b_base64 as _decode")

    def run(self, code: str, within_s: float | None = None) -> bytes:
        """Return what the code prints. Give `within_s` for code that may never end."""
        printed = bytearray()
        self._busy = True
        with self._talking(SILENCE_S):
            self._transport.exec_raw_no_follow(code)
        wait_s = within_s or SILENCE_S
        deadline = time.monotonic() + within_s if within_s else math.inf

        def check_time() -> None:
            if time.monotonic() >= deadline:
                raise Overdue(f"The board on {self.port} was still busy after {wait_s:.0f} s.")

        def take(data: bytes) -> None:  # mpremote's timeout is for silence, and a loop may print
            printed.extend(data)
            check_time()

        with self._talking(wait_s):
            try:
                _, traceback = self._transport.follow(wait_s, take)
            except TransportError:
                check_time()
                raise
        self._busy = False
        if traceback.strip():
            raise BoardError(self.port, traceback.decode(errors="replace"))
        return bytes(printed[:-1])  # without the byte that ends it

    def value(self, expression: str) -> Any:
        """The value of an expression that consists of literals."""
        # Marked, because a timer that boot.py started may print at any time.
        printed = self.run(f"print('\\x02' + repr({expression}) + '\\x02')")
        try:
            return ast.literal_eval(printed.split(b"\x02")[-2].decode())
        except (IndexError, SyntaxError, ValueError):
            raise RankcorrError(
                f"The board on {self.port} gave a garbled answer. Close any other program that "
                "has the port, and try again."
            ) from None

    def assign(self, name: str, data: bytes) -> None:
        """Give a variable on the board these bytes, however many."""
        self.run(f"{name} = b''")
        for piece in literals(data):
            self.run(f"{name} += {piece}")

    def leave_at_prompt(self) -> None:
        """Do not restart the board's program. The caller will, so as to read its first output."""
        with self._talking(0):
            self._transport.exit_raw_repl()
            self._transport.read_until(1, b">>> ", SILENCE_S, timeout_overall=SILENCE_S)
        self._stopped = False

    def close(self) -> None:
        try:
            if self._stopped:
                with suppress(RankcorrError):  # a lost board must not hide the first error
                    self._restart()
        finally:
            with suppress(OSError):  # it sets control lines, which an unplugged port has lost
                self._transport.close()
            self._serial.close()

    def _restart(self) -> None:
        if self._busy and not self._prompt():
            return
        with self._talking(0):
            self._transport.exit_raw_repl()
            self._serial.write(b"\x04")
            if not self.virtual:  # closing the port at once could discard those bytes
                self._transport.read_until(1, b"soft reboot\r\n", timeout_overall=SILENCE_S)

    def _prompt(self, soft_reset: bool = False) -> bool:
        wait_s = SILENCE_S if soft_reset else ANSWER_S
        # mpremote looks at the clock only after an empty read, so a read must not wait for chatter.
        with self._talking(0):
            try:
                self._transport.enter_raw_repl(soft_reset, timeout_overall=wait_s)
            except TransportError:
                return False
        return True

    def _prompt_again(self) -> bool:
        """Opening the port may reset an ESP32, and a timer's callback may swallow a Ctrl-C."""
        if not any(self._prompt() for _ in range(_RETRIES)):
            return False
        time.sleep(_SETTLE_S)  # late answers to the other attempts arrive, and are then discarded
        return self._prompt()

    @contextmanager
    def _talking(self, read_timeout_s: float) -> Iterator[None]:
        """mpremote's reads would wait for ever, and it prints what it did not expect."""
        try:
            if self._serial.timeout != read_timeout_s:
                self._serial.timeout = read_timeout_s
            with redirect_stdout(io.StringIO()):
                yield
        except _LOST as error:
            raise RankcorrError(
                f"The board on {self.port} stopped answering ({error}). Check its cable and "
                "power, and run the command again."
            ) from None
