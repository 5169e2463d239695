"""Counts what was odd about a log, with the first place where each thing happened."""

from collections import Counter


class Tally:
    """Counts by reason."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._first: dict[str, tuple[int, str]] = {}

    def add(self, reason: str, line: int, example: str = "", count: int = 1) -> None:
        self._counts[reason] += count
        self._first[reason] = min(self._first.get(reason, (line, example)), (line, example))

    def include(self, other: "Tally") -> None:
        for reason, count in other._counts.items():
            self.add(reason, *other._first[reason], count)

    @property
    def total(self) -> int:
        return self._counts.total()

    def __str__(self) -> str:
        return ", ".join(map(self._describe, self._counts))

    def _describe(self, reason: str) -> str:
        line, example = self._first[reason]
        count = self._counts[reason]
        place = f"line {line:,}" if count == 1 else f"first on line {line:,}"
        return f"{count:,} {reason} ({place}{example and ': '}{example})"
