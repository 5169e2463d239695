"""JSON objects, one to a line or printed over several: flat, nested, or with batches of samples."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import reduce
from itertools import chain, islice
from operator import or_
from typing import Any

from ...errors import RankcorrError
from ..bytes.decoding import MAX_LINE_CHARS
from ..cells import DIGIT, Cell, classify, quoted
from ..columns.naming import listed
from ..named_rows import Form, ReasonCounts
from .named_cells import Record, Records
from .serial_monitor import Capture

_OBJECTS_JUDGED = 200
_DEEPEST = 20
_LONGEST_PATH = 200
_MOST_AROUND = 100  # values that are copied to each sample of a batch
_LONGEST_VECTOR = 16
# Matches: '«home/air {"temp":» 21.5}', "{", '«  "temp":» 21.5,'
_LOOKS_LIKE_JSON = re.compile(
    r"""
      ^[^{"]*\{\s*                  # any text, and an opening brace
      (?:["'][^"']*["']\s*: | $)    # before a key or the end of the line
    | ^\s*"[^"]*"\s*:               # or a key, in an object that is printed over several lines
    """,
    re.VERBOSE,
)
# Group 1 is the text before the object.
# Matches: '«home/air {"»temp": 21.5}'
_START = re.compile(r"""([^{"]*)\{\s*(?:["']|$)""")
# Matches: '«, »{"temp": 21.5}'
_BETWEEN = re.compile(r"[\s,\[\]]*(?=\{)")
# Matches: "imu.«gyr»o"
_VECTOR = re.compile(r"acc|gyr|mag|quat|euler|orient|pos|rgb|xyz|vec|coord", re.IGNORECASE)
# Matches: "data.«samples»"
_BATCH = re.compile(r"(?:batch|samples|readings|measurements|records|feeds)$", re.IGNORECASE)
# Values that are printed as if they were JSON, but are not.
# Matches: "{'on': «True»}", "[21.5, «nan»]"
_DIALECT = re.compile(
    r"""
    (?<=[\s:,\[])               # where a value begins
    (?: (True|False) | None     # as MicroPython prints a dict
      | -?nan | -?inf | ovf     # as C prints a float that is no number
    )
    (?=\s*[,}\]])               # where a value ends
    """,
    re.VERBOSE,
)
_WORDS = {None: "null", True: "true", False: "false"}
_decode = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str).raw_decode

_Object = dict[str, Any]
_Row = dict[str, str]
_Leaf = tuple[str, str, Any]


def read_json_lines(capture: Capture) -> Form | None:
    """None unless a fair share of the lines are JSON."""
    texts = capture.head.texts
    signs = sum(bool(_LOOKS_LIKE_JSON.match(text)) for text in texts)
    if signs <= sum(bool(DIGIT.search(text)) for text in texts) / 5:
        return None
    if not (early := list(islice(_objects(capture, ReasonCounts()), _OBJECTS_JUDGED))):
        return None
    batches, skipped = _find_batches([found for _, _, found in early]), ReasonCounts()
    rows = (
        capture.stamped(Record(line, {"topic": topic} | row if topic else row))
        for line, topic, found in _objects(capture, skipped)
        for row in _rows(found, "", "", batches)
    )
    records = Records(capture.source, rows, skipped)
    each = f", with a sample for each item of {listed(sorted(batches))}" if batches else ""
    return replace(records.form(f"Read JSON{each}."), not_sensors=records.seldom())


def _objects(capture: Capture, skipped: ReasonCounts) -> Iterator[tuple[int, str, _Object]]:
    """Each object, after its line and any text before it, such as an MQTT topic."""
    for line, text in _texts(capture):
        start = _START.match(text)
        if start and (objects := _parse(text[start.end(1) :])):
            topic = start[1].strip(" \t[,:>")
            yield from ((line, topic, found) for found in objects)
        elif text.strip(" \t[],"):
            skipped.add("of broken JSON" if start else "of text", line, quoted(text))


def _texts(capture: Capture) -> Iterator[tuple[int, str]]:
    """The lines, with those of an object that is printed over several joined."""
    held: list[str] = []
    first = depth = size = 0
    for chunk in capture.lines():
        for line, text in enumerate(chunk.texts, chunk.first):
            if held and text.startswith("{") and not held[-1].rstrip().endswith((",", "[")):
                yield first, " ".join(held)  # it was cut short
                held = []
            if not held:
                if not (text.rstrip().endswith(("{", "[")) and _START.match(text)):
                    yield line, text
                    continue
                first, depth, size = line, 0, 0
            held.append(text)
            depth, size = depth + text.count("{") - text.count("}"), size + len(text) + 1
            if size > MAX_LINE_CHARS:
                raise RankcorrError(
                    f"The JSON object on line {first:,} of {capture.name} is longer than the limit "
                    f"of {MAX_LINE_CHARS:,} characters. Put a sample on each line, as `jq -c` can."
                )
            if depth <= 0:
                yield first, " ".join(held)
                held = []
    if held:
        yield first, " ".join(held)


def _parse(text: str, as_printed: bool = False) -> list[_Object]:
    objects, at = [], 0
    try:
        while between := _BETWEEN.match(text, at):
            found, at = _decode(text, between.end())
            objects.append(found)
    except (ValueError, RecursionError):
        if as_printed:
            return []
        text = _DIALECT.sub(lambda word: (word[1] or "null").lower(), text)
        return _parse(text.replace("'", '"') if text[1:2] == "'" else text, as_printed=True)
    return objects


def _rows(value: Any, path: str, name: str, batches: set[str]) -> list[_Row]:
    """One row, or one for each sample of a batch, which all get the values around the batch."""
    around: _Row = {}
    lists: list[list[_Row]] = []
    for inner_path, inner_name, inner in _leaves(value, path, name, batches, 0):
        if isinstance(inner, list):
            # Several lists of objects may use the same keys.
            of_objects = bool(inner) and isinstance(inner[0], dict)
            item_name = name if of_objects and len(batches) == 1 else inner_name
            items = (_rows(item, inner_path + "[]", item_name, batches) for item in inner)
            lists.append(list(chain.from_iterable(items)))
        else:
            around[inner_name] = inner if isinstance(inner, str) else _WORDS[inner]
    if not lists:
        return [around]
    around = dict(islice(around.items(), _MOST_AROUND))
    if len(set(map(len, lists))) > 1:  # nothing tells which items belong together
        return [around | row for rows in lists for row in rows]
    return [reduce(or_, rows, around) for rows in zip(*lists, strict=True)]


def _leaves(value: Any, path: str, name: str, batches: set[str], depth: int) -> Iterator[_Leaf]:
    """Each plain value or batch, after its place in the object and its column's name."""
    if depth >= _DEEPEST:
        return
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _leaves(item, _joined(path, key), _joined(name, key), batches, depth + 1)
    elif isinstance(value, list) and path not in batches:
        for place, item in enumerate(value, 1):
            yield from _leaves(item, path + "[]", _joined(name, str(place)), batches, depth + 1)
    else:
        yield path, name, value


def _joined(outer: str, key: str) -> str:
    return f"{outer[-_LONGEST_PATH:]}.{key}" if outer else key


def _find_batches(objects: list[_Object]) -> set[str]:
    """The lists whose items are samples: those that hold most of the numbers, but for vectors."""
    lengths: defaultdict[str, list[int]] = defaultdict(list)
    numbers: Counter[str] = Counter()
    nested: set[str] = set()

    def count(value: Any, path: str, depth: int) -> int:
        if depth > _DEEPEST or not isinstance(value, dict | list):
            return isinstance(value, str) and classify(value) is Cell.NUMBER
        if isinstance(value, dict):
            return sum(count(inner, _joined(path, key), depth + 1) for key, inner in value.items())
        held = sum(count(inner, path + "[]", depth + 1) for inner in value)
        lengths[path].append(len(value))
        numbers[path] += held
        if any(isinstance(inner, dict | list) for inner in value):
            nested.add(path)
        return held

    total = sum(count(found, "", 0) for found in objects)
    abreast = defaultdict(list)  # lists that are always as long as each other
    for path, sizes in lengths.items():
        abreast[tuple(sizes)].append(path)
    return {
        path
        for sizes, paths in abreast.items()
        if 2 * sum(numbers[path] for path in paths) > total or any(map(_BATCH.search, paths))
        if nested.intersection(paths) or not _are_vectors(paths, sizes)
        for path in paths
    }


def _are_vectors(paths: list[str], sizes: Iterable[int]) -> bool:
    """Whether lists of plain values hold a sensor's axes or channels, and not its history."""
    size, *others = set(sizes)
    if len(paths) == 1:
        return paths[0].endswith("[]") or (not others and size <= _LONGEST_VECTOR)
    return not others and size <= 4 and any(map(_VECTOR.search, paths))
