"""Works out, from the start of a log, where its table is and which name each field has."""

import re
from collections import Counter
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from ...errors import RankcorrError
from ...showing.text import counted
from ..cells import Cell, classify, filled_width, has_a_value, quoted
from ..columns.kinds import (
    Kind,
    counts_rows,
    keeps_rising,
    kind_by_content,
    kind_of,
    likely_kind,
    names_a_clock,
    names_a_counter,
    values_of,
)
from ..columns.naming import tidy_name
from ..named_rows import ROWS_JUDGED
from ..options import PATTERN_ADVICE, LogOptions
from .fields import Batch, Row

MAX_COLUMNS = 10_000

# Matches: "«#» logger 2", "«//» restarted"
COMMENT = r"#(?![A-Za-z/0]+[!?]|N/A|NV|##+$)|//"  # but not a spreadsheet's #DIV/0! or ####

_ROWS_PROFILED = 200
_LATE_HEADER_ROWS = 20
# A cell in a row of units, which must not be taken for the header.
# Matches: "[m/s]", "°C", "kPa", "Avg", "yyyy-mm-dd", "float32", "----"
_UNIT = re.compile(
    r"""
      [\[(].*[\])]                                    # anything in brackets
    | .{0,3}[°º%/µμ²³℃].{0,6} | deg.{0,8}             # a short text with a sign that units have
    | [kmunhdMG]?(?:[sVAWgmKCFNJT]|Pa|Hz|bar|[oO]hm)  # an SI prefix and symbol
    | (?i: units?|pp[mb]|lu?x|rpm|psi|db[am]?|dps|rad|sec|min|seconds|volts?|amps?|counts|celsius
         | percent|utc                                # a unit's name
         | ts|rn|smp|avg|tot|max|std                  # a Campbell logger's codes
         | [ymdhs]+[-:.][-:. ymdhs]+                  # the format of a date or a time
         | (?:float|u?int)\d*                         # a data type
         | -+ | =+                                    # an underline
      )
    """,
    re.VERBOSE,
)
# In a header with a line for each word, a break that does not come before a unit in brackets.
# Matches: "temp\n(C)«\n»rh"
_BETWEEN_NAMES = re.compile(r"\n(?![\[(])")
# Matches: "450"
_WHOLE_NUMBER = re.compile(r"\d{1,9}")


class Shape(NamedTuple):
    """What most rows of readings look like."""

    width: int
    valued: list[int]  # the columns of numbers or times
    times: list[int]

    def held(self, row: Row) -> Counter[Cell]:
        """Counts the kinds of cell that a row has in the `valued` columns."""
        return Counter(classify(row[i]) for i in self.valued if i < len(row))

    def fits(self, row: Row) -> bool:
        """Whether a row is one of readings beyond doubt."""
        held = self.held(row)
        valued = held[Cell.NUMBER] + held[Cell.TIME]
        return len(row) == self.width and valued > 0 and not held[Cell.TEXT] and not is_comment(row)


