"""Tables with a row for each reading, and aligning rows by time."""

import pytest

from rankcorr_host.logs import LogOptions

ROWS = [[21.5, 40], [-3.25, 41.5], [22, 39], [19.75, 42], [20.25, 38]]
IN_TURN = [
    (i, name, row[k]) for i, row in enumerate(ROWS) for k, name in enumerate(["air", "damp"])
]
BY_SENSOR = sorted(IN_TURN, key=lambda reading: reading[1])


def table(header, pattern, readings=IN_TURN):
    rows = (
        pattern.format(t=f"2031-04-02T06:0{i}:00Z", i=i, name=name, x=x, n=n, unit=name[0])
        for n, (i, name, x) in enumerate(readings)
    )
    return "".join(line + "\n" for line in (header, *rows) if line)


def reports(**sensors):
    """A long table of each sensor's readings by second."""
    rows = (f"{t},{name},{x}\n" for name, at in sensors.items() for t, x in at.items())
    return "seconds,sensor,value\n" + "".join(rows)


@pytest.mark.parametrize("readings", [IN_TURN, BY_SENSOR, IN_TURN[::-1]])
@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("entity_id,state,last_changed", "{name},{x},{t}"),
        (",result,table,_start,_time,_value,_field,host", ",,0,2031-01-01,{t},{x},{name},pi"),
        ("id,timestamp,sensor,value,unit,quality", "{n},{t},{name},{x},{unit},192"),
        ("site_id;lat;datetime;parameter;value;rssi", "7;1.5;{t};{name};{x};-6{i}"),
        ("date time topic payload", "2031-04-02 06:0{i} {name} {x}"),
        ("when,signal,value", "{t},{name},{x}"),
        ("ms,room,temperature", "{i}000,{name},{x}"),
    ],
)
def test_long_table(read, header, pattern, readings):
    log = read(table(header, pattern, readings), columns=("air", "damp"))
    assert (log.rows, log.counts) == (ROWS, (10, 0))
    assert "Aligned the rows by time" in log.notes


@pytest.mark.parametrize(
    ("header", "pattern"),
    [("", "{t},{name},{x}"), ("wann,was,zahl", "{t},{name},{x}"), ("sensor,value", "{name},{x}")],
)
def test_sensors_that_take_turns(read, header, pattern):
    log = read(table(header, pattern))
    assert (log.names, log.rows) == (["air", "damp"], ROWS)


@pytest.mark.parametrize(
    ("header", "pattern", "names"),
    [
        ("time,temp,door", "{t},{x},{name}", ["temp"]),
        ("time,sensor,value", "{t},dht,{x}", ["value"]),
        ("time,sensor,value", "{t},51{i},{x}", ["sensor", "value"]),
        ("time,type,value,rh", "{t},{name},{x},4{i}.5", ["value", "rh"]),
    ],
)
def test_wide_table_stays_wide(read, header, pattern, names):
    log = read(table(header, pattern))
    assert (log.names, len(log.rows)) == (names, 10)


def test_numbered_sensors(read):
    log = read(table("time,node,temp", "{t},{name},{x}").replace("air", "7").replace("damp", "3"))
    assert (log.names, log.rows) == (["node 7", "node 3"], ROWS)


def test_devices_in_a_wide_table_are_parted_only_when_asked(read):
    content = table("time,node,t,rh", "{t},{name},{x},4{i}.5")
    assert "--by-time gives each its own columns" in read(content).notes
    log = read(content, by_time=True, columns=("air t", "damp t"))
    assert (log.rows, log.counts) == (ROWS, (10, 0))


def test_its_own_columns_read_a_long_table_as_it_stands(read):
    log = read(table("entity_id,state,last_changed", "{name},{x},{t}"), columns=("state",))
    assert log.rows == [[x] for _, _, x in IN_TURN]


def test_influx_tables_with_different_tags(read):
    notes = "#group,false,false,false,false,true,true{}\n#default,mean,,,,,\n"
    first = notes.format("") + ",result,table,_time,_value,_field,room"
    second = notes.format(",true") + ",result,table,_time,_value,_field,bus,room"
    log = read(
        table(first, ",,0,{t},{x},air,shed", BY_SENSOR[:5])
        + table("", ",,1,{t},{x},damp,shed", BY_SENSOR[5:])
        + "\n"
        + table(second, ',,2,{t},{x},air,"i2c,1",attic', BY_SENSOR[5:])
    )
    assert log.names == ["air shed", "damp", "air attic"]
    assert (log.rows, log.counts) == ([[a, b, b] for a, b in ROWS], (15, 0))


def test_influx_export_that_is_wide_already(read):
    header = "#group,false,false,false,false,false\n#datatype,string,long,dateTime,double,double\n"
    header += "#default,_result,,,,\n,result,table,_time,air,damp\n"
    log = read(
        header + "".join(f",,0,2031-04-02T06:0{i}:00Z,{a},{b}\n" for i, (a, b) in enumerate(ROWS))
    )
    assert (log.names, log.rows) == (["air", "damp"], ROWS)


def test_home_assistant_with_states_that_are_no_numbers(read):
    content = table("entity_id,state,last_changed,mode", "climate.x,heat,{t},eco", IN_TURN * 40)
    content += table("", "{name},{x},{t}", BY_SENSOR).replace(",22,", ",unavailable,")
    log = read(content + "air,5,2031-04-02T06:0")
    assert (log.names, log.rows) == (["air", "damp"], [*ROWS[:2], [None, 39], *ROWS[3:]])
    assert "climate.x (text)" in log.notes


