"""Works out, from the start of a log, where its table is and which name each field has."""

from collections import Counter
from dataclasses import dataclass

from ....errors import RankcorrError
from ...cells import Cell, classify, quoted
from ...kinds import (
    Kind,
    counts_rows,
    keeps_rising,
    kind_by_content,
    kind_of,
    likely_kind,
    names_a_clock,
    names_a_counter,
)
from ...naming import tidy_name
from ...options import LogOptions
from .fields import Batch, Row
from .header import Shape, filled_width, find_header, find_shape, first_reading, names_in

MAX_COLUMNS = 10_000

_ROWS_JUDGED = 300


@dataclass(frozen=True)
class Layout:
    """The table in a log."""

    names: list[str]  # one for each field; empty where the log gives none
    kinds: list[Kind]  # of the fields that most rows have
    first_line: int
    preamble: list[Row]  # titles, names and units, which a logger writes again when it restarts
    fewest_fields: int
    fields_after_text: int  # where text of any length leads each row, the fields after it; or 0
    numeric_field: int  # one that usually holds a number
    only_sensors: bool
    notes: list[str]


def find_layout(name: str, head: Batch, separator: str, options: LogOptions) -> Layout:
    """Decide the layout from the first rows."""
    _check_width(name, head)
    at = _row_on_line(name, head, options.header) if options.header else None
    shape = find_shape(head.rows[_after(at) :]) or _shape_without_numbers(name, head)
    if options.header is None:
        at = find_header(name, head, shape, separator)
    start = first_reading(head.rows, _after(at), shape)
    if start == len(head.rows):
        raise _no_readings(name, head)
    rows = head.rows[start : start + _ROWS_JUDGED]
    table = [row for row in rows if len(row) == shape.width]
    columns = list(zip(*table, strict=True)) or [()] * shape.width
    kinds = [kind_by_content(cells) for cells in columns]

    header = [] if at is None else names_in(head.rows[at], shape, separator)
    filled = columns[: max(map(filled_width, table), default=0)]
    names, notes = _place_names(name, list(map(tidy_name, header)), filled, shape.width, options)
    numeric = kinds.index(Kind.SENSOR) if Kind.SENSOR in kinds else 0
    led_by_text = numeric and kinds[numeric - 1] is Kind.TEXT and not names[0]
    return Layout(
        names=names,
        kinds=kinds,
        first_line=head.lines[start],
        preamble=[row for row in head.rows[:start] if any(map(str.strip, row))],
        fewest_fields=_fewest_fields(rows, shape, kinds),
        fields_after_text=shape.width - numeric if led_by_text else 0,
        numeric_field=numeric,
        only_sensors=set(map(kind_of, names, columns)) <= {Kind.SENSOR, Kind.EMPTY},
        notes=_notes_on_preamble(head, at, start, options) + notes,
    )


def _place_names(
    log: str, names: list[str], columns: list[tuple[str, ...]], width: int, options: LogOptions
) -> tuple[list[str], list[str]]:
    """A name for each field, and a note where the header and the rows differ in length."""
    notes = []
    if 0 < len(names) < len(columns):
        right = (options.align or _side(log, names, columns)) == "right"
        notes.append(
            f"The header has {len(names)} names for {len(columns)} fields, so they were given to "
            f"the {'last' if right else 'first'} {len(names)} (see --align)."
        )
        if right:
            names = [""] * (len(columns) - len(names)) + names
    elif filled_width(names) > width:
        notes.append(
            f"The header has {filled_width(names)} names but most rows have {width} fields, "
            "which were given the first names."
        )
    return names[: max(filled_width(names), width)] + [""] * (width - len(names)), notes


def _check_width(name: str, head: Batch) -> None:
    for line, row in zip(head.lines, head.rows, strict=True):
        if len(row) > MAX_COLUMNS and filled_width(row) > MAX_COLUMNS:
            raise RankcorrError(
                f"Line {line:,} of {name} has {len(row):,} fields, and the limit is "
                f"{MAX_COLUMNS:,}. A log has a column for each sensor and a row for each sample."
            )


