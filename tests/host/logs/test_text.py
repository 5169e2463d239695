"""Numbers that are not plain, foreign lines among the readings, and --pattern."""

import re

import pytest

from rankcorr_host.logs import LogOptions

ROWS = [[21.5, 40], [-3.25, 41.5], [22, 39], [19.75, 42], [20.25, 38], [18.5, 44]]
GPS = "$GPGGA,060000.00,1000.0,N,02000.0,E,1,08,0.9,100.4,M,46.9,M,,*47\n$GPRMC,,V,,,,,,,,N*53\n"


def printed(pattern, rows=ROWS):
    return "".join(pattern.format(*row, i=i) + "\n" for i, row in enumerate(rows))


@pytest.mark.parametrize(
    "content",
    [
        "a,b\n" + printed("{} °C,{}%"),
        "a;b\n" + printed("{} °C;{} %").replace(".", ","),
        "a\tb\n" + printed("{} m/s^2\t{} µg/m3"),
        "a b\n" + printed("{}C {}hPa"),
        "a,b\n" + printed('"{} counts","{} full"'),
        "time,a,b\n" + printed("10:00:0{i},{}℃,{}"),
        printed('{{"a": "{} C", "b": "{}%"}}'),
        "time,sensor,value\n" + printed("10:00:0{i},a,{} °C\n10:00:0{i},b,{} %"),
    ],
)
def test_unit_in_each_cell(read, content):
    log = read(content)
    assert (log.names, log.rows) == (["a", "b"], ROWS)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["950 W", "1.25 kW", "500 mW", "0", "7 W"], [950, 1250, 0.5, 0, 7]),
        (["1.5 K", "2.5 K", "950", "3 K", "4 K"], [1.5, 2.5, 0.95, 3, 4]),
        (["2 m", "1.5 km", "4", "3 m"], [2, 1500, 4, 3]),
        (["20 °C", "70 °F", "21 °C", "n/a", "22 °C"], [20, None, 21, None, 22]),
        (["0x1F", "0x2A", "0x1E5", "0xFFFFFFFE"], [31, 42, 485, -2]),
        (["01E2", "FFF0", "00A1", "FF9C"], [482, -16, 161, -100]),
        (["7FF0", "80A1", "8010", "7F9C"], [32752, 32929, 32784, 32668]),
    ],
)
def test_cells_of_one_column_share_a_scale(read, cells, values):
    log = read("a,b\n" + printed("{},{i}.5", [[cell] for cell in cells]))
    assert [a for a, _ in log.rows] == values


def test_hexadecimal_beside_two_sensors_is_read_only_by_name(read):
    content = "a,b,crc\n" + printed("{},{},A{i}F{i}")
    assert (read(content).rows, "crc (hexadecimal)" in read(content).notes) == (ROWS, True)
    assert read(content, columns=("crc",)).rows[1] == [0xA1F1]


@pytest.mark.parametrize("header", ["n, a, b\n", "n,a,b\n", ""])
def test_comma_and_space_with_decimal_commas(read, header):
    log = read(header + printed("{i}, {}, {}").replace(".", ","))
    assert (log.rows, "decimal marks" in log.notes) == (ROWS, True)


@pytest.mark.parametrize("header", ["time, a,b\n", ""])
def test_comma_and_space_with_whole_numbers(read, header):
    assert read(header + printed("10:00:0{i}, 51{i},7")).rows[1] == [511, 7]


def test_pattern_that_a_refusal_gives_for_decimal_commas_reads_them(read, refusal):
    content = "temp,rh\n21,5,40,2\n-2,5,41,7\n20,1,39,0\n"
    pattern = re.search("'(.*)'", refusal(content))[1]
    assert read(content, pattern=pattern).rows == [[21.5, 40.2], [-2.5, 41.7], [20.1, 39]]


@pytest.mark.parametrize("readings", ["{},{}", "{}\t{}", "a: {} b: {}", "a: {}\n@b: {}"])
@pytest.mark.parametrize(
    "foreign",
    [GPS * 4, "$GPHDT,12{i}.4*1F\n", "relay on\n", "Slope: 3.04\n" * 3],
)
def test_foreign_lines_displace_no_reading(read, readings, foreign):
    log = read(printed(f"@{readings}".replace("@", foreign), ROWS * 2))
    pairs = [[x for x in row if x not in (3.04, None)] for row in log.rows]
    assert list(filter(None, pairs)) == ROWS * 2


