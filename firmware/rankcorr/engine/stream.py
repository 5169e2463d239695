"""Stream: a sample's way in, and the guard that keeps interrupts away from the counts.

    update = take_sample ──→ queue ──→ drain ──→ step, step, ... ──→ result

`take_sample` checks a sample's readings and queues them. `drain` takes each queued sample through
the steps, and then computes a result if one is wanted. `take_sample` ends in a `drain`, so a sample
waits in the queue only if it came in an interrupt that cut into another `drain`.

A *step* is (kernel, state, decide). `kernel(state, sample)` does the step's work and returns 0, or
asks Python for a decision. After _ASK_BEFORE, `decide()` runs and then the kernel again. After
_ASK_AFTER, `refit_axes` runs once the last step is done. If Ctrl-C comes during a decision, the
sample stays at that step, and the next `drain` goes on from there.

Steps talk to each other through `sample`, the first array of the stream's block:

    block     | slots | sample | queue: a row of readings for each place |
    sample    | weight | weight in Q8 | channel 0 | channel 1 | ... |
    channel   | leaving reading | entering reading | leaving bin | entering bin |

A reading is stored plus _BIAS and a bin plus 1, so that 0 means missing. The bias also keeps usual
readings far from any chip's RAM addresses. The collector would take such a word for a pointer, and
keep garbage alive.

Four flags give the stream's state. The first row whose flag is set says what a call then does:

    flag           the call has ...               `take_sample`           `drain`
    _QUEUEING      interrupted `take_sample`      refuses its sample      returns None
    _DRAINING      interrupted `drain`            queues it, if it may    returns None
    _RESET_ASKED   found that a reset is due      resets, then as idle    resets, then as idle
    _MID_SAMPLE    found a sample half counted    repairs, then as idle   repairs, then as idle
    none           found the stream idle          queues, and drains      counts, and answers

A sample may not be queued while _MAX_WAITING others wait, or while a reset is due. It is refused,
and _REFUSED goes up, until a reset clears that too. An exception leaves a sample half counted.
`recover` makes the reset or the repair. On a board the repair is only to go on from _STEP.
"""

from .. import engine
from .block import block, const, micropython, ptr32, uint

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any
    from typing import Any as object  # which is what the name means to viper

# ---- Written by firmware/layout.py. Make changes there.
# Words:
_WORD = const(4)  # the bytes in a word
_TO_WORDS = const(2)  # the shift that turns bytes into words
_COUNTER_BITS = const(30)  # the bits of a counter, which then wraps
_COUNTER_MASK = const(0x3FFFFFFF)  # keeps a counter's 30 bits, so that it stays a small int
# Readings and counts:
_BIAS = const(3 << 28)  # memory holds a reading plus this, so 0 means missing
_MAX_READING = const(1 << 29)  # a reading is within plus or minus this
# Fixed point: a number in Qk is stored times 2^k:
_ONE_Q8 = const(1 << 8)  # 1 in Q8
_MILLION = const(1_000_000)  # 1 in ppm, the unit of results
# `sample`: the sample that is going through the steps:
_WEIGHT = const(0)  # what it adds to a count: 1, except with a half-life
_WEIGHT_Q8 = const(1)  # its weight in Q8, before it was rounded
_FIRST_CHANNEL = const(2)  # where the channels' words start
# A channel's words in `sample`, each 0 if missing:
_ENTERING = const(1)  # the new reading, plus _BIAS
_CHANNEL_WORDS = const(4)  # the words for each channel
# A stream's block:
_SAMPLE = const(0)  # array: `sample`
_QUEUE = const(1)  # array: the readings of the samples that wait
_CHANNEL_COUNT = const(2)  # the readings in a sample
_QUEUE_MASK = const(3)  # the queue's length, a power of two, less 1
_HEAD = const(4)  # samples queued so far, modulo 2^30
_TAIL = const(5)  # samples counted so far, modulo 2^30
_LAPS = const(6)  # how often _TAIL has wrapped
_STEP = const(7)  # the next step for the sample at the tail
_STEP_COUNT = const(8)  # how many steps there are
_REFIT_ASKED = const(9)  # flag: a step has returned _ASK_AFTER
_REFUSED = const(10)  # samples that could not be queued, since the last reset
_QUEUEING = const(11)  # flag: a sample is being checked and queued
_DRAINING = const(12)  # flag: samples are being counted, or a result read
_MID_SAMPLE = const(13)  # flag: counting has begun and not ended
_RESET_ASKED = const(14)  # flag: a reset is waiting for its turn
_TAKES_LIST = const(15)  # flag: `update` gets a list, as a bank's does
_STREAM_SLOTS = const(16)  # how many slots
# What a step's kernel returns, if not 0:
_ASK_BEFORE = const(2)  # not done: call the step's `decide`, then retry
# The queue, in samples:
_MAX_WAITING = const(16)  # the most that may wait to be counted
_JOURNAL_LENGTH = const(1 << 8)  # its length where a rollback counts samples again
# A FollowingAxis's block goes on:
_REFITS = const(11)  # refits so far, modulo 2^30
# ---- End of the written lines.


