"""What a serial monitor saved."""

import pytest

from rankcorr_host.logs import LogOptions

ROWS = [[21.5, 40], [-3.25, 41.5], [22, 39], [19.75, 42], [20.25, 38], [18.5, 44]]


def printed(pattern, rows=ROWS):
    return "".join(
        pattern.format(*row, i=i, ms=1000 + 500 * i) + "\n" for i, row in enumerate(rows)
    )


@pytest.mark.parametrize(
    ("pattern", "names"),
    [
        ("air:{},damp:{}", "air|damp"),
        ("air:{} damp:{}", "air|damp"),
        ("air:\t{}\tdamp:\t{}", "air|damp"),
        ("air:,{},damp:,{}", "air|damp"),
        ("air={}&damp={}", "air|damp"),
        ("air = {} | damp = {}", "air|damp"),
        (">air:{}\n>damp:{}", "air|damp"),
        ("Air: {}C Damp: {} %", "Air|Damp"),
        ("Air: {} *C Damp level: {} %RH", "Air|Damp level"),
        ("Air: {} degrees C RH: {}% rH", "Air|RH"),
        ("Wind: {} m/s Gust: {}km/h", "Wind|Gust"),
        ("Dust: {} ug/m3 Tilt: {} m/s^2", "Dust|Tilt"),
        ("raw count: {} air deg: {}", "raw count|air deg"),
        ("Air (°C): {} - Damp [%]: {}", "Air (°C)|Damp [%]"),
        ("PM2.5: {}  CO2: {}ppm", "PM2.5|CO2"),
        ("Probe 1: {} Probe 2: {}", "Probe 1|Probe 2"),
        ("Probe 1:{}, Probe 12:{}", "Probe 1|Probe 12"),
        ("温度: {} ℃, 湿度: {} %", "温度|湿度"),
        ("Air {} C, Damp {} %", "Air|Damp"),
        ("Air {} Damp {}", "Air|Damp"),
        ("Air - {} , Damp - {}", "Air|Damp"),
        ("Air:\n{}\nDamp:\n{} %", "Air|Damp"),
        ("Air: {}\nAir: {}\n", "Air|Air_2"),
        ("2031/4/2 (Wed) 6:0:{i} Air: {} Damp: {}", "Air|Damp"),
        ("shed/air {}\nshed/damp {}", "shed/air|shed/damp"),
        ("Air: {}°C {}°F", "Air|Air_2"),
        ("Tilt: ({}, {})", "Tilt|Tilt_2"),
        ("Air: {} C\nAir: {} F", "Air|Air F"),
        ("Status: OK Air: {} Fan: on Damp: {}", "Air|Damp"),
        ("Air: {} (too warm)  Damp: {} Dry", "Air|Damp"),
        ("n: {i}, air: {}, damp: {}", "air|damp"),
        ("Time: 10:00:0{i}  Air: {}  Damp: {}", "Air|Damp"),
        ("{ms}, air: {}, damp: {}", "air|damp"),
        ("{ms} air: {}\n{ms} damp: {}", "air|damp"),
        ("{}, damp: {}", "column1|damp"),
        ("IP: 10.0.0.7 at: 0x76 air: {} damp: {}", "air|damp"),
        ("Air = {} *C\nsending\nDamp = {} %\n-----", "Air|Damp"),
        ("Inside: Air: {}\nOutside: Air: {}", "Inside Air|Outside Air"),
        ("\nInside\n Air = {}\n\nOutside:\n Air = {}", "Inside Air|Outside Air"),
        ("\x1b[0;32mI ({ms}) dht: Air: {} Damp: {}\x1b[0m", "Air|Damp"),
        ("2031-04-02 06:00:0{i},123 - INFO - air={} damp={}", "air|damp"),
        (
            "[06:00:0{i}][D][s:94]: 'Air': Sending state {} °C\n"
            "[D][s:94]: 'Damp': Sending state {}",
            "Air|Damp",
        ),
        (
            "rst:0x5 (DEEPSLEEP_RESET),boot:0x13\nload:0x3fff0030,len:1184\nair:{} damp:{}",
            "air|damp",
        ),
        ("shed,site=roof air={},damp={} 190000000{i}000000000", "air|damp"),
    ],
)
def test_labelled_values(read, pattern, names):
    log = read("Booting v1.2\nBaud: 9600\n" + printed(pattern))
    assert (log.names, log.rows) == (names.split("|"), ROWS)


