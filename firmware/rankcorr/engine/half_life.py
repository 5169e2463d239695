"""A half-life H, with no pass over the counts at each sample.

Instead of old samples growing lighter, new samples grow heavier. After H samples the weight has
doubled. Then every count is halved, and the weight starts again:

    sample      0 ....... H − 1     H ....... 2H − 1    2H ...
    weight      first ... 2·first   first ... 2·first   first ...
                                  ↑ halve             ↑ halve

    block    | H | first | samples since the last halving |
"""

from .block import block, const, micropython, ptr32

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .stream import Stream

# ---- Written by firmware/layout.py. Make changes there.
# Fixed point: a number in Qk is stored times 2^k:
_Q8 = const(8)  # the fraction bits of a weight
_Q14 = const(14)  # the fraction bits of shares whose product needs room
_Q15 = const(15)  # the fraction bits of shares whose product just fits
_ONE_Q8 = const(1 << 8)  # 1 in Q8
_ONE_Q14 = const(1 << 14)  # 1 in Q14
_ONE_Q15 = const(1 << 15)  # 1 in Q15
# `sample`: the sample that is going through the steps:
_WEIGHT = const(0)  # what it adds to a count: 1, except with a half-life
_WEIGHT_Q8 = const(1)  # its weight in Q8, before it was rounded
# What a step's kernel returns, if not 0:
_ASK_BEFORE = const(2)  # not done: call the step's `decide`, then retry
# A half-life's block:
_HALF_LIFE = const(0)  # H, in samples
_FIRST_WEIGHT = const(1)  # a sample's weight just after a halving
_SINCE_HALVING = const(2)  # samples since the last halving, up to H
_HALF_LIFE_SLOTS = const(3)  # how many slots
# ---- End of the written lines.

_WEIGHT_BUDGET = const(16384)  # first · H, if H allows: then even rows usually stay narrow
_LONG_BITS = const(16)  # a half-life with more bits than this would overflow in Q14,
_LONG_SHIFT = const(10)  # so it is shifted down this far first

# 2^p ≈ 1 + p·(LINEAR + p·(SQUARE + p·CUBE)), in Q14. For 0 ≤ p ≤ 1 it is within 0.03%.
_LINEAR = const(11388)
_SQUARE = const(3707)
_CUBE = const(1289)

_GOLDEN = const(
    20_251
)  # 1 / the golden ratio, in Q15: the fractions of its multiples spread evenly


class HalfLife:
    """The step that sets each sample's weight. It comes before the steps that count."""

    def __init__(self, stream: "Stream", half_life: int) -> None:
        self.stream = stream
        self.words = words = block(_HALF_LIFE_SLOTS)
        words[_HALF_LIFE], words[_FIRST_WEIGHT] = half_life, max(1, _WEIGHT_BUDGET // half_life)
        stream.add_step(self, _weigh, self.halve)
        self.reset(0)

    def reset(self, samples: int) -> None:
        """Weigh the last of `samples` again, because `n` goes by the newest sample's weight."""
        words = self.words
        words[_SINCE_HALVING] = (samples - 1) % words[_HALF_LIFE] if samples else 0
        _weigh(words, self.stream.sample)
        if not samples:
            words[_SINCE_HALVING] = 0

    @micropython.viper
    def halve(self) -> object:
        """Halve the counts of every part. It is a kernel so that Ctrl-C finds all done or none."""
        for kernel, words in self.stream.halvers:
            kernel(words, 1)
        ptr32(self.words)[_SINCE_HALVING] = 0


@micropython.viper
def _weigh(half_life_block: ptr32, sample: ptr32) -> int:
    """The step: weight = first · 2^(k / H), within 1.5%, for the kth sample since a halving.

    _WEIGHT_Q8 gets that weight in Q8. Counts are whole, so _WEIGHT gets floor(weight + dither),
    where the dither is spread evenly from 0 to 1. At k = H the step first asks for `halve`.
    """
    k = half_life_block[_SINCE_HALVING]
    half_life = half_life_block[_HALF_LIFE]
    if k == half_life:
        return _ASK_BEFORE
    down = _LONG_SHIFT if (half_life >> _LONG_BITS) else 0
    p = ((k >> down) << _Q14) // (half_life >> down)  # k / H, in Q14
    slope = _LINEAR + ((p * (_SQUARE + ((p * _CUBE) >> _Q14))) >> _Q14)
    power = _ONE_Q14 + ((p * slope) >> _Q14)  # 2^p, in Q14
    sample[_WEIGHT_Q8] = (half_life_block[_FIRST_WEIGHT] * power) >> (_Q14 - _Q8)
    dither = (((k & (_ONE_Q15 - 1)) * _GOLDEN) >> (_Q15 - _Q8)) & (_ONE_Q8 - 1)
    sample[_WEIGHT] = (sample[_WEIGHT_Q8] + dither) >> _Q8
    half_life_block[_SINCE_HALVING] = k + 1
    return 0
