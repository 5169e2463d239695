"""Opens one or more logs, takes each through the stages, and streams their samples."""

import os
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from itertools import chain, compress, count
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import RankcorrError
from ..showing.durations import describe_duration, parse_duration
from ..showing.text import counted
from .bytes.decoding import Source, Text, open_source
from .bytes.workbook import sheet_as_csv
from .cells import quoted
from .columns.channels import Columns, choose_channels
from .columns.naming import find_columns
from .columns.number_reader import DecimalMarks, NumberReader, is_cut_short
from .forms import recognise
from .named_rows import ReasonCounts, Table
from .options import LogOptions
from .time.aligning import Aligner, Report
from .time.clock import Clock, PaceWatch, compare_clocks, find_time_column, usual_period

_OFTEN = 0.4
_NONE_CHOSEN = "with none of the columns"

_Path = str | os.PathLike[str]
_Blocks = Iterator[tuple[Floats, Floats]]


@contextmanager
def open_log(
    path: _Path | Sequence[_Path],
    options: LogOptions | None = None,
    progress: bool = False,
    labels: bool = False,
) -> Iterator["Log"]:
    """Open a log, or several to be joined by time. "-" is standard input.

    With `labels`, columns such as `anomaly` are read along with the sensors.
    """
    options = options or LogOptions()
    paths = [os.fspath(one) for one in ([path] if isinstance(path, str | os.PathLike) else path)]
    if not paths or len(set(paths)) < len(paths):
        raise RankcorrError("Name at least one log, and each of them once.")
    with ExitStack() as stack:
        sources = [open_source(one, stack, progress) for one in paths]
        *first, last = options.fallbacks()
        for attempt in first:
            with suppress(RankcorrError):
                log = Log(sources, attempt, labels)
                break
        else:
            log = Log(sources, last, labels)
        yield log


