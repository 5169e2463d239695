"""A table with a separator between its fields, as spreadsheets and loggers save it."""

import math
import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import mode

from ...errors import RankcorrError
from ..bytes.decoding import Lines, Text
from ..cells import DIGIT, Cell, classify, filled_width, has_a_value, quoted
from ..columns.kinds import Kind
from ..columns.naming import folded
from ..named_rows import ROWS_JUDGED, Form, ReasonCounts, Table
from ..options import SEPARATORS, LogOptions
from .fields import Batch, Row, find_separator, numbered_rows, read_rows, with_semicolons
from .table_layout import COMMENT, TableLayout, is_comment
from .units_and_hex import Spelling, find_spelling

_LEAST_SHARE = 0.2
_MOST_REPEATS = 3
# Matches: "Temp«: »"
_LABEL_ALONE = re.compile(r"[:=]\s*$")
# Matches: "«Temp=»21.5"
_LABEL = re.compile(
    r"""
    ^(?! .*\w:\w\w:\w  # not a cell with a time or a MAC address,
       | \s*\{.*\}     # nor a whole JSON object
    )
    .*[:=]             # up to the last colon or equals sign
    """,
    re.VERBOSE,
)
# Matches: "Grand Total", "avg:"
_SUMMARY = r"(?i:(?:grand |sub)?totals?|sum|summe|average|avg|mean|median|std ?dev):?$"
# The first cell of a row that is no sample.
# Matches: "«#» restarted", " Total"
_ASIDE = re.compile(rf" *(?:{COMMENT}|{_SUMMARY})")
# A message that repeats a row.
# Matches: "«Sent: 2»1.5,40"
_ECHO = re.compile(r"[A-Za-z][A-Za-z ]{0,30}[:>] *-?\d")
# These two search a whole column, with a line for each cell.
# Matches: "\n21.5«\nTotal»\n22.0"
_PERHAPS_ASIDE = re.compile(rf"\n(?![0-9])(?:{_ASIDE.pattern}|{_ECHO.pattern})", re.MULTILINE)
# Matches: "\n21.5«\n»error\n22.0"
_PERHAPS_NO_NUMBER = re.compile(r"\n(?! *-?[0-9][-+0-9.,eE]* *$)", re.MULTILINE)
_MOST_EMPTY = 1000  # rows in one table


