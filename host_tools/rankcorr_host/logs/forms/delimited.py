"""A table with a separator between its fields, as spreadsheets and loggers save it."""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from statistics import mode

from ...errors import RankcorrError
from ..bytes.decoding import Lines, Text
from ..cells import Cell, classify, quoted
from ..columns.kinds import Kind
from ..columns.naming import folded
from ..named_rows import ROWS_JUDGED, Form, Table, Tally
from ..options import SEPARATORS, LogOptions
from .fields import Batch, Row, find_separator, numbered_rows, read_rows, with_semicolons
from .layout import COMMENT, Layout, filled_width, has_a_value, is_comment
from .spellings import Spelling, find_spelling

_LEAST_SHARE = 0.2
_MOST_REPEATS = 3
_LABEL_ALONE = re.compile(r"[:=]\s*$")
_LABEL = re.compile(r"^(?!.*\w:\w\w:\w|\s*\{.*\}).*[:=]")  # but no address, time or whole object
_SUMMARY = r"(?i:(?:grand |sub)?totals?|sum|summe|average|avg|mean|median|std ?dev):?$"
_ASIDE = re.compile(rf" *(?:{COMMENT}|{_SUMMARY})")
# These two search a whole column, with a line for each cell.
_PERHAPS_ASIDE = re.compile(rf"\n(?![0-9]){_ASIDE.pattern}", re.MULTILINE)
_PERHAPS_NO_NUMBER = re.compile(r"\n(?! *-?[0-9][-+0-9.,eE]* *$)", re.MULTILINE)
_MOST_CELLS = 1 << 17


class Delimited:
    """A log read as a table. `is_sure` if its lines need not be tried as labelled values."""

    def __init__(self, text: Text, options: LogOptions) -> None:
        separator = SEPARATORS.get(options.separator or "") or find_separator(text.head.texts)
        notes = []
        if not options.separator and separator in ", \t" and (edited := with_semicolons(text)):
            text, separator = edited, ";"
            notes = ["Took commas between digits as decimal marks (see --separator)."]
        self._text = text
        head, self._spellings = _judged(text.head, separator)
        self._layout = Layout(text.name, head, separator, options)
        names, kinds = self._layout.names, self._layout.kinds
        self.form = Form(names, self._tables, self._layout.notes + notes, separator)
        # A line of labels and values can pass for a header, and so can `status online`.
        self.has_header = len(names) > 1 and any(names) and Cell.NUMBER not in map(classify, names)
        self.has_header &= not (separator == " " and kinds == [Kind.TEXT, Kind.SENSOR])
        self.is_sure = self._is_sure(head)

    def _tables(self, skipped: Tally, last_pass: bool) -> Iterator[Table]:
        screen = Screen(self._text.name, self._layout, self._spellings, skipped)
        return screen.samples(read_rows(self._text.lines(last_pass), self.form.separator))

    def _is_sure(self, head: Batch) -> bool:
        """Whether a fair share of the lines are rows of readings, with no labels among them."""
        kinds, start = self._layout.kinds, self._layout.first_line
        sensors = [i for i, kind in enumerate(kinds) if kind is Kind.SENSOR]
        below = [row for n, row in zip(head.lines, head.rows, strict=True) if n >= start]
        below = list(filter(any, below))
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
            return not any(_usually(_LABEL_ALONE, cells) for cells in texts.values())
        leading = [cells for i, cells in texts.items() if len(sensors) == 1 or i < sensors[1]]
        return not any(_usually(_LABEL, cells) for cells in leading)


def _judged(head: Lines, separator: str) -> tuple[Batch, dict[int, Spelling]]:
    """The first rows with plain numbers, and without a message that comes again and again."""
    seen, rows = Counter[tuple[str, ...]](), dict[int, Row]()
    for line, row, _ in numbered_rows([head], separator):
        seen[tuple(row)] += 1
        if seen[tuple(row)] <= _MOST_REPEATS or classify(row[0]) is not Cell.TEXT:
            rows[line] = row
    late = [row for row in rows.values() if re.search(r"\d", "".join(row))][-ROWS_JUDGED:]
    width = mode(map(len, late)) if late else 0
    columns = zip(*(row for row in late if len(row) == width), strict=True)
    spellings = {i: way for i, way in enumerate(map(find_spelling, columns)) if way}
    for line, row in rows.items():
        if len(row) == width and (line > 1 or any(cell[:1].isdigit() for cell in row)):  # not A0,A1
            rows[line] = _plainly(row, spellings)
    return Batch.of(list(rows), list(rows.values())), spellings


def _plainly(row: Row, spellings: dict[int, Spelling]) -> Row:
    return [spellings[i].plain(cell) if i in spellings else cell for i, cell in enumerate(row)]


def _usually(pattern: re.Pattern[str], cells: list[str]) -> bool:
    return sum(bool(pattern.search(cell)) for cell in cells) > 0.8 * len(cells)


