"""Runs the kernels as plain Python: on CPython, and on a port with no native emitter.

On such a port the decorator is a SyntaxError for its whole module, so it is cut from the text.
"""

import sys

from .. import engine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# In the order in which they import each other.
_VIPER_MODULES = """
engine.block engine.multiword engine.stream engine.rollback correlator bank
engine.ring engine.preparer engine.half_life pearson
binned.matrix binned.correction binned.fixed_axis binned.following_axis binned.window_axis
binned.splitting binned.histogram_axis exact.sorted_window exact.sweep
"""


class Address:
    """Stands in for viper's `uint`. Adding bytes to it gives the words from there on."""

    def __init__(self, words: "Any") -> None:
        self.words = words

    def __add__(self, offset: int) -> "Any":
        return self.words[offset >> 2 :]  # a word is 2^2 bytes


class Unbounded:
    """Stands in for a block whose words have no limit, as many boards' merged counts need."""

    def __init__(self, words: "list[int]", start: int = 0) -> None:
        self._words, self._start = words, start

    def __len__(self) -> int:
        return len(self._words) - self._start

    def __getitem__(self, at: "Any") -> "Any":
        if isinstance(at, slice):
            return Unbounded(self._words, self._start + at.start)
        return self._words[self._start + at]

    def __setitem__(self, at: "Any", value: "Any") -> None:
        self._words[at if isinstance(at, slice) else self._start + at] = value


class _Module:
    """Stands in for a module, which MicroPython has no way to create."""


def load_as_python() -> None:
    """Run each viper module's code without its decorators, and register it as imported."""
    engine.interruptible = True
    folder = __file__[: -len("engine/no_viper.py")]
    engine.load("binned")
    for short in _VIPER_MODULES.split():
        name = "rankcorr." + short
        names: dict[str, object] = {"__name__": name}
        exec(_code_of(folder + short.replace(".", "/") + ".py"), names)
        if "uint" in names:
            names["uint"] = Address
        module = _Module()
        for key, value in names.items():
            setattr(module, key, value)
        sys.modules[name] = module  # type: ignore[assignment]
        package, leaf = name.rsplit(".", 1)
        if package in sys.modules:  # else the package will import the module itself
            setattr(sys.modules[package], leaf, module)


def _code_of(path: str) -> "Any":
    """A file's text without decorators for viper. Comments and docstrings go too, to save RAM."""
    code = bytearray()
    quotes = 0
    with open(path, "rb") as file:
        for line in file:
            in_docstring = quotes % 2 or b'"""' in line
            quotes += line.count(b'"""')
            if not (in_docstring or line.lstrip().startswith(b"@micropython.viper")):
                code.extend(line.split(b"# ")[0].rstrip())
            code.extend(b"\n")  # so that a traceback's line numbers stay right
    return code
