"""Pearson: the ordinary correlation, to compare the ranks against.

Its sums are exact integers, so a sample that leaves a window leaves no residue. With weights w:

    block    | Σ w | halvings | Σ w·x | Σ w·y | Σ w·x² | Σ w·y² | Σ w·x·y | scratch | x, y |

Each sum after the first is a signed wide number, of readings with no _BIAS.

A halving is not exact, and its error in the variance grows with the readings' mean². So with a
half-life, r is wrong where the mean is large beside the spread: see "Pearson" in docs/api.md.
"""

from .engine import build
from .engine.block import block, const, micropython, ptr32, uint
from .engine.multiword import add_product
from .engine.ring import Ring
from .engine.stream import Stream, drain, from_ppm, take_sample

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any as object  # which is what the name means to viper

# ---- Written by firmware/layout.py. Make changes there.
# Words:
_WORD = const(4)  # the bytes in a word
# Readings and counts:
_BIAS = const(3 << 28)  # memory holds a reading plus this, so 0 means missing
_MAX_COUNT = const(1 << 29)  # all-past counts are halved when n reaches this
# Fixed point: a number in Qk is stored times 2^k:
_MILLION = const(1_000_000)  # 1 in ppm, the unit of results
# A wide number is up to three limbs, each in a word:
_LOW_LIMB = const(0)  # bits 0 to 29
_MIDDLE_LIMB = const(1)  # bits 30 to 59
_TOP_LIMB = const(2)  # the rest and the sign, plus _SIGN_BIAS
_WIDE_WORDS = const(3)  # the words in a signed wide number
# Wide arithmetic:
_LIMB_BITS = const(30)  # the bits in a limb
_LIMB_MASK = const(0x3FFFFFFF)  # keeps a limb, and drops its carry
_SIGN_BIAS = const(1 << 29)  # added to a signed word, since memory has no negatives
# `sample`: the sample that is going through the steps:
_WEIGHT = const(0)  # what it adds to a count: 1, except with a half-life
# A channel's words in `sample`, each 0 if missing:
_ENTERING = const(1)  # the new reading, plus _BIAS
# A stream's block:
_REFUSED = const(10)  # samples that could not be queued, since the last reset
# Pearson's block, whose slots before _PRODUCT are also the snapshot's format:
_SUM_WEIGHT = const(0)  # Σ w, where w is a sample's weight
_SUM_HALVINGS = const(1)  # how often Σ w has reached _MAX_COUNT
_SUM_X = const(2)  # Σ w·x, a signed wide number like the next four
_SUM_Y = const(5)  # Σ w·y
_SUM_XX = const(8)  # Σ w·x²
_SUM_YY = const(11)  # Σ w·y²
_SUM_XY = const(14)  # Σ w·x·y
_PRODUCT = const(17)  # scratch for one product
_PEARSON_X = const(20)  # the byte offset of x's channel in `sample`
_PEARSON_Y = const(21)  # the byte offset of y's channel in `sample`
_PEARSON_SLOTS = const(22)  # how many slots
# ---- End of the written lines.


class PearsonResults:
    """Pearson's r for one pair. A Bank with `pearson=True` gives each pair one, as `pair.pearson`.

    Reading a result uses long integers, which allocate.

    >>> from rankcorr import Bank
    >>> bank = Bank([None, None], window=100, pearson=True)
    >>> for sample in [(1, 1), (2, 3), (3, 2)]:
    ...     bank.update(sample)
    >>> results = bank.pairs[0].pearson
    >>> print(results.n, results.pearson(), results.pearson_ppm(), results.halvings)
    3 0.5 500000 0
    """

    def __init__(self, moments: "Moments") -> None:
        self._stream = moments.stream
        self._context = moments.stream.context
        self._moments = moments

    @property
    def n(self) -> int:
        """How many complete samples are counted now."""
        return drain(self._context, Moments.n, self._moments) or 0

    @property
    def halvings(self) -> int:
        """How many times all-past counting has reached 2^29 samples and halved its sums."""
        return drain(self._context, Moments.halvings, self._moments) or 0

    def pearson_ppm(self) -> "int | None":
        """Pearson's r in millionths, or None with under two samples or a constant side."""
        totals = drain(self._context, Moments.totals, self._moments)
        return totals and _correlation(*totals)

    def pearson(self) -> "float | None":
        """Pearson's r from -1 to 1, or None with under two samples or a constant side."""
        return from_ppm(self.pearson_ppm())


