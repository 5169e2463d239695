"""A table with a separator between its fields, as spreadsheets and loggers save it."""

import re
from collections.abc import Iterator

from ...cells import Cell, classify
from ...decoding import Text
from ...kinds import Kind
from ...options import SEPARATORS, LogOptions
from ...table import Form, Table
from ...tally import Tally
from .fields import Batch, read_rows
from .layout import find_layout
from .screening import Screen
from .separators import find_separator

_LEAST_SHARE = 0.2
_LABEL_ALONE = re.compile(r"[:=]\s*$")
_LABEL = re.compile(r"^(?!.*\w:\w\w:\w|\s*\{.*\}).*[:=]")  # but no address, time or whole object


class Delimited:
    """A log read as a table. `is_sure` if its lines need not be tried as labelled values."""

    def __init__(self, text: Text, options: LogOptions) -> None:
        self._text = text
        separator = SEPARATORS.get(options.separator or "") or find_separator(text.head.texts)
        batches = list(read_rows([text.head], separator))
        lines = [line for batch in batches for line in batch.lines]
        head = Batch.of(lines, [row for batch in batches for row in batch.rows])
        self._layout = find_layout(text.name, head, separator, options)
        self.form = Form(self._layout.names, self._tables, self._layout.notes, separator)
        # A line of labels and values can pass for a header, and one label for a column's name.
        names = self._layout.names
        self.has_header = len(names) > 1 and any(names) and Cell.NUMBER not in map(classify, names)
        self.is_sure = self._is_sure(head)

    def _tables(self, skipped: Tally, last_pass: bool) -> Iterator[Table]:
        screen = Screen(self._text.name, self._layout, skipped)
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
        if self.form.separator == " " and len(texts) >= len(sensors):
            # These may be sentences among the readings, or labels that have no colon.
            alike = all(len(set(cells)) == 1 for cells in texts.values())
            if len(rows) < len(below) / 2 or (alike and not self.has_header and 0 in texts):
                return False
        if self.has_header and len(sensors) > 1:
            return not any(_usually(_LABEL_ALONE, cells) for cells in texts.values())
        leading = [cells for i, cells in texts.items() if len(sensors) == 1 or i < sensors[1]]
        return not any(_usually(_LABEL, cells) for cells in leading)


def _usually(pattern: re.Pattern[str], cells: list[str]) -> bool:
    return sum(bool(pattern.search(cell)) for cell in cells) > 0.8 * len(cells)
