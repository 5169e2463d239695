"""Loads the package's modules as they are needed, and unloads those that have done their work."""

import gc
import sys

const = bool  # block.py has the real one, and needs this module. MicroPython goes by the name
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_PACKAGE = __name__[: -len(".loading")]

plain = sys.implementation.name != "micropython"  # whether kernels run as plain Python
fragile = plain or sys.platform in "linux darwin win32 freebsd"  # whether Ctrl-C can cut into one


def load(*modules: str) -> "Any":
    """Import these of the package's modules, and return the last.

    The collector never compacts, so code that lands among the garbage of an earlier import leaves
    the heap in pieces. Hence each is named after those that it imports, with a collection between.
    """
    for module in modules:
        name = _PACKAGE + "." + module
        try:
            if not (fragile or name in sys.modules):
                gc.collect()
            loaded = __import__(name, None, None, ("_",))
        except MemoryError:
            raise MemoryError("no RAM for rankcorr's code (%s): load it first" % module)
    return loaded


def build(function: str, *arguments: "Any") -> "Any":
    """Call a function of building.py. A board then gets back the RAM of what only that needed."""
    modules = ("limits", "checks", "channel", "building")
    borrowed = [module for module in modules if _PACKAGE + "." + module not in sys.modules]
    try:
        return getattr(load(*modules), function)(*arguments)
    finally:
        for module in () if fragile else borrowed:
            if gone := sys.modules.pop(_PACKAGE + "." + module, None):
                gone.__dict__.clear()  # or one word that looks like a pointer would keep all of it
                delattr(sys.modules[_PACKAGE], module)
