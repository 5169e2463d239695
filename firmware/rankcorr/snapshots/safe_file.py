"""A snapshot's file, which a power cut leaves whole. `save` and the node's checkpoint both use it.

A snapshot is written as `path.new`, and then renamed. A cut can leave these files:

    path        path.new    the latest whole snapshot is
    whole       absent      path: the usual state
    whole       partial     path
    whole       whole       path.new: the cut came just before the rename
    absent      whole       path.new: FAT deletes the target of a rename first
    absent      partial     none: the very first write was cut short
    absent      absent      none

Only `path.new` is checked here. Whoever reads `path` checks that.
"""

import os

from ..engine.block import const
from .frame import check_frame

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_NEW = const(".new")
_ENOENT = const(2)
_replace = getattr(os, "replace", os.rename)  # on Windows a rename does not replace


def exists(path: str) -> bool:
    """Only "no such file" means no. Any other OSError is raised, since the file may be there."""
    try:
        os.stat(path)
    except OSError as error:
        if error.args[0] != _ENOENT:
            raise
        return False
    return True


def remove(path: str) -> None:
    if exists(path):
        os.remove(path)


def latest(path: str) -> "str | None":
    """The file to read, by the table above, or None. It changes no file."""
    if exists(path + _NEW):
        try:
            with open(path + _NEW, "rb") as file:
                check_frame(file)
            return path + _NEW
        except ValueError:
            pass
    return path if exists(path) else None


def finish_renaming(path: str) -> None:
    """Complete a rename that a power cut interrupted."""
    if latest(path) == path + _NEW:
        _replace(path + _NEW, path)


def write(path: str, write_to: "Callable[[Any], object]") -> None:
    """Replace the snapshot by what `write_to(file)` writes.

    An error in writing leaves the old snapshot. If only the rename fails, the new one is latest.
    """
    finish_renaming(path)  # or the only whole snapshot might be overwritten now
    try:
        with open(path + _NEW, "wb") as file:
            write_to(file)
            file.flush()
            if hasattr(os, "fsync"):
                os.fsync(file.fileno())  # type: ignore
    except (MemoryError, OSError):
        remove(path + _NEW)  # part of a file is of no use, and may be what fills the flash
        raise
    _replace(path + _NEW, path)


def discard(path: str) -> None:
    """Remove the snapshot, and whatever a power cut left beside it."""
    remove(path + _NEW)
    remove(path)
