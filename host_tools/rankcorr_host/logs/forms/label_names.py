"""Names the values of labelled lines, where one label may serve several sensors."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from ..kinds import names_a_source
from .labels import Field, Wording
from .records import MAX_NAMES, Record

_MOST_REPEATS = 4


class Line(NamedTuple):
    """A line of labelled values, and what came before it."""

    number: int
    wording: Wording
    values: list[str]
    heading: str  # the latest line of text above it
    parted: bool  # whether a blank line or a rule came since the last values
    cut: bool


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