class Log:
    """An open log. `names` are its chosen channels, in order, and `clock` describes its times.

    `labels` are the columns that were found to mark rows, and `name` is for messages.
    """

    def __init__(self, sources: list[Source], options: LogOptions, labels: bool = False) -> None:
        files = [os.path.basename(source.name) for source in sources]
        self.name = " + ".join(files) if len(files) < 4 else f"{files[0]} + {len(files) - 1} more"
        self.samples = self._incomplete = 0
        self._options = options
        self._notes: list[str] = []
        self._durations: dict[str, int] = {}
        self._joined = len(sources) > 1
        each = replace(options, columns=()) if self._joined else options
        self._parts = [_Part(source, each) for source in sources]
        self.names = self._choose_channels(labels)
        self.labels = [name for part in self._parts for name in part.columns.labels]

        self._aligner = self._choose_aligner(sources[0].stack)
        blocks, first_times = self._start()
        self.clock: Clock | None = None
        self._pace: PaceWatch | None = None
        if time := self._parts[0].time:
            period = parse_duration(options.step or "") or usual_period(first_times)
            self.clock = replace(time.clock, period=period)
            self._pace = PaceWatch(self.clock, first_times)
        self._blocks = self._watched(blocks)

    def blocks(self) -> Iterator[Floats]:
        """The samples, once, as arrays of rows by channels. NaN is a missing reading."""
        return (block for _, block in self._blocks)

    def timed_blocks(self) -> _Blocks:
        """The same pass as `blocks`, with each row's time by `clock`, or NaN, before each block."""
        return self._blocks

    @property
    def aligned(self) -> bool:
        """Whether the samples are made by time. Then they depend on which columns are read."""
        return self._aligner is not None

    @property
    def rows_used(self) -> int:
        """The rows read so far that gave readings. Aligning makes other `samples` of them."""
        return sum(part.rows_used for part in self._parts)

    @property
    def rows_skipped(self) -> int:
        return sum(part.skipped.total for part in self._parts)

    def find(self, text: str) -> int:
        """The index in `names` of the channel that `--column` would mean by this text."""
        return find_columns(self.name, self.names, LogOptions(columns=(text,)))[0]

    def samples_in(self, text: str, flag: str = "--window") -> int:
        """A duration such as "10min" as a count of samples, at the log's usual rate."""
        if (seconds := parse_duration(text)) is None:
            raise RankcorrError(
                f"{flag} {quoted(text)} is neither a number of samples nor a duration like 10min."
            )
        if not ((time := self._parts[0].time) and self.clock and self.clock.period):
            raise RankcorrError(
                f"{flag} {text} needs timestamps, and {self.name} has none that advance. "
                "Give a number of samples."
            )
        count = round(seconds / self.clock.period)
        pace = f"one every {describe_duration(self.clock.period)}"
        if count < 1:
            raise RankcorrError(
                f"{flag} {text} is less than a sample of {self.name}, which has {pace}. "
                f"Give a longer time, or a number of samples. {time.doubt}".strip()
            )
        self._durations[f"{flag} {text}"] = count
        self._notes.append(f"{flag} {text} is {counted(count, 'sample')}, at {pace}.")
        return count

    def notes(self) -> list[str]:
        """What the user should know about the part of the log read so far."""
        notes = [f"{x.name}: " * self._joined + note for x in self._parts for note in x.notes()]
        notes += self._aligner.notes() if self._aligner else []
        if self._incomplete:
            all_of_them = counted(self.samples, "sample" if self._aligner else "row")
            notes.append(f"{self._incomplete:,} of {all_of_them} had a missing reading.")
            if self.clock and not self._aligner and self._incomplete > _OFTEN * self.samples:
                notes[-1] += " If sensors report at different times, give --by-time to align them."
        return notes + self._notes + (self._pace.notes(self._durations) if self._pace else [])

    def remembered(self) -> dict[str, Any]:
        """What a config needs to read the same channels from this log or another."""
        return replace(self._options, columns=tuple(self.names)).to_config()

    def _choose_channels(self, labels: bool) -> list[str]:
        """Tell each log which of its columns to read, and drop any that has none."""
        logs = [part.columns for part in self._parts]
        try:
            names = choose_channels(self.name, logs, self._options, labels)
        except RankcorrError as error:
            hints = (hint for part in self._parts for hint in part.encoding_notes(part.form.names))
            raise RankcorrError(" ".join([str(error), *hints])) from None
        self._notes += [f"None of the chosen columns is in {x.log}." for x in logs if not x.chosen]
        self._parts = [part.begun() for part in self._parts if part.columns.chosen]
        return names

    def _choose_aligner(self, stack: ExitStack) -> Aligner | None:
        options, first = self._options, self._parts[0]
        asked = {key for key in ("by_time", "hold", "step") if getattr(options, key)}
        if not (asked or self._joined or first.form.long):
            return None
        if not (first.time or self._joined) and asked & options.inherited:
            self._notes.append("The config aligns rows by time, but this log has no times.")
            return None
        clocks = {part.name: part.time.clock for part in self._parts if part.time}
        if untimed := [part.name for part in self._parts if not part.time]:
            other = "read it alone" if self._joined else "leave out --by-time, --hold and --step"
            raise RankcorrError(
                f"{untimed[0]} has no timestamps that can be read, so its rows cannot be aligned "
                f"by time. Log a time with each row, or {other}."
            )
        self._notes += compare_clocks(clocks)
        aligner = Aligner(self.name, clocks[first.name], len(self.names), options)
        stack.callback(aligner.store.close)
        return aligner

    def _start(self) -> tuple[_Blocks, Floats]:
        """The blocks, and the times of the first samples. Aligning reads the whole log for them."""
        if not self._aligner:
            (part,) = self._parts
            times = part.time.read(part.form.start) if part.time else np.empty(0)
            return part.in_order(), times
        for part in self._parts:
            self._aligner.add(part.name, part.reports(self._aligner), part.form.long)
            if not part.rows_used:
                raise RankcorrError(
                    f"{part.name} has no row with both a time and a reading: {part.skipped}. "
                    "Choose other columns with --column."
                )
        first = next(blocks := self._aligner.samples())
        return chain([first], blocks), first[0]

    def _watched(self, blocks: _Blocks) -> _Blocks:
        for times, block in blocks:
            self.samples += len(block)
            if (missing := np.isnan(block)).any():
                self._incomplete += int(missing.any(axis=1).sum())
            if self._pace:
                self._pace.observe(times)
            yield times, block


