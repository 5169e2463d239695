"""Values that a sketch prints with labels, on one line for a sample or on one for each sensor."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, partial
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from ..bytes.decoding import Lines
from ..cells import quoted
from ..columns.kinds import Kind, names_a_source, values_of, words_of
from ..columns.naming import listed
from ..columns.readings import as_numbers
from ..named_rows import Form, Tally
from ..options import LogOptions
from ..time.timestamps import parse_times
from .named_cells import MAX_NAMES, Record, Records, gathered
from .serial_monitor import Capture
from .wording import Field, Wording, read_line

_FEWEST_STEPS = 5
# An ESP prints these as it boots, which is before every sample if it sleeps deeply.
_BOOT = re.compile(
    r"\s*(?:rst:0x|configsip:|clk_drv:|mode:[DQ]\w+,|load[: ]0x|entry 0x|ets \w{3} )"
)
_VALUE_FIRST = re.compile(r"\s*(?:-?\d[^:=]*|nan\s*)$")
_STATUS = re.compile(r"(?i)\$[A-Z]{4,}$|\w\W+(?:on|off|open|closed|high|low|true|false|ok)\W*$")
_WORD = re.compile(r"[^\W_]")
_MOST_REPEATS = 4


class Line(NamedTuple):
    """A line of labelled values, and what came before it."""

    number: int
    wording: Wording
    values: list[str]
    heading: str  # the latest line of text above it
    parted: bool  # whether a blank line or a rule came since the last values
    cut: bool


def read_labelled(capture: Capture, options: LogOptions, bare_labels: bool) -> Form | None:
    """None unless labels recur in the log. With `bare_labels`, they need no colon if none has."""
    for bare in (False, True)[: 1 + bare_labels]:
        read = partial(_lines, bare=bare, commas_part=options.decimal == "point")
        head = list(read([capture.head], Tally(), Tally()))
        if _recur(head, capture.head, bare):
            break
    else:
        return None
    naming = Naming(head)
    early = list(naming.records(head))
    echoes = _echoes(early)
    leader = _leader(head, early, echoes, capture.head_stamps)
    skipped, loose = Tally(), Tally()
    parts = _without_refrains(
        naming.records(read(capture.lines(), skipped, loose)), leader, skipped
    )
    samples = gathered(map(capture.stamped, parts), leader, capture.time_name, echoes)
    records = Records(capture.source, samples, skipped)
    form = records.form()
    form.notes.append(f'Read labelled values. A sample begins at each "{leader}".')
    if echoes:
        form.notes.append(f"{listed(echoes)} echo other values. A sample has the last of each.")
    if loose.total:
        form.notes.append(f"Left out numbers that have no label and colon: {loose}.")
    if commas := [x for line in head for x in line.values if re.fullmatch(r"-?\d+,\d+", x)]:
        form.notes.append(f"Read {quoted(commas[0])} as one number. --decimal point makes it two.")
    form.not_sensors = _counters(form) | records.seldom()
    return form


def _lines(
    chunks: Iterable[Lines], skipped: Tally, loose: Tally, bare: bool, commas_part: bool
) -> Iterator[Line]:
    heading, label, parted = "", "", False
    for chunk in chunks:
        for number, text in enumerate(chunk.texts, chunk.first):
            if label and not _VALUE_FIRST.match(text):
                skipped.add("of text", number - 1, quoted(label))
            elif label:
                text = label + text
            label = ""
            if (found := read_line(text, bare, commas_part)) and not _BOOT.match(text):
                wording, values = found
                if wording.has_loose_number:
                    loose.add("in lines of readings", number, quoted(text))
                cut = not chunk.ended and wording.ends_in_value
                yield Line(number, wording, values, heading, parted, cut)
                parted = False
            elif _WORD.search(text):
                heading = heading if _STATUS.search(text[-20:]) else text[:80].strip(" \t:-=*#")
                if text.rstrip().endswith((":", "=")):  # its value may be on the next line
                    label = text
                else:
                    skipped.add("of text", number, quoted(text))
            else:
                parted = True


def _recur(lines: list[Line], head: Lines, bare: bool) -> bool:
    """Whether lines whose first label recurs are a fair share of those with any digit."""
    if bare:  # `walk 1 2 3` is a row of a table
        lines = [line for line in lines if not re.search(r"_\d+$", line.wording.fields[-1].label)]
    firsts = Counter(line.wording.fields[0].label for line in lines)
    recurring = sum(count for count in firsts.values() if count > 1 + bare)
    with_digits = sum(bool(re.search(r"\d", text)) for text in head.texts)
    return recurring > with_digits / (2 if bare else 10)


def _echoes(records: list[Record]) -> list[str]:
    """The names on lines that sum up others: each new value has just come under another name."""
    latest: dict[str, str] = {}
    changes = defaultdict[str, list[tuple[str, bool]]](list)
    for record in records:
        known = set(latest.values())
        for name, cell in record.cells.items():
            if latest.get(name) != cell:
                changes[name].append((cell, cell in known))
        latest |= record.cells
    varied = {name: found for name, found in changes.items() if len(dict(found)) > 2}
    echoing = {name for name, found in varied.items() if np.mean([x for _, x in found]) > 0.9}
    lines = dict.fromkeys(tuple(record.cells) for record in records)
    echoes = [line for line in lines if 2 * len(echoing & {*line}) > len(varied.keys() & {*line})]
    return list(dict.fromkeys(chain(*echoes))) if len(echoing) < len(varied) else []


def _without_refrains(parts: Iterable[Record], leader: str, skipped: Tally) -> Iterator[Record]:
    """A line that has never changed, such as a result, counts once in a sample."""
    firsts: dict[str, str] = {}
    varied, given = set[str](), set[str]()
    for part in parts:
        given = set() if leader in part.cells else given
        unchanged = varied.isdisjoint(part.cells) and part.cells.items() <= firsts.items()
        if unchanged and given.issuperset(part.cells):
            skipped.add("printed again", part.line, quoted(next(iter(part.cells))))
            continue
        if len(firsts) < MAX_NAMES:
            varied.update(name for name, x in part.cells.items() if firsts.setdefault(name, x) != x)
            given.update(part.cells)
        yield part


def _leader(lines: list[Line], records: list[Record], echoes: list[str], stamps: list[str]) -> str:
    """The name that begins a sample. A capture may begin at any other.

    It is the one that follows a pause, else a blank line, else the first in the log.
    """
    firsts: list[str] = [next(iter(record.cells)) for record in records]
    counts = Counter(name for name in firsts if name not in echoes) or Counter(firsts)
    ways = Counter(cells[0][0] for cells in {tuple(record.cells.items()) for record in records})
    # A line that never changes does not outvote the readings.
    most = max([counts[name] for name in counts if ways[name] > 2] or counts.values())
    usual = [
        name for name, n in counts.items() if min(0.8 * most, most - 1) <= n <= 1.25 * most + 1
    ]
    usual = [name for name in usual if counts[name] > 1] or usual
    pauses = np.full(len(lines), np.nan)
    if stamps:
        cells = [stamps[line.number - 1] for line in lines]
        times = parse_times(cells) if ":" in "".join(cells) else as_numbers(cells, ".")
        pauses = np.diff(times, prepend=np.nan)
    parted = np.array([np.nan, *(line.parted for line in lines[1:])])
    for signs in (pauses, parted):
        known = {name: signs[(np.array(firsts) == name) & ~np.isnan(signs)] for name in usual[:50]}
        scores = {name: np.median(found) if len(found) else 0 for name, found in known.items()}
        best = max(scores, key=scores.__getitem__)
        if scores[best] > 2 * scores[usual[0]]:
            return best
        if scores[usual[0]] > 2 * min(scores.values()):
            break
    return usual[0]


def _counters(form: Form) -> dict[int, Kind]:
    """A loop's variables: whole numbers that grow by the very same step in every sample."""
    table = form.start
    columns = {i: values_of(list(filter(None, table.column(i)))) for i in range(table.width)}
    return {
        i: Kind.COUNTER
        for i, values in columns.items()
        if len(steps := np.diff(values))
        >= (2 if "step" in words_of(form.names[i]) else _FEWEST_STEPS)
        and steps.min() == steps.max() > 0
        and not (values % 1).any()
    }


