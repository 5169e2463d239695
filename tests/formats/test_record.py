"""A record that `decode` returns can be trusted, and any other line gets a FormatError."""

import json
import random
import re
import zlib
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rankcorr import Bank, Channel
from rankcorr.alarm import Alarm
from rankcorr_formats import FormatError
from rankcorr_formats.record import FIELDS, MAX_LINE, OPTIONAL, Encoder, NewerVersion, decode
from support.running import ROOT, micropython

MANUAL = (ROOT / "docs" / "protocol.md").read_text()
DOCUMENTED = [line.encode() for line in re.findall(r'^\{"v".*', MANUAL, re.MULTILINE)]
SNAPSHOT = Encoder().line("snapshot", sample=5, part=1, parts=2, data="UktDUw==")
GOOD = {decode(line)["type"]: decode(line) for line in [*DOCUMENTED, SNAPSHOT]}
FUZZ = settings(max_examples=300, derandomize=True, deadline=None, database=None)


def sealed(body):
    """Add the checksum as the manual describes it."""
    return body + b',"crc":"%08x"}' % zlib.crc32(body)


def changed(kind, **fields):
    return sealed(json.dumps(GOOD[kind] | fields).encode()[:-1])


def test_the_manual_shows_or_names_every_field():
    assert set(GOOD) == set(FIELDS)
    fields = [key for keys in (*FIELDS.values(), *OPTIONAL.values()) for key in keys]
    assert not [key for key in fields if f"`{key}`" not in MANUAL]


def test_pair_records_carry_the_banks_integers():
    bank = Bank([Channel(name=name) for name in ('a "1"\n', "é%s", "c")], window=50, pearson=True)
    for k in range(80):
        bank.update([k * 7 % 31, -(k * 7 % 31) + k % 5, None])
    lines = list(Encoder().pairs(bank))
    first, second, _ = records = [decode(line) for line in lines]
    pair = bank.pairs[0]
    assert [record["seq"] for record in records] == [0, 1, 2]
    assert (first["x"], first["y"], first["sample"], first["n"]) == ('a "1"\n', "é%s", 80, 50)
    assert round(first["spearman"] * 1e6) == pair.spearman_ppm() < 0
    assert round(first["kendall"] * 1e6) == pair.kendall_ppm()
    assert round(first["pearson"] * 1e6) == pair.pearson.pearson_ppm()
    assert (second["n"], second["spearman"], second["pearson"]) == (0, None, None)
    assert all(line == sealed(line[:-20]) + b"\r\n" and line.count(b"\n") == 1 for line in lines)


@pytest.mark.parametrize(
    ("ppm", "text"), [(0, "0.000000"), (-1, "-0.000001"), (-1_000_000, "-1.000000")]
)
def test_numbers_keep_their_sign_and_every_digit(ppm, text):
    bank = Bank([Channel(name="a"), Channel(name="b")], window=5)
    bank.pairs[0].spearman_ppm = lambda: ppm
    assert f'"spearman":{text},'.encode() in next(Encoder().pairs(bank))


def test_optional_fields_come_only_when_they_say_something(monkeypatch):
    bank = Bank([Channel(name="a"), Channel(name="b")])
    assert not set(OPTIONAL["pair"]) & set(decode(next(Encoder().pairs(bank))))
    monkeypatch.setattr(type(bank.pairs[0]), "halvings", 2)
    assert decode(next(Encoder().pairs(bank)))["halvings"] == 2


def test_a_pair_record_names_its_own_alarm_and_its_own_channels_troubles():
    bank = Bank([Channel(name=name) for name in ('a"', "b", "c")])
    raised = Alarm(0, 1, reports=1)
    raised.judge(None, 0)
    lines = Encoder().pairs(bank, ["stuck", "missing", "stuck"], {0: raised, 2: Alarm(0, 1)})
    assert [{k: v for k, v in decode(line).items() if k in OPTIONAL["pair"]} for line in lines] == [
        {"alarm": True, "reason": "few samples", "stuck": ['a"'], "missing": ["b"]},
        {"stuck": ['a"', "c"]},
        {"alarm": False, "missing": ["b"], "stuck": ["c"]},
    ]


