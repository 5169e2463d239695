"""Chooses the columns to read."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from itertools import islice
from pathlib import Path

from ...errors import RankcorrError
from ..cells import Cell, classify, quoted
from ..named_rows import Form
from ..options import PATTERN_ADVICE, LogOptions
from .kinds import Kind, counts_rows, kind_by_name, kind_of, likely_kind, values_of
from .naming import find_columns, folded, listed, some_of, tidy_name, unique_names

_CELLS_JUDGED = 1000
_SUSPICIOUS_RUN = 50
_MOST_VALUES = {Kind.ID: 1, Kind.PLACE: 1, Kind.LABEL: 10}


class Columns:
    """One log's columns. `chosen` has the place in a sample of each one that is read."""

    def __init__(self, log: str, form: Form) -> None:
        self.log = log
        self.names = unique_names(form.names)
        self.chosen: dict[int, int] = {}
        self.labels: list[str] = []
        self.notes: list[str] = []
        self._form = form

    def sensors(self, labels: bool) -> list[int]:
        """The columns to read when none is named."""
        header, names = self._form.names, self.names
        self.labels = [names[i] for i, kind in self.kinds.items() if kind is Kind.LABEL]
        wanted = (Kind.SENSOR, Kind.LABEL) if labels else (Kind.SENSOR,)
        sensors = [i for i, kind in self.kinds.items() if kind in wanted]
        left_out = some_of(
            f"{listed([names[i]])} ({kind.value})"
            for i, kind in self.kinds.items()
            if kind not in wanted and (header[i] or kind is not Kind.EMPTY)
        )
        if not sensors:
            raise RankcorrError(
                f"{self.log} has no sensor columns, only: {left_out}. If one of those holds "
                f"readings, name it with --column. {PATTERN_ADVICE}"
            )
        if left_out:
            self.notes.append(f"Left out {left_out}. --column brings one back.")
        self.notes += [
            f'"{names[i]}" goes up by one a row. If it is no sensor, leave it out with --column.'
            for i in sensors
            if len(self._early[i]) >= _SUSPICIOUS_RUN and counts_rows(self._early[i])
        ]
        return sensors

    def choose(self, places: dict[int, int], named: bool) -> None:
        """Read the columns in `places`. If the user `named` them, refuse one with no numbers."""
        self.chosen, header = places, self._form.names
        for i, cells in self._sample(list(places), list(places)).items() if named else ():
            if Cell.NUMBER not in map(classify, cells):
                held = f"cells like {quoted(cells[-1])}" if cells else "empty cells"
                raise RankcorrError(
                    f'The column "{self.names[i]}" of {self.log} has no numbers, but {held}. '
                    "Choose another --column."
                )
        repeats = Counter(header)
        if twins := listed(self.names[i] for i in places if header[i] and repeats[header[i]] > 1):
            self.notes.append(f"Columns that share a name are told apart by their order: {twins}.")

    @cached_property
    def kinds(self) -> dict[int, Kind]:
        header, told = self._form.names, self._form.not_sensors
        kinds = {i: kind_of(header[i], cells) for i, cells in self._early.items()}
        numeric = [i for i, kind in kinds.items() if kind is Kind.SENSOR]
        kinds |= self._with_few_values(numeric)
        likely = {
            i: told.get(i) or likely_kind(header[i], self._early[i], first=i == 0)
            for i in numeric
            if kinds[i] is Kind.SENSOR
        }
        if list(likely.values()).count(Kind.SENSOR) >= 2:  # a guess must leave a pair to correlate
            return kinds | likely
        guesses = (Kind.TIME, Kind.COUNTER, Kind.HEXADECIMAL)
        return kinds | {i: kind for i, kind in likely.items() if kind not in guesses}

    @cached_property
    def _early(self) -> dict[int, list[str]]:
        header = self._form.names
        awaited = [i for i, name in enumerate(header) if name or not any(header)]
        return self._sample(range(len(header)), awaited)

    def _sample(self, indexes: Sequence[int], awaited: list[int]) -> dict[int, list[str]]:
        """Early cells of each column, reading on for as long as one may be a sensor warming up."""
        if not self._form.start.lines:
            raise RankcorrError(f"{self.log} has no rows that fit its header. {PATTERN_ADVICE}")
        early = {i: _informative_cells(self._form.start.column(i)) for i in indexes}
        tables = self._form.peek()
        while awaited := [i for i in awaited if _says_nothing(early[i])]:
            if not (later := next(tables, None)):
                break
            for i in awaited:
                if not set(cells := later.column(i)) <= set(early[i]):
                    early[i] = _informative_cells([*set(early[i]), *cells])
        return early

    def _with_few_values(self, numeric: list[int]) -> dict[int, Kind]:
        """Ids and positions with one value in the whole log, and labels with a few whole codes."""
        kinds = {i: kind for i in numeric if (kind := kind_by_name(self._form.names[i]))}
        seen: dict[int, set[float]] = {i: set() for i in kinds}
        tables = self._form.peek()
        while seen and (table := next(tables, None)):
            for i, values in list(seen.items()):
                values.update(values_of([cell.replace(",", ".") for cell in set(table.column(i))]))
                fractions = kinds[i] is Kind.LABEL and any(value % 1 for value in values)
                if fractions or len(values) > _MOST_VALUES[kinds[i]]:
                    del seen[i]
        return {i: kinds[i] for i in seen if len(self._form.start.lines) > 1}


