"""Brings the firmware in a board's /lib into line with a build, in an order that is safe to cut."""

from collections.abc import Callable, Iterable
from posixpath import dirname

from ..errors import RankcorrError
from ..paths import FIRMWARE_PACKAGES
from ..showing.shell import mpremote
from .board_files import BoardFiles, Digest, digest
from .probe import LIB

_FOLDERS = [f"{LIB}/{name}" for name in FIRMWARE_PACKAGES]
_MODULES = (".py", ".mpy")
# Nothing of ours can be imported without this module. It goes first and comes back last, so that
# a cut never leaves two versions' kernels, which check no bounds, to run together.
_KEYSTONE = f"{LIB}/rankcorr/__init__."


def check_not_shadowed(files: BoardFiles) -> None:
    """MicroPython looks in the top folder first. What is there is the user's, so it stays."""
    names = [f"/{name}{ending}" for name in FIRMWARE_PACKAGES for ending in ("", *_MODULES)]
    top = files.top_folder()
    if found := [name for name in names if name[1:] in top]:
        raise RankcorrError(
            f"{found[0]} on the board would be imported in place of the firmware in {LIB}. "
            f"Save it if you need it, then remove it: "
            f"{mpremote(files.port, 'rm', '-r', ':' + found[0])}."
        )


def has_node(files: BoardFiles) -> bool:
    return any(not path.startswith(f"{LIB}/rankcorr/") for path in _modules(files))


def copy_firmware(files: BoardFiles, build: dict[str, bytes], tell: Callable[[str], None]) -> None:
    """Copy the files that differ, remove the modules that do not belong, and check the whole."""
    wanted = {f"{LIB}/{name}": content for name, content in build.items()}
    digests = {path: digest(content) for path, content in wanted.items()}
    present = _modules(files)
    if present == digests:
        tell("The firmware on the board is up to date.")
        return
    kept = {p for p in wanted if present.get(p) == digests[p] and not p.startswith(_KEYSTONE)}
    to_remove = sorted(present.keys() - kept, key=lambda p: (not p.startswith(_KEYSTONE), p))
    to_copy = sorted(wanted.keys() - kept, key=lambda p: (p.startswith(_KEYSTONE), p))
    new_folders = set(map(dirname, wanted)) - set(map(dirname, present))
    _check_space(
        files, [digests[p] for p in to_copy], [present[p] for p in to_remove], len(new_folders)
    )

    if stale := len(present.keys() - wanted.keys()):
        tell(f"Removing stale firmware files: {stale}.")
    for path in to_remove:
        files.remove(path)
    files.prune(_FOLDERS)  # even an empty folder is imported in place of a module of its name
    size = sum(len(wanted[path]) for path in to_copy)
    tell(f"Copying {len(to_copy)} of {len(wanted)} firmware files ({size / 1024:.0f} KiB).")
    for path in to_copy:
        files.write(path, wanted[path])
    if _modules(files) != digests:
        raise RankcorrError(
            "The board's files differ from those just copied, so its file system is damaged. "
            "Save your own files, erase the flash, install MicroPython and deploy again."
        )


def _modules(files: BoardFiles) -> dict[str, Digest]:
    return {path: it for path, it in files.survey(_FOLDERS).items() if path.endswith(_MODULES)}


def _check_space(
    files: BoardFiles, added: Iterable[Digest], removed: Iterable[Digest], new_folders: int
) -> None:
    block, free = files.space()

    def blocks(digests: Iterable[Digest]) -> int:
        return sum(-(-size // block) for size, _ in digests)

    needed = blocks(added) - blocks(removed) + 2 * new_folders  # littlefs keeps folders twice
    if needed > free:
        raise RankcorrError(
            f"The firmware needs {needed * block // 1024} KiB more of the board's flash, and "
            f"{free * block // 1024} KiB are free. Remove some files: "
            f"{mpremote(files.port, 'ls')} lists them."
        )
