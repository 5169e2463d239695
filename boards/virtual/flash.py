"""A folder on the PC as the board's filesystem."""

import os

import vfs


class Flash:
    """VfsPosix, except for `rename`: given a root, some builds mix up its two paths."""

    def __init__(self, folder: str) -> None:
        self._folder = folder + "/"
        self._rooted = vfs.VfsPosix(folder)  # type: ignore[abstract]

    def __getattr__(self, name: str) -> object:
        return getattr(self._rooted, name)

    def rename(self, old: str, new: str) -> None:
        paths = [self._folder + path if path[:1] == "/" else path for path in (old, new)]
        vfs.VfsPosix().rename(*paths)  # type: ignore[abstract]


def mount_as_root(folder: str) -> None:
    flash = Flash(folder)
    vfs.umount("/")
    vfs.mount(flash, "/")
    os.chdir("/")