class Delimited(TableLayout):
    """A log read as a table. `is_sure` if its lines need not be tried as labelled values."""

    def __init__(self, text: Text, options: LogOptions) -> None:
        separator = SEPARATORS.get(options.separator or "") or find_separator(text.head.texts)
        detected = not options.separator and separator in ", \t"
        if edited := with_semicolons(text) if detected else None:
            text, separator = edited, ";"
        self._text = text
        head, self._spellings = _rows_to_judge(text.head, separator)
        super().__init__(text.name, head, separator, options)
        if edited:
            self.notes.append("Took commas between digits as decimal marks (see --separator).")
        self.form = Form(names := self.names, self._tables, self.notes, separator)
        # A line of labels and values can pass for a header, and so can `status online`.
        self.has_header = len(names) > 1 and any(names) and Cell.NUMBER not in map(classify, names)
        self.has_header &= not (separator == " " and self.kinds == [Kind.TEXT, Kind.SENSOR])
        self.is_sure = self._is_sure(head)
        self._header = [folded(name) for name in names if name]
        self._repeats = {_key(row) for row in self.preamble if len(row) > 1}
        self._openers = {cell for row in self.preamble for cell in (row[0], row[0].strip())}

    def _is_sure(self, head: Batch) -> bool:
        """Whether a fair share of the lines are rows of readings, with no labels among them."""
        kinds = self.kinds
        sensors = [i for i, kind in enumerate(kinds) if kind is Kind.SENSOR]
        below = list(filter(any, head.rows[head.lines.index(self.first_line) :]))
        rows = [row for row in below if len(row) == len(kinds)]
        enough = len(sensors) > 1 or (sensors and (self.has_header or Kind.TIME in kinds))
        if not enough or len(rows) < _LEAST_SHARE * len(below):
            return False
        texts = {i: [row[i][:200] for row in rows] for i, x in enumerate(kinds) if x is Kind.TEXT}
        if texts and min(texts) < max(self._spellings, default=0) and not self.has_header:
            return False  # as in `Air 21C`
        if self.form.separator in " \t" and len(texts) >= len(sensors):
            # These may be sentences among the readings, or labels that have no colon.
            alike = all(len(set(cells)) == 1 for cells in texts.values())
            if len(rows) < len(below) / 2 or (alike and not self.has_header and 0 in texts):
                return False
        if self.has_header and len(sensors) > 1:
            return not any(_most_cells_match(_LABEL_ALONE, cells) for cells in texts.values())
        leading = [cells for i, cells in texts.items() if len(sensors) == 1 or i < sensors[1]]
        return not any(_most_cells_match(_LABEL, cells) for cells in leading)

    def _tables(self, skipped: ReasonCounts, last_pass: bool) -> Iterator[Table]:
        """Drops comments, repeated headers and damaged rows, and counts them in `skipped`."""
        width, gap = len(self.names), range(0)
        for batch in read_rows(self._text.lines(last_pass), self.form.separator):
            lines, cells = self._samples(batch, skipped)
            # Rows of bare separators are only padding, unless a later sample shows otherwise.
            ends = (i + 1 for i in reversed(range(len(cells))) if cells[i])
            if filled := math.ceil(next(ends, 0) / width):
                for part in (gap[i : i + _MOST_EMPTY] for i in range(0, len(gap), _MOST_EMPTY)):
                    yield Table.of(part, [""] * (len(part) * width), width)
                gap, last = range(0), width if self.fields_after_text else batch.widths[-1]
                is_open = not batch.ended and lines[filled - 1] == batch.lines[-1]
                del cells[filled * width :]
                yield Table.of(lines[:filled], cells, width, last - 1 if is_open else None)
            if empty := lines[filled:]:
                gap = range(empty[-1] + 1 - len(gap) - len(empty), empty[-1] + 1)

    def _samples(self, batch: Batch, skipped: ReasonCounts) -> tuple[Sequence[int], list[str]]:
        """The lines that are samples, and their cells, with exactly one for each column."""
        start = bisect_left(batch.lines, self.first_line)
        if not (odd := sorted(i for i in self._odd_rows(batch) if i >= start)) and not start:
            return batch.lines, batch.cells
        lines, cells, starts, end = list[int](), list[str](), batch.starts, len(batch.lines)
        for i in (*odd, end):
            lines += batch.lines[start:i]
            cells += batch.cells[starts[start] : starts[i]]
            start, cut = i + 1, not batch.ended and i + 1 == end
            row = batch.cells[starts[i] : starts[start]] if i < end else None
            if row := row and self._sample(row, batch.lines[i], cut, skipped):
                lines.append(batch.lines[i])
                cells += row
        return lines, cells

    def _odd_rows(self, batch: Batch) -> set[int]:
        """The rows that need a closer look. The rest are certainly samples."""
        width, numeric, cells = len(self.names), self.numeric_field, batch.cells
        odd, openers, numbers = set[int](), cells[::width], cells[numeric::width]
        if batch.widths.count(width) < len(batch.widths):
            odd = {i for i, fields in enumerate(batch.widths) if fields != width}
            padded = cells + [""] * width
            openers, numbers = ([padded[at + i] for at in batch.starts[:-1]] for i in (0, numeric))
        if not self._openers.isdisjoint(openers):
            odd.update(i for i, cell in enumerate(openers) if cell in self._openers)
        asides = _matching(_PERHAPS_ASIDE, openers) if numeric else ()  # else they are no numbers
        return odd.union(asides, _matching(_PERHAPS_NO_NUMBER, numbers))

    def _sample(self, row: Row, line: int, cut: bool, skipped: ReasonCounts) -> Row | None:
        width = len(self.names)
        if not "".join(row).strip():  # it is a sample, unless samples have a time or a label
            return [""] * width if self.only_sensors and len(row) == width > 1 else None
        if row[0].strip() in self._openers and _key(row) in self._repeats:
            skipped.add("repeating the header", line)
        elif not has_a_value(_with_plain_numbers(row, self._spellings)) and Cell.TEXT in map(
            classify, row
        ):
            self._refuse_other_header(line, row)
            skipped.add("of text", line, quoted(next(filter(str.strip, row))))
        elif _ECHO.match(row[0]) and self.kinds[0] is not Kind.TEXT:
            skipped.add("of text", line, quoted(row[0]))
        elif _ASIDE.match(row[0]):
            skipped.add("commented out" if is_comment(row) else "of totals", line)
        elif fitted := row if len(row) == width else self._fit(row, width):
            return fitted
        else:
            short = "cut short" if cut else "with too few fields"
            skipped.add("with too many fields" if len(row) > width else short, line)
        return None

    def _fit(self, row: Row, width: int) -> Row | None:
        """The row, padded or cut to `width`. None if it is unclear which field is at fault."""
        if (tail := self.fields_after_text) and len(row) > tail:
            kinds = list(map(classify, row))
            if Cell.NUMBER not in kinds[:-tail] and kinds[-tail] is Cell.NUMBER:
                return [""] * (width - tail) + row[-tail:]
        fits = len(row) >= self.fewest_fields and filled_width(row) <= width
        return (row + [""] * width)[:width] if fits else None

    def _refuse_other_header(self, line: int, row: Row) -> None:
        names, header = [folded(cell) for cell in row if cell.strip()], self._header
        shared = min(len(names), len(header)) - 1  # the last name may be cut short
        same_start = names[:shared] == header[:shared] and len(names) != len(header)
        if sum(name in header for name in names) >= 2 and names != header and not same_start:
            raise RankcorrError(
                f"The columns of {self._log} change on line {line:,}, which has another header. "
                "Split the log there and read the parts one at a time."
            )


