"""Shows each pair's latest values in a table that stays in place, strongest first."""

import heapq
import sys
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field

from rich.console import Console, Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from ..output import COARSE_REMEDY
from ..text import counted, printable
from .events import Event, Offline, Online, Pair
from .link import Record

_REDRAW_S = 0.25
_MOST_PAIRS = 20_000  # kept; past this the longest unheard is forgotten
_TREND = 10  # reports
_LEAST_SPAN = 0.1  # of a trend's height, so that a steady value's noise looks flat
_BARS, _ASCII_BARS = "▁▂▃▄▅▆▇█", "_.-~^"
_NAMES = ("board", "x", "y")
_MARGIN = 3  # for the terminal's echo of ^C, which would otherwise wrap and shift the table
_WIDE = 80  # columns, below which only the names and the values are shown


@dataclass
class _Row:
    record: Record
    history: deque[float | None] = field(default_factory=lambda: deque(maxlen=_TREND))


class LiveTable:
    """Use it in a `with` block. Meanwhile, notes on the same terminal appear above it."""

    def __init__(self, console: Console) -> None:
        self._console = console
        self._live = Live(console=console, auto_refresh=False, redirect_stderr=sys.stderr.isatty())
        self._rows: dict[tuple[str, str, str], _Row] = {}
        self._known: dict[str, Online] = {}
        self._offline: set[str] = set()
        self._drawn_at = 0.0

    def __enter__(self) -> "LiveTable":
        self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._live.update(self._picture())
        self._live.stop()

    def take(self, event: Event) -> None:
        if isinstance(event, Pair):
            self._keep(event.record)
        elif isinstance(event, Offline):
            self._offline.add(event.board)
        elif isinstance(event, Online):
            self._offline.discard(event.board)
            if self._known.get(event.board, event) != event:  # its old pairs will not come again
                self._rows = {key: row for key, row in self._rows.items() if key[0] != event.board}
            self._known[event.board] = event

    def refresh(self) -> None:
        """Draw it again if that is due."""
        if time.monotonic() - self._drawn_at >= _REDRAW_S:
            self._live.update(self._picture(), refresh=True)
            self._drawn_at = time.monotonic()

    def _keep(self, record: Record) -> None:
        key = (record["board"], record["x"], record["y"])
        row = self._rows[key] = self._rows.pop(key, _Row(record))
        row.record = record
        row.history.append(record["spearman"])
        if len(self._rows) > _MOST_PAIRS:
            del self._rows[next(iter(self._rows))]

    def _picture(self) -> Group:
        if not self._rows:
            return Group(Text("Waiting for the first report.", "dim"))
        rows = self._rows.values()
        coarse = sum(row.record["coarse"] for row in rows)
        remedy = Text(f"{counted(coarse, 'coarse pair')}. {COARSE_REMEDY}", "yellow")
        footer = list(remedy.wrap(self._console, self._console.width)) if coarse else []
        room = max(1, self._console.height - len(footer) - 3)
        shown = heapq.nsmallest(room, rows, key=self._rank)
        if hidden := len(rows) - len(shown):
            footer.insert(0, Text(f"and {counted(hidden, 'more pair')}", "dim"))
        return Group(self._table(shown), *footer)

    def _rank(self, row: _Row) -> tuple[bool, float, str, str, str]:
        record = row.record
        weakness = 1 if record["spearman"] is None else -abs(record["spearman"])
        return record["board"] in self._offline, weakness, record["board"], record["x"], record["y"]

    def _table(self, rows: Sequence[_Row]) -> Table:
        cells = [self._cells(row) for row in rows]
        columns = ["board", "x", "y"] if len(self._known) > 1 else ["x", "y"]
        if self._console.width >= _WIDE:
            pearson = ["pearson"] if any("pearson" in row.record for row in rows) else []
            columns += ["n", "spearman", "kendall", *pearson, "trend"]
        else:
            columns += ["spearman", "kendall"]
        columns += ["note"] if any(row["note"] for row in cells) else []
        widths = _widths(columns, cells, self._console.width - _MARGIN)

        table = Table(box=None, pad_edge=False)
        for key, width in widths.items():
            table.add_column(
                key,
                width=width,
                justify="left" if key in (*_NAMES, "trend", "note") else "right",
                no_wrap=True,
                overflow="crop" if self._console.options.ascii_only else "ellipsis",
            )
        for row, cell in zip(rows, cells, strict=True):
            if "board" in widths:  # it is the end of a label that tells boards apart
                cell["board"] = cell["board"][-widths["board"] :]
            style = "dim" if row.record["board"] in self._offline else None
            table.add_row(*(cell[key] for key in widths), style=style)
        return table

    def _cells(self, row: _Row) -> dict[str, Text]:
        """As Text, in which Rich looks for no markup."""
        record = row.record
        texts = {key: printable(record[key]) for key in _NAMES}
        for key in ("spearman", "kendall", "pearson"):
            texts[key] = "-" if record.get(key) is None else f"{record[key]:+.3f}"
        texts["n"] = f"{record['n']:,}"
        bars = _ASCII_BARS if self._console.options.ascii_only else _BARS
        texts["trend"] = trend(row.history, bars).ljust(_TREND)
        offline = record["board"] in self._offline
        note = "offline" if offline else "coarse" if record["coarse"] else ""
        return {key: Text(text) for key, text in texts.items()} | {"note": Text(note, "yellow")}


def _widths(columns: Sequence[str], cells: Sequence[dict[str, Text]], room: int) -> dict[str, int]:
    """The longest names give way, so that no value is cut short."""
    widths = {key: max(len(key), *(row[key].cell_len for row in cells)) for key in columns}
    names = [key for key in columns if key in _NAMES]
    for _ in range(sum(widths.values()) + 2 * (len(widths) - 1) - room):
        widest = max(names, key=widths.__getitem__)
        widths[widest] = max(1, widths[widest] - 1)
    return widths


def trend(values: Sequence[float | None], bars: str = _BARS) -> str:
    """A bar for each value, scaled to their range, and a space where there was none."""
    known = [value for value in values if value is not None] or [0]
    span = max(max(known) - min(known), _LEAST_SPAN)
    bottom = (max(known) + min(known) - span) / 2
    return "".join(
        " " if value is None else bars[round((value - bottom) / span * (len(bars) - 1))]
        for value in values
    )