def test_wider_rows_that_begin_with_a_word_do_not_outvote_the_readings(read):
    assert read(printed("status,ok,-6{i},7\nstatus,ok,-7{i},8\n{},{}")).rows == ROWS


@pytest.mark.parametrize("readings", ["{},{}", "a: {}\nb: {}"])
@pytest.mark.parametrize("result", ["Slope: 3.04", "slope,3.04,0.99"])
def test_result_printed_again_and_again(read, readings, result):
    log = read(printed(readings) + f"{result}\n" * 4000)
    assert log.rows == ROWS


def test_status_word_that_alternates_is_no_heading(read):
    content = printed("LED on\na: {} b: {}").replace("LED on\na: -", "LED off\na: -")
    pair = "".join(content.splitlines(keepends=True)[:4])
    assert read(pair * 5).rows == ROWS[:2] * 5


def test_log_of_nothing_but_nmea_is_still_a_table(read):
    assert read(printed("$GPXDR,{},{},C*1F")).rows == ROWS


def test_echo_begins_no_sample(read):
    log = read(printed("air: {0}\nSent A={0}\ndamp: {1}\nSent A={0} D={1}"))
    assert (log.names, log.rows) == (
        ["air", "Sent A", "damp", "D"],
        [[a, a, b, b] for a, b in ROWS],
    )


@pytest.mark.parametrize("row", ["{0},{1}", "10:00:0{i},{0},{1}"])
def test_echo_of_a_row_is_no_row(read, row):
    log = read(printed(f"Sending: {row}\n{row}"))
    assert (log.rows, log.counts) == (ROWS, (6, 5))


def test_fast_sensor_is_no_echo(read):
    log = read(printed("fast: {i}.5\nslow: {0}\nfast: {1}"))
    assert [row[0] for row in log.rows] == [x for i, r in enumerate(ROWS) for x in (i + 0.5, r[1])]


PATTERN = r"<(?P<air>[^|]+)\|(?P<damp>[^>]+)>"


def test_pattern(read):
    content = "boot\n" + printed("09:30:0{i}.250 -> got <{}|{}> ok")
    log = read(content, pattern=PATTERN)
    assert (log.names, log.rows, log.times[1]) == (["air", "damp"], ROWS, "09:30:01.250")
    assert '1 unlike the pattern (line 1: "boot")' in log.notes
    options = LogOptions.from_config(log.remembered)
    assert (
        read(content, options).rows == read("air,damp\n" + printed("{},{}"), options).rows == ROWS
    )


def test_pattern_sees_the_whole_line_and_may_name_the_clock(read):
    pattern = r"^\[(?P<millis>\d+)\] (?P<a>\S+) of (?P<b>\S+)(?: and (?P<c>\d))?"
    log = read(
        printed("[{i}500] {} of {}") + "[6500] 1 of 2 and 3\n", pattern=pattern, decimal="point"
    )
    assert (log.rows[0], log.rows[-1], log.clock.period) == ([21.5, 40, None], [1, 2, 3], 1)


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        ("(?P<a>", "no regular expression: missing )"),
        (r"(\d+)", "names no column"),
        ("x(?P<a>.)", 'matches no line of .*: "<21.5|40>"'),
    ],
)
def test_bad_pattern(refusal, pattern, cause):
    assert re.search(cause.replace(")", r"\)"), refusal(printed("<{}|{}>"), pattern=pattern))


def test_cost_of_a_pattern_is_bounded(read, refusal, monkeypatch):
    log = read(printed("<{}|{}>") + "<" * 900_000 + "\n", pattern=PATTERN)
    assert (log.rows, "1 longer than 10,000 characters" in log.notes) == (ROWS, True)
    monkeypatch.setattr("rankcorr_host.logs.forms.pattern._SECONDS", 0.01)
    assert "too long on line 1" in refusal("1" * 200 + "x\n", pattern=r"^(?P<a>(\d|\d\d)+)$")
