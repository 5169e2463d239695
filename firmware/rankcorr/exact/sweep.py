"""A pair's results, from a sweep over its two sorted windows. docs/method.md has the formulas.

Only the pair's n complete samples count. A `rank` here is twice the distance of a mid-rank from the
mean rank, which makes it an integer: the samples below the reading, less those above it.
"""

from array import array

from ..block import block, clear, const, micropython, ptr16, ptr32
from ..wide import add_product, ratio

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any
    from typing import Any as object  # which is what the name means to viper

    from ..stream import Stream

_TOP = const(1 << 29)
_UNDEFINED = const(1 << 20)

# The signed wide numbers in `sums`.
_PRODUCTS = const(0)  # of the ranks of x and y
_X_SQUARES = const(3)
_Y_SQUARES = const(6)
_SCORE = const(9)  # concordant less discordant pairs of samples
_X_UNTIED = const(12)  # pairs of samples that differ in x
_Y_UNTIED = const(15)
_WORDS = const(18)

# A count of pairs of samples fits in a word. A sum of products of ranks does not, but a sample adds
# less than n² to it. So it is gathered in a word, which is emptied every _ROOM / n² samples.
_ROOM = const(1 << 29)


class Scratch:
    """What a sweep works in, shared by all pairs. Level k is the kth lowest value that y takes."""

    def __init__(self, window: int) -> None:
        self.levels = array("H", range(window))  # of the sample in each slot
        self.up_to = array("H", range(window + 1))  # how many samples are at each level or below
        self.tree = array("H", range(_nodes(window)))  # see _sweep_x
        self.top = 0  # the highest level
        self.sums = block(_WORDS)
        self.swept: Sweep | None = None  # the pair that the sums are of


class Sweep:
    """All that a pair keeps. It has the results of a Matrix."""

    def __init__(self, stream: "Stream", x: int, y: int, scratch: Scratch) -> None:
        self.x, self.y, self.axes, self.scratch = x, y, stream.axes, scratch

    def complete(self) -> int:
        x, y = self.axes[self.x], self.axes[self.y]
        return _complete(x.readings, y.readings, x.window)

    def spearman(self) -> "int | None":
        rho: int = ratio(self._sums(), _PRODUCTS, _X_SQUARES, _Y_SQUARES)
        return None if rho == _UNDEFINED else rho

    def kendall(self) -> "int | None":
        tau: int = ratio(self._sums(), _SCORE, _X_UNTIED, _Y_UNTIED)
        return None if tau == _UNDEFINED else tau

    def unordered(self) -> int:
        return 0

    halvings = unordered

    def _sums(self) -> "Any":
        """The pair's sums, swept again unless the scratch still holds them."""
        x, y, scratch = self.axes[self.x], self.axes[self.y], self.scratch
        if scratch.swept is not self or x.fresh() or y.fresh():
            scratch.swept = None
            x.sort(scratch.levels)
            y.sort(scratch.levels)
            clear(scratch.sums, 0, _WORDS)
            for at in range(2, _WORDS, 3):
                scratch.sums[at] = _TOP
            _find_levels(x, y, scratch)
            if scratch.top:
                _sum_y(scratch)
                _sweep_x(scratch.tree, _nodes(scratch.top), x, y, scratch)
            scratch.swept = self
        return scratch.sums


@micropython.viper
def _complete(xs: ptr32, ys: ptr32, window: int) -> int:
    n = 0
    slot = window
    while slot:
        slot -= 1
        if xs[slot] and ys[slot]:
            n += 1
    return n


@micropython.viper
def _find_levels(x: object, y: object, scratch: object) -> object:
    """Go up through y's order, for `levels`, `up_to` and `top`."""
    xs = ptr32(x.readings)
    ys = ptr32(y.readings)
    order = ptr16(y.order)
    levels = ptr16(scratch.levels)
    up_to = ptr16(scratch.up_to)
    at = int(y.present)
    n = level = value = 0
    while at:
        at -= 1
        slot = order[at]
        if xs[slot]:
            if ys[slot] - value:
                value = ys[slot]
                up_to[level] = n
                level += 1
            levels[slot] = level
            n += 1
    up_to[level] = n
    scratch.top = level


