"""`rankcorr explore`, as it is typed."""

import base64
import csv
import html
import io
import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from scipy import stats

from rankcorr_host.checking.pictures import YELLOW
from rankcorr_host.cli import app
from rankcorr_host.errors import RankcorrError
from rankcorr_host.exploring import explore, read_recording
from rankcorr_host.logs import LogOptions
from rankcorr_host.showing.shell import for_the_shell
from support.running import rankcorr, real_log

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def succeed(command, monkeypatch):
    def run(*arguments, piped=""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(piped.encode())))
        done = command("explore", *arguments)
        assert done.returncode == 0, done.stderr
        return done

    return run


@pytest.fixture
def paste(command):
    """Runs `rankcorr` with the words that a shell makes of a line, and gives the config."""

    def run(line):
        script = f"rankcorr() {{ printf '%s\\0' \"$@\"; }}\n{line}"
        words = subprocess.check_output(["bash", "-e", "-c", script]).decode().split("\0")[:-1]
        done = command(*words)
        assert done.returncode == 0, done.stderr
        return json.loads(Path("watch.json").read_text(encoding="utf-8"))

    return run


def commands(done):
    return [line for line in done.stdout.splitlines() if line.startswith("rankcorr ")]


def noise(rows, channels):
    return np.random.default_rng(0).normal(size=(rows, channels)).round(3)


def shaded_pictures(page):
    """For each picture of a report, whether a stretch of it is shaded."""
    encoded = re.findall(r'src="data:image/png;base64,([^"]+)"', page)
    images = [imread(io.BytesIO(base64.b64decode(data)))[..., :3] for data in encoded]
    return [(abs(image - to_rgb(YELLOW)).max(axis=2) < 0.01).mean() > 0.01 for image in images]


def test_records_hold_the_range_and_a_constant_channel_has_none(succeed, write_log, rows):
    log = write_log(np.column_stack([rows[:, :2], np.full(len(rows), 7)]))
    done = succeed(log, "--window", 250, "--every", 250, "--format", "jsonl")
    (first, *others), said = done.records, done.stderr
    rho = [stats.spearmanr(part[:, :2], nan_policy="omit")[0] for part in np.split(rows, 5)]
    assert (first["x"], first["y"], first["lag"]) == ("temp", "rh", 0)
    assert [first["low"], first["median"], first["high"]] == pytest.approx(
        np.percentile(rho, [0, 50, 100]), abs=1e-6
    )
    assert [(one["y"], one["low"], one["answered"]) for one in others] == [("lux", None, 0)] * 2
    assert "no value: lux" in said and said.splitlines()[-1].startswith("rankcorr calibrate")


def test_a_log_with_nothing_to_find_says_so(succeed, write_log):
    assert "No pair is clearly related" in succeed(write_log(noise(300, 2))).stdout
    log = write_log(noise(300, 2) * [1, 0])
    done = succeed(log, "--report", log.with_suffix(".html"))
    assert "No pair has a value" in done.stdout and "calibrate" not in done.stdout


@pytest.mark.parametrize(("length", "window"), [(10, 10), (75, 30), (1999, 500), (2000, 1000)])
def test_a_short_log_gets_a_shorter_window(write_log, length, window):
    survey = explore(read_recording(write_log(noise(length, 2))))
    assert survey.window == window and bool(survey.notes) == (window < 1000)


def test_lengths_may_be_times_and_the_log_may_be_piped(succeed, paste):
    lines = (f"2031-04-02 06:{k // 30:02}:{k % 30 * 2:02},{k % 7},{k % 11}\n" for k in range(900))
    text = "time,a,b\n" + "".join(lines)
    done = succeed("-", "--window", "5min", "--every", "1min", piped=text)
    assert "26 windows of 150 samples" in done.stdout and "first save it as piped.csv" in done.said
    Path("piped.csv").write_text(text)
    config = paste(*commands(done))
    assert (config["window"], config["every"], config["node"]["rate"]) == (150, 30, 0.5)


@pytest.mark.parametrize(
    ("step", "why"), [(None, "no times"), ("D", "no rate that a board accepts"), ("h", None)]
)
def test_a_rate_that_cannot_be_set_is_told_of(succeed, paste, write_log, step, why):
    times = np.datetime64("2031-04-02T00:00:00") + np.arange(60).astype(f"m8[{step or 's'}]")
    table = np.column_stack([noise(60, 2), times.astype(str)])
    done = succeed(write_log(table[:, : 3 if step else 2], ("a", "b", "time")))
    rate = paste(*commands(done)).get("node", {}).get("rate")
    assert rate == (None if why else pytest.approx(1 / 3600, rel=1e-5))
    assert (f"The log has {why}, so the command sets no --rate" in done.said) == bool(why)


