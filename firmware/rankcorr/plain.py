"""Loads the viper modules as plain Python, on a port with no native emitter.

There the decorator is a SyntaxError for its whole module, so it is cut from the source text.
"""

import sys

# In the order in which they import each other.
_VIPER_MODULES = (
    "kernels.wide",
    "kernels.matrix",
    "kernels.editing",
    "kernels.bins",
    "kernels.blur",
    "kernels.split",
    "kernels.follow",
    "kernels.moments",
    "correlator",
    "bank",
)


class _Module:
    """Stands in for a module, which MicroPython has no way to create."""


def load() -> None:
    folder = __file__[: -len("plain.py")]
    __import__("rankcorr.kernels")
    for short in _VIPER_MODULES:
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
        setattr(sys.modules[package], leaf, module)
