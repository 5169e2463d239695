"""Any input gives a result or a clear error, and any saved table comes back as it was."""

import contextlib
import csv
import io
import json
import math

from hypothesis import given, settings
from hypothesis import strategies as st

from rankcorr_host.errors import RankcorrError
from rankcorr_host.logs import LogOptions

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
)


def check_result_or_error(read, content, options):
    with contextlib.suppress(RankcorrError):
        log = read(content, options)
        assert all(log.names) and len(set(log.names)) == len(log.names) > 0
        assert all(len(row) == len(log.names) for row in log.rows)
        assert all(x is None or math.isfinite(x) for row in log.rows for x in row)
        json.dumps(log.remembered, allow_nan=False)


@seeded
@given(st.binary(max_size=200), st.sampled_from([b"", b"a,b\n1,2\n", b"\xff\xfe"]), options)
def test_any_bytes(read, content, start, options):
    check_result_or_error(read, start + content, options)


@seeded
@given(tables, options)
def test_any_jumble_of_cells(read, content, options):
    check_result_or_error(read, content, options)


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


@seeded
@given(
    st.dictionaries(
        st.sampled_from(["columns", "missing", "separator", "encoding", "header", "other"]),
        st.recursive(st.none() | st.integers() | st.floats() | st.text(), st.lists, max_leaves=3),
        max_size=2,
    )
)
def test_any_config(config):
    with contextlib.suppress(RankcorrError):
        options = LogOptions.from_config(config)
        assert LogOptions.from_config(options.to_config()) == options
