"""Values that a sketch prints with labels, on one line for a sample or on one for each sensor."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, partial
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from ..bytes.decoding import Lines
from ..cells import DIGIT, UNIT, quoted
from ..columns.kinds import Kind, names_a_source, values_of
from ..columns.naming import listed, unique_names
from ..columns.number_reader import as_numbers
from ..named_rows import Form, ReasonCounts
from ..options import LogOptions
from ..timestamps import parse_times
from .named_cells import MAX_NAMES, Record, Records, join_into_samples
from .serial_monitor import WRITTEN_TIME, Capture

_LONGEST_LINE = 10_000
_LONGEST_GAP = 300
_MOST_WORDS = 8
_MORE = "\0"  # begins the text before a value that has no label of its own

# Matches: "NaN", "--"
_NO_READING = r"(?i:-?(?:nan|inf)|ovf|null|none|n/a)\b|--+"
# Matches: "-21.5", "1,013.25", "21,5", "1e-3"
_NUMBER = r"""(?x:
    [-+−]?
    (?: (?<!\d,)                             # unless it is within a list like 1,2,3:
        (?: [1-9]\d{0,2}(?:,\d{3})+\.\d+     # commas between thousands,
          | \d+,\d+(?![.,]?\d)               # or a decimal comma
        )
      | \d+(?:\.\d+)*                        # with several points, as in an IP address, it is text
      | \.\d+
    )
    (?:[eE][-+]?\d+)?                        # an exponent
)"""
# Values that stay text.
# Matches: "0x3F", "a4:cf:12:9b:00:01", "28FF641E", "2031-04-02"
_CODE = r"0x\w+|\w\w(?::\w\w){3,}|\d+[A-F]+\d\w+|\d+[-/]\d\d?[-/]\d+"
# Matches: "10:00:01", "0x3F", "21.5", "nan"
_VALUE = rf"{WRITTEN_TIME}|{_CODE}|{_NUMBER}|{_NO_READING}"
# One more value under the same label.
# Matches: "21.0«°C 69.8»°F"
_FURTHER = rf"""(?x:
    (?:[ ]?{UNIT})?                    # the unit of the value before
    [\s,;/|(]{{1,12}}                  # a separator
    (?:{_NUMBER}|{_NO_READING})
    (?![\w.]{{0,20}}[ ]?[:=]|\.?\d)    # not the start of a label, nor a part of a longer number
)"""
# What stands between a label and its value. A colon inside a time or a MAC address is no mark.
# Matches: "10:00:01 Temp«: »21.5", "Accel «= (»1, 2, 3)", "'Air'«: Sending state »21.5"
_MARK = r"""(?x:
    (?: :
        (?<!\d:\d:)(?<![\dA-Fa-f]:[\dA-Fa-f]{2}:)  # not the second colon of 1:2:3 or a4:cf:12,
        (?:(?<!\b\w\w:)(?<!\b\d:) | (?!\w\w?:\w))  # nor the first
        (?:[ ]Sending[ ]state)?                    # as ESPHome prints
      | =>?
      | ->
    )
    [\s,]{0,40}
    [(\["']?                                       # a bracket or a quote before the value
)"""
# In this and the next, group 1 is a label's first value, and group 2 holds any further ones.
# Matches: "Accel«: 1, 2, 3»"
_MARKED = re.compile(rf"{_MARK}({_VALUE})((?:{_FURTHER})*)")
# Matches: "Temp« 21.5» C", "Temp«=21.5»"
_BARE = re.compile(
    rf"""
    (?:{_MARK} | (?<=[\w)\]])\s{{1,40}}(?:-[ ])?)  # a mark, or only spaces after the label
    ({_VALUE})
    ((?:{_FURTHER})*)
    """,
    re.VERBOSE,
)
# Matches: " m/s^2, «9.81»"
_FURTHER_VALUE = re.compile(rf"(?<![\w^])({_NUMBER}|{_NO_READING})")

# Matches: "« (hPa)» Humidity"
_LEADING_UNIT = re.compile(rf" *[(\[]?({UNIT})[)\]]?")
# Matches: "«1500,»temp:21.5"
_LEADING_NUMBER = re.compile(r"\s*-?\d+(?:\.\d+[\s,;]|[,;\t])")
# A label begins after the last of these.
# Matches: "C«,» Humidity", "BME280« - »Temp", "1«0:00:01» Temp"
_BREAK = re.compile(
    r"""
      [,;|\t&] | \s\s | \s[-/]+\s  # a separator
    | \d:\d\d?:[\d.]+              # a time
    | \d\.\d\d+\S*\s               # a number that has no label
    """,
    re.VERBOSE,
)
# Matches: "Fan«:» on Temp"
_INNER_MARK = re.compile(r"[:=]|->")
# Matches: "«auto »Temp", "« ON »Temp"
_WORD_AS_VALUE = re.compile(
    r"""
    (?: \S+                                                   # any word that touches the colon,
      | \s+(?i:ok|on|off|true|false|high|low|yes|no|error)    # or a well-known one after a space
    )
    \s+(?=\S)                                                 # before the next label
    """,
    re.VERBOSE,
)
# Matches: "«[D][sensor:094]: »Temp", "«INFO - »Temp"
_TAGS = re.compile(
    r"""
    ^(?:\s*
        (?: \[[^\]]*\] | <\w+>                      # a tag in brackets,
          | (?:DEBUG|INFO|WARN(?:ING)?|ERROR)\b     # or a logging level
        )
        [\s:-]*
    )+
    """,
    re.VERBOSE,
)
# Matches: " feels like «23.4»"
_LOOSE_NUMBER = re.compile(r"(?<![\w.^/])\d+\.\d")
# An ESP prints these as it boots, which is before every sample if it sleeps deeply.
# Matches: "«rst:0x»5 (DEEPSLEEP_RESET)", "«ets Jun » 8 2016 00:22:57"
_BOOT = re.compile(
    r"""
    \s*( rst:0x                                 # the cause of the reset
       | configsip: | clk_drv: | mode:[DQ]\w+,  # the flash's settings
       | load[: ]0x | entry[ ]0x                # the bootloader's addresses
       | ets[ ]\w{3}[ ]                         # the ROM's date
    )
    """,
    re.VERBOSE,
)
# The line below a label that has no value of its own.
# Matches: " 21.5 C", "nan"
_VALUE_FIRST = re.compile(r"\s*(?:-?\d[^:=]*|nan\s*)$")
# The end of a line of text that is no heading.
# Matches: "Rela«y: ON»", "$GPGGA"
_STATUS = re.compile(
    r"""
      \$[A-Z]{4,}$                                          # the name of a GPS sentence
    | \w\W+(?:on|off|open|closed|high|low|true|false|ok)\W*$  # a state, after another word
    """,
    re.IGNORECASE | re.VERBOSE,
)
# Matches: "--- «B»ME280 ---"
_LETTER_OR_DIGIT = re.compile(r"[^\W_]")
# Matches: "Gyro« X»"
_AXIS_LETTER = re.compile(r"(?:^|[ _])\w$")
# Matches: "[12]«[Kitchen]»"
_NAMED_TAG = re.compile(r"\[([^\W\d][\w ]+)\]")
# Matches: "21,5"
_COMMA_NUMBER = re.compile(r"-?\d+,\d+")
# What `unique_names` adds to the label of a further value.
# Matches: "walk«_3»"
_REPEAT_SUFFIX = re.compile(r"_\d+$")
# Matches: "«°»C"
_UNIT_DECORATION = re.compile(r"[^A-Za-zµμ%/]")

_TRIM = " \t>-*#.,:;|\"'{}"
_FEWEST_STEPS = 5
_MOST_REPEATS = 4


class Field(NamedTuple):
    """What a line says of one value."""

    label: str
    unit: str  # empty unless it is a well-known one
    lead: str  # how the line begins, which may tell two sensors of one label apart


class Wording(NamedTuple):
    """A line without its values: the part that is the same from one sample to the next."""

    fields: tuple[Field, ...]
    ends_in_value: bool
    has_loose_number: bool


def read_line(text: str, bare_labels: bool, commas_part: bool) -> tuple[Wording, list[str]] | None:
    """A line's wording and values, or None for a message.

    With `bare_labels`, a space after a label will do. With `commas_part`, 1,5 is two values.
    """
    text = text[:_LONGEST_LINE]
    if commas_part:
        text = text.replace(",", ", ")
    if _LEADING_NUMBER.match(text) and _MARKED.search(text):
        text = "column1:" + text
    elif text.startswith("["):
        text = _TAGS.sub(lambda tags: tags[0].replace(":", " "), text)
    pieces = (_BARE if bare_labels else _MARKED).split(text)
    gaps, values = pieces[::3], pieces[1::3]
    if any(pieces[2::3]):
        gaps, values = _with_further_values(pieces)
    wording = _wording(tuple(gaps)) if values else None
    return (wording, values) if wording else None


def _with_further_values(pieces: list[str]) -> tuple[list[str], list[str]]:
    """The gaps and values where a label has several, as in `Accel: 1, 2, 3` or `21°C 69.8°F`."""
    gaps, values = [pieces[0]], []
    for value, further, gap in zip(pieces[1::3], pieces[2::3], pieces[3::3], strict=True):
        parts = _FURTHER_VALUE.split(further)
        values += [value, *parts[1::2]]
        gaps += [*(_MORE + part for part in parts[:-1:2]), parts[-1] + gap]
    return gaps, values


@lru_cache(maxsize=1024)
def _wording(gaps: tuple[str, ...]) -> Wording | None:
    """A line's labels and units, from the `gaps`: the texts before, between and after values."""
    if max(map(len, gaps)) > _LONGEST_GAP:
        return None
    prefix, first = _prefix_and_first_label(gaps[0])
    labels = [first]
    for gap in gaps[1:-1]:
        labels.append(labels[-1] if gap.startswith(_MORE) else _label_after_a_value(gap))
    if not any(map(str.isalpha, "".join(labels))) or len(first.split()) > _MOST_WORDS:
        return None
    units = [_LEADING_UNIT.match(gap.removeprefix(_MORE)) for gap in gaps[1:]]
    # The Y of `Gyro X: 1, Y: 2` is the gyro's.
    lead = _AXIS_LETTER.sub("", f"{prefix} {first}").strip()
    fields = tuple(
        Field(label, unit[1] if unit else "", lead if i else prefix)
        for i, (label, unit) in enumerate(zip(unique_names(labels), units, strict=True))
    )
    rests = (gap.replace(label, "") for gap, label in zip(gaps[1:], [*labels[1:], ""], strict=True))
    return Wording(fields, not gaps[-1], any(map(_LOOSE_NUMBER.search, rests)))


def _prefix_and_first_label(gap: str) -> tuple[str, str]:
    """What comes before the first label of a line, and that label."""
    tags = _TAGS.match(gap)
    if tags and gap[tags.end() :].strip(_TRIM):
        gap = gap[tags.end() :]
        names = _NAMED_TAG.findall(tags[0])
        gap = "".join(f"{name}: " for name in names if not _TAGS.match(name)) + gap
    *before, last = _BREAK.split(gap.strip(_TRIM))
    *marked, label = _INNER_MARK.split(last)
    if marked and (word := _WORD_AS_VALUE.match(label)):
        marked, label = [*marked, word[0]], label[word.end() :]
    return _tidy(" ".join([*before, *marked])), _tidy(label)


def _label_after_a_value(gap: str) -> str:
    *before, label = _BREAK.split(gap.rstrip(_TRIM))
    *marked, label = _INNER_MARK.split(label)
    if marked:  # a word was the value of the label before
        rest = label.split(maxsplit=1)[-1:]
    elif before:
        rest = []
    elif unit := _LEADING_UNIT.match(label):
        rest = [label[unit.end() :]]
    else:  # whatever touches a value is its unit
        rest = [] if label.startswith(" ") else label.split(maxsplit=1)[1:]
    return _tidy("".join(rest)) or _tidy(label)


def _tidy(label: str) -> str:
    return " ".join(label.split()).lstrip(_TRIM + ")]").rstrip(_TRIM).removesuffix(" is")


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
        head = list(read([capture.head], ReasonCounts(), ReasonCounts()))
        if _labels_recur(head, capture.head, bare):
            break
    else:
        return None
    naming = Naming(head)
    early = list(naming.records(head))
    echoes = _echoes(early)
    leader = _first_name_of_sample(head, early, echoes, capture.head_stamps)
    skipped, loose = ReasonCounts(), ReasonCounts()
    lines = naming.records(read(capture.lines(), skipped, loose))
    parts = map(capture.stamped, _without_repeated_lines(lines, leader, skipped))
    records = Records(
        capture.source, join_into_samples(parts, leader, capture.time_name, echoes), skipped
    )
    form = records.form(f'Read labelled values. A sample begins at each "{leader}".')
    if echoes:
        form.notes.append(f"{listed(echoes)} echo other values. A sample has the last of each.")
    if loose.total:
        form.notes.append(f"Left out numbers that have no label and colon: {loose}.")
    if commas := [x for line in head for x in line.values if _COMMA_NUMBER.fullmatch(x)]:
        form.notes.append(f"Read {quoted(commas[0])} as one number. --decimal point makes it two.")
    form.not_sensors = dict(_counters(form)) | records.seldom()
    return form


def _lines(
    chunks: Iterable[Lines],
    skipped: ReasonCounts,
    loose: ReasonCounts,
    bare: bool,
    commas_part: bool,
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
            elif _LETTER_OR_DIGIT.search(text):
                heading = heading if _STATUS.search(text[-20:]) else text[:80].strip(" \t:-=*#")
                if text.rstrip().endswith((":", "=")):  # its value may be on the next line
                    label = text
                else:
                    skipped.add("of text", number, quoted(text))
            else:
                parted = True


def _labels_recur(lines: list[Line], head: Lines, bare: bool) -> bool:
    """Whether lines whose first label recurs are a fair share of those with any digit."""
    if bare:  # `walk 1 2 3` is a row of a table
        lines = [x for x in lines if not _REPEAT_SUFFIX.search(x.wording.fields[-1].label)]
    firsts = Counter(line.wording.fields[0].label for line in lines)
    recurring = sum(count for count in firsts.values() if count > 1 + bare)
    with_digits = sum(bool(DIGIT.search(text)) for text in head.texts)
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


def _without_repeated_lines(
    parts: Iterable[Record], leader: str, skipped: ReasonCounts
) -> Iterator[Record]:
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


def _first_name_of_sample(
    lines: list[Line], records: list[Record], echoes: list[str], stamps: list[str]
) -> str:
    """The name that begins a sample. A capture may begin at any other.

    It is the one that follows a pause, else a blank line, else the first in the log.
    """
    firsts: list[str] = [next(iter(record.cells)) for record in records]
    counts = Counter(name for name in firsts if name not in echoes) or Counter(firsts)
    ways = Counter(cells[0][0] for cells in {tuple(record.cells.items()) for record in records})
    # A line that never changes does not outvote the readings.
    most = max([counts[name] for name in counts if ways[name] > 2] or counts.values())
    usual = [x for x, n in counts.items() if min(0.8 * most, most - 1) <= n <= 1.25 * most + 1]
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


def _counters(form: Form) -> Iterator[tuple[int, Kind]]:
    """A loop's variables: whole numbers that grow by the very same step in every sample."""
    for i, name in enumerate(form.names):
        steps = np.diff(values := values_of(list(filter(None, form.start.column(i)))))
        enough = len(steps) >= (2 if "step" in name.lower() else _FEWEST_STEPS)
        if enough and steps.min() == steps.max() > 0 and not (values % 1).any():
            yield i, Kind.COUNTER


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
        self._cached = lru_cache(maxsize=1024)(self._name)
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
        heading = line.heading if self._by_heading else ""
        return [self._cached(field, heading) for field in line.wording.fields]

    def _name(self, field: Field, heading: str) -> str:
        name = field.label
        if field.label in self._by_lead:
            name = f"{field.lead} {name}".strip()
        elif field.label in self._by_heading:
            name = f"{heading} {name}".strip()
        # Degrees C and F, or mV and V, must not share a column.
        unit = _UNIT_DECORATION.sub("", field.unit)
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
