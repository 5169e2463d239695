"""Blocks and kernels, of which the core is made.

A *block* is one array of words that a kernel treats as a C function treats a struct. It begins with
named slots. The first few hold the byte offsets of the block's own arrays, so a kernel reaches one
with `sizes = ptr32(uint(matrix) + matrix[_SIZES])`, at almost no cost.

A *kernel* runs for every sample or over every cell. It is viper where there is a native emitter,
and the same text as Python elsewhere. Whatever chooses or guesses is plain Python, in a quarter of
the RAM. That allocates nothing while its numbers are within ±2^30, and its locals and stack within
11 words. It changes counts through one last kernel, since a board raises Ctrl-C only in Python.

Rules that keep a kernel right on 32-bit boards, on the 64-bit Unix port and in plain Python:

- Memory holds no negative number, because a 64-bit port would read it back as unsigned.
- Nothing relies on wrapping, and arguments and results stay within 31 bits, which need no heap.
- A pointer moves only forwards, and only as `ptr32(uint(pointer) + bytes)`. No bounds are checked.
- The first three locals live in registers, so none is used as an index (MicroPython 1.26 and 1.27
  corrupt it), and `0 - x` stands for `-x` (1.23 to 1.28 overwrite x).
- No loop or jump spans 2 KB of code, which 1.23 cannot compile for an RP2040.
- `-> object` stands for `-> None`, which viper does not compile.
- Only a module's own `const` is compiled in, so a module repeats those that it shares.

And habits that keep it small. On an RP2040 `p[k] = p[k] + x` takes 14 bytes and `p[k] += x` 48. A
`while left:` takes 24 and a `for` 70. An `if a < b:` takes 32, and `int(a < b)` 16.
"""

from array import array

from . import loading

ptr8: "Any"
ptr16: "Any"
ptr32: "Any"
uint: "Any"
ptr8 = ptr16 = ptr32 = uint = lambda buffer: buffer  # viper makes these casts, and never calls them
if loading.plain:
    uint = loading.load("plain").Address

try:
    import micropython
    from micropython import const
except ImportError:  # CPython
    const = ptr8
    micropython = type("micropython", (), {"viper": staticmethod(const)})  # type: ignore

TYPE_CHECKING = const(False)  # as a const, it drops the block from the compiled file
if TYPE_CHECKING:
    from typing import Any

    __all__ = ("const", "micropython", "ptr8", "ptr16", "ptr32", "uint")


def block(slots: int, *lengths: int) -> "Any":
    """A zeroed block with so many slots, and then arrays of these lengths."""
    words = memoryview(array("i", range(slots + sum(lengths))))  # the one way with no second copy
    clear(words, 0, len(words))
    for slot, length in enumerate(lengths):
        words[slot] = 4 * slots
        slots += length
    return words


@micropython.viper
def clear(words: ptr32, start: int, stop: int) -> object:
    while stop - start:
        stop -= 1
        ptr32(uint(words) + 4 * stop)[0] = 0