def test_the_command_reads_the_log_as_explore_did(succeed, paste):
    lines = "".join(f"{a};{b}\n".replace(".", ",") for a, b in noise(60, 2))
    Path("log.csv").write_text("a;b\n" + lines)
    flags = ("--decimal", "comma", "--missing", "1,234", "--missing", -127, "--header", 1)
    read = paste(*commands(succeed("log.csv", *flags)))["log"]
    assert (sorted(read["missing"]), read["decimal"], read["header"]) == ([-127, 1.234], "comma", 1)


def test_many_channels_with_long_names_fit_the_screen(succeed, write_log):
    names = [f"Temperature of the bearing at the drive end, probe {k}" for k in range(12)]
    values = noise(400, 12) + noise(400, 1)
    values[:, 5] = np.roll(values[:, 0], 17)
    log = write_log(values, names)
    faulty = write_log(values * np.resize([1, -1], 12), names, "faulty.csv")
    for logs in ((log,), (faulty, "--against", log)):
        done = succeed(*logs, "--window", 100)
        lines = [line for line in done.stdout.splitlines() if line not in commands(done)]
        assert max(map(len, lines)) <= 80 and len(commands(done)) == 2
        assert "Not shown: 21 pairs further down. --format csv gives them all." in lines


def test_labels_are_known_by_name_and_codes_or_by_the_flag(write_log):
    names = ("temp", "fault current", "relay", "isAnomaly", "fault_code", "default")
    values = noise(200, 6)
    values[:, 2:] = values[:, 2:] > 1
    log = write_log(values, names)
    assert list(read_recording(log).labels) == ["isAnomaly", "fault_code"]
    assert "relay" in read_recording(log, labels=["Relay"]).labels
    chosen = read_recording(log, LogOptions(columns=("temp", "isAnomaly")), labels=["relay"])
    assert list(chosen.channels) == ["temp", "isAnomaly"]
    assert chosen.marked.tolist() == (values[:, 2] == 1).tolist()


def test_two_logs_are_matched_by_name(succeed, write_log):
    a, b, c = noise(1500, 3).T
    healthy = write_log(np.column_stack([a, a + b, c, c > 1]), ("a", "b", "c", "anomaly"), "1.csv")
    faulty = write_log(np.column_stack([b - a, c, a]), ("B", "d", "A"), "2.csv")
    done = succeed(faulty, "--against", healthy, "--window", 300, "--format", "jsonl")
    (record,), said = done.records, done.stderr
    assert (record["x"], record["y"], record["outside"]) == ("a", "b", 1)
    assert record["high"] < -0.6 and record["healthy_low"] > 0.6
    assert record["beyond"] == pytest.approx(record["healthy_low"] - record["low"], abs=2e-6)
    assert "only 2.csv has readings: d." in said and "only 1.csv has readings: c." in said
    assert "Swap the two" in said and f"rankcorr calibrate {healthy} " in said


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--window", 2000), "from 10 to the 1,250 rows of log.csv"),
        (("--window", "all"), "neither a number of samples nor a duration"),
        (("--window", "5min"), "needs timestamps"),
        (("--every", 0), "--every must be 1 or more"),
        (("--column", "temp"), "needs two sensors"),
        (("--label", "nope"), 'has no column "nope"'),
        (("--report", "log.csv"), "is an input"),
        (("--against", "other.csv"), "must share two sensors"),
        (("--against", "short.csv"), "short.csv has 9 rows"),
    ],
)
def test_errors_name_the_cause(write_log, rows, monkeypatch, flags, message):
    write_log(rows, ("temp", "y", "z"), "other.csv")
    write_log(rows[:9], name="short.csv")
    monkeypatch.chdir(write_log(rows).parent)
    with pytest.raises(RankcorrError, match=message):
        app(["explore", "log.csv", *map(str, flags)], standalone_mode=False)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk_is_blamed_on_the_output(write_log, rows):
    with open("/dev/full", "w") as full:
        pipes = {"capture_output": False, "stdout": full, "stderr": subprocess.PIPE}
        done = rankcorr("explore", write_log(rows), **pipes)
    assert done.returncode == 2 and "Cannot write the output" in done.stderr.splitlines()[-1]


def test_too_many_channels_are_refused(write_log):
    with pytest.raises(RankcorrError, match="201 sensors"):
        explore(read_recording(write_log(noise(20, 201), [f"s{k}" for k in range(201)])))