@pytest.mark.parametrize(
    "stamp",
    [
        "09:30:0{i}.250 -> ",
        "9:30:0{i}.250 > ",
        "09:30:0{i}:250 -> ",
        "[09:30:0{i}.250] ",
        "09:30:0{i}.250 ",
    ],
)
@pytest.mark.parametrize(
    "body", ["air:{} damp:{}", "{},{}", "{}\t{}", "{} {}", '{{"air":{},"damp":{}}}']
)
def test_timestamp_before_each_line(read, stamp, body):
    header = "" if "air" in body else stamp.format(i=0) + body.format("air", "damp") + "\n"
    log = read(stamp.format(i=0) + "ready\n" + header + printed(stamp + body))
    assert (log.names, log.rows) == (["air", "damp"], ROWS)
    assert (log.times[1], log.clock.period) == ("09:30:01.250", 1)


def test_line_of_readings_is_no_header(read):
    log = read(printed("TVOC {0} ppb\teCO2 {1} ppm\nRaw H2 {1} \tRaw gas {0}"))
    assert log.names == ["TVOC", "eCO2", "Raw H2", "Raw gas"]
    assert log.rows == [row + row[::-1] for row in ROWS]


def test_one_label_for_several_sensors(read):
    log = read(printed("Accel X: {0}, Y: {1} m/s^2\nGyro X: {1}, Y: {0} rad/s\n"))
    assert log.names == ["Accel X", "Accel Y", "Gyro X", "Gyro Y"]
    assert log.rows == [row + row[::-1] for row in ROWS]


@pytest.mark.parametrize(
    "block", ["Air: {}\nDamp: {}\n", "10:00:0{i}.000 -> Air: {}\n10:00:0{i}.030 -> Damp: {}"]
)
def test_capture_that_begins_inside_a_sample(read, block):
    log = read(printed(block).split("\n", 1)[1], columns=("Air", "Damp"))
    assert log.rows == [[None, 40], *ROWS[1:]]


@pytest.mark.parametrize(("lost", "row"), [("Air: 22\n", [None, 39]), ("Damp: 39\n", [22, None])])
def test_lost_line_shifts_nothing(read, lost, row):
    assert read(printed("Air: {}\nDamp: {}").replace(lost, "")).rows == [*ROWS[:2], row, *ROWS[3:]]


@pytest.mark.parametrize("word", ["nan", "ovf", "--", "error", "1.2.3"])
def test_failed_reading(read, word):
    log = read(printed("Air: {} Damp: {}", [*ROWS, [word, 7]]))
    assert (log.names, log.rows) == (["Air", "Damp"], [*ROWS, [None, 7]])


def test_messages_are_counted_and_are_no_samples(read):
    log = read(printed("a:{} b:{}") + "lost wifi after 3 tries\nRetry: 4\n" + printed("a:{} b:{}"))
    assert (log.names, log.rows, log.counts) == (["a", "b"], ROWS * 2, (12, 1))
    assert "Retry (seldom given)" in log.notes


def test_label_may_first_come_late(read, small_chunks):
    log = read(printed("a:{}") * 50 + printed("a:{} b:{}"))
    assert (log.names, log.rows[-6:]) == (["a", "b"], ROWS)


def test_number_with_no_label_is_noted(read):
    assert "no label" in read(printed("Air: {0} Damp: {1} and then 3.5 more")).notes


def test_comma_in_a_value(read):
    content = printed("a: {0}  b: {1}").replace(".", ",")
    assert read(content).rows == ROWS
    assert "--decimal point" in read(content).notes
    assert read("xy:3,4\nxy:5,1\nxy:2,2\n", decimal="point").rows == [[3, 4], [5, 1], [2, 2]]


def test_last_value_cut_short(read):
    log = read("a:1.25 b:20.25\na:2.50 b:21.50\na:1.75 b:19.75\na:3.25 b:2")
    assert (len(log.rows), log.counts) == (3, (3, 1))


@pytest.mark.parametrize(
    "content",
    [
        "a,b,note\n" + printed("{},{},x={i} y=2 z=3"),
        "a,b\n" + printed("{},{}\nRSSI: -6{i}"),
        "tag,a,b\n" + printed("id=7,{},{}"),
        "gain: 2\ngain: 2\n" + printed("{} {}"),
        printed("walk {} {}"),
        printed("24:6F:28:01:AB:03,{},{}"),
        printed('{{"id":1}};{};{}'),
    ],
)
def test_table_with_labels_about_it_stays_a_table(read, content):
    assert read(content).rows == ROWS


def test_config_may_name_the_columns_of_a_plain_table(read):
    options = LogOptions.from_config({"columns": ["column2", "column4"]})
    assert read(printed("Air: {} Damp: {}"), options).rows == ROWS
