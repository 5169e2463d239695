"""What a monitor hears from its boards."""

from dataclasses import dataclass

from .link import Record


@dataclass(frozen=True)
class Pair:
    """A pair record, with `time` and `board` added."""

    record: Record


@dataclass(frozen=True)
class Online:
    """A board is sending, or has a new config. It comes before any of that board's pairs."""

    board: str
    channels: tuple[str, ...]
    config: str | None


@dataclass(frozen=True)
class Offline:
    """A board is unplugged, stopped or silent."""

    board: str


@dataclass(frozen=True)
class Note:
    """Something for a person to know."""

    text: str


Event = Pair | Online | Offline | Note
