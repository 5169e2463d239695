"""Stream: a sample's way in, and the guard that keeps interrupts away from the counts.

    feed    checks the readings and queues them. That is all that most updates do.
    read    has each part count what is queued, and then computes a result.

The parts, in order: a Preparer if a channel needs one, the method's counter, and any Pearson sums.
With a half-life, a Forgetting holds the last two. An interrupt that cuts into another method only
queues its sample, so it never meets half-changed counts.
"""

from array import array

from .buffers import zeros
from .limits import MAX_READING, whole
from .viper import const, micropython, ptr32

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from typing import Any, Protocol
    from typing import Any as object  # which is what the name means to viper

    Fill = Callable[[Any], None]

    class Part(Protocol):
        """What a stream asks of each of its parts. `samples` says how many it has counted."""

        def count(self, start: int, stop: int) -> object:
            """Count these slots of the queue, at most a batch of them. It must be a kernel."""

        def reset(self) -> None:
            """Forget every sample, without allocating."""

        def repair(self, samples: int, start: int, stop: int) -> None:
            """Recover from an exception at any point, and finish counting these slots, if any."""

        def save(self) -> Iterable[Any]:
            """The buffers that a snapshot holds."""

        def load(self, samples: int, fill: Fill) -> None:
            """Have `fill` supply each of those to a new part. Raise ValueError if they disagree."""


BIAS = const((1 << 29) + 1)  # a reading is stored plus this, so that 0 can stand for a missing one
QUEUE = const(16)  # slots for each channel
_BATCH = const(8)  # counting in batches shares out the cost of the calls

# The slots of `gate`. Apart from `resume`, only `feed` moves the head and only `read` the tail.
_HEAD = const(0)  # samples queued so far, modulo 2^30
_TAIL = const(1)  # samples counted so far, modulo 2^30
_LAPS = const(2)  # of the tail
_TARGET = const(3)  # where the tail will be when the batch in hand has been counted
_REFUSED = const(4)
_FEEDING = const(5)
_READING = const(6)
_CHORE = const(7)  # what must be done before anything more is counted
_CHANNELS = const(8)

_REPAIR = const(1)
_RESET = const(2)
_WRAP = const(0x3FFFFFFF)
_ACCEPTED = (int, -MAX_READING, MAX_READING)


class Stream:
    def __init__(self, channels: int) -> None:
        self.gate = zeros(_CHANNELS + 1)
        self.gate[_CHANNELS] = channels
        self.queue = zeros(channels * QUEUE)
        view = memoryview(self.queue)
        # Where the parts find each channel's readings. A Preparer puts its own results here.
        self.queues: list[Any] = [view[at : at + QUEUE] for at in range(0, len(view), QUEUE)]
        # What the sample in each slot weighs, and then the newest one's weight in 256ths.
        self.weights = array("i", [1] * QUEUE + [256])
        self.parts: list[Part] = []
        self.counts: list[Any] = []

    def add(self, part: "Part") -> None:
        self.parts.append(part)
        self.counts.append(part.count)

    def samples(self) -> int:
        read(self, bool, None)
        return self.gate[_LAPS] << 30 | self.gate[_TAIL]

    def refused(self) -> int:
        return self.gate[_REFUSED]

    def reset(self) -> None:
        """From an interrupt, this takes effect when the interrupted method has ended."""
        self.gate[_CHORE] = _RESET
        read(self, bool, None)

    def hold(self, look: "Callable[[], Any]") -> "Any":
        """Return `look()`, while the parts hold still. Samples wait in the queue meanwhile."""

        def attempt(_: None) -> "tuple[Any, BaseException | None]":
            try:
                return look(), None
            except BaseException as error:  # nothing has changed, so nothing needs repair
                return None, error

        found, error = read(self, attempt, None) or (None, RuntimeError("rankcorr is in use"))
        if error:
            raise error
        return found

    def resume(self, samples: int) -> None:
        """Start a new stream's count at `samples`."""
        gate = self.gate
        gate[_LAPS] = samples >> 30
        gate[_HEAD] = gate[_TAIL] = gate[_TARGET] = samples & _WRAP

    def do_chore(self) -> None:
        gate = self.gate
        chore = gate[_CHORE]
        if chore == _RESET:
            for part in self.parts:
                part.reset()
            self.resume(0)
            gate[_REFUSED] = 0
        else:
            start, batch = gate[_TAIL] % QUEUE, gate[_TARGET] - gate[_TAIL] & _WRAP
            for part in self.parts:
                part.repair(gate[_LAPS] << 30 | gate[_TAIL], start, start + batch)
            gate[_LAPS] += batch and not gate[_TARGET]
            gate[_TAIL] = gate[_TARGET]
        if gate[_CHORE] == chore:  # or else an interrupt has asked for a reset
            gate[_CHORE] = 0


