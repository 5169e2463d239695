"""What a serial monitor or a logging library puts before each line: a time, a level, colours."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from ..bytes.decoding import Lines, Text
from ..cells import Cell, classify
from ..columns.kinds import runs_one_way, values_of
from ..named_rows import Form, Table, Tally
from ..options import SEPARATORS, LogOptions
from .fields import find_separator
from .named_cells import Record

_LINES_JUDGED = 300
_STAMPS_KEPT = 1000  # beyond the chunk in hand, as a row may have begun in an earlier one

_SECONDS = r":\d\d?(?:[.:]\d+|,\d{3}(?= ))?"
_ZONE = r"(?: ?[AP]M)?(?:Z|[-+]\d\d:?\d\d)?"
_DATE = r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4},?[T ]"
WRITTEN_TIME = rf"(?:{_DATE}\d\d?:\d\d?(?:{_SECONDS})?|\d\d?:\d\d?{_SECONDS}){_ZONE}"
_END = r"(?:\]:?| ?(?:-?>|→|[-:|](?= ))|[,;]|(?=\s|$)) ?"
_CLOCK = re.compile(rf"\[?(?:(?:[A-Z][a-z]{{2}} ){{1,2}} ?\d\d? )?({WRITTEN_TIME}){_END}")
_ESP_IDF = re.compile(r"[IWEDV] \((\d+)\) ")
_COUNT = re.compile(rf"\[? *(\d+(?:\.\d+)?){_END}(?=\s*[^\d\s.+-])")
_COLOUR = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")


class Capture(Text):
    """A log's lines without their timestamps, which are then put in a column of their own."""

    def __init__(self, text: Text) -> None:
        self.source, self.name, self.encoding = text.source, text.name, text.encoding
        self._text = text
        self._judged = [line for line in _plain(text.head.texts) if line.strip()][-_LINES_JUDGED:]
        self._stamp = next(filter(self._is_usual, (_CLOCK, _ESP_IDF, _COUNT)), None)
        self.time_name = "uptime in ms" if self._stamp is _ESP_IDF else "time of line"
        self._first = 1
        self._stamps: list[str] = []
        self.head = self._stripped(text.head)
        self.head_stamps = self._stamps

    def lines(self, last_pass: bool = False) -> Iterator[Lines]:
        self._stamps = []
        return map(self._stripped, self._text.lines(last_pass))

    def stamped(self, record: Record) -> Record:
        """A record that was read from these lines, with its timestamp as its last cell."""
        if stamp := self._stamp_on(record.line):
            record.cells[self.time_name] = stamp
        return record

    def _stamp_on(self, line: int) -> str:
        """The timestamp of a line that was read lately, or "" if it has none."""
        return self._stamps[line - self._first] if self._stamps and line >= self._first else ""

    def hides_a_field(self, options: LogOptions) -> bool:
        """Whether a table's first field, or its header, is run together with a timestamp."""
        if self._stamp in (None, _COUNT):
            return False
        texts = self._text.head.texts
        separator = SEPARATORS.get(options.separator or "") or find_separator(texts)
        if separator == " " and self._stamp is _CLOCK:
            # Spaces part the time from the rest, and columns with no names keep their numbers.
            stamped = zip(self.head_stamps, self.head.texts, strict=True)
            rows = [text.split() for stamp, text in stamped if stamp]
            names = (row for row in rows[:50] if all(cell[0].isalpha() for cell in row))
            return any(len(row) == len(rows[-1]) > 1 for row in names)
        firsts = [line.partition(separator)[0] for line in self._judged]
        rests = [
            classify(cell) is Cell.TEXT and bool(cell[match.end() :].strip())
            for cell in firsts
            if (match := self._stamp.match(cell))
        ]
        return 2 * sum(rests) > len(rests)

    def with_times(self, form: Form) -> Form:
        """A form that was read from these lines, with their timestamps as its last column."""

        def column(table: Table, stamps: list[str], index: int) -> list[str]:
            return stamps if index == table.width else table.column(index)

        def tables(skipped: Tally, last_pass: bool) -> Iterator[Table]:
            for table in form.tables(skipped, last_pass):
                timed = partial(column, table, list(map(self._stamp_on, table.lines)))
                yield replace(table, width=table.width + 1, column=timed)

        names = [*form.names, self.time_name if any(form.names) else ""]
        return replace(form, names=names, tables=tables)

    def _is_usual(self, stamp: re.Pattern[str]) -> bool:
        found = [match[1] for line in self._judged if (match := stamp.match(line))]
        if stamp is _COUNT and (len(set(found)) < len(found) / 10 + 1):
            return False
        counts_up = stamp is not _COUNT or runs_one_way(values_of(found))
        return counts_up and len(found) > len(self._judged) / (2 if stamp is _COUNT else 10)

    def _stripped(self, lines: Lines) -> Lines:
        texts = _plain(lines.texts)
        if self._stamp:
            matches = list(map(self._stamp.match, texts))
            stamps = [_with_a_point(match[1]) if match else "" for match in matches]
            self._stamps = self._stamps[-_STAMPS_KEPT:] + stamps
            self._first = lines.first + len(texts) - len(self._stamps)
            texts = [t[m.end() :] if m else t for t, m in zip(texts, matches, strict=True)]
        return replace(lines, texts=texts)


def _plain(texts: list[str]) -> list[str]:
    return [_COLOUR.sub("", text) if "\x1b" in text else text for text in texts]


def _with_a_point(stamp: str) -> str:
    """Some monitors write 12:00:01:123."""
    return ".".join(stamp.rsplit(":", 1)) if stamp.count(":") == 3 and stamp[-4] == ":" else stamp
