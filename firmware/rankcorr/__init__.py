"""Spearman and Kendall correlation over sensor streams, in fixed memory.

Start with `help(Correlator)`. Each public name is loaded on first use, so a program pays only for
the names that it uses. The modules beside this one hold them, and the folders hold their workings.
To read those, start with binned/__init__.py and engine/__init__.py.
"""

from .engine import load

try:
    load("engine.block")
except SyntaxError:  # this port has no native emitter, so it refuses @micropython.viper
    load("engine.no_viper").load_as_python()

from .engine.block import const

__version__ = "1.3.0"
__all__ = (
    "Bank", "Channel", "Correlator", "ExactBank", "ExactCorrelator", "Pearson", "bytes_needed"
)  # fmt: skip
# The module of each name in __all__.
_HOMES = const(("bank", "channel", "correlator", "bank", "exact", "pearson", "footprint"))

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .bank import Bank, ExactBank
    from .channel import Channel
    from .correlator import Correlator
    from .exact import ExactCorrelator
    from .footprint import bytes_needed
    from .pearson import Pearson


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(name)
    return getattr(load(_HOMES[__all__.index(name)]), name)
