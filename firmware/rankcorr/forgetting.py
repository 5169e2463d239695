"""Forgetting: a half-life, with no pass over the counts at each sample.

Instead of old samples growing lighter, new ones grow heavier. When the weight has doubled, which
takes one half-life, every count is halved and the weight starts again.
"""

from .block import block, const, micropython, ptr32

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .stream import Stream

_BEFORE = const(2)
_WEIGHT = const(0)
_NEWEST = const(1)

_HALF_LIFE = const(0)
_FIRST = const(1)  # the weight just after a halving
_AGE = const(2)  # samples since the last halving, which waits for the next one's arrival

_BUDGET = const(16384)  # first weight × half-life: keeps a pass over the matrix in single words
_DITHER = const(20_251)  # about 2^15 over the golden ratio, so that its multiples spread evenly


class Forgetting:
    """It sets each sample's weight, in front of the steps that count."""

    def __init__(self, stream: "Stream", half_life: int) -> None:
        self.stream = stream
        self.words = words = block(_AGE + 1)
        words[_HALF_LIFE], words[_FIRST] = half_life, max(1, _BUDGET // half_life)
        stream.add(self, _weigh, self.halve)
        self.reset(0)

    def reset(self, samples: int) -> None:
        words = self.words
        words[_AGE] = (samples - 1) % words[_HALF_LIFE] if samples else 0
        _weigh(words, self.stream.sample)  # for `n`, which goes by the newest weight
        if not samples:
            words[_AGE] = 0

    @micropython.viper
    def halve(self) -> object:
        for kernel, words in self.stream.fading:
            kernel(words, 1)
        ptr32(self.words)[_AGE] = 0


@micropython.viper
def _weigh(forgetting: ptr32, sample: ptr32) -> int:
    """Give the sample the weight first·2^(age / half-life), dithered to a whole number."""
    age = forgetting[_AGE]
    half_life = forgetting[_HALF_LIFE]
    if age == half_life:
        return _BEFORE
    down = 10 if half_life >> 16 else 0
    phase = (age >> down << 14) // (half_life >> down)
    power = 16384 + (phase * (11388 + (phase * (3707 + (phase * 1289 >> 14)) >> 14)) >> 14)
    sample[_NEWEST] = forgetting[_FIRST] * power >> 6
    sample[_WEIGHT] = sample[_NEWEST] + ((age & 0x7FFF) * _DITHER >> 7 & 255) >> 8
    forgetting[_AGE] = age + 1
    return 0