def choose_channels(name: str, logs: list[Columns], options: LogOptions, labels: bool) -> list[str]:
    """Choose the columns that the options name, or else every sensor. Returns their names."""
    if len(logs) > 1:
        _name_apart(logs)
    if options.columns:
        columns = [(log, i) for log in logs for i in range(len(log.names))]
        found = find_columns(name, [log.names[i] for log, i in columns], options)
        chosen = [columns[at] for at in found]
    else:
        chosen = [(log, i) for log in logs for i in log.sensors(labels)]
    if "columns" in options.inherited:  # the config's channels keep their spelling
        for (log, i), spelling in zip(chosen, options.columns, strict=False):
            log.names[i] = spelling
    for log in logs:
        places = {i: place for place, (owner, i) in enumerate(chosen) if owner is log}
        log.choose(places, named=bool(options.columns))
    return [log.names[i] for log, i in chosen]


def _name_apart(logs: list[Columns]) -> None:
    """Make names unique across logs.

    A log's only sensor, if it is called `value`, takes the file's name. A name that several logs
    share gets the file's name in front.
    """
    paths = [Path(columns.log.removesuffix(".gz")) for columns in logs]
    stems = [path.stem for path in paths]
    uses = Counter(folded(name) for log in logs for name in log.names)
    names = []
    for log, path in zip(logs, paths, strict=True):
        file = tidy_name(path.stem if stems.count(path.stem) == 1 else " ".join(path.parts[-2:]))
        for i, name in enumerate(log.names):
            lone = folded(name) == "value" and [*log.kinds.values()].count(Kind.SENSOR) == 1
            lone = lone and log.kinds[i] is Kind.SENSOR
            names.append(file if lone else f"{file} {name}" if uses[folded(name)] > 1 else name)
    unique = iter(unique_names(names))
    for log in logs:
        log.names = list(islice(unique, len(log.names)))


def _informative_cells(cells: list[str]) -> list[str]:
    """The first cells, from the end of any run of one value at the start."""
    cells = [cell for cell in cells if cell]
    if _says_nothing(cells[:_CELLS_JUDGED]):
        idle = set(cells[:_CELLS_JUDGED])
        cells = [*sorted(idle), *(cell for cell in cells if cell not in idle)]
    return cells[:_CELLS_JUDGED]


def _says_nothing(cells: Sequence[str]) -> bool:
    """Whether a column has shown at most one message so far, and no reading."""
    kinds = Counter(map(classify, set(cells)))
    return kinds[Cell.TEXT] <= 1 and not kinds[Cell.NUMBER] + kinds[Cell.TIME]