class Naming:
    """Names each value by its label, and by its line's start, heading, unit or turn if need be."""

    def __init__(self, head: list[Line]) -> None:
        uses: defaultdict[str, list[tuple[Field, str]]] = defaultdict(list)
        for line in head:
            for field in line.wording.fields:
                uses[field.label].append((field, line.heading))
        self._by_lead = {x for x in uses if _take_turns([field.lead for field, _ in uses[x]])}
        self._by_heading = {x for x in uses if _take_turns([heading for _, heading in uses[x]])}
        self._units: dict[str, str] = {}
        self._cached = lru_cache(maxsize=1024)(self._name_all)
        self._by_turn = _repeat_in_blocks(head, self._names)

    def records(self, lines: Iterable[Line]) -> Iterator[Record]:
        turns: Counter[str] = Counter()
        for line in lines:
            names = self._names(line)
            if self._by_turn:
                turns = Counter(names) if line.parted else turns + Counter(names)
                names = [f"{name}_{turns[name]}" if turns[name] > 1 else name for name in names]
            cells = dict(zip(names, line.values, strict=True))
            yield Record(line.number, cells, names[-1] if line.cut else None)

    def _names(self, line: Line) -> list[str]:
        return self._cached(line.wording, line.heading if self._by_heading else "")

    def _name_all(self, wording: Wording, heading: str) -> list[str]:
        return [self._name(field, heading) for field in wording.fields]

    def _name(self, field: Field, heading: str) -> str:
        name = field.label
        if field.label in self._by_lead:
            name = f"{field.lead} {name}".strip()
        elif field.label in self._by_heading:
            name = f"{heading} {name}".strip()
        # Degrees C and F, or mV and V, must not share a column.
        unit = re.sub(r"[^A-Za-zµμ%/]", "", field.unit)
        if unit and len(self._units) < MAX_NAMES and self._units.setdefault(name, unit) != unit:
            return f"{name} {field.unit}"
        return name


def _take_turns(texts: list[str]) -> bool:
    """Whether a few texts recur in turn, as sensors' names do and messages do not."""
    counts = Counter(texts)
    recurring = [text for text in texts if counts[text] > 1]
    if len(recurring) < max(4, 0.8 * len(texts)):
        return False
    changes = sum(a != b for a, b in pairwise(recurring)) / (len(recurring) - 1)
    return changes > (0.3 if all(map(names_a_source, set(recurring))) else 0.9)


def _repeat_in_blocks(lines: list[Line], names_in: Callable[[Line], list[str]]) -> bool:
    """Whether blank lines part the log into like blocks, which have a name a few times over."""
    blocks: list[list[str]] = [[]]
    for line in lines:
        blocks += [[]] if line.parted else []
        blocks[-1] += names_in(line)
    usual, count = Counter(map(tuple, blocks)).most_common(1)[0]
    repeats = max(Counter(usual).values(), default=0)
    return count >= max(3, 0.8 * (len(blocks) - 2)) and 1 < repeats <= _MOST_REPEATS
