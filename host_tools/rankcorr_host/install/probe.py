"""Asks a board what it is, and refuses one that cannot run the firmware."""

from dataclasses import dataclass

from rankcorr_formats.chips import chip_name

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
 gc.mem_free(), list(sys.path), _has_gpio_47)"""
# An RP2350B has the name of the RP2350A. Naming a pin, with no mode, does nothing to it.
_PINS = """
try:
 _has_gpio_47 = sys.platform == 'rp2' and bool(__import__('machine').Pin(47))
except Exception:
 _has_gpio_47 = False
"""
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
    has_gpio_47: bool = False

    @property
    def release(self) -> str:
        return ".".join(map(str, self.version))

    @property
    def chip(self) -> str:
        return self.machine.rpartition(" with ")[2] or self.platform

    @property
    def maker_name(self) -> str:
        return self.machine.rpartition(" with ")[0] or self.chip

    @property
    def mpy_format(self) -> str:
        return f"{self.mpy & 0xFF}.{self.mpy >> 8 & 3}"

    @property
    def architecture(self) -> str | None:
        index = self.mpy >> 10 & 15
        return _ARCHITECTURES[index] if index < len(_ARCHITECTURES) else None


def probe(connection: Connection) -> Facts:
    connection.run(f"import gc, sys{_PINS}gc.collect()")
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


def known_fault(facts: Facts) -> str | None:
    """What to fear from a MicroPython that the firmware does run on."""
    if not (1, 24, 0) <= facts.version <= (1, 26, 0):
        return None
    # Only TinyUSB has the fault. On an rp2 the node sees the suspended bus and writes nothing.
    if facts.platform == "rp2":
        danger = "a print() of your own hangs the board"
    elif chip_name(facts.chip) in ("ESP32S2", "ESP32S3"):
        danger = "a board on native USB stops sampling for good"
    else:
        return None
    return (
        f"on MicroPython {facts.release}, {danger} if the PC sleeps with the port open. Install "
        "1.26.1 or later."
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
