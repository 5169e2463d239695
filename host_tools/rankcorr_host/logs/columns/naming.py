"""Gives every column a name of its own, and finds the ones that the user asks for."""

import unicodedata
from collections import Counter
from collections.abc import Iterable

from ...errors import RankcorrError
from ...showing.text import spreadsheet_safe
from ..options import LogOptions

_MOST_LISTED = 40


def tidy_name(cell: str) -> str:
    """A name without the marks of how its log was saved."""
    name = " ".join(unicodedata.normalize("NFC", cell).split())
    return name[1:].strip() if name[:1] == "'" and spreadsheet_safe(name[1:]) == name else name


def unique_names(names: list[str]) -> list[str]:
    """Call a nameless third column `column3`, and a second `temp` `temp_2`."""
    taken, suffixes = set(names), Counter[str]()
    unique: dict[str, None] = {}
    for position, name in enumerate(names, 1):
        if not name or name in unique:
            base = name = name or f"column{position}"
            while name in taken:
                suffixes[base] += 1
                name = f"{base}_{suffixes[base] + 1}"
            taken.add(name)
        unique[name] = None
    return list(unique)


def find_columns(log: str, names: list[str], options: LogOptions) -> list[int]:
    """The index of each wanted column.

    A config's names are whole names only: in another log, its "2" or its "temp1" must not come to
    mean the second column or "temp10".
    """
    indexes: list[int] = []
    from_config = "columns" in options.inherited
    for text in options.columns:
        found = _match_whole_name(names, text) or (
            [] if from_config else _match_number_or_prefix(names, text)
        )
        if not found:
            fix = " To use others, give --column for each of the config's channels, in order."
            raise RankcorrError(
                f'{log} has no column "{text}". Its columns are: {listed(names)}.'
                + (fix if from_config else "")
            )
        if len(found) > 1:
            raise RankcorrError(
                f'"{text}" fits several columns of {log}: {listed([names[i] for i in found])}. '
                "Give --column the whole name or the column's number."
            )
        if found[0] in indexes:
            raise RankcorrError(f'The column "{names[found[0]]}" is chosen twice. Name it once.')
        indexes += found
    return indexes


def listed(names: Iterable[str]) -> str:
    """Names for a message."""
    return some_of(f'"{name:.80}"' if "," in name else name[:80] for name in names)


def some_of(items: Iterable[str]) -> str:
    """The first _MOST_LISTED items for a message, and a count of the rest."""
    more = len(items := list(items)) - _MOST_LISTED
    return ", ".join(items[:_MOST_LISTED]) + (f" and {more:,} more" if more > 0 else "")


def folded(name: str) -> str:
    """What is left of a name when letter case and Unicode spelling do not count."""
    return unicodedata.normalize("NFKC", tidy_name(name)).casefold()


def _match_whole_name(names: list[str], text: str) -> list[int]:
    if tidy_name(text) in names:
        return [names.index(tidy_name(text))]
    return [i for i, name in enumerate(names) if folded(name) == folded(text)]


def _match_number_or_prefix(names: list[str], text: str) -> list[int]:
    if text.isdecimal() and len(text) < 6 and 1 <= int(text) <= len(names):
        return [int(text) - 1]
    begun = [i for i, name in enumerate(names) if folded(name).startswith(folded(text))]
    return begun or [i for i, name in enumerate(names) if f".{folded(text)}" in folded(name)]
