"""Saves a sheet of an .xlsx workbook as CSV, which is then read like any other."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import chain, islice
from typing import IO, Any

from ...errors import RankcorrError
from ..cells import Cell, classify, filled_width
from ..columns.naming import folded, listed
from ..named_rows import ROWS_JUDGED
from .decoding import MAX_UNPACKED_BYTES, Source, write_scratch

MAX_SHARED_BYTES = 50_000_000  # of all but the sheets: openpyxl holds that in memory

_MOST_ROWS, _MOST_COLUMNS = 1 << 20, 1 << 14  # as in Excel
_MOST_ROW_BYTES = 1 << 20
_WAY_OUT = "Save the table as CSV."
# Matches: "«<worksheet» xmlns=", "«<x:worksheet»>"
_SHEET_START = re.compile(rb"<(\w+:)?worksheet\b")
# Matches: "</sheetData>"
_ROWS_END = re.compile(rb"</(\w+:)?sheetData>")
# Matches: "</c></«row>»", "</«sheetData>»"
_ROW_BOUNDARY = re.compile(rb"row[ >/]|sheetData>")


def sheet_as_csv(source: Source, wanted: str | None) -> tuple[Source, list[str]]:
    """The wanted sheet, or the one that begins with the most numbers, and a note on the choice."""
    import openpyxl

    file, scratch = source.whole(), source.scratch()
    try:
        _check_size(source.name, zipfile.ZipFile(file))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            sheet = _choose(source.name, book.worksheets, wanted)
            _write(source.name, _rows(sheet), scratch)
    except RankcorrError:
        raise
    except Exception:  # openpyxl passes on whatever a damaged part makes its parsers raise
        raise RankcorrError(
            f"{source.name} is a zip archive, but no .xlsx workbook that can be read. {_WAY_OUT}"
        ) from None
    note = f'Read the sheet "{sheet.title}", of {listed(book.sheetnames)} (see --sheet).'
    return source.unpacked(scratch), [note] if len(book.sheetnames) > 1 else []


def _check_size(name: str, archive: zipfile.ZipFile) -> None:
    """Refuse a workbook that would take too much memory or disk.

    The sizes that the archive states can be trusted, since zipfile unpacks no more than that. Rows
    are checked too, since openpyxl holds a whole row in memory.
    """
    parts = archive.infolist()
    shared = [part for part in parts if not part.filename.startswith(("xl/worksheets", "xl/media"))]
    _limit(name, sum(part.file_size for part in parts), MAX_UNPACKED_BYTES)
    _limit(name, sum(part.file_size for part in shared), MAX_SHARED_BYTES, " of text and styles")
    for part in parts:
        with archive.open(part) as xml:
            is_sheet = _SHEET_START.search(chunk := xml.read(_MOST_ROW_BYTES))
            while is_sheet and chunk and not _ROWS_END.search(chunk):
                if not _ROW_BOUNDARY.search(chunk := xml.read(_MOST_ROW_BYTES)):
                    _limit(name, len(chunk), _MOST_ROW_BYTES - 1, " in one row")


def _limit(name: str, size: int, limit: int, what: str = "") -> None:
    if size > limit:
        fault = f"{name} unpacks to more than the limit of {limit // 10**6} MB{what}"
        raise RankcorrError(f"{fault}. {_WAY_OUT}")


def _choose(name: str, sheets: list[Any], wanted: str | None) -> Any:
    if wanted is None:
        shown = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
        return max(shown or sheets, key=_numbers_in)
    for sheet in sheets:
        if folded(sheet.title) == folded(wanted):
            return sheet
    titles = listed([sheet.title for sheet in sheets])
    raise RankcorrError(f'{name} has no sheet "{wanted}". Its sheets are: {titles}.')


def _numbers_in(sheet: Any) -> int:
    cells = chain.from_iterable(islice(_rows(sheet), ROWS_JUDGED))
    return sum(classify(cell) is Cell.NUMBER for cell in cells if cell)


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # many writers state them wrongly
    for values in islice(sheet.iter_rows(values_only=True), _MOST_ROWS):
        row = list(map(_text, values[:_MOST_COLUMNS]))
        yield row[: filled_width(row)]


def _text(value: object) -> str:
    if isinstance(value, float):  # 1.234 could be taken for a thousand, and 1.2340 cannot
        text = repr(value)
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(value, datetime) and value.year <= 1904:  # a time that was counted past midnight
        return str(value.time())
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return "" if value is None else " ".join(str(value).splitlines())


def _write(name: str, rows: Iterator[list[str]], file: IO[bytes]) -> None:
    """A line for each row, so that messages give the sheet's own row numbers."""
    width = 0
    while some := list(islice(rows, ROWS_JUDGED)):
        width = width or max(map(len, some))
        text = io.StringIO()
        if width == 1:  # lines of a log that were pasted into one column
            text.writelines(",".join(row) + "\n" for row in some)
        else:
            csv.writer(text).writerows(row and row + [""] * (width - len(row)) for row in some)
        write_scratch(file, text.getvalue().encode("utf-8-sig", "replace"))
        _limit(name, file.tell(), MAX_UNPACKED_BYTES)
