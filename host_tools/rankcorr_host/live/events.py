"""What a monitor hears from its boards."""

from dataclasses import dataclass, field

from .link import Record


@dataclass(frozen=True)
class Pair:
    """A pair record, with `time` and `board` added, and `few` where that is so."""

    record: Record


@dataclass(frozen=True)
class Online:
    """A board is sending, or has a new config. It comes before any of that board's pairs.

    `config` is None for a board that has sent no status. `bands` has each alarm's low and high.
    """

    board: str
    channels: tuple[str, ...]
    config: str | None
    bands: dict[tuple[str, str], tuple[float, float]] = field(default_factory=dict, hash=False)
    pairs: int = 0
    pace: str = ""


@dataclass(frozen=True)
class Offline:
    """A board is unplugged, stopped or silent."""

    board: str


@dataclass(frozen=True)
class Note:
    """Something for a person to know."""

    text: str


Event = Pair | Online | Offline | Note