class TableLayout:
    """The table in a log, as its first rows show it."""

    def __init__(self, log: str, head: Batch, separator: str, options: LogOptions) -> None:
        self._log, self._separator = log, separator
        self.notes: list[str] = []
        shape, at, start = self._locate(head, options.header)
        rows = head.rows[start : start + ROWS_JUDGED]
        table = [row for row in rows if len(row) == shape.width]
        columns = list(zip(*table, strict=True)) or [()] * shape.width
        header = [] if at is None else names_in(head.rows[at], shape, separator)
        filled = columns[: max(map(filled_width, table), default=0)]

        self.first_line = head.lines[start]
        # Titles, names and units, which a logger writes again when it restarts.
        self.preamble = [row for row in head.rows[:start] if any(map(str.strip, row))]
        if titles := len(self.preamble) - (at is not None):
            note = f"Skipped {counted(titles, 'line')} of titles, comments or units."
            names = at is not None and f" The names are from line {head.lines[at]} (see --header)."
            self.notes.append(note + (names or ""))
        if at is None and options.header is None:
            self.notes.append("Found no header, so the columns are named by number (see --header).")
        self.names = self._placed(list(map(tidy_name, header)), filled, shape.width, options.align)
        self.kinds = kinds = [kind_by_content(cells) for cells in columns]
        self.only_sensors = set(map(kind_of, self.names, columns)) <= {Kind.SENSOR, Kind.EMPTY}
        self.numeric_field = numeric = kinds.index(Kind.SENSOR) if Kind.SENSOR in kinds else 0
        # Text of any length may lead each row, if it has no name.
        led_by_text = numeric and kinds[numeric - 1] is Kind.TEXT and not self.names[0]
        self.fields_after_text = shape.width - numeric if led_by_text else 0
        # Rows may do without their last fields where many do, and no sensor is among those.
        widths, many = Counter(map(len, rows)), max(2, len(rows) / 10)
        short = (n for n in widths if widths[n] >= many and n > 1 and Kind.SENSOR not in kinds[n:])
        self.fewest_fields = min([shape.width, *short])

    def _locate(self, head: Batch, header: int | None) -> tuple[Shape, int | None, int]:
        """The shape of the readings, the index of the header, and that of the first reading."""
        log, rows = self._log, head.rows
        for line, row in zip(head.lines, rows, strict=True):
            if len(row) > MAX_COLUMNS and filled_width(row) > MAX_COLUMNS:
                raise RankcorrError(
                    f"Line {line:,} of {log} has {len(row):,} fields, and the limit is "
                    f"{MAX_COLUMNS:,}. A log has a column for each sensor."
                )
        if header and (header not in head.lines or not any(rows[head.lines.index(header)])):
            raise RankcorrError(f"{log} has no names on line {header}. Change or drop --header.")
        at = head.lines.index(header) if header else None
        if shape := find_shape(rows[0 if at is None else at + 1 :]):
            at = find_header(log, head, shape, self._separator) if header is None else at
            if (start := first_reading(rows, 0 if at is None else at + 1, shape)) < len(rows):
                return shape, at, start
        if not (last := next(filter(any, reversed(rows)), None)):
            raise RankcorrError(f"{log} is empty. A log has a row of readings for each sample.")
        raise RankcorrError(
            f"{log} has no rows of numbers, or of labelled ones such as temp:21.5, but lines like "
            f"{quoted(self._separator.join(last))}. {PATTERN_ADVICE}"
        )

    def _placed(
        self, names: list[str], columns: list[tuple[str, ...]], width: int, align: str | None
    ) -> list[str]:
        """A name for each field, or an empty one where the header gives none."""
        if 0 < len(names) < len(columns):
            right = (
                align or _side_of_short_header(self._log, names, columns, self._separator)
            ) == "right"
            self.notes.append(
                f"The header has {len(names)} names for {len(columns)} fields, so they were given "
                f"to the {'last' if right else 'first'} {len(names)} (see --align)."
            )
            names = [""] * (len(columns) - len(names) if right else 0) + names
        elif filled_width(names) > width:
            self.notes.append(
                f"The header has {filled_width(names)} names but most rows have {width} fields, "
                "which were given the first names."
            )
        return names[: max(filled_width(names), width)] + [""] * (width - len(names))


