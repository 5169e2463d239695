"""Puts a board's alarms into words. The board decides them."""

from .events import Online
from .link import Record


class AlarmNews:
    """Follows one board's pair records."""

    def __init__(self) -> None:
        self.raised = 0
        self._active: set[tuple[str, str]] = set()

    def news(self, record: Record, board: Online) -> list[str]:
        """A sentence if this record raises or clears its pair's alarm."""
        pair = (record["x"], record["y"])
        if bool(record.get("alarm")) == (pair in self._active):
            return []
        self._active ^= {pair}
        self.raised += pair in self._active
        return [f"At sample {record['sample']:,}, {describe_alarm(record, board)}"]


def describe_alarm(record: Record, board: Online) -> str:
    pair = f'"{record["x"]}" and "{record["y"]}"'
    if not record.get("alarm"):
        return f"{pair} are out of alarm."
    facts = [record.get("reason")]
    if record["spearman"] is not None:
        facts.append(f"Spearman {record['spearman']:+.3f}")
    if band := board.bands.get((record["x"], record["y"])):
        facts.append(f"band {band[0]:g} to {band[1]:g}")
    return f"{pair} are in ALARM: {', '.join(filter(None, facts))}."