def _shape_without_numbers(name: str, head: Batch) -> Shape:
    """The shape of a log whose sensors all take long to start."""
    last = head.rows[-1] if head.rows else []
    if len(head.rows) < 2 or len(last) < 2 or set(map(classify, last)) != {Cell.MISSING}:
        raise _no_readings(name, head)
    return Shape(len(last), valued=list(range(len(last))), times=[])


def _no_readings(name: str, head: Batch) -> RankcorrError:
    rows = [(line, row) for line, row in zip(head.lines, head.rows, strict=True) if any(row)]
    if not rows:
        return RankcorrError(f"{name} is empty. A log has a row of readings for each sample.")
    line, row = rows[-1]
    return RankcorrError(
        f"{name} has no rows of numbers: line {line:,} begins {quoted(row[0])}. A log has a row "
        "of plain numbers, or of labelled ones such as temp:21.5, for each sample. Strip units "
        "from a table's cells, and convert hexadecimal. Otherwise give --separator or --encoding."
    )


def _after(header: int | None) -> int:
    return 0 if header is None else header + 1


def _row_on_line(name: str, head: Batch, line: int) -> int:
    if line not in head.lines or not any(head.rows[head.lines.index(line)]):
        raise RankcorrError(f"{name} has no names on line {line}. Change --header or leave it out.")
    return head.lines.index(line)


def _notes_on_preamble(head: Batch, at: int | None, start: int, options: LogOptions) -> list[str]:
    skipped = [i for i in range(start) if i != at and any(map(str.strip, head.rows[i]))]
    notes = []
    if skipped:
        count = "1 line" if len(skipped) == 1 else f"{len(skipped):,} lines"
        names = "" if at is None else f" The names are from line {head.lines[at]} (see --header)."
        notes.append(f"Skipped {count} of titles, comments or units above the readings.{names}")
    if at is None and options.header is None:
        notes.append("Found no header, so the columns are named by number (see --header).")
    return notes


def _side(name: str, names: list[str], columns: list[tuple[str, ...]]) -> str:
    """The end of the rows that a short header belongs to, where only one makes sense."""
    kinds = [Kind.COUNTER if counts_rows(cells) else kind_by_content(cells) for cells in columns]
    spare = len(kinds) - len(names)
    left = _suits(names, kinds[: len(names)], kinds[len(names) :])
    right = _suits(names, kinds[spare:], kinds[:spare])
    # The first name may be meant for the text, and the name that is lacking a sensor's.
    if Kind.TEXT in kinds[:spare] and kinds[spare] is Kind.SENSOR:
        right = False
    elif not left and not right and spare == 1 and _is_unnamed_clock(names[0], columns):
        right = _suits(names, kinds[1:], [])
    if left != right:
        return "left" if left else "right"
    raise RankcorrError(
        f"The header of {name} has {len(names)} names but its rows have {len(kinds)} fields. Give "
        "--align left if the names belong to the first fields, or --align right for the last. If "
        "decimal commas split the numbers, save the log again with semicolons between fields."
    )


def _is_unnamed_clock(first_name: str, columns: list[tuple[str, ...]]) -> bool:
    """Whether the first field alone keeps rising, and the first name is not meant for it."""
    named = likely_kind(first_name, columns[0], first=False) is not Kind.SENSOR
    return not named and keeps_rising(columns[0]) and not keeps_rising(columns[-1])


def _suits(names: list[str], named: list[Kind], unnamed: list[Kind]) -> bool:
    if Kind.SENSOR in unnamed:
        return False
    pairs = list(zip(names, named, strict=True))
    misplaced = (
        kind in (Kind.SENSOR, Kind.TEXT)
        if names_a_clock(name) or names_a_counter(name)
        else kind is Kind.TIME
        for name, kind in pairs
    )
    return not any(misplaced)


def _fewest_fields(rows: list[Row], shape: Shape, kinds: list[Kind]) -> int:
    """Rows may do without their last fields where many do, and no sensor is among those."""
    widths = Counter(map(len, rows))
    common = [
        width
        for width, count in widths.items()
        if count >= max(2, len(rows) / 10) and Kind.SENSOR not in kinds[width:] and width > 1
    ]
    return min([shape.width, *common])
