"""Finds the row of names among titles, comments and units, and where the readings begin."""

import re
from collections import Counter
from dataclasses import dataclass

from ....errors import RankcorrError
from ...cells import Cell, classify, number
from ...kinds import Kind, kind_by_content, names_a_clock
from .fields import Batch, Row

COMMENT = r"#(?![A-Za-z/0]+[!?]|N/A|NV|##+$)|//"  # but not a spreadsheet's #DIV/0! or ####

_ROWS_PROFILED = 200
_LATE_HEADER_ROWS = 20
_UNIT = re.compile(
    r"[\[(].*[\])]|.{0,3}[°º%/µμ²³℃].{0,6}|deg.{0,8}|[kmunhdMG]?(?:[sVAWgmKCFNJT]|Pa|Hz|bar|[oO]hm)"
    r"|(?i:units?|pp[mb]|lu?x|rpm|psi|db[am]?|dps|rad|sec|min|seconds|volts?|amps?|counts|celsius"
    r"|percent|utc|ts|rn|smp|avg|tot|max|std|[ymdhs]+[-:.][-:. ymdhs]+|(?:float|u?int)\d*|-+|=+)"
)


@dataclass(frozen=True)
class Shape:
    """What most rows of readings look like."""

    width: int
    valued: list[int]  # the columns of numbers or times
    times: list[int]

    def count(self, row: Row) -> Counter[Cell]:
        """What a row holds where readings hold numbers or times."""
        return Counter(classify(row[i]) for i in self.valued if i < len(row))

    def fits(self, row: Row) -> bool:
        """Whether a row is one of readings beyond doubt."""
        held = self.count(row)
        valued = held[Cell.NUMBER] + held[Cell.TIME]
        return len(row) == self.width and valued > 0 and not held[Cell.TEXT] and not is_comment(row)


def is_comment(row: Row) -> bool:
    return bool(row and re.match(COMMENT, row[0].strip()))


def filled_width(row: Row) -> int:
    """The count of fields, less the empty ones at the end."""
    return next((i for i in range(len(row), 0, -1) if row[i - 1].strip()), 0)


def find_shape(rows: list[Row]) -> Shape | None:
    """Judge by the later rows, as the earlier ones may describe the logger."""
    valued = []
    for row in reversed(rows):
        if not is_comment(row) and not {Cell.NUMBER, Cell.TIME}.isdisjoint(map(classify, row)):
            valued.append(row)
            if len(valued) == _ROWS_PROFILED:
                break
    if not valued:
        return None
    width = _usual_width([len(row) for row in valued])
    table = [row for row in valued if len(row) == width]
    kinds = [kind_by_content(cells) for cells in zip(*table, strict=True)]
    return Shape(
        width,
        valued=[i for i, kind in enumerate(kinds) if kind in (Kind.SENSOR, Kind.TIME)],
        times=[i for i, kind in enumerate(kinds) if kind is Kind.TIME],
    )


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
        above += _late_header(rows, first, shape)
    if above:
        return max(above, key=lambda i: (_merit(names_in(rows[i], shape, separator), shape), i))
    return first if _is_header_of_numbers(name, head, first, shape) else None


def names_in(row: Row, shape: Shape, separator: str) -> Row:
    """The names in a header, without a comment mark and with each unit beside its name."""
    if is_comment(row):
        bare = row[0].strip().lstrip("#/ ")
        if bare or (separator == " " and len(row) != shape.width):
            row = [bare, *row[1:]] if bare else row[1:]
    if separator == " " and len(row) > shape.width:
        parts = re.split(r"\n(?![\[(])", "\n".join(row))
        return [part.replace("\n", " ") for part in parts]
    return row


def first_reading(rows: list[Row], start: int, shape: Shape) -> int:
    """The index of the first row from `start` on that is not blank, units or a description."""
    for i in range(start, len(rows)):
        held = shape.count(rows[i])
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
        named = shape.count(names)[Cell.TEXT] > 0
        return named and (held.total() > 1 or shape.width <= 2)
    if separator == " " and (is_comment(row) or len(names) > shape.width):
        return False  # a sentence
    return held[Cell.TEXT] > 1 and not held[Cell.NUMBER]


def _late_header(rows: list[Row], first: int, shape: Shape) -> list[int]:
    """Names below a few rows that only look like readings, such as a logger's settings."""
    end = min(first + _LATE_HEADER_ROWS, (first + len(rows)) // 2 + 1, len(rows))
    return [
        i
        for i in range(first, end)
        if len(set(rows[i])) == len(rows[i]) == shape.width
        and shape.count(rows[i])[Cell.TEXT] == len(shape.valued)
        and not is_comment(rows[i])
    ][:1]


def _merit(names: Row, shape: Shape) -> tuple[int, ...]:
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
    if len(below) < 3 or len(at) < 2 or not all(re.fullmatch(r"\d{1,9}", row[i]) for i in at):
        return False
    labels = [int(row[i]) for i in at]
    unlike = (_stands_out(int(row[i]), [other[i] for other in below]) for i in at)
    if labels != sorted(set(labels)) or not all(unlike):
        return False
    if labels[0] <= 1 and labels[-1] - labels[0] == len(labels) - 1:  # as pandas numbers them
        return True
    raise RankcorrError(
        f"Line {head.lines[first]} of {name} holds numbers unlike those below it. Give "
        f"--header {head.lines[first]} if they are names, or --header 0 if they are readings."
    )


def _stands_out(label: int, cells: list[str]) -> bool:
    values = [x for cell in cells if (x := number(cell.replace(",", "."), ".")) is not None]
    if not values:
        return False
    low, high = min(values), max(values)
    if label <= 10 and all("." in cell or "," in cell for cell in cells):
        return True
    return not low - 2 * (high - low) - 1 <= label <= high + 2 * (high - low) + 1
