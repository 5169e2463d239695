"""The flags of every command that reads a log."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import RankcorrError

if TYPE_CHECKING:
    from ..logs import LogOptions

LogPaths = Annotated[
    list[Path],
    typer.Argument(
        metavar="LOG...", help="A sensor log, or - for standard input. Several are joined by time."
    ),
]
Column = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="NAME",
        help="A column to read: its name, the start of it, or its number. Repeat for each one.",
    ),
]
Missing = Annotated[
    list[str] | None,
    typer.Option(
        "--missing", metavar="VALUE", help="A number that stands for no reading. May be repeated."
    ),
]
Separator = Annotated[
    str | None,
    typer.Option(
        "--separator",
        metavar="NAME",
        help="What parts the log's fields: comma, semicolon, tab, space or bar. Default: detect.",
    ),
]
Decimal = Annotated[
    str | None,
    typer.Option("--decimal", metavar="point|comma", help="The decimal mark. Default: detect."),
]
Encoding = Annotated[
    str | None,
    typer.Option(
        "--encoding", metavar="NAME", help="The log's encoding, such as cp1251. Default: detect."
    ),
]
Header = Annotated[
    int | None,
    typer.Option(
        "--header", metavar="LINE", help="The line of column names; 0 for none. Default: detect."
    ),
]
Align = Annotated[
    str | None,
    typer.Option(
        "--align",
        metavar="left|right",
        help="Which end of the rows a header with too few names belongs to. Default: detect.",
    ),
]
ByTime = Annotated[
    bool,
    typer.Option("--by-time", help="Align by time the sensors that are on rows of their own."),
]
Hold = Annotated[
    str | None,
    typer.Option(
        "--hold",
        metavar="DURATION",
        help="Align by time, and keep each reading this long, such as 10min. Default: detect.",
    ),
]
Sheet = Annotated[
    str | None,
    typer.Option("--sheet", metavar="NAME", help="The sheet of a workbook. Default: the fullest."),
]
Step = Annotated[
    str | None,
    typer.Option(
        "--step",
        metavar="DURATION",
        help="Take one sample for each step, such as 1min, as a board at that rate would.",
    ),
]
Pattern = Annotated[
    str | None,
    typer.Option(
        "--pattern",
        metavar="REGEX",
        help="Read each matching line as a row, with a column for each group like (?P<temp>...).",
    ),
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
