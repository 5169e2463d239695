"""Writes outputs whole or not at all, and never over an input."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from .errors import RankcorrError

_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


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
def writing(path: Path) -> Iterator[None]:
    """Name the file in an error that the system gives no name, such as a full disk."""
    try:
        yield
    except BrokenPipeError:  # a reader that has had enough is no failure
        raise
    except OSError as error:
        raise RankcorrError(cannot_write(path, error)) from None


def cannot_write(path: Path, error: OSError) -> str:
    remedy = "Make room, or write" if error.errno in _FULL else "Write"
    return f"Cannot write {path}: {error.strerror or error}. {remedy} somewhere else."


@contextmanager
def write_atomically(path: Path, inputs: Iterable[Path] = ()) -> Iterator[BinaryIO]:
    """Yield a file that takes the place of `path` only if the block ends without an error."""
    check_output(path, inputs)
    if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
        with writing(path), path.open("wb") as stream:
            yield stream
        return
    target = path.resolve()
    partial = target.with_name(f".rankcorr-{secrets.token_hex(4)}.partial")
    with writing(path):
        file = partial.open("xb")
        try:
            yield file
            file.flush()
        except BaseException:
            with suppress(OSError):
                file.close()
            partial.unlink(missing_ok=True)
            raise
    try:
        with file:
            os.fsync(file.fileno())
        with suppress(OSError):  # there is no earlier file, or it is on a card that has no modes
            shutil.copymode(target, partial)
        partial.replace(target)
    except OSError as error:  # it is whole, and may be a capture that cannot be made again
        raise RankcorrError(
            f"Cannot finish {path}: {error.strerror}. What was written is in {partial}."
        ) from None
