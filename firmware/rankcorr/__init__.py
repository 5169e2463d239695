"""Spearman and Kendall correlation over sensor streams, in fixed memory.

Start with `help(Correlator)`. Each public name is loaded on first use, so a program pays only for
the names that it uses. To read the code, start with block.py, stream.py and binned/__init__.py.
"""

from .loading import load

try:
    load("block")
except SyntaxError:  # this port has no native emitter, so it refuses @micropython.viper
    load("plain").load_as_python()

from .block import const

__version__ = "1.2.0"
__all__ = (
    "Bank", "Channel", "Correlator", "ExactBank", "ExactCorrelator", "Pearson", "bytes_needed"
)  # fmt: skip
# The module of each name in __all__.
_HOMES = ("bank", "channel", "correlator", "bank", "exact", "pearson", "footprint")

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