class _Part:
    """One file. Its last pass, by `in_order` or `reports`, accounts for each row."""

    def __init__(self, source: Source, options: LogOptions) -> None:
        self.name = source.name
        self.rows_used = 0
        self.skipped = ReasonCounts()
        self._options = options
        self._notes: list[str] = []
        if source.starts_with(b"PK\x03\x04"):
            source, self._notes = sheet_as_csv(source, options.sheet)
        self._text = Text(source, options.encoding)
        self.form = recognise(self._text, options)
        self.columns = Columns(self.name, self.form)

    def begun(self) -> "_Part":
        """Get ready to read the chosen columns. Any question is asked now, and not mid-run."""
        chosen = self.columns.chosen
        self.time = find_time_column(self.form, list(chosen))
        self._marks = DecimalMarks(self.name, self.form.separator, self._options)
        self._marks.settle(self.form.start, chosen)
        self._readings = {
            i: NumberReader(self.columns.names[i], self._options.missing) for i in chosen
        }
        return self

    def in_order(self) -> _Blocks:
        """Blocks of times and samples, with a sample for each row."""
        for table, times in self._timed_tables():
            if self.form.sparse:
                filled = [*map(any, zip(*map(table.column, self._readings), strict=True))]
                table, times = self._only(table, filled, _NONE_CHOSEN), times[filled]
            if table.lines:
                columns = [self._numbers(i, table.column(i), table.lines) for i in self._readings]
                self.rows_used += len(times)
                yield times, np.column_stack(columns)

    def reports(self, aligner: Aligner) -> Iterator[Report]:
        """The readings of each row that has a time."""
        # In a table that has to be aligned, a cell such as NaN only fills another sensor's row.
        filler = not self.form.long and (self._options.by_time or self._options.hold)
        for table, times in self._timed_tables():
            timed = ~np.isnan(times)
            table, times = self._only(table, timed.tolist(), "with no time"), times[timed]
            rows: list[dict[int, float]] = [{} for _ in times]
            for i, sensor in self.columns.chosen.items():
                cells = table.column(i)
                at = np.fromiter(compress(count(), cells), int)
                values = self._numbers(i, [*filter(None, cells)], [*compress(table.lines, cells)])
                if filler:
                    at, values = at[~np.isnan(values)], values[~np.isnan(values)]
                aligner.observe(sensor, times[at], self.form.states)
                for row, value in zip(at.tolist(), values.tolist(), strict=True):
                    rows[row][sensor] = value
            self.rows_used += len(self._only(table, list(map(bool, rows)), _NONE_CHOSEN).lines)
            yield from compress(zip(times.tolist(), rows, strict=True), rows)

    def notes(self) -> list[str]:
        notes = [*self.form.notes, *self.columns.notes, *self._notes]
        notes += self.encoding_notes(self.columns.names[i] for i in self._readings)
        if self.skipped.total:
            notes.append(f"Skipped {counted(self.skipped.total, 'row')}: {self.skipped}.")
        notes += self._marks.notes
        notes += [note for readings in self._readings.values() for note in readings.notes()]
        return [*notes, self.time.doubt] if self.time and self.time.doubt else notes

    def encoding_notes(self, names: Iterable[str]) -> list[str]:
        doubtful = self._text.guess and not "".join(names).isascii()
        return [f"Read the names as {self._text.guess} text (see --encoding)."] if doubtful else []

    def _numbers(self, index: int, cells: list[str], lines: Sequence[int]) -> Floats:
        return self._readings[index].convert(cells, lines, self._marks.mark(index))

    def _timed_tables(self) -> Iterator[tuple[Table, Floats]]:
        recent: deque[Table] = deque(maxlen=3)
        latest = np.nan
        for table in self.form.tables(self.skipped, True):
            recent.append(table)
            if self._is_cut(recent):
                table = table.first(len(table.lines) - 1)
            self._marks.settle(table, self._readings)
            times = np.full(len(table.lines), np.nan)
            if self.time:
                times = self.time.read(table, latest)
                latest = np.append(latest, times[~np.isnan(times)])[-1]
            yield table, times

    def _only(self, table: Table, kept: list[bool], reason: str) -> Table:
        if all(kept):
            return table
        self.skipped.add(reason, table.lines[kept.index(False)], count=kept.count(False))
        return table.only(kept)

    def _is_cut(self, recent: deque[Table]) -> bool:
        """Whether the log stops in the middle of a reading."""
        if (field := recent[-1].open_field) is None or field not in self._readings:
            return False
        *earlier, cell = (cell for table in recent for cell in table.column(field))
        if cut := is_cut_short(cell, earlier, self._marks.mark(field)):
            self.skipped.add("cut short", recent[-1].lines[-1], cell and quoted(cell))
        elif cut is None:
            self._notes.append(
                f"The last line has no line end. Its last reading, {quoted(cell)}, was kept."
            )
        return bool(cut)
