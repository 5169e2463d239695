"""A pair's exact results, from a sweep over its two windows. sorted_window.py explains places.

Only the pair's n complete samples count. Let a level, or distinct reading, have `tied` samples, and
`below` samples under it. As in "Exact windows" in docs/method.md, summing over x's levels:

    rank      = 2·below + tied − n              samples below less samples above: a matrix's −a
    spread_x  = Σ tied·below·(below + tied)     which is Σ rank² over the samples
    ordered_x = Σ tied·below                    the pairs of samples that differ in x

    rho   = Σ rank(x)·rank(y) / sqrt(spread_x·spread_y), over the samples
    tau-b = score / sqrt(ordered_x·ordered_y), where score = concordant less discordant pairs

    block    | covariance | spread_x | spread_y | score | ordered_x | ordered_y |, all wide numbers
"""

from array import array

from ..engine.block import block, clear, const, micropython, ptr16, ptr32
from ..engine.multiword import add_product, ratio

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any
    from typing import Any as object  # which is what the name means to viper

    from ..engine.stream import Stream

# ---- Written by firmware/layout.py. Make changes there.
# A wide number is up to three limbs, each in a word:
_TOP_LIMB = const(2)  # the rest and the sign, plus _SIGN_BIAS
_WIDE_WORDS = const(3)  # the words in a signed wide number
# Wide arithmetic:
_SIGN_BIAS = const(1 << 29)  # added to a signed word, since memory has no negatives
_UNDEFINED = const(1 << 20)  # in place of a ratio in ppm that divides by 0
# A sweep's sums, each a signed wide number:
_EXACT_COVARIANCE = const(0)  # Σ rank(x)·rank(y)
_EXACT_SPREAD_X = const(3)  # Σ rank(x)²
_EXACT_SPREAD_Y = const(6)  # Σ rank(y)²
_EXACT_SCORE = const(9)  # concordant less discordant pairs, P − Q
_EXACT_ORDERED_X = const(12)  # pairs of samples that differ in x
_EXACT_ORDERED_Y = const(15)  # pairs of samples that differ in y
_EXACT_SLOTS = const(18)  # how many slots
# ---- End of the written lines.

# A count of pairs of samples fits in a word. A sum of products of ranks does not, but a sample adds
# less than n² to it. So it is gathered in a word, and *flushed* every _ROOM / n² samples.
_ROOM = const(1 << 29)


class Scratch:
    """What a sweep works in, shared by all pairs. y's levels are numbered upwards from 1."""

    def __init__(self, window: int) -> None:
        self.levels = array("H", range(window))  # y's level at each place
        self.up_to = array("H", range(window + 1))  # how many samples are at each level or below
        self.tree = array("H", range(_nodes(window)))  # see _sweep_x
        self.top = 0  # the highest level
        self.sums = block(_EXACT_SLOTS)
        self.swept: Sweep | None = None  # the pair that the sums belong to


class Sweep:
    """All that an exact pair keeps. Its methods are those of a Matrix."""

    def __init__(self, stream: "Stream", x: int, y: int, scratch: Scratch) -> None:
        self.x, self.y, self.axes, self.scratch = x, y, stream.axes, scratch

    def n(self) -> int:
        x, y = self.axes[self.x], self.axes[self.y]
        return _count_complete(x.readings, y.readings, x.window)

    def spearman(self) -> "int | None":
        rho: int = ratio(self._sums(), _EXACT_COVARIANCE, _EXACT_SPREAD_X, _EXACT_SPREAD_Y)
        return None if rho == _UNDEFINED else rho

    def kendall(self) -> "int | None":
        tau: int = ratio(self._sums(), _EXACT_SCORE, _EXACT_ORDERED_X, _EXACT_ORDERED_Y)
        return None if tau == _UNDEFINED else tau

    def unordered(self) -> int:
        """With no bins, every pair of different readings is ordered."""
        return 0

    halvings = unordered  # which is also always 0

    def _sums(self) -> "Any":
        """The pair's sums, swept again unless the scratch still holds them."""
        x, y, scratch = self.axes[self.x], self.axes[self.y], self.scratch
        if scratch.swept is not self or x.fresh() or y.fresh():
            scratch.swept = None
            x.sort(scratch.levels)
            y.sort(scratch.levels)
            clear(scratch.sums, 0, _EXACT_SLOTS)
            for at in range(_TOP_LIMB, _EXACT_SLOTS, _WIDE_WORDS):
                scratch.sums[at] = _SIGN_BIAS
            _find_levels(x, y, scratch)
            if scratch.top:
                _sum_y(scratch)
                _sweep_x(scratch.tree, _nodes(scratch.top), x, y, scratch)
            scratch.swept = self
        return scratch.sums


@micropython.viper
def _count_complete(xs: ptr32, ys: ptr32, window: int) -> int:
    """n: the places where neither of two rings' readings is missing."""
    n = 0
    place = window
    while place:
        place -= 1
        if xs[place] and ys[place]:
            n += 1
    return n


