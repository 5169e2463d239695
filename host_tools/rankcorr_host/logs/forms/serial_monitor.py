"""What a serial monitor or a logging library adds to the readings: times, colours, other talk."""

import re
from functools import partial

from ..bytes.decoding import Edited, Lines, Text
from ..cells import DIGIT, Cell, classify
from ..columns.kinds import runs_one_way, values_of
from ..named_rows import Form, Table
from ..options import SEPARATORS, LogOptions
from .fields import find_separator
from .named_cells import Record

_LINES_JUDGED = 300
_STAMPS_KEPT = 1000  # beyond the chunk in hand, as a row may have begun in an earlier one

# Matches: ":01.500", "«:01,500» INFO"
_SECONDS = r":\d\d?(?:[.:]\d+|,\d{3}(?=[ ]))?"
# Matches: " PM", "+01:00"
_ZONE = r"(?:[ ]?[AP]M)?(?:Z|[-+]\d\d:?\d\d)?"
# Matches: "2031-04-02T", "2/4/31, "
_DATE = r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4},?[T ]"
# Matches: "2031-04-02 10:00", "10:00:01.500Z"
WRITTEN_TIME = rf"""(?x:
    (?: {_DATE}\d\d?:\d\d?(?:{_SECONDS})?  # after a date, a time needs no seconds
      | \d\d?:\d\d?{_SECONDS}              # alone, it does
    )
    {_ZONE}
)"""
# What parts a timestamp from the rest of its line.
# Matches: " -> ", "]: ", ","
_END = r"""(?x:
    (?: \]:?                          # a closing bracket
      | [ ]?(?:-?>|→|[-:|](?=[ ]))    # an arrow, or a mark before a space
      | [,;]                          # a separator
      | (?=\s|$)                      # or only white space
    )
    [ ]?
)"""
# Three kinds of timestamp at the start of a line. Group 1 is the time.
# Matches: "«10:00:01.500 -> »21.5", "«[Tue Apr  2 10:00:01] »21.5"
_CLOCK = re.compile(
    rf"""
    \[?
    (?:(?:[A-Z][a-z]{{2}}[ ]){{1,2}}[ ]?\d\d?[ ])?  # a weekday, a month and a day, as in syslog
    ({WRITTEN_TIME})
    {_END}
    """,
    re.VERBOSE,
)
# Matches: "«I (1520) »main: temp=21.5"
_ESP_IDF = re.compile(r"[IWEDV] \((\d+)\) ")
# Matches: "«[  12.500] »temp=21.5"
_COUNT = re.compile(rf"\[? *(\d+(?:\.\d+)?){_END}(?=\s*[^\d\s.+-])")
# Matches: "$GPGLL,4916.45,N,12311.12,W,225444,A*31"
_NMEA = re.compile(
    r"""
    ^[^$,]{0,40}                           # any timestamp
    (\$(?:G[A-Z]|BD|P[A-Z])[A-Z\d]{2,6})   # group 1: the name of a GPS module's sentence
    ,[^*]*                                 # its fields
    (?:\*\w{0,2}\s*)?$                     # its checksum
    """,
    re.VERBOSE,
)
# Matches: "«\x1b[0;32m»temp=21.5"
_COLOUR = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")


class Capture(Edited):
    """A log's lines without their timestamps, which are then put in a column of their own."""

    def __init__(self, text: Text, keeps_stamps: bool = False) -> None:
        self._judged = [_plain(line) for line in text.head.texts if line.strip()][-_LINES_JUDGED:]
        self._stamp = next(filter(self._is_usual, (_CLOCK, _ESP_IDF, _COUNT)), None)
        self.time_name = "uptime in ms" if self._stamp is _ESP_IDF else "time of line"
        self._keeps_stamps = keeps_stamps
        self._stamps: dict[int, str] = {}
        super().__init__(text, _plain)
        self.head_stamps = [self._stamps.get(n, "") for n in range(1, len(self.head.texts) + 1)]

    def stamped(self, record: Record) -> Record:
        """A record that was read from these lines, with its timestamp as its last cell."""
        if stamp := self._stamps.get(record.line):
            record.cells[self.time_name] = stamp
        return record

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

        def column(table: Table, index: int) -> list[str]:
            stamps = (self._stamps.get(line, "") for line in table.lines)
            return list(stamps) if index == table.width else table.column(index)

        return form.with_columns([*form.names, self.time_name if any(form.names) else ""], column)

    def _is_usual(self, stamp: re.Pattern[str]) -> bool:
        found = [match[1] for line in self._judged if (match := stamp.match(line))]
        if stamp is _COUNT and (len(set(found)) < len(found) / 10 + 1):
            return False
        counts_up = stamp is not _COUNT or runs_one_way(values_of(found))
        return counts_up and len(found) > len(self._judged) / (2 if stamp is _COUNT else 10)

    def _edited(self, lines: Lines) -> Lines:
        lines = super()._edited(lines)
        if self._stamp:
            lately = range(lines.first - _STAMPS_KEPT, lines.first)
            self._stamps = {line: self._stamps[line] for line in lately if line in self._stamps}
            for i, match in enumerate(map(self._stamp.match, lines.texts)):
                if match:
                    self._stamps[lines.first + i] = _with_a_point(match[1])
                    lines.texts[i] = match.string[0 if self._keeps_stamps else match.end() :]
        return lines


def without_nmea(text: Text) -> Text:
    """Cut a GPS module's sentences down to their names, if there are readings among them."""
    sentences = sum(bool(_NMEA.match(line)) for line in text.head.texts)
    others = sum(bool(DIGIT.search(line)) for line in text.head.texts if "$" not in line)
    return Edited(text, partial(_NMEA.sub, r"\1")) if 0 < sentences < 20 * (others - 2) else text


def _plain(text: str) -> str:
    return _COLOUR.sub("", text) if "\x1b" in text else text


def _with_a_point(stamp: str) -> str:
    """12:00:01.123 for the 12:00:01:123 that some monitors write."""
    return ".".join(stamp.rsplit(":", 1)) if stamp.count(":") == 3 and stamp[-4] == ":" else stamp
