"""Spearman and Kendall correlation over sensor streams, in fixed memory."""

from .channel import Channel
from .kernels import const

try:
    from .correlator import Correlator
except SyntaxError:  # no native emitter
    from .plain import load

    load()
    from .correlator import Correlator

__version__ = "1.1.0"
__all__ = ("Bank", "Channel", "Correlator", "Pearson", "bytes_needed")

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .bank import Bank
    from .footprint import bytes_needed
    from .pearson import Pearson


def __getattr__(name: str) -> object:
    """Load the rest on first use, so that a program with one pair pays for nothing else."""
    module = {"Bank": "bank", "Pearson": "pearson", "bytes_needed": "footprint"}.get(name)
    if module is None:
        raise AttributeError(name)
    return getattr(__import__(__name__ + "." + module, None, None, (name,)), name)