class Screen:
    """Drops comments, repeated headers and damaged rows, and counts them in `skipped`."""

    def __init__(
        self, name: str, layout: Layout, spellings: dict[int, Spelling], skipped: Tally
    ) -> None:
        self._spellings = spellings
        self._skipped = skipped
        self._name = name
        self._layout = layout
        self._width = len(layout.names)
        self._preamble = {_key(row) for row in layout.preamble}
        self._openers = {cell for row in layout.preamble for cell in (row[0], row[0].strip())}
        self._header = [folded(name) for name in layout.names if name]
        self._gap = range(0)  # has a line for each row of bare separators since the last sample

    def samples(self, batches: Iterable[Batch]) -> Iterator[Table]:
        """The samples in these batches."""
        for batch in batches:
            start = bisect_left(batch.lines, self._layout.first_line)
            odd = [i for i in sorted(self._odd_rows(batch)) if i >= start]
            if odd or start or self._gap:
                yield from self._sift(batch, start, odd)
            else:
                yield self._table(batch.lines, batch.cells, batch)

    def _odd_rows(self, batch: Batch) -> set[int]:
        """The rows that need a closer look. The rest are certainly samples."""
        width, numeric = self._width, self._layout.numeric_field
        odd = set()
        if batch.widths.count(width) == len(batch.widths):
            openers, numbers = batch.cells[::width], batch.cells[numeric::width]
        else:
            odd = {i for i, fields in enumerate(batch.widths) if fields != width}
            padded = batch.cells + [""] * width
            openers = [padded[start] for start in batch.starts[:-1]]
            numbers = [padded[start + numeric] for start in batch.starts[:-1]]
        if not self._openers.isdisjoint(openers):
            odd.update(i for i, cell in enumerate(openers) if cell in self._openers)
        return odd.union(_matching(_PERHAPS_ASIDE, openers), _matching(_PERHAPS_NO_NUMBER, numbers))

    def _sift(self, batch: Batch, start: int, odd: list[int]) -> Iterator[Table]:
        lines: list[int] = []
        cells: list[str] = []
        for more_lines, more_cells in self._runs(batch, start, odd):
            gap, self._gap = self._gap, range(0)  # a later sample shows that it is no padding
            for line in gap:
                lines.append(line)
                cells += [""] * self._width
                if len(cells) > _MOST_CELLS:
                    yield Table.of(lines, cells, self._width)
                    lines, cells = [], []
            lines += more_lines
            cells += more_cells
        if lines:
            yield self._table(lines, cells, batch)

    def _runs(
        self, batch: Batch, start: int, odd: list[int]
    ) -> Iterator[tuple[Sequence[int], list[str]]]:
        """The lines and cells of each run of regular rows, and of each odd row that is a sample."""
        count, starts = len(batch.lines), batch.starts
        for i in (*odd, count):
            if start < i:
                yield batch.lines[start:i], batch.cells[starts[start] : starts[i]]
            if i < count:
                line, row = batch.lines[i], batch.cells[starts[i] : starts[i + 1]]
                if not "".join(row).strip():
                    # Bare separators are a sample, unless samples have a time or a label.
                    if self._layout.only_sensors and len(row) == self._width > 1:
                        gap = self._gap or range(line, line)
                        self._gap = range(gap.start, gap.stop + 1)
                elif sample := self._sample(line, row, cut=not batch.ended and i == count - 1):
                    yield [line], sample
            start = i + 1

    def _table(self, lines: Sequence[int], cells: list[str], batch: Batch) -> Table:
        if batch.ended or lines[-1] != batch.lines[-1]:
            return Table.of(lines, cells, self._width)
        fields = self._width if self._layout.fields_after_text else batch.widths[-1]
        return Table.of(lines, cells, self._width, open_field=fields - 1)

    def _sample(self, line: int, row: Row, cut: bool) -> Row | None:
        reason, example = None, ""
        if len(row) > 1 and row[0].strip() in self._openers and _key(row) in self._preamble:
            reason = "repeating the header"
        elif not has_a_value(_plainly(row, self._spellings)) and Cell.TEXT in map(classify, row):
            self._refuse_other_header(line, row)
            reason, example = "of text", quoted(next(filter(str.strip, row)))
        elif _ASIDE.match(row[0]):
            reason = "commented out" if is_comment(row) else "of totals"
        elif fitted := self._fit(row):
            return fitted
        elif len(row) > self._width:
            reason = "with too many fields"
        else:
            reason = "cut short" if cut else "with too few fields"
        self._skipped.add(reason, line, example)
        return None

    def _fit(self, row: Row) -> Row | None:
        """None where nothing tells which field is extra or absent."""
        if len(row) == self._width:
            return row
        if (tail := self._layout.fields_after_text) and len(row) > tail:
            kinds = list(map(classify, row))
            if Cell.NUMBER not in kinds[:-tail] and kinds[-tail] is Cell.NUMBER:
                return [""] * (self._width - tail) + row[-tail:]
        if len(row) >= self._layout.fewest_fields and filled_width(row) <= self._width:
            return (row + [""] * self._width)[: self._width]
        return None

    def _refuse_other_header(self, line: int, row: Row) -> None:
        names = [folded(cell) for cell in row if cell.strip()]
        known = sum(name in self._header for name in names)
        shared = min(len(names), len(self._header)) - 1  # the last name may be cut short
        same_start = names[:shared] == self._header[:shared] and len(names) != len(self._header)
        if known >= 2 and names != self._header and not same_start:
            raise RankcorrError(
                f"The columns of {self._name} change on line {line:,}, which has another header. "
                "Split the log there and read the parts one at a time."
            )


def _key(row: Row) -> tuple[str, ...]:
    return tuple(cell.strip() for cell in row[: filled_width(row)])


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
