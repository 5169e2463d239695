"""Any input gives a result or a clear error, and any saved table comes back as it was."""

import contextlib
import csv
import datetime
import gzip
import io
import json
import math
import zipfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rankcorr_host.errors import RankcorrError
from rankcorr_host.logs import LogOptions
from rankcorr_host.logs.timestamps import parse_counts, parse_times

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=200)

CELLS = ["1", "-2.5", "1,234", "1.234", "3,5", "1e999", "-1e308", "", " ", "NaN", "a", "time", "#"]
CELLS += ["10:00", '"', '"x,y"', "\0", "é", "-", "Total", "TOA5", "\r", "(1)", "'", "n", "0"]
tables = st.builds(
    lambda rows, separator, end: "\n".join(map(separator.join, rows)) + end,
    st.lists(st.lists(st.sampled_from(CELLS), max_size=4), max_size=8),
    st.sampled_from(",;\t "),
    st.sampled_from(["", "\n"]),
)
options = st.builds(
    LogOptions,
    columns=st.sampled_from([(), (), ("1",), ("a", "2")]),
    missing=st.sampled_from([(), (1.0,)]),
    separator=st.sampled_from([None, None, "comma", "space"]),
    decimal=st.sampled_from([None, "comma", "point"]),
    encoding=st.sampled_from([None, None, None, "utf-16", "cp932"]),
    header=st.sampled_from([None, None, 0, 1, 3]),
    align=st.sampled_from([None, "left", "right"]),
    by_time=st.sampled_from([None, None, None, True]),
)
briefly = settings(seeded, max_examples=40)
few_options = st.sampled_from(
    [
        *(LogOptions(), LogOptions(), LogOptions(hold="1s"), LogOptions(("1",), decimal="point")),
        *(LogOptions(step="1h"), LogOptions(pattern=r"(?P<time>\d+)\D+(?P<a>[\d.]+)")),
    ]
)
readings = st.integers(-99_999, 99_999).map(lambda x: x / 100)
samples = st.lists(st.tuples(readings, readings).map(list), min_size=3, max_size=12)

words = st.text("tab8s(?P<>) \0é\ud800") | st.sampled_from(["tab", "gbk", "1s", "(?P<a>.)"])

CASES = Path(__file__).parent / "cases"
SCRAPS = [*(cell.encode() for cell in CELLS), *(bytes([c]) for c in b"\n\t,:={}[]\xff"), b" -> "]
SCRAPS += [b"9" * 30, b"2031-13-45", b"_time", b"X_Value", b"#group", b"\\ud800", b"1e300"]
edits = st.lists(
    st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 5, 40, 10_000]), st.sampled_from(SCRAPS)),
    min_size=1,
    max_size=4,
)


def damaged(content, edits):
    for share, lost, scrap in edits:
        at = int(share * len(content))
        content = content[:at] + scrap + content[at + lost :]
    return content


def count_logs_read(read, contents, options, how=seeded):
    """Check that each log gives a sound result or a clear error, and count those that give rows.

    The caller asserts a floor, or a reader that refuses everything would pass. The inputs are
    seeded, but differ between releases of Hypothesis, so a floor is well below the usual count.
    """
    with_rows = []

    @how
    @given(contents, options)
    def check(content, options):
        with contextlib.suppress(RankcorrError):
            log = read(content, options)
            assert all(log.names) and len(set(log.names)) == len(log.names) > 0
            assert all(len(row) == len(log.names) for row in log.rows)
            assert all(x is None or math.isfinite(x) for row in log.rows for x in row)
            assert options.step or log.counts[0] >= len(log.rows)
            json.dumps([log.remembered, log.clock and log.clock.period], allow_nan=False)
            "".join(log.names).encode()
            with_rows.append(bool(log.rows))

    check()
    return sum(with_rows)


def test_any_bytes(read):
    starts = st.sampled_from([b"", b"a,b\n1,2\n", b"\xff\xfe"])
    contents = st.tuples(starts, st.binary(max_size=200)).map(b"".join)
    assert count_logs_read(read, contents, options) >= 10


def test_any_jumble_of_cells(read):
    assert count_logs_read(read, tables, options) >= 20