class Pearson(PearsonResults):
    """Pearson's r over the last `window` samples, or all of them. A window takes 8 bytes a sample.

    >>> from rankcorr import Pearson
    >>> p = Pearson(window=3)
    >>> for x, y in [(9, 0), (1, 1), (2, 3), (3, 2)]:
    ...     p.update(x, y)
    >>> print(p.samples, p.n, p.refused, p.pearson())
    4 3 0 0.5
    >>> p.reset()
    >>> print(p.pearson())
    None
    """

    def __init__(self, window: "int | None" = None) -> None:
        super().__init__(build("pearson", window).parts[-1])

    update = take_sample  # update(x, y), as a Correlator's

    def reset(self) -> None:
        """Forget every sample, as if newly built."""
        self._stream.reset()

    @property
    def samples(self) -> int:
        """How many samples have been taken so far, complete or not."""
        return self._stream.samples()

    @property
    def refused(self) -> int:
        """How many samples came in an interrupt and found no room to wait."""
        return self._stream.words[_REFUSED]


class Moments:
    """The part that keeps one pair's sums, and with a window a Ring of each channel's readings."""

    def __init__(self, stream: Stream, x: int, y: int, window: int) -> None:
        self.stream = stream
        self.rings = (Ring(stream, x, window), Ring(stream, y, window)) if window else ()
        self.words = words = block(_PEARSON_SLOTS)
        words[_PEARSON_X], words[_PEARSON_Y] = stream.offset_of(x), stream.offset_of(y)
        self.reset(0)
        stream.add_step(self, _count)
        stream.halvers.append((_halve, words))

    def pearson(self) -> PearsonResults:
        return PearsonResults(self)

    def reset(self, _: int) -> None:
        for at in range(_PRODUCT):
            self.words[at] = (
                _SIGN_BIAS if at > _SUM_X and (at - _SUM_X) % _WIDE_WORDS == _TOP_LIMB else 0
            )

    def n(self) -> int:
        return self.stream.in_samples(self.words[_SUM_WEIGHT])

    def halvings(self) -> int:
        return self.words[_SUM_HALVINGS]

    def sums(self) -> "memoryview":
        """The slots that a snapshot holds."""
        return self.words[:_PRODUCT]

    def totals(self) -> "list[int]":
        """Σ w and the five other sums, as Python's long integers."""
        words = self.words
        return [words[_SUM_WEIGHT]] + [
            ((words[at + _TOP_LIMB] - _SIGN_BIAS) << (2 * _LIMB_BITS))
            + (words[at + _MIDDLE_LIMB] << _LIMB_BITS)
            + words[at]
            for at in range(_SUM_X, _PRODUCT, _WIDE_WORDS)
        ]

    def absorb(self, more: "Sequence[int]") -> None:
        """Add the `totals` of another Moments."""
        words = self.words
        totals = [ours + theirs for ours, theirs in zip(self.totals(), more)]
        words[_SUM_WEIGHT] = totals[0]
        for at, total in zip(range(_SUM_X, _PRODUCT, _WIDE_WORDS), totals[1:]):
            words[at] = total & _LIMB_MASK
            words[at + _MIDDLE_LIMB] = (total >> _LIMB_BITS) & _LIMB_MASK
            words[at + _TOP_LIMB] = (total >> (2 * _LIMB_BITS)) + _SIGN_BIAS

    def recount(self) -> None:
        """Count the samples of a window that has been loaded from a snapshot."""
        for x, y in zip(*[ring.readings for ring in self.rings]):
            if x and y:
                _add(self.words, 1, x - _BIAS, y - _BIAS)


