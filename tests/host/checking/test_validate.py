import itertools
import re
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest

from rankcorr_host.checking import pictures, validation
from rankcorr_host.checking.validation import Validation
from rankcorr_host.running.replaying import Replay
from rankcorr_host.settings.calibration import Settings, calibrate
from rankcorr_host.settings.configs import load_config, save_config
from support.reference import scipy_ppm
from support.running import real_log

NAMES = ("temp", "rh", "lux")


def test_the_oracle_sees_the_raw_window(rows):
    config = calibrate(NAMES, [rows], Settings(window=300)).config
    checked = list(Validation(Replay(config)).records(np.array_split(rows, 17)))
    assert len(checked) == 13 * 3
    for record in checked[::3]:
        window = rows[max(0, record["sample"] - 300) : record["sample"], :2]
        expected = scipy_ppm([row for row in window if row[1] == row[1]])
        found = record["n"], 1e6 * record["scipy_spearman"], 1e6 * record["scipy_kendall"]
        assert found == pytest.approx(expected)


def test_a_long_all_past_log_is_checked_less_often_but_always_at_the_end(rows, monkeypatch):
    monkeypatch.setattr(validation, "_CHECK_ALL_ROWS", 100)
    config = calibrate(NAMES[:2], [rows[:, :2]], Settings(window=None, every=10)).config
    run = Validation(Replay(config)).run([rows[:, :2]])
    samples = run.pairs[0].columns["sample"]
    assert (samples[:10], samples[-1]) == (list(range(10, 101, 10)), 1250)
    assert len(samples) < 45
    assert len(samples) + run.unchecked == 125


def test_the_exit_status_follows_the_tolerance(command, write_log, rows):
    log = write_log(rows)
    passed, failed = command("validate", log), command("validate", log, "--tolerance", 1e-5)
    assert (passed.returncode, failed.returncode) == (0, 1)
    assert "3 pairs and 39 records checked, on MicroPython" in passed.stdout
    assert "(viper)" in passed.stdout
    assert "past the tolerance of 1e-05" in failed.stdout


def test_drift_out_of_fixed_bins_fails_and_is_shown_as_coarse(command, write_log, rows, tmp_path):
    save_config(calibrate(NAMES, [rows], Settings(fixed=True)).config, tmp_path / "c.json")
    log = write_log(rows + np.array([100, 0, 0]))
    done = command("validate", log, "--config", tmp_path / "c.json", "--format", "jsonl")
    first = done.records[0]
    assert (done.returncode, first["spearman"], first["coarse"]) == (1, None, True)
    assert "No answer where SciPy has one: 26 records" in done.stderr
    assert "without --fixed" in done.stderr


def test_comparing_nothing_is_no_pass(command, write_log, rows):
    done = command("validate", write_log(rows[:, :2] * [1, 0]), "--report", "report.html")
    assert "as when a side is constant or missing: temp and rh." in done.said
    assert (done.returncode, "Passed" in done.said) == (1, False)
    assert '<p class="failed">' in Path("report.html").read_text(encoding="utf-8")


