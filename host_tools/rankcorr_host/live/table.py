"""Shows each pair's latest values in a table whose rows keep their places."""

import sys
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field

from rich.console import Console, Group
from rich.live import Live
from rich.text import Text

from ..showing.cautions import FEW_MEANING, channel_troubles, describe_trouble, gravest_flag
from ..showing.records import COARSE_REMEDY
from ..showing.tables import Column, TableFormatter
from ..showing.text import counted, printable
from .events import Event, Offline, Online, Output, PairEvent
from .link import Record

_REDRAW_S = 0.25
_MOST_PAIRS = 20_000  # kept; past this the longest unheard is forgotten
_TREND = 10  # reports
_LEAST_SPAN = 0.1  # of a trend's height, so that a steady value's noise looks flat
_BARS, _ASCII_BARS = "▁▂▃▄▅▆▇█", "_.-~^"
_NAMES = ("board", "x", "y")
_ROOM = {"n": 6, "trend": _TREND, "note": 7}  # kept from the start, so that no column moves later
_ALARM = "bold red"
_STYLES = {"": "", "offline": "dim", "ALARM": _ALARM}  # by note
_MARGIN = 3  # for the terminal's echo of ^C, which would otherwise wrap and shift the table
_WIDE = 80  # columns, below which only the names and the values are shown


@dataclass
class _Row:
    record: Record
    place: tuple[bool, str, list[int]]
    history: deque[float | None] = field(default_factory=lambda: deque(maxlen=_TREND))


class LiveTable(Output):
    """The table on a terminal, for a `with` block. Notes printed meanwhile appear above it."""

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
        if isinstance(event, PairEvent):
            self._keep(event.record)
        elif isinstance(event, Offline):
            self._offline.add(event.board)
        elif isinstance(event, Online):
            self._offline.discard(event.board)
            if self._known.get(event.board, event) != event:  # its old pairs will not come again
                self._rows = {key: row for key, row in self._rows.items() if key[0] != event.board}
            self._known[event.board] = event

    def refresh(self) -> None:
        """Draw the table again if that is due."""
        if time.monotonic() - self._drawn_at >= _REDRAW_S:
            self._live.update(self._picture(), refresh=True)
            self._drawn_at = time.monotonic()

    def _keep(self, record: Record) -> None:
        key = (record["board"], record["x"], record["y"])
        row = self._rows.pop(key) if key in self._rows else _Row(record, self._place(record))
        self._rows[key] = row
        row.record = record
        row.history.append(record["spearman"])
        if len(self._rows) > _MOST_PAIRS:
            del self._rows[next(iter(self._rows))]

    def _place(self, record: Record) -> tuple[bool, str, list[int]]:
        """Pairs with a band come first. Then they go by board, and by the order of its channels."""
        channels = self._board(record).channels
        order = [channels.index(record[axis]) for axis in "xy" if record[axis] in channels]
        return "alarm" not in record, record["board"], order

    def _board(self, record: Record) -> Online:
        return self._known.get(record["board"]) or Online(record["board"], (), None)

    def _picture(self) -> Group:
        if not self._rows:
            return Group(Text("Waiting for the first report.", "dim"))
        rows = sorted(self._rows.values(), key=lambda row: row.place)
        height = self._console.height - 3  # less the headings, the count of the rest and a prompt
        alarms = sum(bool(row.record.get("alarm")) for row in rows)
        footer = self._footer(rows)[: max(0, min(height // 2, height - alarms))]
        shown = self._fitting(rows, max(1, height - len(footer)))
        if hidden := len(rows) - len(shown):
            unseen = f", {alarms - len(shown):,} in ALARM" if alarms > len(shown) else ""
            rest = f"and {counted(hidden, 'more pair')}{unseen}: choose with --pair"
            footer.insert(0, Text(rest, "dim", no_wrap=True))
        return Group(*self._lines(shown, rows), *footer)

    def _fitting(self, rows: Sequence[_Row], room: int) -> list[_Row]:
        """The first `room` rows, in order. Rows in alarm come before others, and offline last."""

        def urgency(row: _Row) -> tuple[bool, bool]:
            return not row.record.get("alarm"), row.record["board"] in self._offline

        return sorted(sorted(rows, key=urgency)[:room], key=lambda row: row.place)

    def _footer(self, rows: Sequence[_Row]) -> list[Text]:
        """Lines that explain the notes, gravest first."""
        alarms, channels = [], []
        for record in (row.record for row in rows if row.record["board"] not in self._offline):
            board = self._board(record)
            whose = f"{board.board}: " if len(self._known) > 1 else ""
            alarms += [whose + board.describe_alarm(record)] if record.get("alarm") else []
            channels += [
                whose + describe_trouble(*each) for each in channel_troubles(record).items()
            ]
        remarks = [*dict.fromkeys(channels)]
        if any(gravest_flag(row.record) == "few" for row in rows):
            remarks.append(FEW_MEANING)
        if coarse := sum(row.record["coarse"] for row in rows):
            remarks.append(f"{counted(coarse, 'coarse pair')}. {COARSE_REMEDY}")
        texts = [Text(printable(alarm), _ALARM) for alarm in alarms[: self._console.height]]
        texts += [Text(printable(remark), "yellow") for remark in remarks[: self._console.height]]
        width = self._console.width - _MARGIN
        return [line for text in texts for line in text.wrap(self._console, width)]

    def _lines(self, shown: Sequence[_Row], rows: Sequence[_Row]) -> list[Text]:
        """As Text, in which Rich looks for no markup. The columns have room for all `rows`."""
        keys = ["board", "x", "y"] if len(self._known) > 1 else ["x", "y"]
        if self._console.width >= _WIDE:
            pearson = ["pearson"] if any("pearson" in row.record for row in rows) else []
            keys += ["n", "spearman", "kendall", *pearson, "trend", "note"]
        else:
            keys += ["spearman", "kendall", "note"]
        cells = [self._cells(row) for row in shown]
        room = _ROOM | {key: max(len(row.record[key]) for row in rows) for key in _NAMES}
        columns = [
            Column(
                [key, " " * room.get(key, 0), *(row[key] for row in cells)],
                left=key in (*_NAMES, "trend", "note"),
                yields=key in _NAMES,
            )
            for key in keys
        ]
        table = TableFormatter(columns, self._console.encoding, self._console.width - _MARGIN)
        lines = [Text(table.line(keys), "bold", no_wrap=True, overflow="crop")]
        for row in cells:
            line = table.line(row[key] for key in keys)
            lines.append(
                Text(line, _STYLES.get(row["note"], "yellow"), no_wrap=True, overflow="crop")
            )
        return lines

    def _cells(self, row: _Row) -> dict[str, str]:
        record = row.record
        cells = {key: printable(record[key]) for key in _NAMES}
        for key in ("spearman", "kendall", "pearson"):
            cells[key] = "-" if record.get(key) is None else f"{record[key]:+.3f}"
        cells["n"] = f"{record['n']:,}"
        bars = _ASCII_BARS if self._console.options.ascii_only else _BARS
        cells["trend"] = trend(row.history, bars)
        cells["note"] = "offline" if record["board"] in self._offline else gravest_flag(record)
        return cells


def trend(values: Sequence[float | None], bars: str = _BARS) -> str:
    """A bar for each value, scaled to their range, and a space where there was none."""
    known = [value for value in values if value is not None] or [0]
    span = max(max(known) - min(known), _LEAST_SPAN)
    bottom = (max(known) + min(known) - span) / 2
    return "".join(
        " " if value is None else bars[round((value - bottom) / span * (len(bars) - 1))]
        for value in values
    )
