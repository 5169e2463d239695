"""The flags of every command that reads a log."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import RankcorrError
from .flags import Text, Texts, flag

if TYPE_CHECKING:
    from ..logs import LogOptions

LogPaths = Annotated[
    list[Path],
    typer.Argument(metavar="LOG", help="A log, or - for standard input. Several are joined."),
]
Column = Annotated[Texts, flag("--column NAME", "A column to read, by name or number.")]
Missing = Annotated[Texts, flag("--missing VALUE", "A number that means no reading.")]
Separator = Annotated[
    Text, flag("--separator NAME", "comma, semicolon, tab, space or bar. Default: detect.")
]
Decimal = Annotated[Text, flag("--decimal point|comma", "The decimal mark.")]
Encoding = Annotated[Text, flag("--encoding NAME", "The log's encoding, such as cp1251.")]
Header = Annotated[int | None, flag("--header LINE", "The line of names; 0 for none.")]
Align = Annotated[
    Text, flag("--align left|right", "The end of the rows that a short header names.")
]
ByTime = Annotated[bool, flag("--by-time", "Align sensors that have their own rows.")]
Hold = Annotated[Text, flag("--hold DURATION", "Align by time, and keep each reading this long.")]
Sheet = Annotated[Text, flag("--sheet NAME", "A workbook's sheet. Default: the fullest.")]
Step = Annotated[
    Text,
    flag("--step DURATION", "One sample for each step, such as 1min, as a board would take it."),
]
Pattern = Annotated[
    Text,
    flag("--pattern REGEX", "Read the lines that match. A group like (?P<temp>...) is a column."),
]

_SPELLINGS = {",": "comma", ";": "semicolon", "\t": "tab", "\\t": "tab", " ": "space", "|": "bar"}
_SPELLINGS |= {".": "point", "dot": "point"}


def from_flags(
    column: Column = None,
    missing: Missing = None,
    separator: Separator = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    header: Header = None,
    align: Align = None,
    by_time: ByTime = False,
    hold: Hold = None,
    sheet: Sheet = None,
    step: Step = None,
    pattern: Pattern = None,
) -> "LogOptions":
    """The reader's options for these flags."""
    from ..logs import LogOptions

    decimal = _spelled_out(decimal)
    sentinels = (_sentinel(text, decimal) for text in missing or ())
    return LogOptions(
        columns=tuple(column or ()),
        missing=tuple(value for value in sentinels if value is not None),
        separator=_spelled_out(separator),
        decimal=decimal,
        encoding=encoding,
        header=header,
        align=_spelled_out(align),
        by_time=by_time or None,
        hold=hold,
        sheet=sheet,
        step=step,
        pattern=pattern,
    )


def _spelled_out(word: str | None) -> str | None:
    return word and _SPELLINGS.get(word, word.lower())


def _sentinel(text: str, decimal: str | None) -> float | None:
    """None for a word such as NA, which is a missing reading without being declared."""
    from ..logs.cells import number

    if not any(map(str.isdigit, text)):
        return None
    values = {number(text, mark) for mark in ".,"} - {None}
    if len(values) == 2 and (decimal or "," not in text):
        return number(text, "," if decimal == "comma" else ".")
    if len(values) != 1:
        raise RankcorrError(
            f'--missing "{text}" is not one plain number. Write it like -200 or -99.9, and repeat '
            "the flag for each value."
        )
    return values.pop()
