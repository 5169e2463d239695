"""The CSV of InfluxDB and of Home Assistant: long tables whose rows need not be of one width."""

from collections.abc import Iterator

from ..cells import quoted
from ..decoding import Text
from ..table import Form
from ..tally import Tally
from .delimited.fields import Row, numbered_rows, split_line
from .pivoting import Report, pivoted

_HEADER_LINES = 10
_NOT_TAGS = ("", "table", "_start", "_stop", "_time", "_value")


def read_export(text: Text) -> Form | None:
    """None unless the log begins with the header of either."""
    for line in text.head.texts[:_HEADER_LINES]:
        header = [cell.strip() for cell in split_line(line, ",")]
        if "_time" in header and "_value" in header:
            time, value = "_time", "_value"
        elif header[:3] == ["entity_id", "state", "last_changed"]:
            time, value = "last_changed", "state"
        else:
            continue
        skipped = Tally()
        return pivoted(text.source, _reports(text, time, value, skipped), [time], skipped)
    return None


def _reports(text: Text, time: str, value: str, skipped: Tally) -> Iterator[Report]:
    """InfluxDB begins again, with annotations and a header, wherever its tags change."""
    annotations: dict[str, Row] = {}
    header: Row = []
    above: Row = []
    for line, row, ended in numbered_rows(text.lines(), ","):
        row = list(map(str.strip, row))
        if row[0] in ("#group", "#default"):
            annotations[row[0]] = row
        elif time in row:
            header = row if value in row else []
            if header:
                tags, at_time, at_value = _tags(row, annotations), row.index(time), row.index(value)
                fewest = max(at_time, at_value, *(i for i, _ in tags)) + 1
            annotations = {}
        elif header and fewest <= len(row) <= len(header) and row[at_time]:
            in_value = len(row) - 1 == at_value
            if ended or in_value or not _is_cut(row, above):
                sensor = tuple((header[i], row[i] or default) for i, default in tags)
                open_name = "" if in_value and not ended else None
                yield Report(line, sensor, [row[at_time]], {"": row[at_value]}, open_name)
            else:
                skipped.add("cut short", line)
        elif any(row) and not row[0].startswith("#"):
            skipped.add("that fit no header", line, quoted(",".join(row)))
        above = row


def _tags(header: Row, annotations: dict[str, Row]) -> list[tuple[int, str]]:
    """The fields that tell sensors apart, each with the text that an empty one stands for."""
    if "_value" not in header:
        return [(0, "")]
    grouped = dict(enumerate(annotations.get("#group", [])))
    defaults = dict(enumerate(annotations.get("#default", [])))
    return [
        (i, defaults.get(i, "") if i else "")
        for i, name in enumerate(header)
        if name not in _NOT_TAGS
        and (grouped.get(i) != "false" or name in ("result", "_measurement", "_field"))
    ]


def _is_cut(row: Row, above: Row) -> bool:
    """Whether a last row stops part of the way through a time or a tag."""
    return len(row[-1]) < len(above[-1]) and above[-1].startswith(row[-1][:4])