@micropython.viper
def _halve(moments: ptr32, fading: int) -> object:
    """Halve every sum, rounding down. `fading` is 1 for a half-life, and 0 at _MAX_COUNT."""
    moments[_SUM_WEIGHT] = moments[_SUM_WEIGHT] >> 1
    moments[_SUM_HALVINGS] = moments[_SUM_HALVINGS] + 1 - fading
    for at in range(_SUM_X, _PRODUCT, _WIDE_WORDS):
        limbs = ptr32(uint(moments) + _WORD * at)
        limbs[_LOW_LIMB] = (limbs[_LOW_LIMB] >> 1) | ((limbs[_MIDDLE_LIMB] & 1) << (_LIMB_BITS - 1))
        limbs[_MIDDLE_LIMB] = (limbs[_MIDDLE_LIMB] >> 1) | (
            (limbs[_TOP_LIMB] & 1) << (_LIMB_BITS - 1)
        )
        limbs[_TOP_LIMB] = (limbs[_TOP_LIMB] + _SIGN_BIAS) >> 1  # which keeps its bias whole


@micropython.viper
def _count(words: object, sample: ptr32) -> int:
    """The step: `_add` the sample that leaves with w = −1, and the new one with its weight."""
    moments = ptr32(words)
    x = ptr32(uint(sample) + moments[_PEARSON_X])
    y = ptr32(uint(sample) + moments[_PEARSON_Y])
    for which in range(_ENTERING + 1):  # _LEAVING, which is 0, and then _ENTERING
        if x[which] and y[which]:
            weight = sample[_WEIGHT] if which else -1
            _add(words, weight, x[which] - _BIAS, y[which] - _BIAS)
    if moments[_SUM_WEIGHT] == _MAX_COUNT:
        _halve(words, 0)
    return 0


@micropython.viper
def _add(words: object, weight: int, x: int, y: int) -> object:
    """Add w, w·x, w·y, w·x², w·y² and w·x·y to the sums. x and y are readings with no _BIAS."""
    ptr32(words)[_SUM_WEIGHT] += weight
    add_product(words, _SUM_X, weight, x)
    add_product(words, _SUM_Y, weight, y)
    _add_weighted(words, _SUM_XX, weight, x, x)
    _add_weighted(words, _SUM_YY, weight, y, y)
    _add_weighted(words, _SUM_XY, weight, x, y)


@micropython.viper
def _add_weighted(words: object, to: int, weight: int, x: int, y: int) -> object:
    """Add weight·x·y to the wide number at `to`. Expects weight ≥ −1, and |x|, |y| ≤ 2^29."""
    if weight <= 1:
        add_product(words, to, weight * x, y)
        return
    # weight·x may not fit a word. So make x·y in two limbs, and add weight times each.
    moments = ptr32(words)
    moments[_PRODUCT] = 0
    moments[_PRODUCT + _MIDDLE_LIMB] = _SIGN_BIAS  # a negative product borrows no further than this
    add_product(words, _PRODUCT, x, y)
    add_product(words, to, weight, moments[_PRODUCT])
    add_product(words, to + _MIDDLE_LIMB, weight, moments[_PRODUCT + _MIDDLE_LIMB] - _SIGN_BIAS)


def _correlation(n: int, x: int, y: int, xx: int, yy: int, xy: int) -> "int | None":
    """r = (n·xy − x·y) / sqrt((n·xx − x²)·(n·yy − y²)) in ppm, rounded, from `totals`."""
    spread_x = n * xx - x * x
    spread_y = n * yy - y * y
    if spread_x <= 0 or spread_y <= 0:
        return None
    covariance = n * xy - x * y
    square = ((2 * _MILLION) * covariance) ** 2 // (spread_x * spread_y)
    twice = 2 * _MILLION  # twice |r|, by Newton's method from above
    while twice * twice > square:
        twice = (twice + square // twice) >> 1
    size = (twice + 1) >> 1
    return size if covariance > 0 else -size
