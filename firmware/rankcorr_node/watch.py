"""Watch: notices a channel that has gone missing or stuck, which no correlation can name."""

from rankcorr.limits import MAX_READING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from rankcorr import Channel

_MISSING_SAMPLES = 100
_STUCK_SAMPLES = 1000  # longer, because a healthy sensor can give one reading for a while


class Watch:
    """Remembers when each channel last gave a valid reading, and last gave a different one.

    To save time, a channel that changes is taken to be well for the rest of a short stretch.
    """

    def __init__(self, channels: "Sequence[Channel]", window: "int | None") -> None:
        self._missing_after = min(window or _MISSING_SAMPLES, _MISSING_SAMPLES)
        self._stuck_after = min(window or _STUCK_SAMPLES, _STUCK_SAMPLES)
        self._valid = [channel.valid or (-MAX_READING, MAX_READING) for channel in channels]
        self._stretch = self._missing_after // 10 or 1
        self._now = self._stretch_end = 0
        self._in_doubt = 0  # channels that have yet to change in this stretch
        self._latest: list[int | None] = [None] * len(channels)
        self._seen_at = [-_MISSING_SAMPLES] * len(channels)
        self._changed_at = [0] * len(channels)

    def update(self, sample: "Sequence[int | None]") -> None:
        self._now = now = self._now + 1
        if now > self._stretch_end:
            self._stretch_end += self._stretch
            self._in_doubt = len(sample)
        if self._in_doubt:
            for index in range(len(sample)):
                if self._changed_at[index] < now:
                    self._look(index, sample[index])

    def skip(self, most: int) -> int:
        """Pass over up to `most` samples that it would not look at, and return how many."""
        skipped = 0 if self._in_doubt else min(most, self._stretch_end - self._now)
        self._now += skipped
        return skipped

    def _look(self, index: int, reading: "int | None") -> None:
        low, high = self._valid[index]
        if reading is None or not low <= reading <= high:
            return
        self._seen_at[index] = self._now
        if reading != self._latest[index]:
            self._latest[index] = reading
            self._seen_at[index] = self._changed_at[index] = self._stretch_end
            self._in_doubt -= 1

    def troubles(self) -> "list[str | None]":
        """For each channel "missing", "stuck" or None."""
        troubles: list[str | None] = [None] * len(self._latest)
        for index in range(len(troubles)):
            if self._now - self._seen_at[index] >= self._missing_after:
                troubles[index] = "missing"
            elif self._now - self._changed_at[index] + 1 >= self._stuck_after:
                troubles[index] = "stuck"
        return troubles
