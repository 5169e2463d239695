"""Backup: undoes what Ctrl-C leaves half done on a PC or in plain Python. No board loads this.

There it can cut into a kernel. So every block is copied now and then, and the stream's queue is
long enough to hold the samples since. Going back to the copy makes the stream count them again.
"""

from array import array

from .block import block, const, micropython, ptr32

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from .stream import Stream

_BEFORE = const(2)
_TAIL = const(5)  # of a stream. From here to _STEP is how far it has counted
_STEP = const(7)
_STEPS = const(8)

_AGE = const(0)  # the samples begun since the copy plus 1, or 0 if there is no copy
_OLDEST = const(240)  # with the 16 that may wait, they fill the queue


class _Slices:
    def __getitem__(self, made: slice) -> slice:
        return made


_ALL = _Slices()[:]  # MicroPython has no slice(), and would allocate each `[:]`


class Backup:
    """Make it once every step is there. It adds a first one, or replaces an older backup's."""

    def __init__(self, stream: "Stream") -> None:
        self.words = block(_AGE + 1)
        blocks = [stream.words[_TAIL : _STEP + 1]] + [part.words for part in stream.parts]
        blocks += [part.ring for part in stream.parts if hasattr(part, "ring")]
        self.copies = [(live, _like(live)) for live in blocks]
        stream.steps[: bool(stream.backup)] = [(_age, self.words, self.copy)]
        stream.words[_STEPS] = len(stream.steps)
        stream.backup = self

    def discard(self) -> None:
        self.words[_AGE] = 0

    def copy(self) -> None:
        self.words[_AGE] = 0
        for live, copy in self.copies:
            copy[_ALL] = live
        self.words[_AGE] = 1

    def restore(self) -> None:
        if self.words[_AGE]:
            for live, copy in self.copies:
                live[_ALL] = copy
            self.words[_AGE] = 1


def _like(live: "Any") -> "Any":
    if isinstance(live, memoryview):
        return memoryview(array("i", range(len(live))))
    return bytearray(live) if isinstance(live, bytearray) else list(live)


@micropython.viper
def _age(backup: ptr32, _: object) -> int:
    if not 0 < backup[_AGE] < _OLDEST:
        return _BEFORE
    backup[_AGE] = backup[_AGE] + 1
    return 0