def _side_of_short_header(
    name: str, names: list[str], columns: list[tuple[str, ...]], separator: str
) -> str:
    """The end of the rows that a short header belongs to, where only one makes sense."""
    kinds = [Kind.COUNTER if counts_rows(cells) else kind_by_content(cells) for cells in columns]
    spare = len(kinds) - len(names)
    left = _names_suit_kinds(names, kinds[: len(names)], kinds[len(names) :])
    right = _names_suit_kinds(names, kinds[spare:], kinds[:spare])
    # The first name may be meant for the text, and the name that is lacking a sensor's.
    if Kind.TEXT in kinds[:spare] and kinds[spare] is Kind.SENSOR:
        right = False
    elif not left and not right and spare == 1 and not keeps_rising(columns[-1]):
        # The first field may be a clock that the first name is not meant for.
        unnamed = likely_kind(names[0], columns[0], first=False) is Kind.SENSOR
        right = unnamed and keeps_rising(columns[0]) and _names_suit_kinds(names, kinds[1:], [])
    if left != right:
        return "left" if left else "right"
    advice = "Give --align left if the names belong to the first fields, or right for the last."
    numbers = [cells for cells in columns if kind_by_content(cells) is Kind.SENSOR]
    if separator == "," and "." not in "".join(chain(*numbers)):
        advice = (
            "If decimal commas split the numbers, save the log with semicolons between fields, or "
            r"give a --pattern such as '(?P<temp>-?\d+,\d+),(?P<rh>\d+,\d+)$'. "
            f"Only if they are whole numbers: {advice}"
        )
    raise RankcorrError(f"{name} has {len(names)} names over {len(kinds)} fields. {advice}")


def _names_suit_kinds(names: list[str], named: list[Kind], unnamed: list[Kind]) -> bool:
    for name, kind in zip(names, named, strict=True):
        counts = names_a_clock(name) or names_a_counter(name)
        if kind in ((Kind.SENSOR, Kind.TEXT) if counts else (Kind.TIME,)):
            return False
    return Kind.SENSOR not in unnamed


def is_comment(row: Row) -> bool:
    return bool(row and re.match(COMMENT, row[0].strip()))


def find_shape(rows: list[Row]) -> Shape | None:
    """The usual shape of the later rows. The earlier ones may describe the logger."""
    readings = (row for row in reversed(rows) if not is_comment(row) and has_a_value(row))
    if not (valued := list(islice(readings, _ROWS_PROFILED))):
        width = len(rows[-1]) if rows else 0  # its sensors may all take long to start
        starting = width > 1 and set(map(classify, rows[-1])) == {Cell.MISSING}
        return Shape(width, valued=list(range(width)), times=[]) if starting else None
    # Lines that begin with a word do not outvote a fair share of those that begin with a reading.
    plain = [row for row in valued if len(row) > 1 and classify(row[0]) in (Cell.NUMBER, Cell.TIME)]
    voters = plain if len(plain) >= max(5, len(valued) / 4) else valued
    width = _usual_width([len(row) for row in voters])
    table = [row for row in valued if len(row) == width]
    kinds = [kind_by_content(cells) for cells in zip(*table, strict=True)]
    times = [i for i, kind in enumerate(kinds) if kind is Kind.TIME]
    return Shape(width, [i for i, x in enumerate(kinds) if x in (Kind.SENSOR, Kind.TIME)], times)


def _usual_width(latest_first: list[int]) -> int:
    counts = Counter(latest_first)
    usual = max(counts, key=lambda width: (counts[width], width))
    below = latest_first[: latest_first.index(usual)]
    # A long list of settings, each a key and a value, must not outvote a short table below it.
    if usual <= 2 < len(below) and min(below) > usual:
        return Counter(below).most_common(1)[0][0]
    return usual


