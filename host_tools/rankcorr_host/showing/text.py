"""Words for people, with users' text kept as text on a terminal and in a spreadsheet."""

import sys
import textwrap
from collections.abc import Callable, Sequence

from ..errors import RankcorrError
from .tables import WIDTH

Tell = Callable[[str], None]  # takes a line of progress or a warning, as `say` does


def printable(text: str) -> str:
    """Spell out control characters, which a terminal would obey."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def spreadsheet_safe(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return "'" + text if text.lstrip()[:1] in ("=", "+", "-", "@") else text


def counted(number: int, noun: str) -> str:
    """Such as "1 row" and "1,200 rows"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def chosen_name(given: str, names: Sequence[str], flag: str) -> str:
    """The channel that a flag means: by its name, in any case, or by the start of it."""
    wanted = given.strip().casefold()
    matches = (
        [name for name in names if name == given.strip()]
        or [name for name in names if name.casefold() == wanted]
        or [name for name in names if wanted and name.casefold().startswith(wanted)]
    )
    if len(matches) != 1:
        fault = "fits several channels" if matches else "is not a channel"
        raise RankcorrError(
            f'{flag} names "{given}", which {fault}. The channels are: {", ".join(names)}.'
        )
    return matches[0]


def tell(sentence: str) -> None:
    """Print a sentence of a command's result on standard output, as wide as its tables."""
    lines = textwrap.wrap(
        printable(sentence), WIDTH, break_long_words=False, break_on_hyphens=False
    )
    print(*lines, sep="\n", flush=True)


def say(message: str) -> None:
    """Print progress, a warning or an error on standard error."""
    print(*map(printable, message.split("\n")), sep="\n", file=sys.stderr, flush=True)
