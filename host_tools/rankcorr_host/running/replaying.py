"""Runs a log's readings through the real firmware, on the Unix port, CPython or a board."""

import base64
import hashlib
import struct
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from typing import Any

import numpy as np

from rankcorr.limits import MAX_READING
from rankcorr_formats import FormatError, record
from rankcorr_formats.config import Config
from rankcorr_node.replay import MISSING, Player

from ..arrays import Floats
from ..errors import RankcorrError
from ..settings.configs import compact_json
from ..settings.integer_scales import NOTICEABLE_LOSS, order_lost, scaled, to_readings
from ..settings.preparing import Preparation
from ..showing.records import without_framing
from . import unix_port
from .inputs import TimedBlocks

# The working folder is taken off the path, so that nothing in it can stand in for the firmware.
_PROGRAM = "import sys; sys.path.pop(0); import rankcorr_node.replay as r; r.from_stdin()"
_NO_UNIX_PORT = (
    "This PC has no MicroPython Unix port, so the firmware ran on CPython. That gives the same "
    "results, more slowly."
)


class Replay:
    """One run of the firmware. Afterwards `snapshot` is its final state, if that was asked for.

    If the blocks come from `times`, each record gets the time of its sample.
    """

    def __init__(
        self,
        config: Config,
        port: str | None = None,
        snapshot: bool = False,
        times: TimedBlocks | None = None,
    ) -> None:
        self.config = config
        self.engine = f"the board on {port}"  # an interpreter on the PC describes itself
        self.samples = 0
        self.timed = bool(times and times.clock)
        self.snapshot = bytearray()
        self._port = port
        self._times = times
        self._on_cpython = port is None and not unix_port.available()
        self._digest = hashlib.sha256() if snapshot else None
        self._out_of_range: Counter[str] = Counter()
        self._too_fine: set[str] = set()

    def records(self, blocks: Iterable[Floats]) -> Iterator[dict[str, Any]]:
        """Yield the pair records for blocks of rows by channels, in real units."""
        packed = map(self._pack, blocks)
        lines: Any
        if self._on_cpython:
            lines = self._in_this_process(packed)
        elif self._port is None:
            lines = self._on_unix_port(packed)
        else:
            from ..install.board_run import run_on_board

            origin = self._origin if self._digest else None
            lines = run_on_board(self._port, self.config, packed, origin)
        sample, stamp = 0, {}
        with closing(lines):
            for line in lines:
                try:
                    found = record.decode(line)
                except FormatError:
                    raise RankcorrError(
                        f"{self.engine} printed a line that is not a record: {line[:200]!r}. "
                        "Run the command again."
                    ) from None
                if found["type"] == "snapshot":
                    self.snapshot += base64.b64decode(found["data"])
                    continue
                if self._times and found["sample"] != sample:
                    sample, stamp = found["sample"], self._times.stamp(found["sample"])
                yield without_framing(found) | stamp
        if not self.samples:
            raise RankcorrError(
                "The log has no rows of readings. A log needs a row of numbers for each sample."
            )

    def notes(self) -> list[str]:
        """What the records cannot say: where they were made, and what the scales did to values."""
        notes = [_NO_UNIX_PORT] if self._on_cpython else []
        for name in self.config.names:
            if count := self._out_of_range[name]:
                notes.append(
                    f'{count:,} readings of "{name}" were beyond the range of its scale and were '
                    'held at the limit. If real, lower its "scale"; if not, give --missing.'
                )
            if name in self._too_fine:
                notes.append(
                    f'"{name}" varies by less than its scale can show, so unequal values count as '
                    'equal and results may be wrong. Raise its "scale", or calibrate on this log.'
                )
        return notes

    def _pack(self, block: Floats) -> bytes:
        for channel, values in zip(self.config.channels, block.T, strict=True):
            values = Preparation.of(channel).only_valid(values)
            levels, counts = np.unique(values[~np.isnan(values)], return_counts=True)
            rounded = scaled(levels, channel.scale)
            self._out_of_range[channel.name] += int(counts[np.abs(rounded) > MAX_READING].sum())
            if order_lost(rounded, counts) > NOTICEABLE_LOSS:
                self._too_fine.add(channel.name)
        self.samples += len(block)
        readings = to_readings(block, [channel.scale for channel in self.config.channels])
        rows = np.nan_to_num(readings, nan=MISSING).astype("<i4").tobytes()
        if self._digest:
            self._digest.update(rows)
        return rows

    def _origin(self) -> str:
        """The same readings get the same name, so that `merge` can refuse to count them twice."""
        assert self._digest
        return "log-" + self._digest.hexdigest()[:16]

    def _in_this_process(self, blocks: Iterator[bytes]) -> Iterator[bytes]:
        self.engine = "CPython {}.{} (plain Python)".format(*sys.version_info)
        lines: list[bytes] = []
        firmware = Player(compact_json(self.config), write=lines.append)
        for block in blocks:
            firmware.feed(block)
            yield from lines
            lines.clear()
        firmware.finish(self._origin() if self._digest else None)
        yield from lines

    def _on_unix_port(self, blocks: Iterator[bytes]) -> Iterator[bytes]:
        config = self.config
        heap = f"{8 + 3 * config.bytes_needed() // 2**20}M"
        with (
            tempfile.TemporaryFile() as errors,
            subprocess.Popen(
                [*unix_port.command(heap), "-c", _PROGRAM],
                env=unix_port.environment(),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
            ) as process,
        ):
            stdin, stdout = process.stdin, process.stdout
            assert stdin and stdout

            def send(message: bytes) -> None:
                with suppress(BrokenPipeError):  # `receive` says why
                    stdin.write(struct.pack("<I", len(message)) + message)
                    stdin.flush()

            def receive(prefix: bytes | tuple[bytes, ...]) -> bytes:
                line: bytes = stdout.readline()
                if not line.startswith(prefix):
                    with suppress(OSError):
                        stdin.close()
                    line += stdout.read()
                    errors.seek(0)
                    said = (line + errors.read())[-2000:].decode(errors="replace").strip()
                    raise RankcorrError(
                        f"MicroPython stopped (the firmware needs 1.23 or later). It said:\n{said}"
                    )
                return line

            try:
                send(compact_json(config).encode())
                self.engine = receive(b"MicroPython").decode().strip()
                # The firmware counts one block while the next is being read from the log.
                received = 0
                block = next(filter(None, blocks), None)
                while block:
                    send(block)
                    due = self.samples // config.every * len(config.pairs)
                    block = next(filter(None, blocks), None)
                    yield from (receive(b"{") for _ in range(due - received))
                    received = due
                send(b"")
                send(self._origin().encode() if self._digest else b"")
                yield from iter(lambda: receive((b"{", b"end")), b"end\n")
            finally:
                process.kill()
                with suppress(OSError):
                    stdin.close()
