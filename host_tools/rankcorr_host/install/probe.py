"""Asks a board what it is, and refuses one that cannot run the firmware."""

from dataclasses import dataclass

from ..errors import RankcorrError
from .connection import Connection

OLDEST = (1, 23)
LIB = "/lib"
# In the order of MicroPython's py/persistentcode.h. 0 is a port that loads no machine code.
_ARCHITECTURES = (
    None, "x86", "x64", "armv6", "armv6m", "armv7m", "armv7em", "armv7emsp", "armv7emdp",
    "xtensa", "xtensawin", "rv32imc", "rv64imc",
)  # fmt: skip
_FACTS = """(
 sys.implementation.name, tuple(sys.implementation.version[:3]), sys.platform,
 getattr(sys.implementation, '_machine', ''), getattr(sys.implementation, '_mpy', 0),
 gc.mem_free(), list(sys.path))"""
_BUILT_IN = """
_path = sys.path[:]
sys.path[:] = %r
try:
 _version = __import__('rankcorr').__version__
except ImportError:
 _version = None
sys.path[:] = _path
"""


@dataclass(frozen=True)
class Facts:
    """What a board says of itself after a soft reset."""

    implementation: str
    version: tuple[int, ...]
    platform: str
    machine: str
    mpy: int
    free_ram: int
    path: list[str]

    @property
    def release(self) -> str:
        return ".".join(map(str, self.version))

    @property
    def chip(self) -> str:
        return self.machine.rpartition(" with ")[2] or self.platform

    @property
    def mpy_format(self) -> str:
        return f"{self.mpy & 0xFF}.{self.mpy >> 8 & 3}"

    @property
    def architecture(self) -> str | None:
        index = self.mpy >> 10 & 15
        return _ARCHITECTURES[index] if index < len(_ARCHITECTURES) else None


def probe(connection: Connection) -> Facts:
    connection.run("import gc, sys\ngc.collect()")
    return Facts(*connection.value(_FACTS))


def unsupported(facts: Facts) -> str | None:
    """Why the firmware cannot run on this interpreter, if it cannot."""
    if facts.implementation == "micropython" and facts.version >= OLDEST:
        return None
    name = "MicroPython" if facts.implementation == "micropython" else facts.implementation
    return (
        f"The board runs {name} {facts.release}, and rankcorr needs MicroPython "
        f"{OLDEST[0]}.{OLDEST[1]} or later."
    )


def frozen_version(connection: Connection, facts: Facts) -> str | None:
    """The version of a rankcorr that is built into MicroPython, and so is found before /lib."""
    if LIB not in facts.path:
        raise RankcorrError(
            f"The board does not look in {LIB} for modules: its sys.path is {facts.path}. "
            f"Add `sys.path.append('{LIB}')` to its boot.py."
        )
    earlier = [folder for folder in facts.path[: facts.path.index(LIB)] if folder not in ("", "/")]
    connection.run(_BUILT_IN % (earlier,))
    version: str | None = connection.value("_version")
    return version