def test_the_report_is_one_page_that_shades_labels_and_keeps_names_as_text(
    succeed, write_log, tmp_path
):
    values = noise(1000, 3)
    values[:, 2] = np.arange(1000) > 700
    names = ("=<b>$a^$", "</pre>&", "anomaly")
    for columns, shaded in ((3, [False, True, True]), (2, [False] * 3)):
        log = write_log(values[:, :columns], names)
        done = succeed(log, "--report", tmp_path / "page.html", "--format", "csv")
        page = (tmp_path / "page.html").read_text(encoding="utf-8")
        assert shaded_pictures(page) == shaded
        assert "<b>" not in page and page.count("</pre>") == 1 and "=&lt;b&gt;$a^$" in page
        assert not re.search(r'<script|<link|(src|href)="(?!data:)', page)
        assert next(csv.DictReader(io.StringIO(done.stdout)))["x"] == "'" + names[0]


def test_the_closing_command_runs_as_it_is_pasted(succeed, paste, command, write_log, tmp_path):
    names = ("it's $(touch x) `a`", "-b=2; \x1b[1m°C", "drift 1", "drift 2", "idle")
    a, b, c, d, e = noise(3000, 5).T
    values = np.column_stack([np.roll(a, 12), a, b + c.cumsum(), b + d.cumsum(), e]).round(3)
    values[5, 1] = -999
    write_log(values, names, "-my log.csv")
    done = succeed("--window", 300, "--missing", -999, "--report", "r.html", "--", "-my log.csv")
    with_alarms, plain = commands(done)
    assert "\x1b" not in done.stdout and done.stdout.endswith(plain + "\n")
    page = Path("r.html").read_text(encoding="utf-8")
    assert list(map(html.unescape, re.findall("<pre>(.*?)</pre>", page))) == [with_alarms, plain]
    assert all(f">{heading}</th>" in page for heading in ("false alarms", "stuck", "reversed"))

    config = paste(plain)
    assert config["log"]["missing"] == [-999] and not config.get("alarms")
    alarms = paste(with_alarms)["alarms"]
    assert [tuple(alarm["pair"]) for alarm in alarms] == [names[:2], names[2:4]]
    assert {path.name for path in tmp_path.iterdir()} == {"-my log.csv", "r.html", "watch.json"}
    replay = ("replay", "./-my log.csv", "--config", "watch.json", "--format", "jsonl")
    *_, late, drifting = command(*replay).records
    assert (late["x"], late["y"], late["n"]) == (*names[:2], 300) and late["spearman"] > 0.99
    assert (drifting["x"], drifting["y"]) == names[2:4] and drifting["spearman"] > 0.55


def test_the_command_keeps_the_sensor_that_sets_an_aligned_logs_pace(succeed):
    lines = ["time,sensor,value"]
    for second, (fast, slow) in enumerate(noise(600, 2)):
        readings = {"fast": fast} if second % 5 else {"fast": fast, "a": slow, "b": -slow}
        lines += [f"{np.datetime64(2 * 10**9 + second, 's')},{k},{readings[k]}" for k in readings]
    shown = succeed("-", piped="\n".join(lines) + "\n").stdout
    assert shown.endswith(" --rate 1 --column fast --column a --column b --pair a b\n")


def test_words_are_quoted_for_powershell():
    words = [r"C:\logs\a.csv", "Flow (l/min)", "it's $5", "50%", "a,b"]
    quoted = r"""C:\logs\a.csv "Flow (l/min)" 'it''s $5' '50%' "a,b" """
    assert for_the_shell(words, windows=True) == quoted.strip()


def test_cavitation_brings_up_vibration_against_flow(succeed):
    logs = real_log("pump-skab-cavitation.csv"), "--against", real_log("pump-skab.csv")
    found = succeed(*logs, "--window", 300, "--format", "jsonl").records
    first = found[0]
    assert len(found) == 28
    assert (first["x"], first["y"]) == ("Accelerometer1RMS", "Volume Flow RateRMS")
    assert [first["healthy_low"], first["healthy_high"], first["low"]] == pytest.approx(
        [-0.33, 0.65, -0.74], abs=0.015
    )


def test_the_weathers_twin_probes_come_first():
    survey = explore(read_recording(real_log("weather-toa5.dat")))
    first = survey.findings[0].relation
    assert (first.x[-3:], first.y[-3:], first.verdict) == ("S03", "S04", "related")
    assert round(first.logged.low, 2) == 0.86
    assert not any(finding.relation.lag for finding in survey.findings)
