"""Several logs on one clock, and a sample for each step."""

import gzip
import json

import numpy as np
import pytest

from rankcorr_host.errors import RankcorrError
from rankcorr_host.logs import LogOptions, open_log

START = 1_932_876_000


def feed(header, rows, zone="Z"):
    return f"when,{header}\n" + "".join(
        f"2031-04-02T06:{t // 60:02}:{t % 60:02}{zone},{cells}\n" for t, cells in rows.items()
    )


AIR = feed("value", {0: 20, 60: 21, 120: 22})
DAMP = feed("value", {4: 60, 64: 58, 124: 59})
BOTH = [[20, 60], [21, 58], [22, 59]]


@pytest.mark.parametrize("step", [None, "1min"])
def test_lone_value_takes_the_name_of_its_file(read, step):
    files = {"air.csv": AIR, "damp.csv.gz": gzip.compress(DAMP.encode())}
    log = read(files, step=step)
    assert (log.names, log.rows, log.counts) == (["air", "damp"], BOTH, (6, 0))
    assert (log.name, log.clock.period) == ("air.csv + damp.csv.gz", 60)
    assert read(files, LogOptions.from_config(log.remembered)).rows == BOTH


def test_logs_of_different_forms(read):
    lines = (json.dumps({"ts": START + 60 * i, "damp": row[1]}) for i, row in enumerate(BOTH))
    states = "entity_id,state,last_changed\nswitch.fan,on,2031-04-02T05:59:59Z\n"
    log = read({"air.csv": AIR, "b.jsonl": "\n".join(lines), "c.csv": states})
    assert (log.names, log.rows) == (["air", "damp", "switch.fan"], [[*x, 1] for x in BOTH])


@pytest.mark.parametrize(
    ("paths", "names"),
    [
        (("shed.csv", "attic.csv"), ["shed t", "rh", "attic T"]),
        (("a/log.csv", "b/log.csv"), ["a log.csv t", "rh", "b log.csv T"]),
    ],
)
def test_names_that_clash(read, paths, names):
    contents = feed("t,rh", {0: "5,6", 9: "3,2"}), feed("T", {0: 7, 9: 1})
    files = dict(zip(paths, contents, strict=True))
    assert (read(files).names, read(files).rows) == (names, [[5, 6, 7], [3, 2, 1]])
    assert read(files, columns=(names[2], "rh")).rows == [[7, 6], [1, 2]]
    assert "None of the chosen columns is in" in read(files, columns=("rh",)).notes


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        ("a,b\n1,2\n3,4\n", "b.csv has no timestamps"),
        ("millis,b\n0,2\n1000,4\n", "b.csv has a count of seconds"),
    ],
)
def test_log_that_cannot_be_joined(refusal, other, cause):
    assert cause in refusal({"a.csv": AIR, "b.csv": other})


@pytest.mark.parametrize(
    ("other", "note"),
    [
        (DAMP.replace("Z", ""), "b.csv gives no time zone"),
        (DAMP.replace("T06", "T09"), "a.csv ends at 2031-04-02T06:02:00Z, before"),
    ],
)
def test_doubtful_join_is_noted(read, other, note):
    assert note in read({"a.csv": AIR, "b.csv": other}).notes


@pytest.mark.parametrize("paths", [[], ["-", "-"]])
def test_each_log_is_named_once(paths):
    with pytest.raises(RankcorrError, match="once"), open_log(paths):
        pass


@pytest.mark.parametrize("step", [7, 60, 1000])
def test_step_takes_the_last_state_before_each_tick(read, small_chunks, step):
    random = np.random.default_rng(step)
    times = [np.unique([0, *random.integers(0, 3600, size)]) for size in (200, 9)]
    rows = (
        f"s.{name},{t},2031-04-02T06:{t // 60:02}:{t % 60:02}Z\n"
        for name, own in zip("ab", times, strict=True)
        for t in own
    )
    log = read("entity_id,state,last_changed\n" + "".join(rows), step=f"{step}s")
    ticks = range(0, max(map(max, times)) + 1, step)
    assert log.rows == [[own[own <= tick].max() for own in times] for tick in ticks]
    assert (log.clock.period, log.remembered["step"]) == (step, f"{step}s")


@pytest.mark.parametrize("order", [1, -1])
def test_step_evens_out_a_rate_that_falls(read, order):
    times = [*range(2000), *range(2000, 2500, 100)]
    log = read("time_s,a\n" + "".join(f"{t},{t}\n" for t in times[::order]), step="50s")
    assert log.rows == [[t if t < 2000 else t // 100 * 100] for t in range(0, 2401, 50)]


def test_step_leaves_an_outage_and_a_lost_reading_missing(read):
    rows = "".join(f"{t},{-127 if t == 4 else t}\n" for t in [*range(20), 30])
    log = read("time_s,a\n" + rows, step="2s", missing=(-127,))
    assert [a for (a,) in log.rows] == [0, 2, None, *range(6, 20, 2), 19, 19, None, None, None, 30]


def test_step_of_the_logs_own_rate_changes_nothing(read):
    content = "ts,a\n" + "".join(f"{START + i / 10:.1f},{i}\n" for i in range(300))
    assert read(content, step="100ms").rows == read(content).rows


def test_each_run_of_a_clock_is_stepped_by_itself(read):
    content = "millis,a\n" + "".join(f"{t}000,{t + up}\n" for up in (0, 50) for t in range(1, 7))
    assert read(content, step="2s").rows == [[1], [3], [5], [51], [53], [55]]


@pytest.mark.parametrize(
    ("content", "step", "cause"),
    [
        (AIR, "1ns", "would make 120,000,000,000 samples of the 3 rows"),
        (AIR, "0s", "above zero"),
        (AIR, "60", "a duration"),
        ("a,b\n1,2\n", "1s", "no timestamps"),
    ],
)
def test_step_that_cannot_be_taken(refusal, content, step, cause):
    assert cause in refusal(content, step=step)
