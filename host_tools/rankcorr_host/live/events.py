"""What a monitor hears from its boards, and hands to its outputs."""

from abc import abstractmethod
from contextlib import AbstractContextManager
from dataclasses import dataclass, field

from .link import Record

Names = tuple[str, str]  # of a pair's channels


@dataclass(frozen=True)
class PairEvent:
    """A pair record, with `time` and `board` added, and `few` if it rests on too few samples."""

    record: Record


@dataclass(frozen=True)
class Online:
    """A board is sending, or has a new config. It comes before any of that board's pairs.

    `config` is None for a board that has sent no status. `bands` has each alarm's low and high.
    """

    board: str
    channels: tuple[str, ...]
    config: str | None
    bands: dict[Names, tuple[float, float]] = field(default_factory=dict, hash=False)
    pairs: int = 0
    pace: str = ""

    def describe_alarm(self, record: Record) -> str:
        """What one of this board's records says of its pair's alarm."""
        pair = f'"{record["x"]}" and "{record["y"]}"'
        if not record.get("alarm"):
            return f"{pair} are out of alarm."
        facts = [record.get("reason")]
        if record["spearman"] is not None:
            facts.append(f"Spearman {record['spearman']:+.3f}")
        if band := self.bands.get((record["x"], record["y"])):
            facts.append(f"band {band[0]:g} to {band[1]:g}")
        return f"{pair} are in ALARM: {', '.join(filter(None, facts))}."


@dataclass(frozen=True)
class Offline:
    """A board is unplugged, stopped or silent."""

    board: str


@dataclass(frozen=True)
class Note:
    """Something for a person to know."""

    text: str


Event = PairEvent | Online | Offline | Note


class Output(AbstractContextManager["Output"]):
    @abstractmethod
    def take(self, event: Event) -> None:
        """Called with every event, inside a `with` block."""

    def refresh(self) -> None:
        """Called several times a second, events or none."""
