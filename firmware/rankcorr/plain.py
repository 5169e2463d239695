"""Loads the viper modules as plain Python, on a port with no native emitter.

There the decorator is a SyntaxError for its whole module, so it is cut from the source text.
"""

import sys

# In the order in which they import each other.
_VIPER_MODULES = """
buffers wide stream pair base_bank prepare moments
binned.axis binned.looseness binned.matrix binned.totals binned.editing binned.tracking
binned.halving binned.correction binned.counter binned.fixed binned.lines binned.follow
binned.window binned.sharing binned.splitting binned.histogram binned.forgetting
exact.window exact.sweep
"""


class _Module:
    """Stands in for a module, which MicroPython has no way to create."""


def load_as_python() -> None:
    folder = __file__[: -len("plain.py")]
    __import__("rankcorr.binned")
    for short in _VIPER_MODULES.split():
        name = "rankcorr." + short
        with open(folder + short.replace(".", "/") + ".py") as file:
            source = file.read().replace("@micropython.viper", "")
        names: dict[str, object] = {"__name__": name}
        exec(source, names)
        module = _Module()
        for key, value in names.items():
            setattr(module, key, value)
        sys.modules[name] = module  # type: ignore[assignment]
        package, leaf = name.rsplit(".", 1)
        if package in sys.modules:  # or else it will import the module itself
            setattr(sys.modules[package], leaf, module)
