"""Lets through the rows that are samples, each with exactly one field for each column."""

import re
from collections.abc import Iterable, Iterator

from ..errors import RankcorrError
from .cells import Cell, classify, quoted
from .fields import Batch, Row
from .header import COMMENT, filled_width, is_comment
from .layout import Layout
from .naming import folded
from .tally import Tally

_SUMMARY = r"(?i:(?:grand |sub)?totals?|sum|summe|average|avg|mean|median|std ?dev):?$"
_ASIDE = re.compile(rf"^ *(?:{COMMENT}|{_SUMMARY})", re.MULTILINE)
_ONLY_A_NUMBER = re.compile(r"[-+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?").fullmatch
_BATCH_ROWS = 1 << 14


class Screen:
    """Drops comments, repeated headers and damaged rows, and counts them in `skipped`."""

    def __init__(self, name: str, layout: Layout) -> None:
        self.skipped = Tally()
        self._name = name
        self._layout = layout
        self._width = len(layout.names)
        self._preamble = {_key(row) for row in layout.preamble}
        self._openers = {row[0] for row in layout.preamble}
        self._header = [folded(name) for name in layout.names if name]
        self._gap: list[range] = []  # the lines of rows of bare separators since the last sample

    def samples(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        """The samples in these batches."""
        for batch in batches:
            if batch.lines[0] < self._layout.first_line:
                first = self._layout.first_line
                batch = batch.take([i for i, line in enumerate(batch.lines) if line >= first])
            if batch.rows and not self._gap and self._is_regular(batch.rows):
                yield batch
            else:
                yield from self._sift(batch)

    def _is_regular(self, rows: list[Row]) -> bool:
        """A test of many rows at once, which `_sift` would all let through as they are."""
        if set(map(len, rows)) != {self._width}:
            return False
        openers = [row[0] for row in rows]
        if not self._openers.isdisjoint(openers) or _ASIDE.search("\n".join(openers)):
            return False
        return all(_ONLY_A_NUMBER(row[-1]) or _has_a_value(row) for row in rows)

    def _sift(self, batch: Batch) -> Iterator[Batch]:
        lines: list[int] = []
        rows: list[Row] = []
        for line, row in zip(batch.lines, batch.rows, strict=True):
            if not "".join(row).strip():
                self._note_gap(line, row)
            elif sample := self._sample(line, row, cut=not batch.ended and line == batch.lines[-1]):
                for empty in self._close_gap():
                    lines.append(empty)
                    rows.append([""] * self._width)
                    if len(rows) >= _BATCH_ROWS:
                        yield Batch(lines, rows)
                        lines, rows = [], []
                lines.append(line)
                rows.append(sample)
        if rows:
            yield Batch(lines, rows, batch.ended or lines[-1] != batch.lines[-1])

    def _note_gap(self, line: int, row: Row) -> None:
        """Bare separators are a sample with no readings, unless samples have a time or a label."""
        if self._layout.only_sensors and len(row) == self._width > 1:
            if self._gap and self._gap[-1].stop == line:
                self._gap[-1] = range(self._gap[-1].start, line + 1)
            else:
                self._gap.append(range(line, line + 1))

    def _close_gap(self) -> Iterator[int]:
        """Only a later sample shows that such rows were not just padding at the end."""
        while self._gap:
            yield from self._gap.pop(0)

    def _sample(self, line: int, row: Row, cut: bool) -> Row | None:
        reason, example = None, ""
        if row[0] in self._openers and _key(row) in self._preamble:
            reason = "repeating the header"
        elif not _has_a_value(row) and Cell.TEXT in map(classify, row):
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
        self.skipped.add(reason, line, example)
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


def _has_a_value(row: Row) -> bool:
    if any(map(_ONLY_A_NUMBER, row)):
        return True
    return not {Cell.NUMBER, Cell.TIME}.isdisjoint(map(classify, row))