def test_the_verdict_counts_the_pairs_and_names_those_not_compared(command, write_log, rows):
    said = command("validate", write_log(rows[:300])).said
    assert "Passed: every record is within 0.05 of SciPy. Compared 3 of 3 pairs." in said
    done = command("validate", write_log(rows[:300] * [1, 1, 0]), "--report", "report.html")
    verdict = (
        "Passed: every record that has a value is within 0.05 of SciPy. Compared 1 of 3 pairs. "
        "These never had a value, as when a side is constant or missing: temp and lux; rh and lux."
    )
    assert done.returncode == 0 and verdict in done.said
    assert f'<p class="passed">{verdict}</p>' in Path("report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("form", ["table", "jsonl", "csv"])
def test_the_columns_and_rows_that_were_read_are_always_shown(command, write_log, rows, form):
    log = write_log(rows[:200])
    log.write_text(log.read_text() + "sensor reset\n20,50,250\n")
    said = command("validate", log, "--format", form).said
    assert "Read 3 columns: temp, rh, lux. Used 201 rows, and skipped 1." in said


def test_the_table_fits_80_columns_and_heads_its_errors_as_errors(command, write_log, rows):
    names = [f"a_sensor_with_a_very_long_name_{k}_and_an_equally_long_ending" for k in range(3)]
    lines = command("validate", write_log(rows, names), "--tolerance", 0).stdout.splitlines()
    assert max(map(len, lines)) <= 80
    assert lines[3].split()[:8] == ["x", "y", "rho", "tau", *["error"] * 4]


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.mark.filterwarnings("error")
def test_the_report_is_one_file_in_which_names_stay_text(command, write_log, rows, tmp_path):
    names = ('<script>alert("x")</script>', r"$\frac{ 温度 $", '"><blink> & more')
    report, plot = tmp_path / "report.html", tmp_path / "plot.png"
    done = command("validate", write_log(rows, names), "--report", report, "--plot", plot)
    assert done.returncode == 0, done.stderr
    page = Page(report.read_text(encoding="utf-8"))
    assert not {"script", "blink", "link"} & set(page.tags)
    assert all(name in page.text for name in names)
    assert page.tags.count("img") == 1 + 3
    assert all(link.startswith(("data:image/png", "#pair")) for link in page.links)
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_the_figure_shows_both_sources_and_the_coarse_stretches(rows):
    config = calibrate(NAMES[:2], [rows[:300, :2]], Settings(fixed=True, window=200)).config
    (pair,) = Validation(Replay(config)).run([rows[:, :2]]).pairs
    (axes,) = pictures.main_figure([pair]).axes
    drawn = [line.get_ydata() for line in axes.lines]
    for key in ("spearman", "kendall", "scipy_spearman", "scipy_kendall"):
        assert any(np.array_equal(line, pair[key], equal_nan=True) for line in drawn)
    shaded = sum(np.ptp(path.vertices[:, 0]) for path in axes.collections[0].get_paths())
    assert 0 < shaded == np.diff(pair["sample"], prepend=0) @ pair["coarse"] < 1250


@pytest.fixture
def breaking(command, write_log, rows):
    """A log in which rh is reversed twice, and watch.json, whose second pair has an alarm."""
    for stretch in (slice(400, 500), slice(1100, None)):
        rows[stretch, 1] = 80 - rows[stretch, 1]
    log = write_log(rows, ("temp", "<i>rh", "lux"))
    pairs = ("--pair", "temp", "lux", "--alarm", "<i>rh", "temp", -0.9, -0.2)
    command("calibrate", log, "-o", "watch.json", "--window", 100, "--every", 3, *pairs)
    return log


def test_the_figure_shows_the_band_and_each_alarm_though_records_go_unchecked(
    breaking, rows, monkeypatch
):
    monkeypatch.setattr(validation, "_CHECK_ALL_ROWS", 10)
    config = load_config(Path("watch.json"))
    records = [record for record in Replay(config).records([rows]) if "alarm" in record]
    turns = [b["sample"] for a, b in itertools.pairwise(records) if a["alarm"] != b["alarm"]]
    run = Validation(Replay(config)).run([rows])
    assert len(turns) == 3 and not set(turns) <= set(run.pairs[1].columns["sample"])

    figure = pictures.main_figure(run.pairs)
    plain, alarmed = figure.axes
    spans = [(span.get_x(), span.get_x() + span.get_width()) for span in alarmed.patches]
    assert spans == [(turns[0], turns[1]), (turns[2], 1250)] and not plain.patches
    assert [line[0, 1] for line in alarmed.collections[-1].get_segments()] == [-0.9, -0.2]
    assert "alarm raised" in [entry.get_text() for entry in figure.legends[0].texts]

    monkeypatch.setattr(pictures, "MOST_PAIRS", 1)
    monkeypatch.setitem(run.pairs[0].columns, "spearman", [5] * len(run.pairs[0]["sample"]))
    assert pictures.worst_pairs(run.pairs)[0] is run.pairs[1]


def test_the_report_lists_the_back_test_as_replay_does(command, breaking):
    flags = (breaking, "--config", "watch.json", "--every", 25)
    command("validate", *flags, "--report", "report.html")
    page = Page(Path("report.html").read_text(encoding="utf-8"))
    lines = re.search("Alarm for .*the end of the log", command("replay", *flags).said)[0]
    assert "raised 2 times" in lines and lines in " ".join(page.text.split())
    assert "i" not in page.tags


def test_the_demo_shows_the_ranks_holding_where_pearson_breaks(command):
    table = command("demo")
    assert table.returncode == 0
    values = {row[0]: row[1:4] for row in map(str.split, table.stdout.splitlines()[3:9])}
    clean, spiky, reversed_ = ([float(x) for x in values[key]] for key in ("3000", "6000", "9000"))
    assert clean[0] > 0.8 < clean[2]
    assert spiky[0] > 0.8 and abs(spiky[2]) < 0.2
    assert reversed_[0] < -0.8 and abs(reversed_[2]) < 0.2


@pytest.mark.parametrize(
    ("name", "pairs"),
    [
        ("pump-skab.csv", 28),
        ("pump-skab-cavitation.csv", 28),
        ("weather-toa5.dat", 28),
        ("imu-counts.csv", 15),
        ("balloon-pico.txt", 3),
    ],
)
def test_real_logs_go_through_as_they_are(command, name, pairs, tmp_path):
    log, config = real_log(name), tmp_path / "c.json"
    assert command("calibrate", log, "-o", config, "--every", 2000).returncode == 0
    done = command("validate", log, "--config", config)
    assert done.returncode == 0, done.stdout + done.stderr
    assert f" {pairs} pairs and " in done.stdout


def test_the_whole_balloon_flight(command, tmp_path):
    log, config = real_log("balloon-pico.txt"), tmp_path / "c.json"
    columns = ("--column", "tempc", "--column", "pressure")
    command("calibrate", log, *columns, "--window", "all", "-o", config)
    done = command("validate", log, "--config", config, "--format", "jsonl")
    last = done.records[-1]
    assert (done.returncode, last["n"]) == (0, 11_823)
    assert (last["spearman"], last["kendall"]) == pytest.approx((0.8915, 0.7013), abs=0.005)
