"""Which columns are read, and what they are called."""

import pytest

from rankcorr_host.logs import LogOptions
from rankcorr_host.showing.text import spreadsheet_safe


def beside_sensors(name, values):
    rows = (f"{value},{i * 7 % 11},{i * 5 % 13}.5\n" for i, value in enumerate(values))
    return (f"{name},a,b\n" if name is not None else "") + "".join(rows)


RESTARTING = [*range(1028, 1050), *range(3, 20), *range(500, 520)]
MILLIS = [1000 + 100 * i + i % 3 for i in range(30)]


@pytest.mark.parametrize(
    ("name", "values", "why"),
    [
        ("when", [f"2024-03-01T10:00:{i:02}.123+01:00" for i in range(9)], "a timestamp"),
        ("when", [f"3/1/2024 1:{i:02} PM" for i in range(9)], "a timestamp"),
        ("when", [f"{i + 1}.03.2024" for i in range(9)], "a timestamp"),
        ("when", [1709287200 + i * i for i in range(9)], "a timestamp"),
        ("when", [1709287200000 + 50 * i for i in range(9)], "a timestamp"),
        ("millis", MILLIS + MILLIS, "a timestamp"),
        ("Time (s)", [i // 4 for i in range(30)], "a timestamp"),
        ("t_ms", MILLIS, "a timestamp"),
        ("t", [i / 10 for i in range(30)], "a timestamp"),
        ("hour", [22, 23, 0, 1], "a timestamp"),
        ("samples", RESTARTING, "a row counter"),
        ("#", range(1, 5), "a row counter"),
        ("n", range(9), "a row counter"),
        ("state", ["on", "off", "idle", "7", "on"], "text"),
        ("spare", [""] * 4, "no readings"),
    ],
)
def test_left_out_by_default(read, name, values, why):
    log = read(beside_sensors(name, values))
    assert log.names == ["a", "b"]
    assert f"Left out {name} ({why})" in log.notes


@pytest.mark.parametrize("values", [MILLIS, RESTARTING])
def test_nameless_clock_or_counter_is_left_out(read, values):
    assert read(beside_sensors(None, values)).names == ["column2", "column3"]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("x", range(1, 200)),
        ("altitude", MILLIS),
        ("T", [20 + i / 10 for i in range(30)]),
        ("t", [20.1, 20.4, 20.2, 20.2, 20.9]),
        ("response_time", [12, 9, 14, 11, 10, 13]),
        ("count", [3, 0, 4, 4, 1]),
        ("wind_ms", MILLIS),
    ],
)
def test_sensor_is_kept_however_it_rises(read, name, values):
    log = read(beside_sensors(name, values))
    assert [row[0] for row in log.rows] == list(values)
    assert log.names == [name, "a", "b"]


def test_sensor_that_counts_rows_gets_a_remark(read):
    assert '"x" goes up by one' in read(beside_sensors("x", range(99))).notes


@pytest.mark.parametrize("columns", [(), ("late",)])
@pytest.mark.parametrize("idle", ["", "NAN", "warming up"])
def test_sensor_may_start_late(read, small_chunks, idle, columns):
    log = read(beside_sensors("late", [idle] * 700 + [4.5, 2.5, 3]), columns=columns)
    assert [row[0] for row in log.rows] == [None] * 700 + [4.5, 2.5, 3]


def test_every_sensor_may_start_late(read, small_chunks):
    log = read("a,b\n" + "NAN,NAN\n" * 300 + "1,2\n")
    assert (log.names, log.rows) == (["a", "b"], [[None, None]] * 300 + [[1, 2]])


def test_log_of_the_record_command(read):
    names = ["-x", "=y", "'z"]
    header = ",".join(["time", "sample", *map(spreadsheet_safe, names)])
    log = read(header + "\n2024-03-01T10:00:00.5Z,1,-4,5,6\n2024-03-01T10:00:01Z,2,7,,9\n")
    assert (log.names, log.rows) == (names, [[-4, 5, 6], [7, None, 9]])