def test_slow_sensor_is_held_between_its_reports(read):
    log = read(reports(fast={t: t for t in range(0, 70, 10)}, slow={11: 5, 41: 6}))
    assert log.rows == [[0, None], [10, 5], [20, 5], [30, 5], [40, 6], [50, 6], [60, 6]]
    assert log.clock.period == 10


def test_reading_is_held_for_a_bounded_age(read):
    content = reports(a={t: 1 for t in range(9)}, b={0: 5, 1: 6, 2: 7})
    assert [b for _, b in read(content).rows] == [5, 6, 7, 7, 7, 7, None, None, None]
    assert [b for _, b in read(content, hold="1s").rows] == [5, 6, 7, 7, *[None] * 5]
    assert "keeps its last reading for up to 1 s" in read(content, hold="1s").notes


def test_log_that_begins_between_two_reports_of_a_sample(read):
    log = read(reports(a={60: 1, 120: 2, 180: 3}, b={2: 10, 62: 11, 122: 12, 182: 13}))
    assert log.rows == [[None, 10], [1, 11], [2, 12], [3, 13]]


def test_readings_of_one_coarse_time_are_paired_in_order(read):
    log = read(table("s,sensor,value", "0,{name},{x}", BY_SENSOR).replace("s,", "time,", 1))
    assert log.rows == ROWS
    assert "paired in order" in log.notes


def test_runs_of_a_clock_that_restarts_are_not_mixed(read):
    again = table("", "{i}000,{name},{x}", [(i, name, -x) for i, name, x in IN_TURN])
    log = read(table("millis,sensor,value", "{i}000,{name},{x}") + again)
    assert log.rows == ROWS + [[-a, -b] for a, b in ROWS]


WIDE = "time,air,damp\n" + "".join(
    f"06:0{i}:00,{a},NaN\n06:0{i}:02,,{b}\n" for i, (a, b) in enumerate(ROWS)
)


def test_wide_table_is_aligned_only_when_asked(read):
    assert "give --by-time" in read(WIDE).notes
    log = read(WIDE + "soon,1,2\n", by_time=True)
    assert (log.rows, log.counts, log.times[1]) == (ROWS, (10, 1), "06:01:00")


def test_whole_rows_are_never_parted(read):
    assert read("ms,a,b\n0,,9\n0,1,2\n0,3,4\n10,5,6\n", by_time=True).rows[1:] == [
        [1, 2],
        [3, 4],
        [5, 6],
    ]


@pytest.mark.parametrize("given", [{"by_time": True}, {"hold": "30s"}])
def test_config_remembers_to_align(read, refusal, given):
    options = LogOptions.from_config(read(WIDE, **given).remembered)
    assert read(WIDE, options).rows == ROWS
    assert read("air,damp\n1,2\n3,4\n", options).rows == [[1, 2], [3, 4]]
    assert "no timestamps" in refusal("air,damp\n1,2\n3,4\n", **given)


def history(*rows, attributes=""):
    """Home Assistant's export, from rows like `entity,state,minute` and any attributes."""
    cells = (row.split(",") for row in rows)
    lines = (",".join([*c[:2], f"2031-04-02T06:{c[2]:0>2}:00Z", *c[3:]]) for c in cells)
    return "\n".join([f"entity_id,state,last_changed{attributes}", *lines, ""])


EACH_MINUTE = [f"s.b,{minute},{minute}" for minute in range(12)]


@pytest.mark.parametrize("separator", ",;")
def test_state_holds_until_its_next_row(read, separator):
    rows = ("s.a,5,0", "s.a,0,1", "s.a,unavailable,8", "s.a,7,10", "s.a,unknown,11")
    content = history(*rows, *EACH_MINUTE).replace(",", separator)
    assert [a for a, _ in read(content).rows] == [5, *[0] * 7, None, None, 7, None]
    assert [a for a, _ in read(content, hold="1min").rows][:4] == [5, 0, 0, None]


def test_switch_is_one_or_zero_and_a_mode_is_named_as_left_out(read):
    modes = ("climate.c,off,0", "climate.c,off,1", "climate.c,heat,2")
    log = read(history("switch.a,off,0", "switch.a,on,2", *modes, *EACH_MINUTE[:4]))
    assert (log.names, log.rows) == (["switch.a", "s.b"], [[0, 0], [0, 1], [1, 2], [1, 3]])
    assert "climate.c (text)" in log.notes


def test_attributes_of_a_thermostat(read):
    rows = ("c.x,heat,0,19,21,5", "c.x,heat,1,20,22,5", "c.x,off,2,21,,5")
    content = history(*rows, attributes=",current_temperature,temperature,low")
    log = read(content)
    assert log.names == ["c.x current_temperature", "c.x temperature"]
    assert log.rows == [[19, 21], [20, 22], [21, None]]
    assert "c.x low (a setting that never changes)" in log.notes
    assert read(content, columns=("c.x low",)).rows == [[5]] * 3


def test_sensors_one_after_another_may_each_pass_midnight(read):
    times = ["22:00:00", "23:00:00", "00:00:00", "01:00:00", "02:00:00"]
    rows = (f"{times[i]},{name},{x}\n" for i, name, x in BY_SENSOR)
    log = read("time,sensor,value\n" + "".join(rows))
    assert (log.rows, log.times[-1]) == (ROWS, "02:00:00 +1d")


def test_states_hold_in_another_layout_too(read):
    content = reports(a={t: 1 for t in range(9)}, b={0: 5, 1: 6}).replace("sensor", "entity_id")
    assert [b for _, b in read(content).rows] == [5, *[6] * 8]