class Fed:
    """The public members of whatever owns a stream."""

    _stream: Stream

    def reset(self) -> None:
        """Forget every sample, as if newly built."""
        self._stream.reset()

    @property
    def samples(self) -> int:
        """Samples taken so far, complete or not."""
        return self._stream.samples()

    @property
    def refused(self) -> int:
        """Samples that came in an interrupt and found no room to wait."""
        return self._stream.refused()


@micropython.viper
def feed(stream: object, paired: bool, x: object, y: object) -> object:
    """Queue one sample: x and y if `paired`, since a tuple would be allocated, or else all of x."""
    gate = ptr32(stream.gate)
    queue = ptr32(stream.queue)
    integer, lowest, highest = _ACCEPTED
    if gate[_HEAD] ^ gate[_TAIL] >= _BATCH or gate[_CHORE]:
        read(stream, integer, lowest)  # a batch is complete: count it, for any cheap result
    nested = gate[_FEEDING]
    try:
        gate[_FEEDING] = 1
        if nested or gate[_HEAD] - gate[_TAIL] & _WRAP == QUEUE or gate[_CHORE] == _RESET:
            gate[_REFUSED] = gate[_REFUSED] + 1 & _WRAP
        else:
            slot = gate[_HEAD] & QUEUE - 1
            for channel in range(gate[_CHANNELS]):
                given = (y if channel else x) if paired else x[channel]
                if not (given.__class__ is integer and lowest <= given <= highest):
                    given = _checked(given)
                queue[channel * QUEUE + slot] = int(given) + BIAS
            gate[_HEAD] = gate[_HEAD] + 1 & _WRAP
        gate[_FEEDING] = nested
    finally:
        gate[_FEEDING] = nested  # as well as above, since on a PC Ctrl-C can come just here


def _checked(given: object) -> int:
    return -BIAS if given is None else whole("a reading", given, -MAX_READING, MAX_READING)


@micropython.viper
def read(stream: object, result: object, subject: object) -> object:
    """Count what is queued and return `result(subject)`, or None in an interrupt that cannot."""
    gate = ptr32(stream.gate)
    if gate[_READING] or gate[_FEEDING]:
        return
    try:
        gate[_READING] = 1
        if gate[_CHORE]:
            stream.do_chore()
        head = gate[_HEAD]  # not those that arrive meanwhile, or a fast timer would hold it here
        while gate[_TAIL] != head:
            start = gate[_TAIL] & QUEUE - 1
            batch = _BATCH - (start & _BATCH - 1)
            if head - gate[_TAIL] & _WRAP < batch:
                batch = head - gate[_TAIL] & _WRAP
            gate[_TARGET] = gate[_TAIL] + batch & _WRAP
            for count in stream.counts:
                count(start, start + batch)
            gate[_LAPS] += int(gate[_TARGET] == 0)
            gate[_TAIL] = gate[_TARGET]
        answer = result(subject)
        gate[_READING] = 0
    finally:
        if gate[_READING]:  # Ctrl-C, which on a PC can come between any two instructions
            if not gate[_CHORE]:
                gate[_CHORE] = _REPAIR
            gate[_READING] = 0
    return answer


def in_samples(total: int, weights: "array[int]") -> int:
    """A total weight, in samples as heavy as the newest."""
    newest = weights[QUEUE]
    return total // newest * 256 + (total % newest * 256 + newest // 2) // newest
