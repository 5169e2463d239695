"""JSON Lines, and JSON as boards and brokers print it."""

import json

import pytest

ROWS = [[21.5, 40], [-3.25, 41.5], [1.234, 39], [998, 42]]
FLAT = [{"air": air, "damp": damp} for air, damp in ROWS]
HALVES = [FLAT[:2], FLAT[2:]]


def lines(objects, pattern="{}\n", **style):
    return "".join(pattern.format(json.dumps(item, **style)) for item in objects)


def by_key(half):
    return {key: [item[key] for item in half] for key in half[0]}


FORMS = {
    "flat": lines(FLAT),
    "no spaces": lines(FLAT, separators=",:"),
    "keys in any order": lines([FLAT[0], *(dict(reversed(x.items())) for x in FLAT[1:])]),
    "numbers as text": lines({key: str(x) for key, x in item.items()} for item in FLAT),
    "other things beside": lines(
        x | {"ok": True, "why": None, "tags": ["a"], "o": {}} for x in FLAT
    ),
    "among messages": "boot 1.2\n" + lines(FLAT, "got: {}\nsent\n"),
    "status lines": lines([*FLAT[:2], {"wifi": "lost"}, *FLAT[2:]]),
    "broken lines": 'p": 3, "e": {"air": 1}}\n' + lines(FLAT) + '{"air": 2, "damp": 4',
    "printed by MicroPython": "".join(f"{item | {'ok': True}}\n" for item in FLAT),
    "indented": lines(FLAT, indent=2),
    "one array": json.dumps(FLAT),
    "one indented array": json.dumps(FLAT, indent=1),
    "one document": json.dumps({"channel": {"name": "shed"}, "feeds": FLAT}, indent=1),
    "no line ends": lines(FLAT, "{}"),
    "batches": lines({"node": "shed", "data": half} for half in HALVES),
    "batches of any size": lines({"m": {"data": part}} for part in (FLAT[:1], [], FLAT[1:])),
    "batches by key": lines(map(by_key, HALVES)),
    "a reading a line": lines({"sensor": key, "value": x[key]} for x in FLAT for key in x),
    "a list of readings": lines(
        {"ts": 1.9e9 + i, "e": [{"name": key, "value": x[key], "unit": key[0]} for key in x]}
        for i, x in enumerate(FLAT)
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_form(read, form):
    log = read(FORMS[form])
    assert (log.names, log.rows) == (["air", "damp"], ROWS)


def test_nested_keys_are_named_by_their_path(read):
    content = lines({"in": {"t": a}, "out": {"dht": {"t": b}}} for a, b in ROWS)
    assert (read(content).names, read(content).rows) == (["in.t", "out.dht.t"], ROWS)
    assert read(content, columns=("dht.t",)).names == ["out.dht.t"]


def test_vectors_are_columns(read):
    log = read(lines({"acc": row, "gyro": row[::-1]} for row in ROWS))
    assert log.names == ["acc.1", "acc.2", "gyro.1", "gyro.2"]
    assert log.rows == [row + row[::-1] for row in ROWS]


def test_batch_of_vectors(read):
    assert read(lines({"xy": part} for part in (ROWS[:2], ROWS[2:]))).rows == ROWS


def test_list_beside_the_readings_repeats_no_sample(read):
    content = lines(x | {"v": 3, "gateways": [{"rssi": -60}, {"rssi": -70}]} for x in FLAT)
    assert read(content, columns=("air", "damp")).rows == ROWS


def test_lists_of_unequal_length_are_not_paired(read):
    log = read(lines([by_key(FLAT), by_key(FLAT[:2]), {"air": [1, 2], "damp": [3]}]) * 70)
    assert all(None in row for row in log.rows[-3:])


def test_missing_readings(read):
    log = read(lines(FLAT) + '{"air":null,"damp":1}\n{"air":nan,"damp":2}\n{"damp":3}\n{"air\n')
    assert log.rows[4:] == [[None, 1], [None, 2], [None, 3]]
    assert "1 of broken JSON (line 8" in log.notes


def test_devices_that_take_turns(read):
    content = "".join(
        f"10:00:0{i} {topic} {json.dumps({'air': row[k], 'damp': i % 2})}\n"
        for i, row in enumerate(ROWS)
        for k, topic in enumerate(["home/shed", "home/attic"])
    )
    log = read(content)
    assert log.names == ["home/shed air", "home/shed damp", "home/attic air", "home/attic damp"]
    assert [row[::2] for row in log.rows] == ROWS
    assert len(read(content, columns=("air",)).rows) == 8


def test_names_are_limited(read):
    log = read(lines(FLAT) + lines({"air": 1, f"k{i}": 1} for i in range(1100)))
    assert "Only the first 1,000 names" in log.notes
