"""NodeState: all that is known of the samples so far. A node and a replay each have one."""

import binascii
import os

from rankcorr.engine.block import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from rankcorr import Channel
    from rankcorr_formats.config import Config
    from rankcorr_formats.encoder import Encoder
    from rankcorr_formats.snapshot import Snapshot

    from .alarms import PairAlarm

_MISSING_SAMPLES = const(100)
_STUCK_SAMPLES = const(1000)  # longer, because a healthy sensor can give one reading for a while


class NodeState:
    """A bank, a watch on its channels and its alarms, either new or as they were `saved`."""

    def __init__(self, config: "Config", saved: "Snapshot | None" = None) -> None:
        self.config = config
        self.bank = saved.bank if saved else config.bank()
        self.origins = list(saved.origins if saved else ())  # the runs that it counts
        self.watch = Watch(config.channels, config.window)
        self.alarms: dict[int, PairAlarm] = {}  # by the index of the pair
        if config.alarms:
            from . import alarms

            for settings in config.alarms:
                alarm = alarms.PairAlarm(settings, self.bank.pairs[settings.index])
                alarm.restore(saved.alarms if saved else ())
                self.alarms[settings.index] = alarm
        self.schedule()

    def schedule(self) -> None:
        """Find the next report by the bank's own count, which is slow to ask for each sample."""
        self.until_report = self.config.every - self.bank.samples % self.config.every

    def count(self, sample: "Sequence[int | None]") -> bool:
        """Return whether a report is due."""
        self.bank.update(sample)
        self.watch.update(sample)
        self.until_report -= 1
        if self.until_report > 0:
            return False
        self.schedule()
        return True

    def judge(self, alarm: "PairAlarm") -> None:
        """Let an alarm take the report that is due."""
        # With no window, old samples keep n high after a sensor dies. So the watch has to tell.
        troubles = () if self.config.window else self.watch.troubles()
        alarm.review(self.bank.samples, troubles)

    def records(self, encoder: "Encoder") -> "Iterator[bytes]":
        return encoder.pairs(self.bank, self.watch.troubles(), self.alarms)

    def snapshot(self) -> "Snapshot":
        from rankcorr_formats.snapshot import Snapshot

        states = [alarm.state() for alarm in self.alarms.values()]
        return Snapshot(self.config, self.bank, self.origins, states)

    def reset(self) -> None:
        """Forget every sample, and begin a new run."""
        self.bank.reset()
        self.origins = [name_run()]
        self.watch = Watch(self.config.channels, self.config.window)
        for alarm in self.alarms.values():
            alarm.reset()
        self.schedule()


class Watch:
    """Notices a channel that has gone missing or stuck, which no correlation can name.

    It remembers when each last gave a valid reading, and last gave a different one. To save time,
    a channel that changes is taken to be well for the rest of a short stretch.
    """

    def __init__(self, channels: "Sequence[Channel]", window: "int | None") -> None:
        self.missing_after = min(window or _MISSING_SAMPLES, _MISSING_SAMPLES)
        self.stuck_after = min(window or _STUCK_SAMPLES, _STUCK_SAMPLES)
        self.channels = channels
        self.stretch = self.missing_after // 10 or 1
        self.now = self.stretch_end = 0
        self.in_doubt = 0  # channels that have yet to change in this stretch
        self.latest: list[int | None] = [None] * len(channels)
        self.seen_at = [-_MISSING_SAMPLES] * len(channels)
        self.changed_at = [0] * len(channels)

    def update(self, sample: "Sequence[int | None]") -> None:
        self.now = now = self.now + 1
        if now > self.stretch_end:
            self.stretch_end += self.stretch
            self.in_doubt = len(sample)
        if self.in_doubt:
            for index in range(len(sample)):
                if self.changed_at[index] < now:
                    self._look(index, sample[index])

    def _look(self, index: int, reading: "int | None") -> None:
        channel = self.channels[index]
        if reading is None or reading in channel.missing:
            return
        if channel.valid and not channel.valid[0] <= reading <= channel.valid[1]:
            return
        self.seen_at[index] = self.now
        if reading != self.latest[index]:
            self.latest[index] = reading
            self.seen_at[index] = self.changed_at[index] = self.stretch_end
            self.in_doubt -= 1

    def troubles(self) -> "list[str | None]":
        """For each channel "missing", "stuck" or None."""
        troubles: list[str | None] = [None] * len(self.latest)
        for index in range(len(troubles)):
            if self.now - self.seen_at[index] >= self.missing_after:
                troubles[index] = "missing"
            elif self.now - self.changed_at[index] + 1 >= self.stuck_after:
                troubles[index] = "stuck"
        return troubles


def name_run() -> str:
    """The board's id, if it has one, and a random number. The id makes up for poor randomness."""
    import machine  # here, because a replay on CPython has none

    parts = getattr(machine, "unique_id", bytes)(), os.urandom(6)
    return b"-".join(map(binascii.hexlify, parts)).decode()