def test_names_are_unique_and_never_empty(read):
    log = read("t1,t1,,t1_2,column3\n1,2,3,4,5\n9,7,5,3,1\n")
    assert log.names == ["t1", "t1_3", "column3_2", "t1_2", "column3"]
    assert "share a name" in log.notes


WIDE = (
    'sample,"Temp, °C (S/N 123)",rh,rh_max,2,v,V,note\n1,10,20,30,40,50,60,ok\n2,9,9,9,9,9,9,ok\n'
)


@pytest.mark.parametrize(
    ("wanted", "value"),
    [("temp", 10), ("RH", 20), ("rh_", 30), ("3", 20), ("2", 40), ("V", 60), ("sample", 1)],
)
def test_choosing_a_column(read, wanted, value):
    assert read(WIDE, columns=(wanted,)).rows[0] == [value]


def test_columns_come_in_the_order_asked(read):
    assert read(WIDE, columns=("4", "temp")).names == ["rh_max", "Temp, °C (S/N 123)"]


@pytest.mark.parametrize(
    ("wanted", "message"),
    [
        (("tmep",), 'no column "tmep". Its columns are: sample, "Temp, °C (S/N 123)", rh,'),
        (("9",), 'no column "9"'),
        (("r",), "fits several columns"),
        (("rh", "3"), "chosen twice"),
        (("note",), 'cells like "ok"'),
    ],
)
def test_wrong_choice(refusal, wanted, message):
    assert message in refusal(WIDE, columns=wanted)


def test_log_with_no_sensor(refusal):
    assert "no sensor columns" in refusal("time,state\n10:00,on\n10:01,off\n")


@pytest.mark.parametrize("name", ["station_id", "deviceID", "node", "lat", "GPS Longitude (deg)"])
def test_id_or_position_that_never_changes_is_left_out(read, name):
    content = beside_sensors(name, ["7", "", "7.0", "7"])
    assert read(content).names == ["a", "b"]
    assert "never changes" in read(content).notes
    assert read(content, LogOptions.from_config({"columns": [name]})).rows[0] == [7]


@pytest.mark.parametrize("name", ["pressure", "station pressure", "lat_accel", "sensor"])
def test_sensor_that_never_changes_is_kept(read, name):
    assert read(beside_sensors(name, [0] * 9)).names == [name, "a", "b"]


def test_position_that_changes_late_is_kept(read, small_chunks):
    assert read(beside_sensors("altitude", [310] * 2000 + [312])).names == ["altitude", "a", "b"]


@pytest.mark.parametrize("name", ["anomaly", "isFault", "change_point", "Labels"])
def test_label_is_no_sensor_unless_asked_for(read, name):
    content = beside_sensors(name, [0, 0, 1, 2, 0])
    log, labelled = read(content), read(content, labels=True)
    assert (log.names, log.labels) == (["a", "b"], [name])
    assert f"Left out {name} (a label). --column brings one back." in log.notes
    assert (labelled.names, labelled.labels) == ([name, "a", "b"], [name])
    assert read(content, columns=(name,)).rows == [[0], [0], [1], [2], [0]]


@pytest.mark.parametrize(
    ("name", "late"), [("fault current", [0.5]), ("failures", range(20)), ("default", [1])]
)
def test_sensor_that_only_seems_a_label_is_kept(read, small_chunks, name, late):
    log = read(beside_sensors(name, [0] * 500 + list(late)))
    assert (log.names, log.labels) == ([name, "a", "b"], [])


@pytest.mark.parametrize("name", ["Timestamp_ms", "uptime", "t_ms", "Time since boot (s)"])
@pytest.mark.parametrize("values", [[3348, 3238, 3239, 3238, 3240, 3238], [210, 1210, 2210] * 5])
def test_clock_that_restarts_at_each_waking_is_no_sensor(read, name, values):
    assert read(beside_sensors(name, values)).names == ["a", "b"]
