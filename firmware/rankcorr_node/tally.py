"""Tally: all that is known of the samples so far. A node and a replay each have one."""

from .watch import Watch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from rankcorr_formats.config import Config
    from rankcorr_formats.encoder import Encoder
    from rankcorr_formats.snapshot import Snapshot

    from .alarms import PairAlarm


class Tally:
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
        self._until_report = self.config.every - self.bank.samples % self.config.every

    def count(self, sample: "Sequence[int | None]") -> bool:
        """Return whether a report is due."""
        self.bank.update(sample)
        self.watch.update(sample)
        self._until_report -= 1
        if self._until_report > 0:
            return False
        self.schedule()
        return True

    def skip(self) -> int:
        """How many of the next samples only the bank need see. The caller must give them to it."""
        skipped = self.watch.skip(self._until_report - 1)
        self._until_report -= skipped
        return skipped

    def judge(self, alarm: "PairAlarm") -> None:
        """Let an alarm take the report that is due."""
        # With no window n hardly falls when a sensor dies, so the watch has to say so.
        troubles = () if self.config.window else self.watch.troubles()
        alarm.review(self.bank.samples, troubles)

    def records(self, encoder: "Encoder") -> "Iterator[bytes]":
        return encoder.pairs(self.bank, self.watch.troubles(), self.alarms)

    def snapshot(self) -> "Snapshot":
        from rankcorr_formats.snapshot import Snapshot

        states = [alarm.state() for alarm in self.alarms.values()]
        return Snapshot(self.config, self.bank, self.origins, states)

    def reset(self, origin: str) -> None:
        """Forget every sample, and begin a run with this name."""
        self.bank.reset()
        self.origins = [origin]
        self.watch = Watch(self.config.channels, self.config.window)
        for alarm in self.alarms.values():
            alarm.reset()
        self.schedule()
