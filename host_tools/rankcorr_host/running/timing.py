"""Carries a log's timestamps past the firmware, which counts only samples."""

import math
from collections.abc import Iterable, Iterator

from ..arrays import Floats
from ..logs import Clock


class TimedBlocks(Iterator[Floats]):
    """A log's blocks. As they pass, it keeps the time of each sample that will have a report."""

    def __init__(
        self, timed: Iterable[tuple[Floats, Floats]], clock: Clock | None, every: int
    ) -> None:
        self.clock = clock
        self._timed = iter(timed)
        self._every = every
        self._samples = 0
        self._seconds: dict[int, float] = {}
        self._latest = math.nan

    def __next__(self) -> Floats:
        times, block = next(self._timed)
        if self.clock and len(times):
            first = self._every - self._samples % self._every
            due = range(self._samples + first, self._samples + len(times) + 1, self._every)
            self._seconds.update(zip(due, times[first - 1 :: self._every].tolist(), strict=True))
            self._latest = float(times[-1])
        self._samples += len(block)
        return block

    def stamp(self, sample: int) -> dict[str, str | float | None]:
        """The field that gives a report its time, if the log has any. Ask once for each."""
        if not self.clock:
            return {}
        return {"time": self.clock.to_json(self._seconds.pop(sample, self._latest))}
