"""A whole log in memory, with its label columns set apart from its sensors."""

import dataclasses
import functools
import os
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats
from ..errors import RankcorrError
from ..logs import Clock, Log, LogOptions, open_log
from ..logs.columns.naming import folded, listed
from .windows import Flags


@dataclass(frozen=True)
class Recording:
    """Each sensor's readings by name, where NaN is missing, and the rows that each label marks."""

    name: str
    channels: dict[str, Floats]
    labels: dict[str, Flags] = field(default_factory=dict)
    source: Log | None = None
    times: Floats | None = None

    def __post_init__(self) -> None:
        if len(self.channels) < 2:
            fault = (
                f"A pair needs two sensors, and {self.name} gives only "
                f"{listed([*self.channels]) or 'labels'}. Choose them by repeating --column. "
                "With a file for each sensor, name them all, and repeat --against for each."
            )
            raise RankcorrError("\n".join([fault, *self.notes()]))

    def __len__(self) -> int:
        return len(next(iter((self.channels | self.labels).values())))

    @property
    def marked(self) -> Flags:
        """The rows that any label marks."""
        return functools.reduce(np.logical_or, self.labels.values(), np.zeros(len(self), bool))

    @property
    def clock(self) -> Clock | None:
        return self.source.clock if self.source else None

    def labelled(self, names: Collection[str]) -> "Recording":
        """With these columns, where it has them, as labels that mark each row that is not 0."""
        marks = {k: np.nan_to_num(self.channels[k]) != 0 for k in names if k in self.channels}
        sensors = {name: values for name, values in self.channels.items() if name not in marks}
        return dataclasses.replace(self, channels=sensors, labels=self.labels | marks)

    def samples_in(self, text: str, flag: str) -> int:
        """A count of samples, from a number or from a duration such as "5min"."""
        if self.source is None or (text.isdecimal() and len(text) < 12):
            return int(text)
        return self.source.samples_in(text, flag)

    def time_of(self, sample: int) -> str:
        """As people write it, or "" if the log does not say. Samples count from 1."""
        if self.clock is None or self.times is None:
            return ""
        return self.clock.format(self.times[sample - 1])

    def notes(self) -> list[str]:
        notes = self.source.notes() if self.source else []
        if self.labels:
            notes.append(
                f"Taken as labels, not sensors: {listed([*self.labels])}. "
                f"They mark {self.marked.sum():,} of {len(self):,} rows."
            )
        if idle := [name for name, values in self.channels.items() if _never_changes(values)]:
            notes.append(f"These never change, so their pairs have no value: {listed(idle)}.")
        return notes


def read_recording(
    path: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    options: LogOptions | None = None,
    labels: Sequence[str] = (),
    progress: bool = False,
) -> Recording:
    """Read a log, or several. Unless `options` choose columns, labels are also known by name."""
    options = options or LogOptions()
    if chosen := options.columns:
        others = (label for label in labels if folded(label) not in map(folded, chosen))
        options = dataclasses.replace(options, columns=(*chosen, *others))
    with open_log(path, options, progress, labels=True) as log:
        labels = [log.names[log.find(label)] for label in labels] + log.labels
        blocks = list(log.timed_blocks())
    if not blocks:
        raise RankcorrError(
            f"{log.name} has no rows of readings. A log needs a row of numbers for each sample."
        )
    columns = {
        column: np.concatenate([block[:, index] for _, block in blocks])
        for index, column in enumerate(log.names)
    }
    times = np.concatenate([times for times, _ in blocks])
    return Recording(log.name, columns, source=log, times=times).labelled(labels)


def with_shared_channels(log: Recording, healthy: Recording) -> tuple[Recording, Recording]:
    """Both logs with only the sensors that both have, in the healthy log's order and spelling."""
    alike = {folded(name): values for name, values in log.channels.items()}
    shared = [name for name in healthy.channels if folded(name) in alike]
    if len(shared) < 2:
        raise RankcorrError(
            f"The two logs must share two sensors. {log.name} has {listed([*log.channels])}, and "
            f"{healthy.name} has {listed([*healthy.channels])}. Give them the same column names."
        )
    found = {name: log.channels.get(name, alike[folded(name)]) for name in shared}
    return (
        dataclasses.replace(log, channels=found),
        dataclasses.replace(healthy, channels={name: healthy.channels[name] for name in shared}),
    )


def mismatches(log: Recording, healthy: Recording) -> list[str]:
    """What makes two logs hard to compare."""
    notes = []
    for one, other in ((log, healthy), (healthy, log)):
        others = set(map(folded, other.channels))
        if alone := [name for name in one.channels if folded(name) not in others]:
            notes.append(f"Not compared, as only {one.name} has readings: {listed(alone)}.")
    first, second = (one.clock and one.clock.period for one in (log, healthy))
    if first and second and not 0.8 < first / second < 1.25:
        notes.append(
            f"{log.name} has a sample every {first:.3g} s and {healthy.name} every {second:.3g} s, "
            "so their windows cover different times. That alone can move a pair."
        )
    if healthy.marked.any() and not log.marked.any():
        notes.append(
            f"{healthy.name} is taken as healthy, but it is the one with labelled rows. "
            "Swap the two: the healthy log goes after --against."
        )
    return notes


def _never_changes(values: Floats) -> bool:
    return not np.fmin.reduce(values) < np.fmax.reduce(values)
