"""What a log's times mean, and how they are shown."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import Enum

from .timestamps import DAY

_START = datetime(1970, 1, 1)


class Style(Enum):
    UTC = "dates with a zone, as seconds since 1970"
    LOCAL = "dates with no zone, as seconds since 1970 on the same clock"
    TIME_OF_DAY = "times with no date, as seconds since the first midnight"
    ELAPSED = "a count of seconds"


@dataclass(frozen=True)
class Clock:
    """The column of a log's times. `period` is the usual count of seconds between samples."""

    name: str
    style: Style
    period: float | None = None

    @property
    def dated(self) -> bool:
        """Whether times are seconds since 1970."""
        return self.style in (Style.UTC, Style.LOCAL)

    @property
    def utc(self) -> bool:
        return self.style is Style.UTC

    def format(self, seconds: float) -> str:
        """A time for people to read, or "" for NaN."""
        if math.isnan(seconds):
            return ""
        if self.style is Style.ELAPSED:
            return f"{round(seconds, 9):.15g} s"
        try:
            moment = _START + timedelta(seconds=seconds)
        except OverflowError:
            return ""
        text = moment.isoformat().removesuffix("000" if moment.microsecond else "")
        if self.dated:
            return text + ("Z" if self.utc else "")
        days = int(seconds // DAY)
        return text.partition("T")[2] + (f" {days:+d}d" if days else "")

    def to_json(self, seconds: float) -> str | float | None:
        """A time for a record: a number for elapsed seconds, text otherwise, and None for NaN."""
        if self.style is Style.ELAPSED and not math.isnan(seconds):
            return round(float(seconds), 9)
        return self.format(seconds) or None
