"""Loads the package's modules as they are needed, and unloads those that have done their work.

Loaded code takes a board's RAM. So a module that only some settings need is named in a string and
fetched by `load`, at the moment of need. An `import` at the top of a file would load it for all.
"""

import gc
import sys

# MicroPython's compiler knows `const(...)` by its name, and never calls it. CPython does call it,
# and the stand-in in block.py is out of reach, since block.py imports this module. `bool` will do.
const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_PACKAGE = __name__[: -len(".loading")]

# Whether kernels run as plain Python. plain.py also sets it, on a port with no native emitter.
plain = sys.implementation.name != "micropython"

# Whether Ctrl-C can stop a kernel halfway, as it can in plain Python and on a PC, where it is a
# signal. There backup.py repairs the counts, and RAM is not worth saving. On a board it is False.
fragile = plain or sys.platform in "linux darwin win32 freebsd"


def load(*modules: str) -> "Any":
    """Import these modules of the package, such as "binned.matrix", and return the last.

    The collector never compacts, so code that lands among the garbage of an earlier import leaves
    the heap in pieces. List a module after those that it imports: a board collects before each.
    """
    for module in modules:
        name = _PACKAGE + "." + module
        try:
            if not (fragile or name in sys.modules):
                gc.collect()
            loaded = __import__(name, None, None, ("_",))  # with a from-list, it returns the leaf
        except MemoryError:
            raise MemoryError("no RAM for rankcorr's code (%s): load it first" % module)
    return loaded


def build(function: str, *arguments: "Any") -> "Any":
    """Call a function of building.py, and then unload the modules that only this call needed.

    The function is named in a string, because a caller that imported it would keep it loaded.
    """
    modules = ("limits", "checks", "channel", "building")
    borrowed = [module for module in modules if _PACKAGE + "." + module not in sys.modules]
    try:
        return getattr(load(*modules), function)(*arguments)
    finally:
        for module in () if fragile else borrowed:
            if gone := sys.modules.pop(_PACKAGE + "." + module, None):
                # The collector takes any word that looks like a pointer for one. Were the globals
                # left in place, one such word could keep all of the module's functions alive.
                gone.__dict__.clear()
                delattr(sys.modules[_PACKAGE], module)
