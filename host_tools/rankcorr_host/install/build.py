"""Makes the firmware's files for a board: compiled where mpy-cross can, and source otherwise."""

import functools
import re
import subprocess
import tempfile
from pathlib import Path

from ..errors import RankcorrError
from ..paths import FIRMWARE, FIRMWARE_PACKAGES
from .compact_source import compact


def sources() -> list[str]:
    """The firmware's modules, as paths below FIRMWARE."""
    found = (path for name in FIRMWARE_PACKAGES for path in (FIRMWARE / name).rglob("*.py"))
    return sorted(path.relative_to(FIRMWARE).as_posix() for path in found)


def in_core(name: str) -> bool:
    return name.startswith("rankcorr/")


def target_architecture(architecture: str | None, mpy_format: str) -> str | None:
    """The architecture to compile for, or None if the board needs source."""
    return architecture if mpy_format == compiler_format() else None


def build(architecture: str | None) -> dict[str, bytes]:
    """Each file's path below the board's library folder, and its contents."""
    if architecture is None:
        return {name: compact((FIRMWARE / name).read_text("utf-8")).encode() for name in sources()}
    return {name[:-2] + "mpy": compiled(FIRMWARE / name, name, architecture) for name in sources()}


def compiled(source: Path, name: str, architecture: str) -> bytes:
    """`name` is what tracebacks show, so the result does not depend on where the source is."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "module.mpy")
        _mpy_cross(f"-march={architecture}", "-s", name, "-o", str(output), str(source))
        return output.read_bytes()


@functools.cache
def compiler_format() -> str | None:
    """The .mpy format that mpy-cross writes, or None if this PC has no mpy-cross that runs."""
    try:
        found = re.search(r"mpy v(\d+\.\d+)", _mpy_cross("--version"))
    except (ImportError, SystemExit, OSError, RankcorrError):  # it exits if it lacks its program
        return None
    return found[1] if found else None


def _mpy_cross(*arguments: str) -> str:
    import mpy_cross

    with mpy_cross.run(*arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        printed: str = process.stdout.read().decode(errors="replace")
    if process.returncode:
        raise RankcorrError(
            f"mpy-cross failed on {arguments[-1]}:\n{printed.strip()}\n"
            "Undo any change to that file, or reinstall rankcorr and mpy-cross."
        )
    return printed