class Stream:
    """The queue, the steps, and the *parts* that own the steps: rings, axes, matrices and so on.

    Each part has a block, `words`, and a method `reset(samples)` that allocates nothing. A reset
    makes the part empty, as if that many missing samples had passed.
    """

    rollback: "Any" = None  # the Rollback, where Ctrl-C can stop a kernel
    channels: "Any"  # a Channel for each sensor, or None until views.py makes one
    setting: "Any"  # (window, half-life, every, follow), with 0 for no window or no half-life
    origins: "Any" = None  # once saved, the ids that keep its samples from being merged twice

    def __init__(self, channels: int) -> None:
        places = _JOURNAL_LENGTH if engine.interruptible else _MAX_WAITING
        self.words = words = block(
            _STREAM_SLOTS, _FIRST_CHANNEL + _CHANNEL_WORDS * channels, places * channels
        )
        words[_CHANNEL_COUNT], words[_QUEUE_MASK] = channels, places - 1
        self.sample = sample = words[_STREAM_SLOTS : words[_QUEUE] >> _TO_WORDS]
        sample[_WEIGHT], sample[_WEIGHT_Q8] = 1, _ONE_Q8
        self.parts: list[Any] = []
        self.steps: list[Any] = []
        self.axes: list[Any] = []  # for each channel, the part that keeps its readings or bins
        self.pairs: list[Any] = []  # for each pair, the Matrix or Sweep that gives its results
        self.halvers: list[Any] = []  # (kernel, block): `kernel(block, 1)` halves a part's counts

        # All that `take_sample` and `drain` need. Viper unpacks a tuple faster than it looks up
        # attributes, and a builtin such as `int` is slower still. The limits come ready boxed.
        self.context: Any = (words, sample, self.steps, self, int, -_MAX_READING, _MAX_READING)

    def add_step(
        self, part: "Any", kernel: "Any", decide: "Any" = None, state: "Any" = None
    ) -> None:
        """Append a step that belongs to `part`. Its kernel gets `state`, or else `part.words`."""
        if part not in self.parts:
            self.parts.append(part)
        self.steps.append((kernel, state or part.words, decide))
        self.words[_STEP_COUNT] = len(self.steps)

    def offset_of(self, channel: int) -> int:
        """The byte offset of a channel's words in `sample`."""
        return _WORD * _FIRST_CHANNEL + (_WORD * _CHANNEL_WORDS) * channel

    def in_samples(self, weight: int) -> int:
        """A total weight over the newest sample's weight, rounded: n as the user sees it."""
        newest: int = self.sample[_WEIGHT_Q8]
        # In two parts, because weight · 2^8 need not be a small int.
        return weight // newest * _ONE_Q8 + (weight % newest * _ONE_Q8 + newest // 2) // newest

    def samples(self) -> int:
        """How many samples have been taken, complete or not."""
        drain(self.context, None, None)
        return (self.words[_LAPS] << _COUNTER_BITS) | self.words[_TAIL]

    def refits(self) -> int:
        """How many refits all the axes have made. Only following axes have that slot."""
        total = 0
        for axis in self.axes if self.setting[-1] else ():
            total += axis.words[_REFITS]
        return total

    def reset(self) -> None:
        """Forget every sample. From an interrupt, it only asks: the next `drain` does it."""
        self.words[_RESET_ASKED] = 1
        drain(self.context, None, None)

    def resume(self, samples: int) -> None:
        """Go on counting from `samples`, after a reset or a restore has changed the parts."""
        if self.rollback:
            self.rollback.discard()
        words = self.words
        words[_LAPS] = samples >> _COUNTER_BITS
        words[_HEAD] = words[_TAIL] = samples & _COUNTER_MASK
        words[_STEP] = words[_REFIT_ASKED] = words[_MID_SAMPLE] = words[_REFUSED] = 0

    def refit_axes(self) -> None:
        """The decision for _ASK_AFTER: each axis refits, if it was one that asked."""
        for axis in self.axes:
            axis.refit()

    def recover(self) -> None:
        """Make a reset that was asked for, or else undo what an exception left half done.

        A board has no Rollback and needs none: there Ctrl-C comes only between whole steps.
        """
        if self.words[_RESET_ASKED]:
            for part in self.parts:
                part.reset(0)
            self.resume(0)
            if self.origins:  # storing an attribute for the first time would allocate
                self.origins = None
            self.words[_RESET_ASKED] = 0
        elif self.rollback:
            self.rollback.restore()


