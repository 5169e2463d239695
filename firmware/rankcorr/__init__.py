"""Spearman and Kendall correlation over sensor streams, in fixed memory.

Each public name is loaded on first use, so that a program pays only for those that it uses.
docs/contributing.md is a map of the package.
"""

from .loading import load

try:
    load("block")
except SyntaxError:  # no native emitter
    load("plain").load_as_python()

from .block import const

__version__ = "1.2.0"
__all__ = (
    "Bank", "Channel", "Correlator", "ExactBank", "ExactCorrelator", "Pearson", "bytes_needed"
)  # fmt: skip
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
