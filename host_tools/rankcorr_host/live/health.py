"""Counts what goes wrong with one board's records, and puts it into words."""

import time
from collections import Counter

from ..showing.text import counted
from .link import Link, Record

_REPEAT_S = 30.0  # a trouble is told at once, and then no more often than this
_ON_BOARD = ("lost", "late", "faults")
_TROUBLES = {  # what to count it as, and what it means
    "restarts": ("restart", "If you did not restart it, check its power."),
    "missed": ("missed record", "The wire or the reader is too slow, or it was interrupted."),
    "damaged": ("damaged line", "If more follow, check the cable."),
    "lost": ("lost sample", "The board cannot keep up: lower the config's rate."),
    "late": ("late sample", "If more follow, lower the config's rate."),
    "faults": ("sensor fault", "Each gives a missing reading."),
}


class Health:
    """`totals` counts each trouble since the board was first heard."""

    def __init__(self) -> None:
        self.totals: Counter[str] = Counter()
        self._told: Counter[str] = Counter()
        self._told_at: dict[str, float] = {}
        self._next_seq: int | None = None
        self._id: str | None = None
        self._boot: str | None = None
        self._on_board: dict[str, int] | None = None

    @property
    def knows_boot(self) -> bool:
        """False from a restart until a status has come."""
        return self._boot is not None

    def meet(self, status: Record) -> None:
        """Learn which board and which boot the next records are from."""
        if self._id not in (None, status["id"]):
            self._next_seq = self._on_board = None
        elif self._boot not in (None, status["boot"]):
            self._restarted()
        self._id, self._boot = status["id"], status["boot"]

    def observe(self, record: Record) -> None:
        """Take each record, of any type, in order."""
        is_status = record["type"] == "status"
        if is_status and record["id"] != self._id:
            self.meet(record)
        if self._next_seq is not None and record["seq"] < self._next_seq:
            self._restarted()
        if is_status:
            self.meet(record)
            self.read_counters(record)
        if self._next_seq is not None:
            self.totals["missed"] += record["seq"] - self._next_seq
        self._next_seq = record["seq"] + 1

    def read_counters(self, status: Record) -> None:
        """Add what the board has counted since its last status."""
        counters = {kind: status[kind] for kind in _ON_BOARD}
        for kind, before in (self._on_board or counters).items():
            self.totals[kind] += max(0, counters[kind] - before)
        self._on_board = counters

    def news(self, link: Link) -> list[str]:
        """Sentences about the troubles that are due to be reported, damaged lines among them."""
        self.totals["damaged"] += link.damaged
        link.damaged = 0
        now = time.monotonic()
        sentences = []
        for kind, new in (self.totals - self._told).items():
            if kind not in self._told_at or now - self._told_at[kind] >= _REPEAT_S:
                self._told[kind] += new
                self._told_at[kind] = now
                noun, meaning = _TROUBLES[kind]
                sentences.append(f"{counted(new, noun)}. {meaning}")
        return sentences

    def summary(self) -> list[str]:
        """A phrase for each trouble that there has been."""
        totals = self.totals
        return [counted(totals[kind], _TROUBLES[kind][0]) for kind in _TROUBLES if totals[kind]]

    def _restarted(self) -> None:
        self.totals["restarts"] += 1
        self._next_seq = 0
        self._boot = None
        self._on_board = dict.fromkeys(_ON_BOARD, 0)