@micropython.viper
def _sum_y(scratch: object) -> object:
    """Go down through the levels, for the sums of y alone."""
    up_to = ptr16(scratch.up_to)
    sums = scratch.sums
    level = int(scratch.top)
    n = end = due = up_to[level]
    squares = untied = 0
    while level:
        level -= 1
        below = up_to[level]
        pairs = (end - below) * below
        untied += pairs
        if below > due:
            squares += pairs * end
        else:
            _add(sums, _Y_SQUARES, pairs, end, squares)
            squares = 0
            due = below - _ROOM // n // n
        end = below
    _add(sums, _Y_SQUARES, 0, 0, squares)
    _add(sums, _Y_UNTIED, untied >> 1, 2, untied & 1)


@micropython.viper
def _sweep_x(tree: ptr16, node: int, x: object, y: object, scratch: object) -> object:
    """Go up through x's order, for the other sums.

    A Fenwick tree counts the samples of lower x by level. Node k is at `tree[k - 1]`, and counts
    the levels above `k & k - 1`, up to k. `node` starts as the last one. It and the tree are the
    first arguments so as to be in registers.
    """
    xs = ptr32(x.readings)
    ys = ptr32(y.readings)
    order = ptr16(x.order)
    levels = ptr16(scratch.levels)
    up_to = ptr16(scratch.up_to)
    sums = scratch.sums
    n = up_to[int(scratch.top)]
    last = node
    while node:
        tree[node - 1] = 0
        node -= 1
    at = entered = int(x.present)
    below = tied = y_ranks = products = squares = untied = due = own = previous = shared = 0
    while at:
        at -= 1
        slot = order[at]
        if ys[slot]:
            level = levels[slot]
            tied += 1
            y_ranks += up_to[level - 1] + up_to[level] - n
            # Count the tree up to this level, and up to the previous one. The walks soon join.
            own += tree[level - 1]
            node = level - 1
            join = level & node
            while node - join:
                previous += tree[node - 1]
                node &= node - 1
            while node:
                shared += tree[node - 1]
                node &= node - 1
        if at and not xs[order[at - 1]] - xs[slot]:
            continue

        # That was the last sample with this x. They all enter the tree, each in the nodes that
        # count its level. Numbered from the tree's far end, those are a walk of the same kind.
        while entered - at:
            entered -= 1
            slot = order[entered]
            if ys[slot]:
                node = last + 1 - levels[slot]
                while node:
                    at_node = last - node
                    tree[at_node] = tree[at_node] + 1
                    node &= node - 1

        rank = 2 * below + tied - n
        pairs = tied * below
        untied += pairs
        below += tied
        if below < due:
            products += y_ranks * rank
            squares += pairs * below
        else:
            _add(sums, _PRODUCTS, y_ranks, rank, products)
            _add(sums, _X_SQUARES, pairs, below, squares)
            products = squares = 0
            due = below + _ROOM // n // n
        tied = y_ranks = 0

    concordant = previous + shared
    discordant = untied - own - shared
    score = concordant - discordant
    _add(sums, _PRODUCTS, 0, 0, products)
    _add(sums, _X_SQUARES, 0, 0, squares)
    _add(sums, _SCORE, score >> 1, 2, score & 1)
    _add(sums, _X_UNTIED, untied >> 1, 2, untied & 1)


def _nodes(levels: int) -> int:
    """The size of a tree for so many levels: one less than a power of two."""
    nodes = 1
    while nodes < levels:
        nodes += nodes + 1
    return nodes


@micropython.viper
def _add(sums: object, to: object, x: object, y: object, more: object) -> object:
    """Add x·y + more to one of the sums."""
    add_product(sums, to, x, y)
    add_product(sums, to, more, 1)
