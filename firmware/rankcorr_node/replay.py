"""Player: counts readings that come from a log, and prints the records that a node would."""

import sys
from array import array

from rankcorr_formats.config import loads
from rankcorr_formats.encoder import Encoder

from .state import NodeState

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

MISSING = -(1 << 30)  # stands for a missing reading in the rows


class Player:
    """Gives each record to `write`, or else prints it. It runs on CPython too."""

    def __init__(
        self, config_text: "str | bytes", write: "Callable[[bytes], object] | None" = None
    ) -> None:
        self.config = loads(config_text)
        self.config.load_code()
        self._state = NodeState(self.config)
        self.bank = self._state.bank
        self._encoder = Encoder()
        self._quiet = 0  # samples to come that the state has skipped
        self._write = write or sys.stdout.buffer.write

    def feed(self, rows: bytes) -> None:
        """Count whole rows of little-endian 32-bit readings."""
        state, update = self._state, self.bank.update
        width = len(self.config.channels)
        sample: list[int | None] = [None] * width
        column, quiet = 0, self._quiet
        for reading in array("i", rows):
            sample[column] = None if reading == MISSING else reading
            column += 1
            if column < width:
                continue
            column = 0
            if quiet:
                quiet -= 1
                update(sample)
                continue
            if state.count(sample):
                for alarm in state.alarms.values():
                    state.judge(alarm)
                self._report()
            quiet = self._skip()
        self._quiet = quiet

    def finish(self, origin: "str | None" = None) -> None:
        """Report the end of the log and, given a name for its samples, print a snapshot."""
        if self.bank.samples % self.config.every:
            self._report()
        if origin is not None:
            from .transfer import Parts

            self._state.origins = [origin]
            snapshot = self._state.snapshot()
            snapshot.write(Parts(self._encoder, self._write, self.bank.samples, snapshot.size()))

    def _skip(self) -> int:
        """How many of the next samples only the bank need see. The state moves on past them."""
        state, watch = self._state, self._state.watch
        quiet = 0 if watch.in_doubt else min(state.until_report - 1, watch.stretch_end - watch.now)
        watch.now += quiet
        state.until_report -= quiet
        return quiet

    def _report(self) -> None:
        for line in self._state.records(self._encoder):
            self._write(line)


def from_stdin() -> None:
    """Replay in a process of its own. Each message is a 32-bit length and that many bytes.

    They are the config, any number of blocks of rows, an empty one, and the origin or nothing.
    The records come between a line that names the interpreter and the line "end".
    """

    def message() -> bytes:
        return sys.stdin.buffer.read(int.from_bytes(sys.stdin.buffer.read(4), "little"))

    player = Player(message())
    write = sys.stdout.buffer.write
    micropython = sys.implementation.name == "micropython"
    name = "MicroPython" if micropython else "CPython"
    emitter = (
        "viper" if micropython and "rankcorr.engine.no_viper" not in sys.modules else "plain Python"
    )
    major, minor = sys.implementation.version[:2]
    write(("%s %d.%d (%s)\n" % (name, major, minor, emitter)).encode())
    while rows := message():
        player.feed(rows)
    player.finish(message().decode() or None)
    write(b"end\n")
