"""A table with a separator between its fields, as spreadsheets and loggers save it."""

import re
from collections.abc import Iterator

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
_LABEL = re.compile(r"[^\W\d][^:=]*[:=]|^[:=]$|\{")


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
        self.has_header = any(self._layout.names)
        self.is_sure = self._is_sure(head)

    def _tables(self, skipped: Tally, last_pass: bool) -> Iterator[Table]:
        screen = Screen(self._text.name, self._layout, skipped)
        return screen.samples(read_rows(self._text.lines(last_pass), self.form.separator))

    def _is_sure(self, head: Batch) -> bool:
        """Whether a fair share of the lines are rows of readings, with no labels among them."""
        kinds, start = self._layout.kinds, self._layout.first_line
        sensors = [i for i, kind in enumerate(kinds) if kind is Kind.SENSOR]
        below = [row for n, row in zip(head.lines, head.rows, strict=True) if n >= start]
        rows = [row for row in below if len(row) == len(kinds)]
        enough = len(sensors) > 1 or (sensors and Kind.TIME in kinds)
        if not enough or len(rows) < _LEAST_SHARE * sum(map(any, below)):
            return False
        spaced = self.form.separator == " "
        if self.has_header and not spaced and len(sensors) > 1:
            return True
        texts = [i for i, kind in enumerate(kinds) if kind is Kind.TEXT]
        leading = [i for i in texts if len(sensors) == 1 or i < sensors[1]]
        labelled = sum(any(_LABEL.search(row[i][:200]) for i in leading) for row in rows)
        return labelled < len(rows) / 2 and not (spaced and len(texts) >= len(sensors))
