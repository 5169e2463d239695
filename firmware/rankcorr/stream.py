"""Stream: a sample's way in, and the guard that keeps interrupts away from the counts.

    feed    checks the readings and queues them.
    read    takes each queued sample through the steps, and then computes a result.

`feed` ends in a `read`, so a sample waits only if it came in an interrupt that cut into one.

A step is a kernel and its block. `kernel(block, sample)` returns 0, or asks Python for a decision:
_BEFORE it can do its work, so that it is called again, or _AFTER the last step. Ctrl-C in a
decision leaves the sample there, and the next call goes on with it.

Steps talk through `sample`. It has two words for the weight, and then four for each channel: the
reading that leaves the window, the one that enters, and their bins. A reading is stored plus
_BIAS and a bin plus 1, so that 0 is a missing one. That bias also keeps ordinary readings far from
any chip's RAM addresses, for which the collector would take them, and so keep garbage alive.
"""

from . import loading
from .block import block, const, micropython, ptr32, uint

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any
    from typing import Any as object  # which is what the name means to viper

_AFTER = const(1)
_BEFORE = const(2)
_BIAS = const(3 << 28)
_LIMIT = const(1 << 29)

_WEIGHT = const(0)  # in `sample`: a whole number, which only a half-life makes other than 1
_NEWEST = const(1)  # the same in 256ths, before it was rounded
_ENTERING = const(1)  # among a channel's four

_SAMPLE = const(0)
_QUEUE = const(1)
_CHANNELS = const(2)
_LAST_PLACE = const(3)  # in the queue, whose length is a power of two
_HEAD = const(4)  # samples queued so far, modulo 2^30
_TAIL = const(5)  # samples counted so far, modulo 2^30
_LAPS = const(6)  # of the tail
_STEP = const(7)  # the next one for the sample at the tail
_STEPS = const(8)
_DUE = const(9)  # whether one has asked for a decision after the last
_REFUSED = const(10)
_FEEDING = const(11)
_READING = const(12)
_COUNTING = const(13)  # an exception leaves this set
_RESETTING = const(14)
_LISTED = const(15)  # whether a sample comes as a list

_REFITS = const(11)  # of an axis whose cutpoints follow

_WAITING = const(16)  # the most samples that may wait
_JOURNAL = const(256)  # the queue's length where a Backup replays it
_WORD = const(0x3FFFFFFF)


class Stream:
    """Each of its parts has a block, `words`, and a `reset(samples)` that allocates nothing.

    That makes the part empty, as if so many missing samples had passed.
    """

    backup: "Any" = None  # see backup.py
    channels: "Any"  # see looking.py
    setting: "Any"  # the window, half-life, `every` and `follow` that it was built with
    origins: "Any" = None  # the names of the runs that it counts, once it has been saved

    def __init__(self, channels: int) -> None:
        places = _JOURNAL if loading.fragile else _WAITING
        self.words = words = block(_LISTED + 1, 2 + 4 * channels, places * channels)
        words[_CHANNELS], words[_LAST_PLACE] = channels, places - 1
        self.sample = sample = words[_LISTED + 1 : words[_QUEUE] >> 2]
        sample[_WEIGHT], sample[_NEWEST] = 1, 256
        self.parts: list[Any] = []
        self.steps: list[Any] = []
        self.axes: list[Any] = []  # what keeps each channel's readings
        self.pairs: list[Any] = []  # what gives each pair's results
        self.fading: list[Any] = []  # each `kernel(block, 1)` halves counts, for a half-life
        # What the kernels need, in one tuple because that is the quickest to take apart.
        self.inlet: Any = (words, sample, self.steps, self, int, -_LIMIT, _LIMIT)

    def add(self, part: "Any", kernel: "Any", decide: "Any" = None, state: "Any" = None) -> None:
        """Add a step of this part's. The kernel gets `state`, or else the part's block."""
        if part not in self.parts:
            self.parts.append(part)
        self.steps.append((kernel, state or part.words, decide))
        self.words[_STEPS] = len(self.steps)

    def place(self, channel: int) -> int:
        """The byte offset of a channel's four words in `sample`."""
        return 8 + 16 * channel

    def in_samples(self, weight: int) -> int:
        """A total weight, in samples as heavy as the newest."""
        newest: int = self.sample[_NEWEST]
        return weight // newest * 256 + (weight % newest * 256 + newest // 2) // newest

    def samples(self) -> int:
        read(self.inlet, None, None)
        return self.words[_LAPS] << 30 | self.words[_TAIL]

    def refits(self) -> int:
        total = 0
        for axis in self.axes if self.setting[-1] else ():
            total += axis.words[_REFITS]
        return total

    def reset(self) -> None:
        """From an interrupt, this takes effect when the interrupted method has ended."""
        self.words[_RESETTING] = 1
        read(self.inlet, None, None)

    def resume(self, samples: int) -> None:
        """Go on counting from `samples`, after a change to the parts that no sample made."""
        if self.backup:
            self.backup.discard()
        words = self.words
        words[_LAPS] = samples >> 30
        words[_HEAD] = words[_TAIL] = samples & _WORD
        words[_STEP] = words[_DUE] = words[_COUNTING] = words[_REFUSED] = 0

    def follow(self) -> None:
        for axis in self.axes:
            axis.refit()

    def settle(self) -> None:
        """Do a reset that was asked for, or undo what an exception left half done."""
        if self.words[_RESETTING]:
            for part in self.parts:
                part.reset(0)
            self.resume(0)
            if self.origins:  # or this would allocate
                self.origins = None
            self.words[_RESETTING] = 0
        elif self.backup:
            self.backup.restore()


