"""Commands for the user to paste."""

import os
import re
import shlex
from collections.abc import Iterable
from pathlib import Path

_PIPED = "piped.csv"
SAVE_THE_PIPE = f"A piped log cannot be read again, so first save it as {_PIPED}."


def for_the_shell(words: Iterable[str], windows: bool = os.name == "nt") -> str:
    """One line in which each word stays text: for a POSIX shell, or on Windows for PowerShell."""

    def quoted(word: str) -> str:
        if not windows:
            octal = "".join(f"\\{byte:03o}" for byte in os.fsencode(word))
            return shlex.quote(word) if word.isprintable() else f"$'{octal}'"
        if re.fullmatch(r"[\w.:=/\\-]+", word):
            return word
        if re.fullmatch(r"[\w.:=/\\ ,;()\[\]°&|<>#+*'-]+(?<!\\)", word):
            return f'"{word}"'  # which suits cmd.exe as well
        return "'" + re.sub("(['\u2018-\u201b])", r"\1\1", word) + "'"

    return " ".join(map(quoted, words))


def in_prose(*words: str) -> str:
    return f"`{for_the_shell(words)}`"


def mpremote(port: str, *words: str) -> str:
    """An mpremote command for a message. It names the port, or any board might be taken."""
    return in_prose("mpremote", "connect", port, *words)


def deploy_to(port: str) -> str:
    return in_prose("rankcorr", "deploy", "--port", port)


def is_piped(log: str | Path) -> bool:
    return str(log) in ("-", "/dev/stdin") or Path(log).is_fifo()


def log_word(log: str | Path) -> str:
    """A log as a later command must name it. A piped one needs SAVE_THE_PIPE beside that."""
    return _PIPED if is_piped(log) else f"./{log}" if str(log).startswith("-") else str(log)
