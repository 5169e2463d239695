"""Timestamps, the usual rate, gaps and durations."""

import pytest

from rankcorr_host.errors import RankcorrError
from rankcorr_host.logs import describe_duration, open_log, parse_duration


def timed(header, times):
    return f"{header};a;b\n" + "".join(f"{t};{i * 7 % 11};{i % 3}\n" for i, t in enumerate(times))


@pytest.mark.parametrize(
    ("header", "pattern", "second", "period"),
    [
        ("when", "2031-04-02 06:00:0{}", "2031-04-02T06:00:02", 1),
        ("when", "2031-04-02T06:00:00.{}+02:00", "2031-04-02T04:00:00.200Z", 0.1),
        ("when", "2031-04-02T06:0{}:00.000000001Z", "2031-04-02T06:02:00Z", 60),
        ("when", "2031/4/{}", "2031-04-02T00:00:00", 86_400),
        ("when", "13.04.2031 6:0{}", "2031-04-13T06:02:00", 60),
        ("when", "4/13/31 {}:00:00 PM", "2031-04-13T14:00:00", 3600),
        ("when", "04/0{}/2031", "2031-04-02T00:00:00", 86_400),
        ("when", "31/04/0{}", "2031-04-02T00:00:00", 86_400),
        ("when", "Wed, 2 Apr 2031 06:00:0{} GMT", "2031-04-02T06:00:02Z", 1),
        ("when", "Apr 2, 2031 12:0{} AM", "2031-04-02T00:02:00", 60),
        ("when", "06:00:0{},5", "06:00:02.500", 1),
        ("time", "2031040206000{}", "2031-04-02T06:00:02", 1),
        ("Date;Time", "13/04/2031;18.0{}.00", "2031-04-13T18:02:00", 60),
        ("year;month;day;hour", "2031;4;2;{}", "2031-04-02T02:00:00", 3600),
        ("x", "193287600{}", "2031-04-02T06:00:02Z", 1),
        ("x", "1932876000{}00", "2031-04-02T06:00:00.200Z", 0.1),
        ("millis", "20240{}00", "20240.2 s", 0.1),
        ("Time (min)", "{},5", "150 s", 60),
        ("timestamp", "{}025", "2.025 s", 1),
        ("millis", "{}50.0", "0.25 s", 0.1),
        ("t", "0.{}", "0.2 s", 0.1),
        ("millis;when", "{0}000;2031-04-02 06:00:0{0}", "2031-04-02T06:00:02", 1),
    ],
)
def test_times(read, header, pattern, second, period):
    log = read(timed(header, map(pattern.format, range(1, 10))))
    assert (log.names, log.times[1]) == (["a", "b"], second)
    assert log.clock.period == pytest.approx(period, rel=1e-5)


def test_order_of_a_date_is_settled_by_a_later_day(read, small_chunks):
    times = [f"04/0{day}/2031 10:{minute:02}" for day in (2, 3) for minute in range(60)]
    assert read(timed("when", times)).times[0] == "2031-04-02T10:00:00"
    assert "as day, month, year" in read(timed("when", times[:60])).notes


def test_time_of_day_runs_past_midnight(read, small_chunks):
    log = read(timed("time", (f"{hour % 24}:30:00" for hour in range(22, 99))))
    assert (log.times[2], log.times[-1]) == ("00:30:00 +1d", "02:30:00 +4d")
    assert "turns back" not in log.notes


def test_unreadable_time_loses_no_sample(read):
    log = read(timed("when", ["2031-02-27", "2031-02-28", "2031-02-29", "", "2031-03-03"]))
    assert [time[:10] for time in log.times] == ["2031-02-27", "2031-02-28", "", "", "2031-03-03"]
    assert "2 samples had no readable time" in log.notes


@pytest.mark.parametrize(
    ("times", "period", "note"),
    [
        ([*range(30), *range(7229, 7250)], 1, "1 long gap, of 2 h after 29 s"),
        ([*range(30), *range(9)], 1, "turns back 1 time, first after 29 s"),
        (range(60, 0, -2), 2, "newest row comes first"),
        ([i // 5 for i in range(3, 99)], 0.2, "Left out"),
    ],
)
def test_pace(read, times, period, note):
    log = read(timed("time_s", times))
    assert log.clock.period == period
    assert log.notes.count("\n") == (note != "Left out")
    assert note in log.notes


def test_records_get_text_or_seconds(read):
    assert read(timed("ms", range(4))).clock.to_json(1.5) == 1.5
    assert read(timed("time", ["10:00", "10:01"])).clock.to_json(90) == "00:01:30"
    assert read(timed("ms", range(4))).clock.to_json(float("nan")) is None


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("10min", 600), ("1,5 H", 5400), ("1h30m", 5400), ("500ms", 0.5), ("2 days", 172_800)]
    + [(text, None) for text in ("500", "all", "", "-5s", "5 furlongs", "1h30", "1e3s")],
)
def test_parse_duration(text, seconds):
    assert parse_duration(text) == seconds


def test_describe_duration():
    shown = [describe_duration(x) for x in (0, 0.02, 0.99999, 90, 600, 9000, 259_200)]
    assert shown == ["0 s", "20 ms", "1 s", "90 s", "10 min", "2.5 h", "3 days"]


def test_duration_as_samples(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text(timed("time", range(0, 300, 30)))
    with open_log(path) as log:
        assert log.samples_in("10min") == 20
        assert "--window 10min is 20 samples, at one every 30 s." in log.notes()
        assert any('Took "time" as seconds' in note for note in log.notes())
        for text, cause in (("1s", "less than a sample"), ("soon", "nor a duration")):
            with pytest.raises(RankcorrError, match=f"--every .*{cause}"):
                log.samples_in(text, "--every")
    path.write_text("a,b\n1,2\n")
    with open_log(path) as log, pytest.raises(RankcorrError, match="needs timestamps"):
        log.samples_in("10min")


@pytest.mark.parametrize(
    ("times", "last"),
    [
        (["00:00:10", "00:00:00", "23:59:50", "23:59:40"], "23:59:40 -1d"),
        (["23:59:58", "00:00:01", "23:59:59", "00:00:02"], "00:00:02 +1d"),
        (["05:00:00", "06:00:00", "07:00:00", "21:00:00"], "21:00:00"),
    ],
)
def test_time_of_day_may_step_back_over_midnight(read, times, last):
    assert read(timed("time", times)).times[-1] == last


@pytest.mark.parametrize("name", ["X_Value", "Time"])
def test_labview_counts_from_1904(read, name):
    log = read(timed(name, [f"{4_015_720_800 + i}.5" for i in range(4)]))
    assert (log.times[1], log.clock.period) == ("2031-04-02T06:00:01.500Z", 1)
    assert "since 1904" in log.notes


@pytest.mark.parametrize("fast", [100, 3000])
def test_duration_on_a_log_whose_rate_changes_names_step(read, fast):
    content = timed("time_s", [*range(fast), *range(fast, fast + 1000, 10)])
    assert "rate changes, so --window 40s stands for" in read(content, window="40s").notes
    assert "--step" not in read(content).notes
    log = read(content, window="40s", step="10s")
    assert (log.window, "rate changes" in log.notes) == (4, False)


def test_duration_on_an_even_log_gets_no_warning(read):
    content = timed("time_s", [i + i * 7 % 5 / 10 for i in range(500)])
    assert "--step" not in read(content, window="2s").notes


def test_count_that_restarts_for_every_sample_is_no_clock(read):
    assert read(timed("millis", [3348, *[3238] * 9])).clock is None