@micropython.viper
def feed(self: object, x: object, y: object) -> object:
    """Count one sample: two integers, either of which may be None for missing.

    This is a correlator's `update`. A bank's stream is _LISTED, and has all its readings in x.
    """
    words, _, _, _, integer, lowest, highest = inlet = self._inlet
    stream = ptr32(words)
    if stream[_HEAD] - stream[_TAIL] | stream[_RESETTING]:
        read(inlet, None, None)
    nested = stream[_FEEDING]
    try:
        stream[_FEEDING] = 1
        head = stream[_HEAD]
        if nested | stream[_RESETTING] | int(head - stream[_TAIL] & _WORD >= _WAITING):
            stream[_REFUSED] = stream[_REFUSED] + 1 & _WORD
        else:
            channel = stream[_CHANNELS]
            place = channel * (head & stream[_LAST_PLACE]) + (stream[_QUEUE] >> 2)
            while channel:
                channel -= 1
                given = x[channel] if stream[_LISTED] else y if channel else x
                if not (given.__class__ is integer and lowest <= given <= highest):
                    given = _checked(given)
                stream[place + channel] = int(given) + _BIAS
            stream[_HEAD] = head + 1 & _WORD
        stream[_FEEDING] = nested
    finally:
        stream[_FEEDING] = nested  # as well as above, since on a PC Ctrl-C can come just here
    read(inlet, None, None)


def _checked(given: "Any") -> "Any":
    if given is None:
        return -_BIAS
    return given if type(given) is bool else loading.load("limits").reading(given)


@micropython.viper
def read(inlet: object, result: object, subject: object) -> object:
    """Count what is queued and return `result(subject)`, or None in an interrupt that cannot."""
    words, sample, steps, owner, _, _, _ = inlet
    stream = ptr32(words)
    if stream[_READING] | stream[_FEEDING]:
        return
    try:
        stream[_READING] = 1
        if stream[_RESETTING] | stream[_COUNTING]:
            owner.settle()
        head = stream[_HEAD]  # not those that arrive meanwhile, or a fast timer would hold it here
        while head - stream[_TAIL]:
            stream[_COUNTING] = 1
            if not stream[_STEP]:
                channel = stream[_CHANNELS]
                place = channel * (stream[_TAIL] & stream[_LAST_PLACE]) + (stream[_QUEUE] >> 2)
                channels = ptr32(uint(stream) + (stream[_SAMPLE] + 8))
                while channel:
                    channel -= 1
                    channels[4 * channel + _ENTERING] = stream[place + channel]
            while stream[_STEPS] - stream[_STEP]:
                kernel, state, decide = steps[stream[_STEP]]
                asked = int(kernel(state, sample))
                if asked & _BEFORE:
                    decide()
                else:
                    stream[_STEP] = stream[_STEP] + 1
                    stream[_DUE] = stream[_DUE] | asked
            if stream[_DUE]:
                owner.follow()
                stream[_DUE] = 0
            stream[_STEP] = 0
            stream[_LAPS] = stream[_LAPS] + (stream[_TAIL] + 1 >> 30)
            stream[_TAIL] = stream[_TAIL] + 1 & _WORD
        stream[_COUNTING] = 0
        answer = result and result(subject)
        stream[_READING] = 0
    finally:
        stream[_READING] = 0
    return answer


def from_ppm(value: "int | None") -> "float | None":
    return None if value is None else value / 1_000_000
