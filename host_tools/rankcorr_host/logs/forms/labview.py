"""LabVIEW measurement files (.lvm): segments of rows, each below a header of its own."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from ..bytes.decoding import Text
from ..cells import number, quoted
from ..columns.naming import unique_names
from ..named_rows import Form, ReasonCounts
from .fields import Row, numbered_rows
from .named_cells import Record, Records

_TIME = "X_Value"
_END = "***End_of_Header***"
# Matches: "«Separator\t»Tab"
_SEPARATOR = re.compile(r'"?(?:Separator|Channels|X_Value)"?([\t,;])')


def read_labview(text: Text) -> Form | None:
    """None unless the log has LabVIEW's headers."""
    separator = next(filter(None, map(_SEPARATOR.match, text.head.texts)), None)
    if not separator or not any(_END in line for line in text.head.texts):
        return None
    skipped = ReasonCounts()
    segments = _Segments(skipped)
    rows = numbered_rows(text.lines(), separator[1])
    records = Records(text.source, segments.records(rows), skipped, [_TIME])
    return replace(records.form("Read a LabVIEW measurement file."), long=segments.rates_differ)


class _Segments:
    """Follows the headers, which say when each channel's readings were taken."""

    def __init__(self, skipped: ReasonCounts) -> None:
        self.rates_differ = False
        self._skipped = skipped
        self._settings: dict[str, Row] = {}
        self._header: Row = []
        self._channels: dict[int, str] = {}  # by field
        self._timing: dict[int, tuple[float, float]] = {}  # X0 and Delta_X
        self._counts: Counter[str] = Counter()

    def records(self, rows: Iterator[tuple[int, Row, bool]]) -> Iterator[Record]:
        special = False
        for line, row, ended in rows:
            key = row[0].strip()
            if key.endswith("_Special***"):
                special = key == "***Start_Special***"
            elif special or not any(map(str.strip, row)):
                continue
            elif not key or _value(key) is not None:
                yield from self._readings(line, row, ended)
            elif key == _TIME:
                self._begin(row)
            elif key in ("Samples", "X0", "Delta_X"):
                self._settings[key] = row
            elif key == _END and self._channels:
                self._begin(self._header)

    def _begin(self, header: Row) -> None:
        self._header = header
        fields = [i for i, name in enumerate(header) if name.strip() not in ("", _TIME, "Comment")]
        names = unique_names([header[i].strip() for i in fields])
        self._channels = dict(zip(fields, names, strict=True))
        before, self._timing = self._timing, {}
        for i, name in self._channels.items():
            start, step = self._setting("X0", i), self._setting("Delta_X", i)
            if start is not None and step is not None:
                self._timing[i] = start, step
            if self._timing.get(i) != before.get(i):
                self._counts[name] = 0
        used = [i for i in self._timing if self._setting("Samples", i)]
        counts = {self._setting("Samples", i) for i in used}
        self.rates_differ |= len(counts) > 1 and len({self._timing[i][1] for i in used}) > 1

    def _setting(self, key: str, field: int) -> float | None:
        row = self._settings.get(key, [])
        return _value(row[field]) if field < len(row) else None

    def _readings(self, line: int, row: Row, ended: bool) -> Iterator[Record]:
        if not (fields := [i for i in self._channels if i < len(row) and row[i].strip()]):
            self._skipped.add("of text", line, quoted(" ".join(row)))
            return
        open_name = None if ended else self._channels.get(len(row) - 1)
        for group in [[i] for i in fields] if self.rates_differ else [fields]:
            # LabVIEW never groups thousands, so a comma is a decimal mark.
            cells = {self._channels[i]: row[i].replace(",", ".") for i in group}
            yield Record(line, {_TIME: self._time(row, group[0])} | cells, open_name)
            self._counts.update(cells.keys())

    def _time(self, row: Row, field: int) -> str:
        has_own = self._header[field - 1].strip() == _TIME
        written = row[field - 1 if has_own else 0].strip()
        if (written and (has_own or not self.rates_differ)) or field not in self._timing:
            return written.replace(",", ".")
        start, step = self._timing[field]
        return repr(start + step * self._counts[self._channels[field]])


def _value(cell: str) -> float | None:
    return number(cell.replace(",", "."), ".")
