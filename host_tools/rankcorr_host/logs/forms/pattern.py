"""Lines of any form, read by the user's regular expression."""

from collections.abc import Iterator
from time import process_time
from typing import Any

from ...errors import RankcorrError
from ..bytes.decoding import Text
from ..cells import quoted
from ..named_rows import Form, ReasonCounts
from ..options import compile_pattern
from .named_cells import Record, Records
from .serial_monitor import Capture

_LONGEST_LINE = 10_000
# Searching may take this much processor time, and a little more for each line.
_SECONDS, _SECONDS_A_LINE = 2.0, 1e-3


def read_pattern(text: Text, pattern: str) -> Form:
    """Each named group is a column, and each matching line a row."""
    compiled, skipped = compile_pattern(pattern), ReasonCounts()
    rows = _matches(Capture(text, keeps_stamps=True), compiled, skipped)
    names = sorted(compiled.groupindex, key=compiled.groupindex.get)
    form = Records(text.source, rows, skipped, names).form("Read the lines that --pattern matches.")
    if not form.start.lines:
        raise RankcorrError(f"--pattern matches no line of {text.name}: {skipped}. Change it.")
    return form


def _matches(capture: Capture, compiled: Any, skipped: ReasonCounts) -> Iterator[Record]:
    left = _SECONDS
    for chunk in capture.lines():
        for line, text in enumerate(chunk.texts, chunk.first):
            if len(text) > _LONGEST_LINE:
                skipped.add(f"longer than {_LONGEST_LINE:,} characters", line)
                continue
            began = process_time()
            try:
                match = compiled.search(text, timeout=max(left, _SECONDS_A_LINE))
            except (TimeoutError, MemoryError):
                raise RankcorrError(
                    f"--pattern takes too long on line {line:,} of {capture.name}. Begin it with "
                    "fixed text, and put no repeat inside another, as (a+)+ does."
                ) from None
            left = min(_SECONDS, left + _SECONDS_A_LINE - (process_time() - began))
            if match:
                cut = match.lastgroup if not chunk.ended and match.end() == len(text) else None
                yield capture.stamped(Record(line, match.groupdict(""), cut))
            elif text.strip():
                skipped.add("unlike the pattern", line, quoted(text))
