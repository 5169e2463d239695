"""Spearman and Kendall correlation over sensor streams, in fixed memory.

Each public name is loaded on first use, so that a program pays only for those that it uses.
docs/contributing.md is a map of the package.
"""

from .loading import load
from .viper import const

try:
    load("buffers")
except SyntaxError:  # no native emitter
    from .plain import load_as_python

    load_as_python()

__version__ = "1.1.0"
__all__ = (
    "Bank", "Channel", "Correlator", "ExactBank", "ExactCorrelator", "Pearson", "bytes_needed"
)  # fmt: skip
_HOMES = ("bank", "channel", "correlator", "exact", "exact", "pearson", "footprint")

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .bank import Bank
    from .channel import Channel
    from .correlator import Correlator
    from .exact import ExactBank, ExactCorrelator
    from .footprint import bytes_needed
    from .pearson import Pearson


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(name)
    return getattr(load(_HOMES[__all__.index(name)]), name)