@seeded
@given(
    st.lists(
        st.tuples(st.floats(-1e9, 1e9), st.none() | st.integers(-999, 99_999)),
        min_size=1,
        max_size=12,
    ),
    st.sampled_from(",;\t|"),
    st.sampled_from(".,"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_saved_table_comes_back(read, rows, separator, mark, quoting, end, encoding):
    rows = [(0.5, 7), *rows]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=end)
    writer.writerow(["Temp, °C", "lux"])
    writer.writerows((repr(x).replace(".", mark), y) for x, y in rows)
    log = read(text.getvalue().encode(encoding))
    assert (log.names, log.rows) == (["Temp, °C", "lux"], [list(row) for row in rows])


def test_any_config():
    keys = ["columns", "missing", "separator", "encoding", "header", "step", "pattern", "x"]
    values = st.recursive(st.none() | st.integers() | st.floats() | words, st.lists, max_leaves=3)
    accepted = []

    @seeded
    @given(st.dictionaries(st.sampled_from(keys), values, max_size=2))
    def check(config):
        with contextlib.suppress(RankcorrError):
            options = LogOptions.from_config(config)
            assert LogOptions.from_config(options.to_config()) == options
            accepted.append(options)

    check()
    assert len(accepted) >= 10


@pytest.mark.parametrize(
    "name",
    [
        *("labels_commas.txt", "line_per_sensor.txt", "monitor_arrow_csv.txt", "alternating.csv"),
        *("flat.jsonl", "batched.jsonl", "long_influx.csv", "long_home_assistant.csv"),
        *("labview_short.lvm", "ha_climate.csv"),
        *("sd_units_in_cells.csv", "comma_space_many_cells.csv", "labels_echoed_twice.txt"),
    ],
)
def test_any_damage_to_a_form(read, name):
    whole = (CASES / name).read_bytes()
    contents = edits.map(lambda edits: damaged(whole, edits))
    assert count_logs_read(read, contents, few_options, briefly) >= 8


@pytest.mark.parametrize("name", ["packed.csv.gz", "sheet.xlsx"])
def test_any_damage_to_a_packed_log(read, name):
    """A checksum rightly refuses nearly all damage, so the floor is that the whole file is read."""
    whole = (CASES / name).read_bytes()
    assert read(whole).rows
    count_logs_read(read, edits.map(lambda edits: damaged(whole, edits)), few_options, briefly)


def test_any_damage_inside_a_workbook(read):
    def workbook(edits, which):
        file = io.BytesIO()
        with zipfile.ZipFile(CASES / "sheet.xlsx") as old, zipfile.ZipFile(file, "w") as new:
            for i, name in enumerate(names := old.namelist()):
                part = damaged(old.read(name), edits if i == which % len(names) else [])
                new.writestr(name, part)
        return file.getvalue()

    contents = st.builds(workbook, edits, st.integers(0, 20))
    assert count_logs_read(read, contents, st.just(LogOptions())) >= 10


keys = st.sampled_from(["a", "", "time", "sensor", "value", "id", "batch", "acc", "a.a", "\ud800"])
anything = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.sampled_from(CELLS),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(keys, inner, max_size=3),
    max_leaves=8,
)


def test_any_json(read):
    contents = st.builds(
        lambda objects, indent: "".join(json.dumps(x, indent=indent) + "\n" for x in objects) * 3,
        st.lists(st.dictionaries(keys, anything), max_size=4),
        st.sampled_from([None, 1]),
    )
    assert count_logs_read(read, contents, few_options, settings(seeded, max_examples=100)) >= 20


def test_any_jumble_of_labels(read):
    pieces = st.sampled_from([*CELLS, "a:", "b =", "C", "10:00:01 -> ", "[x]"])
    contents = st.builds(
        lambda lines, space: "".join(space.join(line) + "\n" for line in lines) * 3,
        st.lists(st.lists(pieces), max_size=4),
        st.sampled_from(["", " "]),
    )
    assert count_logs_read(read, contents, few_options) >= 35


@settings(seeded, max_examples=100)
@given(
    samples,
    st.lists(
        st.sampled_from(["Air", "raw count", "CO2", "PM 2.5", "x"]),
        min_size=2,
        max_size=2,
        unique=True,
    ),
    st.sampled_from(["", "10:00:01.500 -> ", "[2031-04-02 10:00:01] "]),
    st.sampled_from([":", ": ", "=", " = "]),
    st.sampled_from(["", "C", " %", " hPa", " m/s^2"]),
    st.sampled_from([" ", ", ", "\t", " | ", "\n"]),
)
def test_printed_values_come_back(read, rows, labels, stamp, mark, unit, between):
    lines = (
        between.join(f"{label}{mark}{x}{unit}" for label, x in zip(labels, row, strict=True))
        for row in rows
    )
    log = read("".join(f"{stamp}{line}\n" for line in "\n".join(lines).split("\n")))
    assert (log.names, log.rows) == (labels, rows)


@briefly
@given(samples, st.integers(1, 5), st.booleans())
def test_batches_come_back(read, rows, size, packed):
    items = [{"in": {"a": a}, "b": b} for a, b in rows]
    lines = (json.dumps({"data": items[at : at + size]}) for at in range(0, len(items), size))
    content = "\n".join(lines).encode()
    assert read(gzip.compress(content) if packed else content).rows == rows


@briefly
@given(samples, st.randoms(), st.sampled_from(["_field,_value,_time", "sensor,value,ts"]))
def test_long_table_in_any_order_comes_back(read, rows, random, header):
    lines = [
        f"{name},{x},{1_900_000_000 + 60 * i + random.randint(0, 9)}\n"
        for i, row in enumerate(rows)
        for name, x in zip("ab", row, strict=True)
    ]
    random.shuffle(lines)
    assert read(header + "\n" + "".join(lines), columns=("a", "b")).rows == rows


@seeded
@given(
    st.lists(
        st.datetimes(datetime.datetime(1970, 1, 1), datetime.datetime(2068, 1, 1)), max_size=5
    ),
    st.sampled_from(["%Y-%m-%dT%H:%M:%S.%fZ", "%d.%m.%y %H:%M:%S", "%d %b %Y %I:%M:%S %p", "%c"]),
)
def test_times_are_read_as_strptime_reads_them(moments, pattern):
    cells = [moment.strftime(pattern) for moment in moments]
    start = datetime.datetime(1970, 1, 1)
    expected = [(datetime.datetime.strptime(x, pattern) - start).total_seconds() for x in cells]
    assert parse_times(cells).tolist() == pytest.approx(expected, abs=1e-6, rel=0)


@briefly
@given(st.lists(st.integers(10**6, 10**7 - 1), min_size=1), st.integers(0, 6))
def test_counts_are_read_as_float_reads_them(counts, decimals):
    cells = [f"{count / 10**decimals:.{decimals}f}" for count in counts]
    assert parse_counts(cells).tolist() == list(map(float, cells))
