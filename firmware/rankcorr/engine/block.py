"""Blocks and kernels, of which the core is made.

A *block* is one array of 32-bit words, which a kernel treats as a C function treats a struct. It
begins with named *slots*, all listed in firmware/layout.py. Its own arrays come after the slots,
and the first few slots hold their byte offsets:

    | offset of A | offset of B | other slots ... | array A ... | array B ... |

So `sizes = ptr32(uint(matrix) + matrix[_ROW_SIZES])` reaches an array at almost no cost. That is
viper's pointer arithmetic: `uint(p)` is p's address, and `ptr32(address)` a pointer to words.

A *kernel* is a function that runs for every sample or over every cell, or that must be atomic, or
that needs all 32 bits. It is compiled by viper where MicroPython has a native emitter, and the same
text runs as Python elsewhere.

Most code that decides is plain Python, which takes a quarter of the RAM. It allocates nothing while
its numbers are *small ints*, within ±2^30, and its locals and stack fit 11 words. It changes counts
only through one last kernel, because a board raises Ctrl-C in Python but never inside a kernel.

Rules that keep a kernel right on 32-bit boards, on the 64-bit Unix port and in plain Python:

- Memory holds no negative number, because a 64-bit port would read it back as unsigned.
- Nothing relies on wrapping. Arguments and results are small ints, which need no heap.
- A pointer moves only forwards, and only as `ptr32(uint(pointer) + bytes)`. No bounds are checked.
- The first three locals, arguments included, live in registers. None of them is used as an index
  (MicroPython 1.26 and 1.27 corrupt it), and `0 - x` stands for `-x` (1.23 to 1.28 overwrite x).
- No loop or jump spans 2 KB of code, which 1.23 cannot compile for an RP2040.
- `-> object` stands for `-> None`, which viper does not compile.
- A kernel that calls another takes its block as an `object` named `words`, and passes that on.
  A pointer would be boxed as an int, which can allocate.

Habits that keep a kernel small, with their bytes on an RP2040:

    p[k] = p[k] + x     14      instead of    p[k] += x      48
    while remaining:    24      instead of    for ...        70
    x * int(a < b)      16      instead of    if a < b:      32
"""

from array import array

# Viper compiles these four names as casts, and never calls them. In plain Python a pointer is the
# memoryview itself, and `uint` wraps it so that adding bytes gives a slice.
ptr8: "Any"
ptr16: "Any"
ptr32: "Any"
uint: "Any"
ptr8 = ptr16 = ptr32 = uint = lambda buffer: buffer

try:
    import micropython
    from micropython import const
except ImportError:  # on CPython, `const` and `@micropython.viper` return what they are given
    from .no_viper import Address

    uint = Address
    const = ptr8
    micropython = type("micropython", (), {"viper": staticmethod(const)})  # type: ignore

TYPE_CHECKING = const(False)  # as a const, it drops the `if` below from the compiled file
if TYPE_CHECKING:
    from typing import Any

    __all__ = ("const", "micropython", "ptr8", "ptr16", "ptr32", "uint")

# ---- Written by firmware/layout.py. Make changes there.
# Words:
_WORD = const(4)  # the bytes in a word
# ---- End of the written lines.


def block(slots: int, *lengths: int) -> "Any":
    """A block of zeros, with `slots` slots and then an array of each length, in words."""
    words = memoryview(array("i", range(slots + sum(lengths))))  # the one way with no second copy
    clear(words, 0, len(words))
    start = slots
    for slot, length in enumerate(lengths):
        words[slot] = _WORD * start
        start += length
    return words


@micropython.viper
def clear(words: ptr32, start: int, stop: int) -> object:
    """words[start:stop] = 0. Expects start ≤ stop."""
    while stop != start:
        stop -= 1
        ptr32(uint(words) + _WORD * stop)[0] = 0  # `stop` is in a register, so it is no index
