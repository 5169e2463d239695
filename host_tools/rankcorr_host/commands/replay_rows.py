"""Prints a replay's records, with their times and what is doubtful about them."""

import re
from collections.abc import Mapping
from typing import Any

from rankcorr_formats.config import Config

from ..showing.cautions import gravest_flag
from ..showing.records import Format, RecordWriter, pair_fields

_MOMENT = re.compile(r"(?:(?P<date>.*)T)?(?P<clock>[0-9:]+)[.0-9]*(?P<zone>Z?) ?(?P<days>.*)")


class ReplayRows:
    """Prints a replay's records. In a table, the date gets a line of its own to save room."""

    def __init__(self, form: Format, config: Config, timed: bool) -> None:
        fields, time = pair_fields(config.pearson), ("time",) * timed
        if form is Format.table:  # the note says "coarse"
            fields = (fields[0], *time, *fields[1:-1], "note")
        else:
            fields = (*fields, *time, *("alarm", "reason") * bool(config.alarms), "note")
        paired = {config.names[index]: None for pair in config.pairs for index in pair}
        self._writer = RecordWriter(form, fields, list(paired))
        self._form = form
        self._day = ""

    def write(self, record: Mapping[str, Any]) -> None:
        if self._form is not Format.jsonl:
            record = {**record, "note": gravest_flag(record)}
        heading = ""
        if self._form is Format.table and record.get("time") is not None:
            day, clock = _day_and_clock(record["time"])
            heading, self._day = f"------- {day} -------" * (day != self._day), day
            record = {**record, "time": clock}
        self._writer.write(record, heading)

    def flush(self) -> None:
        self._writer.flush()


def _day_and_clock(time: str | float) -> tuple[str, str]:
    if not isinstance(time, str):
        return "", f"{time:.1f}"
    if not (parts := _MOMENT.fullmatch(time)):
        return "", time
    return (parts["date"] or parts["days"]) + ", UTC" * bool(parts["zone"]), parts["clock"]
