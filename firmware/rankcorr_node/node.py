"""Node: counts what the sampler takes, and reports every so many samples."""

import gc
from time import sleep_ms, sleep_us

from micropython import const

from rankcorr_formats import FormatError
from rankcorr_formats.config import Config

from . import board
from .sampler import Sampler
from .sensors import open_source

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from rankcorr import Bank

    from .checkpoint import Checkpoint
    from .reporter import Reporter
    from .sensors import Sensor

_WORKING_BYTES = const(12 * 1024)  # heap left for records, commands and the sensor
_LONGEST_IDLE_US = const(20_000)  # so that commands are answered promptly at a slow rate
_SENDING_IDLE_US = const(2000)


class Node:
    """Samples, counts and reports.

    `config` is a config's JSON object, and defaults to the board's. `sensor` returns one value for
    each channel, and replaces the config's pins or sensor. `on_report` is called with the bank
    every `every` samples. With `console` false the node leaves the serial port alone.
    """

    def __init__(
        self,
        config: "dict[str, Any] | None" = None,
        sensor: "Sensor | None" = None,
        on_report: "Callable[[Bank], object] | None" = None,
        console: bool = True,
    ) -> None:
        self.config = checked = board.load_config() if config is None else Config(config)
        self._on_report = on_report
        source = open_source(checked, sensor)
        self.sampler = Sampler(source, len(checked.names), checked.node_settings.rate)
        self.reporter: Reporter | None = None
        self._checkpoint: Checkpoint | None = None
        # Load code before building the bank, so that a lack of RAM is found there and explained.
        if console:
            from . import reporter
        if checked.node_settings.checkpoint_s:
            from . import checkpoint

            self._checkpoint = checkpoint.Checkpoint(self)
        self._build()
        self._until_report = checked.every - self.bank.samples % checked.every
        if console:
            self.reporter = reporter.Reporter(self)
        for message in self._checkpoint.refusals if self._checkpoint else ():
            self.warn(message)

    def __enter__(self) -> "Node":
        """Start sampling. Call `poll` often inside the `with` block."""
        self.sampler.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.sampler.stop()

    def run(self) -> None:
        """Run until Ctrl-C."""
        with self:
            while True:
                idle_us = self.poll()
                if idle_us >= 1000:
                    sleep_ms(idle_us // 1000)  # unlike sleep_us, this lets the CPU rest
                else:
                    sleep_us(idle_us)

    async def run_async(self) -> None:
        """Run as an asyncio task, until it is cancelled."""
        import asyncio

        with self:
            while True:
                await asyncio.sleep_ms(self.poll() // 1000)

    def poll(self) -> int:
        """Do whatever is due. Return the microseconds until there is more to do."""
        sampler = self.sampler
        sampler.poll()
        if sampler.tail != sampler.head:
            self._count_queued()
        idle_us = _LONGEST_IDLE_US
        reporter = self.reporter
        if reporter:
            reporter.poll()
            if reporter.console.busy:
                return 0
            if reporter.console.backlog:
                idle_us = _SENDING_IDLE_US
        return min(idle_us, sampler.idle_us()) if sampler.tail == sampler.head else 0

    def reset(self) -> None:
        """Forget every sample and the checkpoint, and begin a new run."""
        self.bank.reset()
        self.origins = [_name_run()]
        self._until_report = self.config.every
        if self._checkpoint:
            self._checkpoint.discard()

    def warn(self, message: str) -> None:
        """Tell of a problem that does not stop the node."""
        if self.reporter:
            self.reporter.send_error(message)
        else:
            print("rankcorr:", message)

    def _count_queued(self) -> None:
        sampler, reporter = self.sampler, self.reporter
        queue = sampler.queue
        end = sampler.head  # not those that arrive meanwhile, or overload would shut out commands
        while sampler.tail != end:
            sample = queue[sampler.tail]
            self.bank.update(sample)
            if reporter and reporter.raw:
                reporter.send_raw(sample)
            sampler.tail = (sampler.tail + 1) % len(queue)
            self._until_report -= 1
            if not self._until_report:
                self._report()
            if self._checkpoint:
                self._checkpoint.count()
            sampler.poll()

    def _report(self) -> None:
        self._until_report = self.config.every
        if self.reporter:
            self.reporter.send_report()
        if self._on_report:
            self._on_report(self.bank)

    def _build(self) -> None:
        """Make the bank, from the checkpoint if there is one."""
        gc.collect()
        free = gc.mem_free()
        try:
            saved = self._checkpoint and self._checkpoint.load()
            self.bank = saved.bank if saved else self.config.bank()
            self.origins = list(saved.origins if saved else ()) or [_name_run()]
            gc.collect()
            if gc.mem_free() >= _WORKING_BYTES:
                return
            del self.bank, saved
        except MemoryError:
            pass
        raise FormatError(
            "the config is too large for the RAM: it needs %d KiB, some in large pieces, and %d "
            "KiB are free. Use a shorter window, or fewer bins or pairs"
            % ((self.config.bytes_needed() + _WORKING_BYTES) // 1024 + 1, free // 1024)
        )


def _name_run() -> str:
    """The board's id keeps two boards' names apart even if their random numbers are poor."""
    return "%s-%s" % (board.unique_id(), board.random_id())
