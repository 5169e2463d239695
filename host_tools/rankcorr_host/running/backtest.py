"""When a config's alarms would have been raised and cleared, from a replay's records."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rankcorr_formats.config import Config

from ..showing.text import counted

Record = Mapping[str, Any]


@dataclass
class Episode:
    """The records with which an alarm was raised and, unless the log ended first, cleared."""

    raised: Record
    cleared: Record | None = None


class BackTest:
    """Give it every record. `episodes` has a list for each pair of names that has an alarm."""

    def __init__(self, config: Config) -> None:
        self._alarms = {tuple(alarm.names): alarm for alarm in config.alarms}
        self.episodes: dict[tuple[str, ...], list[Episode]] = {pair: [] for pair in self._alarms}
        self._every = config.every
        self._samples = 0

    def take(self, record: Record) -> None:
        self._samples = record["sample"]
        if "alarm" not in record:
            return
        episodes = self.episodes[record["x"], record["y"]]
        was_raised = bool(episodes) and episodes[-1].cleared is None
        if record["alarm"] and not was_raised:
            episodes.append(Episode(record))
        elif was_raised and not record["alarm"]:
            episodes[-1].cleared = record

    def share(self, pair: tuple[str, ...]) -> float:
        """The part of the log's samples that came while this pair was in alarm."""
        lengths = (
            (episode.cleared["sample"] if episode.cleared else self._samples)
            - episode.raised["sample"]
            for episode in self.episodes[pair]
        )
        return float(sum(lengths) / max(1, self._samples))

    def lines(self) -> list[str]:
        lines = []
        for pair, alarm in self._alarms.items():
            episodes = self.episodes[pair]
            reports = self._samples // self._every - (alarm.warm_up - 1) // self._every
            if episodes:
                times = "once" if len(episodes) == 1 else f"{len(episodes):,} times"
                outcome = f"raised {times}, for {self.share(pair):.1%} of the log"
            elif reports < alarm.reports:
                outcome = (
                    f"not tested, because it waits for {counted(alarm.warm_up, 'sample')} and "
                    f"{counted(alarm.reports, 'report')}, and the log ends before that"
                )
            else:
                outcome = "never raised"
            band = f"{alarm.low_ppm / 1e6:g} to {alarm.high_ppm / 1e6:g}"
            lines.append(f"Alarm for {' and '.join(pair)} outside {band}: {outcome}.")
            for episode in episodes:
                lines.append(f"  raised at {_moment(episode.raised)}: {episode.raised['reason']}")
                ending = episode.cleared and f"cleared at {_moment(episode.cleared)}"
                lines.append(f"  {ending or 'still raised at the end of the log'}")
        return lines


def _moment(record: Record) -> str:
    time = record.get("time")
    unit = "" if isinstance(time, str) else " s"
    return f"sample {record['sample']:,}" + ("" if time is None else f" ({time}{unit})")