def test_micropython_writes_the_same_bytes():
    script = """
from rankcorr import Bank, Channel
from rankcorr_formats.record import Encoder
bank, encoder = Bank([Channel(name="a"), Channel(name="b")], window=50), Encoder()
for k in range(80):
    bank.update([k * 7 % 31, k % 13])
lines = list(encoder.pairs(bank)) + [encoder.raw(1 << 40, [-5, None])]
lines.append(encoder.line("error", message='a "b"', fatal=True))
"""
    names = {}
    exec(script, names)
    assert micropython(script + "print(repr(lines))").strip() == repr(names["lines"])


@pytest.mark.parametrize("line", DOCUMENTED)
def test_no_cut_and_no_flipped_bit_goes_unnoticed(line):
    flips = (
        line[:at] + bytes([line[at] ^ 1 << bit]) + line[at + 1 :]
        for at in range(len(line))
        for bit in range(8)
    )
    cuts = (part for at in range(1, len(line)) for part in (line[:at], line[at:]))
    for damaged in (*flips, *cuts):
        with pytest.raises(FormatError) as caught:
            decode(damaged)
        assert not isinstance(caught.value, NewerVersion)


def test_a_newer_version_says_to_upgrade():
    with pytest.raises(NewerVersion, match=r"format version 2.*upgrade rankcorr"):
        decode(sealed(b'{"v":2,"anything":[]'))


def test_padding_and_unknown_fields_are_left_out():
    assert decode(changed("pair", later=[float("nan")]) + b"   \r\n") == GOOD["pair"]


@pytest.mark.parametrize(
    ("kind", "fields"),
    [
        ("pair", {"v": 0}),
        ("pair", {"v": True}),
        ("pair", {"type": ["pair"]}),
        ("pair", {"type": "raw"}),
        ("pair", {"seq": -1}),
        ("pair", {"n": 1.0}),
        ("pair", {"spearman": 1.5}),
        ("pair", {"kendall": float("nan")}),
        ("pair", {"pearson": "1"}),
        ("pair", {"coarse": 0}),
        ("pair", {"x": "\ud800"}),
        ("pair", {"alarm": 1}),
        ("pair", {"reason": None}),
        ("pair", {"stuck": "x"}),
        ("pair", {"missing": [0]}),
        ("status", {"half_life": -1}),
        ("status", {"bands": [[0, 2, -1, 1]]}),
        ("status", {"bands": [[0, 1, -1]]}),
        ("status", {"bands": [[0, 1, -1, 1.5]]}),
        ("status", {"scales": [1, 0]}),
        ("status", {"scales": [1, 1, 1]}),
        ("status", {"channels": "ab"}),
        ("raw", {"readings": [1, 1 << 30]}),
        ("snapshot", {"part": 3}),
        ("snapshot", {"data": "U*ktDUw=="}),
        ("error", {"message": "x" * MAX_LINE}),
    ],
)
def test_a_right_checksum_does_not_excuse_a_wrong_field(kind, fields):
    with pytest.raises(FormatError):
        decode(changed(kind, **fields))


ANYTHING = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner),
    max_leaves=4,
)


@FUZZ
@given(st.sampled_from([(kind, key) for kind in GOOD for key in GOOD[kind]]), ANYTHING)
def test_fuzzed_fields_give_plain_json_or_a_format_error(place, value):
    kind, key = place
    with suppress(FormatError):
        record = decode(changed(kind, **{key: value}))
        assert json.loads(json.dumps(record, allow_nan=False)) == GOOD[kind] | {key: value}


def test_fuzzed_text_with_a_right_checksum_gives_a_record_or_a_format_error():
    chance = random.Random(1)
    pieces = [b"", b"[" * 20_000, b"9" * 5000, b"1e999", b"\xff", b'"', b",", b"}", b"\\u", b"-"]
    accepted = 0
    for _ in range(3000):
        body = bytearray(chance.choice(DOCUMENTED)[:-18])
        at = chance.randrange(len(body))
        body[at : at + chance.randrange(4)] = chance.choice(pieces)
        with suppress(FormatError):
            record = decode(sealed(bytes(body)))
            required = set(record) - set(OPTIONAL.get(record["type"], ()))
            assert required == {"v", "type", "seq", *FIELDS[record["type"]]}
            accepted += 1
    assert 0 < accepted < 3000