def _rows_to_judge(head: Lines, separator: str) -> tuple[Batch, dict[int, Spelling]]:
    """The first rows with plain numbers, less echoes and any message that keeps coming."""
    seen, rows = Counter[tuple[str, ...]](), dict[int, Row]()
    for line, row, _ in numbered_rows([head], separator):
        seen[tuple(row)] += 1
        if seen[tuple(row)] <= _MOST_REPEATS or classify(row[0]) is not Cell.TEXT:
            rows[line] = row
    echoes = [n for n, row in rows.items() if _ECHO.match(row[0]) and has_a_value(row[1:])]
    if len(echoes) <= 2 * sum(has_a_value(row[:1]) for row in rows.values() if len(row) > 1):
        rows = {line: rows[line] for line in sorted(rows.keys() - echoes)}
    late = [row for row in rows.values() if DIGIT.search("".join(row))][-ROWS_JUDGED:]
    width = mode(map(len, late)) if late else 0
    columns = zip(*(row for row in late if len(row) == width), strict=True)
    spellings = {i: way for i, way in enumerate(map(find_spelling, columns)) if way}
    for line, row in rows.items():
        if len(row) == width and (line > 1 or any(cell[:1].isdigit() for cell in row)):  # not A0,A1
            rows[line] = _with_plain_numbers(row, spellings)
    return Batch.of(list(rows), list(rows.values())), spellings


def _matching(pattern: re.Pattern[str], cells: list[str]) -> Iterator[int]:
    """The index of each cell that a pattern finds, at the speed of one search."""
    text = "\n" + "\n".join(cells)
    if text.count("\n") != len(cells):
        text = "".join("\n" + cell.replace("\n", " ") for cell in cells)
    index = position = 0
    for match in pattern.finditer(text):
        index += text.count("\n", position, match.start())
        position = match.start()
        yield index


def _with_plain_numbers(row: Row, spellings: dict[int, Spelling]) -> Row:
    return [spellings[i].plain(cell) if i in spellings else cell for i, cell in enumerate(row)]


def _most_cells_match(pattern: re.Pattern[str], cells: list[str]) -> bool:
    return sum(bool(pattern.search(cell)) for cell in cells) > 0.8 * len(cells)


def _key(row: Row) -> tuple[str, ...]:
    return tuple(cell.strip() for cell in row[: filled_width(row)])