# This is a correlator's `update` itself, which saves a call, so its docstring is for users.
# A bank calls it with a list of all its readings as x.
@micropython.viper
def take_sample(self: object, x: object, y: object) -> object:
    """Count one sample: two integers within ±2^29, given by position.

    With None for either, the sample takes its place in the window and is not counted. Bad input
    raises TypeError or ValueError, and changes nothing. A hard interrupt may call this. If its
    sample cannot wait its turn there, it is dropped unchecked, and `refused` goes up.
    """
    words, _, _, _, int_type, lowest, highest = context = self._context
    stream = ptr32(words)

    # First count the samples that wait, and make a reset that waits.
    if stream[_HEAD] != stream[_TAIL] or stream[_RESET_ASKED]:
        drain(context, None, None)

    # Write the readings at the queue's head. Moving the head comes last, so an error queues none.
    nested = stream[_QUEUEING]  # whether this call has interrupted another
    try:
        stream[_QUEUEING] = 1
        head = stream[_HEAD]
        if (
            nested
            | stream[_RESET_ASKED]
            | int(((head - stream[_TAIL]) & _COUNTER_MASK) >= _MAX_WAITING)  # the queue is full
        ):
            stream[_REFUSED] = (stream[_REFUSED] + 1) & _COUNTER_MASK
        else:
            channel = stream[_CHANNEL_COUNT]
            row = channel * (head & stream[_QUEUE_MASK]) + (stream[_QUEUE] >> _TO_WORDS)
            while channel:
                channel -= 1
                given = x[channel] if stream[_TAKES_LIST] else y if channel else x
                if not (given.__class__ is int_type and lowest <= given <= highest):
                    given = _checked(given)
                stream[row + channel] = int(given) + _BIAS
            stream[_HEAD] = (head + 1) & _COUNTER_MASK
        stream[_QUEUEING] = nested
    finally:
        stream[_QUEUEING] = nested  # as well as above, since on a PC Ctrl-C can come just here
    drain(context, None, None)


def _checked(given: "Any") -> "Any":
    """The slow path, for what is not an int in range. None gives -_BIAS, and so is stored as 0."""
    if given is None:
        return -_BIAS
    return given if type(given) is bool else engine.load("limits").check_reading(given)


@micropython.viper
def drain(context: object, result: object, subject: object) -> object:
    """Count every queued sample, and then return `result(subject)` while the counts hold still.

    `result` may be None, to count only. In an interrupt that has cut into `take_sample` or
    `drain`, the counts may be half changed, so this does nothing and returns None.
    """
    words, sample, steps, owner, _, _, _ = context
    stream = ptr32(words)
    if stream[_DRAINING] | stream[_QUEUEING]:
        return
    try:
        stream[_DRAINING] = 1
        if stream[_RESET_ASKED] | stream[_MID_SAMPLE]:
            owner.recover()
        head = stream[_HEAD]  # read once, or a fast timer could keep this loop going for ever
        while stream[_TAIL] != head:
            stream[_MID_SAMPLE] = 1

            # Copy the readings from the queue to `sample`, unless Ctrl-C left it halfway through.
            if not stream[_STEP]:
                channel = stream[_CHANNEL_COUNT]
                row = channel * (stream[_TAIL] & stream[_QUEUE_MASK]) + (
                    stream[_QUEUE] >> _TO_WORDS
                )
                channels = ptr32(uint(stream) + (stream[_SAMPLE] + _WORD * _FIRST_CHANNEL))
                while channel:
                    channel -= 1
                    channels[_CHANNEL_WORDS * channel + _ENTERING] = stream[row + channel]

            # Run the steps, and the decisions that they ask for.
            while stream[_STEP] != stream[_STEP_COUNT]:
                kernel, state, decide = steps[stream[_STEP]]
                asked = int(kernel(state, sample))
                if asked & _ASK_BEFORE:
                    decide()
                else:
                    stream[_STEP] = stream[_STEP] + 1
                    stream[_REFIT_ASKED] = stream[_REFIT_ASKED] | asked
            if stream[_REFIT_ASKED]:
                owner.refit_axes()
                stream[_REFIT_ASKED] = 0

            # Take the sample off the queue.
            stream[_STEP] = 0
            stream[_LAPS] = stream[_LAPS] + ((stream[_TAIL] + 1) >> _COUNTER_BITS)
            stream[_TAIL] = (stream[_TAIL] + 1) & _COUNTER_MASK
        stream[_MID_SAMPLE] = 0
        answer = result and result(subject)
        stream[_DRAINING] = 0
    finally:
        stream[_DRAINING] = 0  # as well as above, since on a PC Ctrl-C can come just here
    return answer


def from_ppm(value: "int | None") -> "float | None":
    return None if value is None else value / _MILLION
