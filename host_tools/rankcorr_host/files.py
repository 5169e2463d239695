"""Writes outputs whole or not at all, and never over an input."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from .errors import RankcorrError


def check_output(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse an output that cannot or must not be written. Call it before long work."""
    if str(path) == "-":
        raise RankcorrError('An output cannot be "-". Name a file, or /dev/stdout.')
    if path.is_dir():
        raise RankcorrError(f"{path} is a folder. Name a file to write.")
    if not path.parent.is_dir():
        raise RankcorrError(f"Cannot write {path}: there is no folder {path.parent}.")
    for source in inputs:
        source = Path("/dev/stdin") if str(source) == "-" else source
        if path.is_file() and source.exists() and path.samefile(source):
            raise RankcorrError(f"{path} is an input and would be lost. Choose another name.")


@contextmanager
def write_atomically(path: Path, inputs: Iterable[Path] = ()) -> Iterator[BinaryIO]:
    """Yield a file that takes the place of `path` only if the block ends without an error."""
    check_output(path, inputs)
    if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
        with path.open("wb") as stream:
            yield stream
        return
    target = path.resolve()
    partial = target.with_name(f".rankcorr-{secrets.token_hex(4)}.partial")
    try:
        file = partial.open("xb")
    except OSError as error:
        raise RankcorrError(f"Cannot write {path}: {error.strerror}.") from None
    try:
        yield file
    except BaseException:
        with suppress(OSError):
            file.close()
        partial.unlink(missing_ok=True)
        raise
    try:
        with file:
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    except OSError as error:  # it may be a capture that cannot be made again
        raise RankcorrError(
            f"Cannot finish {path}: {error.strerror}. What was written is in {partial}."
        ) from None
