"""Node: counts what the sampler takes, and reports every so many samples."""

import gc
import sys
from time import sleep_ms, sleep_us

from micropython import const

from rankcorr_formats import FormatError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from rankcorr import Bank

    from .alarms import PairAlarm
    from .sensors import Sensor

_LONGEST_IDLE_US = const(20_000)  # so that commands are answered promptly at a slow rate
_SENDING_IDLE_US = const(2000)
_ESP32_TICK_MS = const(10)
_GARBAGE_BYTES = const(8192)


class Node:
    """Samples, counts and reports.

    `config` is a config's JSON object, and defaults to the board's. `sensor` returns one value for
    each channel, and replaces the config's pins or sensor. `on_report` is called with the bank
    every `every` samples, and `on_alarm` with an alarm that has been raised or cleared. With
    `console` false the node leaves the serial port alone.

    >>> from rankcorr_node.node import Node
    >>> config = {"version": 1, "window": 50, "channels": [{"name": "temp"}, {"name": "rh"}]}
    >>> readings = iter([(20, 60), (21, 58), (22, 55)])
    >>> node = Node(config, sensor=lambda: next(readings), console=False)
    >>> node.run(samples=3)
    >>> print(node.bank.pair("temp", "rh").spearman())
    -1.0
    """

    def __init__(
        self,
        config: "dict[str, Any] | None" = None,
        sensor: "Sensor | None" = None,
        on_report: "Callable[[Bank], object] | None" = None,
        console: bool = True,
        on_alarm: "Callable[[PairAlarm], object] | None" = None,
    ) -> None:
        # The collector moves nothing. If garbage piled up while code is loaded, what stays would
        # be strewn over the whole heap, and leave no piece large enough for a window.
        threshold = gc.threshold()
        gc.threshold(_GARBAGE_BYTES)
        try:
            from . import startup

            self.config = checked = startup.read_config(config)
            startup.load_code(checked, console)
            self.sampler = sampler = startup.make_sampler(checked, sensor)
            self._checkpoint = checkpoint = startup.make_checkpoint(checked, sampler, self.warn)
            self._state = state = startup.make_state(checked, checkpoint)
            self._outputs = startup.make_outputs(state, on_alarm)
            self.reporter = startup.make_reporter(state, sampler, self.reset) if console else None
        finally:
            gc.threshold(threshold)
        self._on_report = on_report
        self.bank = state.bank
        self.alarms = [state.alarms[settings.index] for settings in checked.alarms]
        for message in checkpoint.refusals if checkpoint else ():
            self.warn(message)

    @property
    def origins(self) -> "list[str]":
        """The ids of the runs whose samples are counted. A reset begins a new run."""
        return self._state.origins

    def __enter__(self) -> "Node":
        """Start sampling. Call `poll` often inside the `with` block."""
        if self.reporter:
            self.reporter.console.open()
        if self._outputs:
            self._outputs.show()  # the alarms that a checkpoint brought back
        self._state.schedule()  # Ctrl-C may have stopped it halfway through a sample
        self.sampler.start()
        return self

    def __exit__(self, _: object, error: object, __: object) -> None:
        self.sampler.stop()
        if self._checkpoint and not isinstance(error, Exception):  # Ctrl-C is a clean stop too
            self.save()

    def run(self, samples: "int | None" = None) -> None:
        """Run until Ctrl-C, or until this many more samples have been counted and reported."""
        with self:
            end = None if samples is None else self.bank.samples + samples
            idle_us = 0
            while end is None or self.bank.samples < end:
                if idle_us >= 1000:
                    sleep_ms(idle_us // 1000)  # unlike sleep_us, this lets the CPU rest
                else:
                    sleep_us(idle_us)
                idle_us = self.poll()
        if self.reporter:
            self.reporter.finish()

    async def run_async(self) -> None:
        """Run as an asyncio task, until it is cancelled."""
        import asyncio

        # An ESP32's asyncio waits in whole ticks, so any wait but 0 can last a tick too long.
        early_ms = _ESP32_TICK_MS if sys.platform == "esp32" else 0
        with self:
            while True:
                await asyncio.sleep_ms(max(0, self.poll() // 1000 - early_ms))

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

    def save(self) -> bool:
        """Write a checkpoint now. Return whether the flash then holds every sample counted."""
        if not self._checkpoint:
            raise FormatError('checkpoints are off: set "checkpoint_s" in the config\'s "node"')
        return self._checkpoint.save(self._state)

    def reset(self) -> None:
        """Forget every sample and the checkpoint, clear the alarms, and begin a new run."""
        self._state.reset()
        if self._checkpoint:
            self._checkpoint.discard()
        if self._outputs:
            self._outputs.show()

    def warn(self, message: str) -> None:
        """Tell of a problem that does not stop the node."""
        if self.reporter:
            self.reporter.send_error(message)
        else:
            print("rankcorr:", message)

    def _count_queued(self) -> None:
        sampler, reporter = self.sampler, self.reporter
        end = sampler.head  # not those that arrive meanwhile, or overload would shut out commands
        while sampler.tail != end:
            sample = sampler.pop()  # first, so that Ctrl-C cannot have it counted twice
            report_due = self._state.count(sample)
            if reporter and reporter.raw:
                reporter.send_raw(sample)
            if report_due:
                self._report()
            if self._checkpoint:
                self._checkpoint.count(self._state)
            sampler.poll()

    def _report(self) -> None:
        for alarm in self.alarms:
            self._state.judge(alarm)
            self.sampler.poll()
        if self._outputs:
            self._outputs.show()
        if self.reporter:
            self.reporter.send_report()
        if self._on_report:
            self._on_report(self.bank)
