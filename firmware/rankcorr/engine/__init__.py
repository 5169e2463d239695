"""What every method is built from, and the loader that brings it in. Nothing here is public.

block.py        blocks and kernels, and the rules for writing them. Read this first
stream.py       a sample's way through the steps, safe from interrupts
factory.py      makes the parts for a setting, with arguments.py to check it

preparer.py     a step: missing codes, valid ranges, changes and delays
half_life.py    a step: each sample's weight
ring.py         a step: a channel's latest readings

multiword.py    arithmetic past 32 bits
views.py        copies of the counts and cutpoints

no_viper.py     runs the kernels as plain Python, where there is no native emitter
rollback.py     undoes what Ctrl-C leaves half done, on a PC

Loaded code takes a board's RAM. So a module that only some settings need is named in a string and
fetched by `load`, at the moment of need. An `import` at the top of a file would load it for all.
"""

import gc
import sys

# MicroPython's compiler knows `const(...)` by its name, and never calls it. CPython does call it,
# and `bool` will do here. block.py has the usual stand-in, but not every port can compile it.
const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

PACKAGE = __name__.rsplit(".", 1)[0] + "."  # "rankcorr.", unless it is imported by another name

# Whether Ctrl-C can stop a kernel halfway. It can on a PC, where it is a signal, and wherever
# kernels run as plain Python. There rollback.py repairs the counts, and RAM is not worth saving.
# On a board with viper it is False.
interruptible = (
    sys.implementation.name != "micropython" or sys.platform in "linux darwin win32 freebsd"
)


def load(*modules: str) -> "Any":
    """Import these modules of the package, such as "binned.matrix", and return the last.

    The collector never compacts, so code that lands among the garbage of an earlier import leaves
    the heap in pieces. List a module after those that it imports: a board collects before each.
    """
    for module in modules:
        name = PACKAGE + module
        try:
            if not (interruptible or name in sys.modules):
                gc.collect()
            __import__(name)
        except MemoryError:
            raise MemoryError(
                "no RAM for rankcorr's code (%s): load it before large buffers" % module
            )
    return sys.modules[name]


def build(function: str, *arguments: "Any") -> "Any":
    """Call a function of factory.py, and then unload the modules that only this call needed.

    The function is named in a string, because a caller that imported it would keep it loaded.
    Where `interruptible` is true, nothing is unloaded.
    """
    loaded_before = list(sys.modules)
    factory = load("limits", "engine.arguments", "channel", "engine.factory")
    try:
        return getattr(factory, function)(*arguments)
    finally:
        factory.unload(loaded_before)
