"""Undoes what Ctrl-C leaves half done on a PC or in plain Python. No board with viper loads this.

There Ctrl-C can stop a kernel halfway. So every block is copied now and then, and the stream's
queue is long enough to keep all the samples since the copy. The copy includes the queue's tail,
so going back to it makes the stream count those samples again.

    block    | the copy's age |
"""

from array import array

from .block import block, const, micropython, ptr32

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from .stream import Stream

# ---- Written by firmware/layout.py. Make changes there.
# A stream's block:
_TAIL = const(5)  # samples counted so far, modulo 2^30
_STEP = const(7)  # the next step for the sample at the tail
_STEP_COUNT = const(8)  # how many steps there are
# What a step's kernel returns, if not 0:
_ASK_BEFORE = const(2)  # not done: call the step's `decide`, then retry
# The queue, in samples:
_MAX_WAITING = const(16)  # the most that may wait to be counted
_JOURNAL_LENGTH = const(1 << 8)  # its length where a rollback counts samples again
# A rollback's block:
_COPY_AGE = const(0)  # samples begun since the copy, plus 1, or 0 if no copy
_ROLLBACK_SLOTS = const(1)  # how many slots
# ---- End of the written lines.

_OLDEST = const(_JOURNAL_LENGTH - _MAX_WAITING)  # a copy any older would have lost samples


class _Slices:
    def __getitem__(self, made: slice) -> slice:
        return made


_ALL = _Slices()[:]  # MicroPython has no slice(), and would allocate each `[:]`


class Rollback:
    """Make it once the stream has all its steps. It puts its own first, in place of an older's."""

    def __init__(self, stream: "Stream") -> None:
        self.words = block(_ROLLBACK_SLOTS)
        blocks = [stream.words[_TAIL : _STEP + 1]] + [part.words for part in stream.parts]
        blocks += [part.ring for part in stream.parts if hasattr(part, "ring")]  # of a FixedAxis
        self.copies = [(live, _like(live)) for live in blocks]
        stream.steps[: bool(stream.rollback)] = [(_age_copy, self.words, self.copy)]
        stream.words[_STEP_COUNT] = len(stream.steps)
        stream.rollback = self

    def discard(self) -> None:
        """Forget the copy. The next sample makes a new one."""
        self.words[_COPY_AGE] = 0

    def copy(self) -> None:
        self.words[_COPY_AGE] = 0  # half a copy is none
        for live, copy in self.copies:
            copy[_ALL] = live
        self.words[_COPY_AGE] = 1

    def restore(self) -> None:
        """Go back to the copy. With none, no step has begun to change the counts."""
        if self.words[_COPY_AGE]:
            for live, copy in self.copies:
                live[_ALL] = copy
            self.words[_COPY_AGE] = 1


def _like(live: "Any") -> "Any":
    """A new buffer of the same kind and length."""
    if isinstance(live, memoryview):
        return memoryview(array("i", range(len(live))))
    return bytearray(live) if isinstance(live, bytearray) else list(live)


@micropython.viper
def _age_copy(rollback: ptr32, _: object) -> int:
    """The step: age += 1, in samples. It first asks for `copy` if there is none, or it is old."""
    if not 0 < rollback[_COPY_AGE] < _OLDEST:
        return _ASK_BEFORE
    rollback[_COPY_AGE] = rollback[_COPY_AGE] + 1
    return 0