@micropython.viper
def _find_levels(x: object, y: object, scratch: object) -> object:
    """Number y's levels among the complete samples: set the scratch's `levels`, `up_to` and `top`.

    x and y are SortedWindows, and y's order is current. up_to[0] is 0, and up_to[top] is n.
    """
    xs = ptr32(x.readings)
    ys = ptr32(y.readings)
    order = ptr16(y.order)
    levels = ptr16(scratch.levels)
    up_to = ptr16(scratch.up_to)
    at = int(y.present)
    n = level = reading = 0
    while at:
        at -= 1
        place = order[at]
        if xs[place]:
            if ys[place] != reading:
                reading = ys[place]
                up_to[level] = n
                level += 1
            levels[place] = level
            n += 1
    up_to[level] = n
    scratch.top = level


@micropython.viper
def _sum_y(scratch: object) -> object:
    """spread_y = Σ tied·below·(below + tied) and ordered_y = Σ tied·below, over y's levels.

    Expects `_find_levels` to have found at least one, and both sums at 0.
    """
    up_to = ptr16(scratch.up_to)
    sums = scratch.sums
    level = int(scratch.top)
    n = end = flush_at = up_to[level]  # end = below + tied
    spread = ordered = 0
    while level:
        level -= 1
        below = up_to[level]
        pairs = (end - below) * below
        ordered += pairs
        if below > flush_at:
            spread += pairs * end
        else:
            _add(sums, _EXACT_SPREAD_Y, pairs, end, spread)
            spread = 0
            flush_at = below - _ROOM // n // n
        end = below
    _add(sums, _EXACT_SPREAD_Y, 0, 0, spread)
    _add(sums, _EXACT_ORDERED_Y, ordered >> 1, 2, ordered & 1)  # in halves, to pass small ints


@micropython.viper
def _sweep_x(tree: ptr16, node: int, x: object, y: object, scratch: object) -> object:
    """Go up through x's order, for the covariance, the score, spread_x and ordered_x.

    Expects what `_find_levels` sets, x's order to be current, and those sums at 0.

    A Fenwick tree counts the samples of lower x by y's level. Node k is at tree[k − 1], and counts
    the levels above `k & (k − 1)`, up to k. Let lower(L) be its samples at level L or below. Over
    all samples, each with its own level L:

        concordant = Σ lower(L − 1)         discordant = ordered_x − Σ lower(L)

    `node` comes as the number of nodes. It and `tree` are the first arguments to be in registers.
    """
    xs = ptr32(x.readings)
    ys = ptr32(y.readings)
    order = ptr16(x.order)
    levels = ptr16(scratch.levels)
    up_to = ptr16(scratch.up_to)
    sums = scratch.sums
    n = up_to[int(scratch.top)]

    # 1. Empty the tree.
    nodes = node
    while node:
        tree[node - 1] = 0
        node -= 1

    at = entered = int(x.present)
    below = tied = y_ranks = covariance = spread = ordered = flush_at = own = under = shared = 0
    while at:
        # 2. For each complete sample: y's rank, and the two walks down the tree. They soon join,
        #    so Σ lower(L) = own + shared, and Σ lower(L − 1) = under + shared.
        at -= 1
        place = order[at]
        if ys[place]:
            level = levels[place]
            tied += 1
            y_ranks += up_to[level - 1] + up_to[level] - n
            own += tree[level - 1]
            node = level - 1
            join = level & node
            while node != join:
                under += tree[node - 1]
                node &= node - 1
            while node:
                shared += tree[node - 1]
                node &= node - 1
        if at and xs[order[at - 1]] == xs[place]:
            continue

        # 3. That was the last sample with this x. They all enter the tree, each in the nodes that
        #    count its level. With node = nodes + 1 − k, clearing the lowest bit of `node`
        #    is the usual step k += k & −k.
        while entered != at:
            entered -= 1
            place = order[entered]
            if ys[place]:
                node = nodes + 1 - levels[place]
                while node:
                    index = nodes - node
                    tree[index] = tree[index] + 1
                    node &= node - 1

        # 4. Add this level of x to the sums.
        rank = 2 * below + tied - n
        pairs = tied * below
        ordered += pairs
        below += tied
        if below < flush_at:
            covariance += y_ranks * rank
            spread += pairs * below
        else:
            _add(sums, _EXACT_COVARIANCE, y_ranks, rank, covariance)
            _add(sums, _EXACT_SPREAD_X, pairs, below, spread)
            covariance = spread = 0
            flush_at = below + _ROOM // n // n
        tied = y_ranks = 0

    # 5. Flush. The counts of pairs go in halves, to pass small ints.
    concordant = under + shared
    discordant = ordered - own - shared
    score = concordant - discordant
    _add(sums, _EXACT_COVARIANCE, 0, 0, covariance)
    _add(sums, _EXACT_SPREAD_X, 0, 0, spread)
    _add(sums, _EXACT_SCORE, score >> 1, 2, score & 1)
    _add(sums, _EXACT_ORDERED_X, ordered >> 1, 2, ordered & 1)


def _nodes(levels: int) -> int:
    """The size of a tree for so many levels: one less than a power of two."""
    nodes = 1
    while nodes < levels:
        nodes += nodes + 1
    return nodes


@micropython.viper
def _add(sums: object, to: object, x: object, y: object, more: object) -> object:
    """Add x·y + more to the wide number at sums[to]. All are small ints, and |y| ≤ 2^29."""
    add_product(sums, to, x, y)
    add_product(sums, to, more, 1)
