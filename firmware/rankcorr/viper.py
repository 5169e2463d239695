"""Kernels are viper where there is a native emitter, and the same text as Python elsewhere.

Rules that keep one source right on 32-bit boards, on the 64-bit Unix port and in plain Python:

- Memory holds no negative number, because a 64-bit port would read it back as unsigned.
- Nothing relies on wrapping, and arguments and results stay within 31 bits, which need no heap.
- The first three locals live in registers, so none is used as an index (MicroPython 1.26 and 1.27
  corrupt it), and `0 - x` stands for `-x` (1.23 to 1.28 overwrite x).
- No loop or jump spans 2 KB of code, which 1.23 cannot compile for an RP2040.
- `-> object` stands for `-> None`, which viper does not compile.
- A kernel that changes counts calls only other kernels, because a board raises Ctrl-C in bytecode.

On an RP2040, arithmetic takes about 0.1 µs, an attribute 2 to 5 µs, a function call 5 µs and a
method call 11 µs. So kernels loop over a batch and call each other as functions, and those that run
for every sample unpack their arrays from one tuple, `buffers`: by attribute, a sample would take an
eighth longer. Testing for 0 is quicker than comparing, so inner loops read `while stop - at:`.

Kernels check no bounds.
"""

ptr8: "Any"
ptr16: "Any"
ptr32: "Any"
ptr8 = ptr16 = ptr32 = lambda buffer: buffer  # viper makes these casts, and never calls them

try:
    import micropython
    from micropython import const
except ImportError:  # CPython
    const = ptr8
    micropython = type("micropython", (), {"viper": staticmethod(const)})  # type: ignore

TYPE_CHECKING = const(False)  # as a const, it drops the block from the compiled file
if TYPE_CHECKING:
    from typing import Any

    __all__ = ("const", "micropython", "ptr8", "ptr16", "ptr32")
