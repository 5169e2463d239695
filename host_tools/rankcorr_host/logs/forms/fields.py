"""Finds what parts the fields of a table, and splits its lines. A stray quote swallows nothing."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import accumulate, chain, pairwise

from ..bytes.decoding import MAX_LINE_CHARS, Edited, Lines, Text
from ..cells import UNIT, Cell, classify
from ..options import SEPARATORS

Row = list[str]

_MAX_LINES_IN_A_ROW = 20

csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_CHARS))
_LINES_TRIED = 120
_CHARS_TRIED = 4000
_NEARLY = 0.8
# Matches: "21.5 °C"
_WITH_UNIT = re.compile(rf" ?-?\d+(?:[.,]\d+)? ?{UNIT}")
# Matches: "21,5«,» 40,25"
_PARTING_COMMA = re.compile(r"(?<!\d),|,(?!\d)")
# Matches: "5;2"
_ONLY_NUMERALS = re.compile(r"[-+\d.,:;|\s]+")
# Matches: "sep=;"
_DECLARED_SEPARATOR = re.compile(r'"?sep=([,;|\t ])"?', re.IGNORECASE)


@dataclass(frozen=True)
class Batch:
    """Rows, and the line on which each begins.

    The cells are in one list, because a list for each row would double the time to read a log.
    """

    lines: Sequence[int]
    cells: list[str]
    widths: list[int]
    ended: bool = True  # False where the log stops without ending the last row

    @classmethod
    def of(cls, lines: Sequence[int], rows: list[Row], ended: bool = True) -> "Batch":
        rows = [row or [""] for row in rows]
        return cls(lines, list(chain.from_iterable(rows)), list(map(len, rows)), ended)

    @cached_property
    def starts(self) -> list[int]:
        """Where each row begins in `cells`, and then where the last one ends."""
        return [0, *accumulate(self.widths)]

    @cached_property
    def rows(self) -> list[Row]:
        return [self.cells[start:end] for start, end in pairwise(self.starts)]


def read_rows(chunks: Iterable[Lines], separator: str) -> Iterator[Batch]:
    """Split every line. A quoted field may run over a few lines."""
    held = Lines(1, [])
    for chunk in chunks:
        texts = held.texts + _tidy(chunk.texts, separator)
        numbers = range(held.first, held.first + len(texts))
        held = Lines(numbers.stop, [])
        if '"' not in (joined := separator.join(texts)):
            batch = Batch(numbers, joined.split(separator), _widths(texts, separator), chunk.ended)
        elif len(rows := _parse(texts, separator)) == len(texts):
            batch = Batch.of(numbers, rows, chunk.ended)
        else:
            batch, held = _split_slowly(Lines(numbers.start, texts, chunk.ended), separator, False)
        if batch.lines:
            yield batch
    if held.texts:
        yield _split_slowly(held, separator, True)[0]


def numbered_rows(chunks: Iterable[Lines], separator: str) -> Iterator[tuple[int, Row, bool]]:
    """Each row by itself, after its line, and then whether it has a line end."""
    for batch in read_rows(chunks, separator):
        for line, row in zip(batch.lines, batch.rows, strict=True):
            yield line, row, batch.ended or line != batch.lines[-1]


def split_line(text: str, separator: str) -> Row:
    """The fields of one line by itself. A quote that it leaves open is an ordinary character."""
    (text,) = _tidy([text], separator)
    if '"' not in text:
        return text.split(separator)
    *fields, last = _parse([text + "\n"], separator, strict=False)[0]
    return [*fields, *f'"{last[:-1]}'.split(separator)] if last.endswith("\n") else [*fields, last]


def _tidy(texts: list[str], separator: str) -> list[str]:
    return [" ".join(text.split()) for text in texts] if separator == " " else texts


def _parse(texts: list[str], separator: str, strict: bool = True) -> list[Row]:
    """The lines as rows of CSV, or no rows at all if the quoting is malformed."""
    try:
        return list(csv.reader(texts, delimiter=separator, skipinitialspace=True, strict=strict))
    except csv.Error:
        return []


def _widths(texts: list[str], separator: str) -> list[int]:
    """The count of fields in each line. Usually one look at all the separators shows them alike."""
    others = bytes(set(range(256)) - {ord(separator), ord("\n")})
    skeleton = "\n".join([*texts, ""]).encode(errors="replace").translate(None, others)
    width = skeleton.find(b"\n") + 1
    if skeleton == skeleton[:width] * len(texts):
        return [width] * len(texts)
    return [len(line) + 1 for line in skeleton.splitlines()]


def _split_slowly(lines: Lines, separator: str, at_end: bool) -> tuple[Batch, Lines]:
    """Split line by line. Return the rows, and the lines whose quote the next chunk may close."""
    numbers, rows, at = [], [], 0
    while at < len(lines.texts):
        row, used = split_line(lines.texts[at], separator), 1
        if lines.texts[at].count('"') % 2:
            ahead = lines.texts[at : at + _MAX_LINES_IN_A_ROW]
            if len(ahead) < _MAX_LINES_IN_A_ROW and not at_end:
                break
            row, used = _row_over_lines(ahead, separator) or (row, 1)
        numbers.append(lines.first + at)
        rows.append(row)
        at += used
    held = Lines(lines.first + at, lines.texts[at:], lines.ended)
    return Batch.of(numbers, rows, lines.ended or bool(held.texts)), held


def _row_over_lines(texts: list[str], separator: str) -> tuple[Row, int] | None:
    """A row whose quoted field runs over several lines, and the number of those lines.

    None if the quote is never closed, or if the lines look like rows of their own.
    """
    closing = next((i for i in range(1, len(texts)) if texts[i].count('"') % 2), 0)
    texts = texts[: closing + 1]
    rows = _parse([text + "\n" for text in texts], separator)
    if not closing or len(rows) != 1:
        return None
    full_lines = sum(text.count(separator) >= len(rows[0]) - 1 for text in texts)
    return (rows[0], len(texts)) if full_lines < 2 else None


def find_separator(texts: list[str]) -> str:
    """The separator that cuts the most lines cleanly into numbers."""
    texts = [text[:_CHARS_TRIED] for text in dict.fromkeys(texts) if text.strip()]
    if texts and (declared := _DECLARED_SEPARATOR.fullmatch(texts[0])):
        return declared[1]
    spread = texts[:: len(texts) // _LINES_TRIED + 1]
    tables = {sep: [split_line(text, sep) for text in spread] for sep in SEPARATORS.values()}
    # Spaces cut numbers out of anything, such as `21.5 C,40 %`, and then leave commas behind.
    tables[" "] = [row for row in tables[" "] if not any(map(_holds_a_separator, row))]
    scores = {sep: sum(map(_cleanness, rows)) for sep, rows in tables.items()}
    if not (best := max(scores.values())):
        return next((sep for sep in "\t;," if texts and sep in texts[-1]), ",")
    # Commas and spaces also occur inside cells, so they come last among equals.
    close = [sep for sep, score in scores.items() if score >= _NEARLY * best]
    # Any sentence might have the right count of words for a header.
    named = [sep for sep in close if sep != " " and _has_header(texts, tables[sep], sep)]
    return (named or close)[0]


def with_semicolons(text: Text) -> Text | None:
    """The log with semicolons between its fields, if they are like `21,5, 40,25`."""
    edit = partial(_PARTING_COMMA.sub, ";")
    texts = [line[:_CHARS_TRIED] for line in text.head.texts if "," in line]
    spread = texts[:: len(texts) // _LINES_TRIED + 1]
    rows = [split_line(edit(line), ";") for line in spread if ", " in line or ",\t" in line]
    kinds = Counter(classify(cell) for row in rows for cell in row if "," in cell)
    if kinds[Cell.NUMBER] <= max(len(spread) / 4, 4 * kinds[Cell.TEXT]):
        return None
    named = _has_header(list(map(edit, texts[:_LINES_TRIED])), rows, ";")
    # With no header to tell, `10:00, 512,300` is likelier to hold two counts.
    unsure = len(rows[-1]) < 3 and kinds[Cell.NUMBER] <= len(rows)
    unsure = unsure or _has_header(texts, [line.split(",") for line in spread], ",")
    return Edited(text, edit) if named or not unsure else None


def _holds_a_separator(cell: str) -> bool:
    return ("," in cell or ";" in cell) and classify(cell) is Cell.TEXT


def _cleanness(row: Row) -> float:
    """The share of numbers among numbers and debris such as the `5;2` cut out of `1,5;2,5`."""
    numbers = sum(classify(x) is Cell.NUMBER or bool(_WITH_UNIT.fullmatch(x)) for x in row)
    debris = sum(classify(cell) is Cell.TEXT for cell in filter(_ONLY_NUMERALS.fullmatch, row))
    return numbers / (numbers + debris) if numbers and len(row) > 1 else 0


def _has_header(texts: list[str], table: list[Row], separator: str) -> bool:
    width = Counter(map(len, table)).most_common(1)[0][0]
    rows = (split_line(text, separator) for text in texts[:_LINES_TRIED])
    return any(len(row) == width and Cell.NUMBER not in map(classify, row) for row in rows)