def find_header(name: str, head: Batch, shape: Shape, separator: str) -> int | None:
    """The index of the row of names, if the log has one."""
    rows = head.rows
    first = next((i for i, row in enumerate(rows) if shape.fits(row)), len(rows) - 1)
    if rows[0][:1] == ["TOA5"] and first > 1:  # its title can be just as wide as its table
        return 1
    above = [i for i in range(first) if _could_name(rows[i], shape, separator)]
    if not any(len(names_in(rows[i], shape, separator)) >= shape.width for i in above):
        # The names may be below a few rows that only look like readings, such as settings.
        for i in range(first, min(first + _LATE_HEADER_ROWS, (first + len(rows)) // 2 + 1)):
            worded = shape.held(rows[i])[Cell.TEXT] == len(shape.valued) and not is_comment(rows[i])
            if worded and len(set(rows[i])) == len(rows[i]) == shape.width:
                above.append(i)
                break
    if above:
        return max(
            above, key=lambda i: (_header_score(names_in(rows[i], shape, separator), shape), i)
        )
    return first if _is_header_of_numbers(name, head, first, shape) else None


def names_in(row: Row, shape: Shape, separator: str) -> Row:
    """The names in a header, without a comment mark and with each unit beside its name."""
    if is_comment(row):
        bare = row[0].strip().lstrip("#/ ")
        if bare or (separator == " " and len(row) != shape.width):
            row = [bare, *row[1:]] if bare else row[1:]
    if separator == " " and len(row) > shape.width:
        parts = _BETWEEN_NAMES.split("\n".join(row))
        return [part.replace("\n", " ") for part in parts]
    return row


def first_reading(rows: list[Row], start: int, shape: Shape) -> int:
    """The index of the first row from `start` on that is not blank, units or a description."""
    for i in range(start, len(rows)):
        held = shape.held(rows[i])
        valued = held[Cell.TIME] or held[Cell.NUMBER] >= held[Cell.TEXT]
        # Dashes just below the names underline them, or say that there is no unit.
        marks = set("".join(rows[i])) - {" "}
        filler = i <= start + 1 and marks == {"-"} if marks else start == 0
        full = len(rows[i]) > max(shape.valued, default=0) or held[Cell.NUMBER]
        if valued and full and not filler and not is_comment(rows[i]):
            return i
    return len(rows)


def _could_name(row: Row, shape: Shape, separator: str) -> bool:
    names = names_in(row, shape, separator)
    held = Counter(classify(cell) for cell in names if cell.strip())
    if not held[Cell.TEXT] or held[Cell.TIME]:
        return False
    if len(names) == shape.width:
        # Numbers can be names, as wavelengths are, but not beside a label that every row has.
        named = shape.held(names)[Cell.TEXT] > 0
        return named and (held.total() > 1 or shape.width <= 2)
    if separator == " " and (is_comment(row) or len(names) > shape.width):
        return False  # a sentence
    return held[Cell.TEXT] > 1 and not held[Cell.NUMBER]


def _header_score(names: Row, shape: Shape) -> tuple[int, ...]:
    """How well a row would serve as the header. Earlier items weigh more."""
    filled = [cell.strip() for cell in names if cell.strip()]
    kinds = Counter(map(classify, filled))
    return (
        len(filled) > max(len(shape.valued) / 2, 1),
        filled_width(names) <= shape.width <= len(names),
        kinds[Cell.TEXT] > kinds[Cell.NUMBER] + kinds[Cell.MISSING],
        sum(bool(_UNIT.fullmatch(cell)) for cell in filled) <= len(filled) / 2,
        any(names_a_clock(names[i]) for i in shape.times if i < len(names)),
        len({cell for cell in filled if classify(cell) is Cell.TEXT}),
    )


def _is_header_of_numbers(name: str, head: Batch, first: int, shape: Shape) -> bool:
    """Whether rising whole numbers, unlike all that is below them, are the names."""
    row = head.rows[first]
    below = [other for other in head.rows[first + 1 :][:_ROWS_PROFILED] if shape.fits(other)]
    at = [i for i, cell in enumerate(row) if cell.strip()]
    if len(below) < 3 or len(at) < 2 or not all(_WHOLE_NUMBER.fullmatch(row[i]) for i in at):
        return False
    labels = [int(row[i]) for i in at]
    unlike = (_stands_out(int(row[i]), [x[i].replace(",", ".") for x in below]) for i in at)
    if labels != sorted(set(labels)) or not all(unlike):
        return False
    if labels[0] <= 1 and labels[-1] - labels[0] == len(labels) - 1:  # as pandas numbers them
        return True
    raise RankcorrError(
        f"Line {head.lines[first]} of {name} holds numbers unlike those below it. Give "
        f"--header {head.lines[first]} if they are names, or --header 0 if they are readings."
    )


def _stands_out(label: int, cells: list[str]) -> bool:
    if not len(values := values_of(cells)):
        return False
    margin = 2 * np.ptp(values) + 1
    fractions = label <= 10 and all("." in cell or "," in cell for cell in cells)
    return fractions or not values.min() - margin <= label <= values.max() + margin
