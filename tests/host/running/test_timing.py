"""A log's timestamps in records, tables and pictures, and durations as lengths."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from rankcorr_host.checking import pictures
from rankcorr_host.checking.validation import Validation
from rankcorr_host.logs import LogOptions, open_log
from rankcorr_host.running.inputs import TimedBlocks, open_with_config
from rankcorr_host.running.replaying import Replay
from rankcorr_host.settings.configs import load_config

NAMES = ("ground_floor_kitchen_air_temperature", "ground_floor_kitchen_air_humidity")


def moment(sample):
    return (datetime(2031, 4, 2, 22) + timedelta(seconds=10 * (sample - 1))).isoformat()


@pytest.fixture
def log(tmp_path, rows):
    lines = [f"{moment(k + 1)},{row[0]},{row[2]}\n" for k, row in enumerate(rows)]
    (tmp_path / "timed.csv").write_text(f"time,{','.join(NAMES)}\n{''.join(lines)}")
    return tmp_path / "timed.csv"


@pytest.mark.parametrize("name", ["replay", "validate"])
def test_records_carry_the_time_of_their_last_sample(command, log, name):
    flags = ("--window", "10min", "--every", "1h")
    records = command(name, log, *flags, "--format", "jsonl").records
    assert [(r["sample"], r["n"], r["time"]) for r in records] == [
        (sample, 60, moment(sample)) for sample in (360, 720, 1080, 1250)
    ]
    assert moment(1250) in command(name, log, *flags, "--format", "csv").stdout


def test_a_log_with_no_times_gives_records_with_none(command, write_log, rows):
    assert "time" not in command("replay", write_log(rows), "--format", "jsonl").records[0]


@pytest.mark.parametrize("pieces", [1, 7, 150])
def test_block_sizes_do_not_move_a_time(log, pieces):
    with open_log(log) as source:
        clock = source.clock
    times = np.array_split(np.arange(1.0, 101), pieces)
    blocks = TimedBlocks(((piece, piece[:, None]) for piece in times), clock, every=30)
    assert sum(map(len, blocks)) == 100
    samples = (30, 60, 90, 100)
    assert [blocks.stamp(k)["time"] for k in samples] == [clock.to_json(k) for k in samples]


def test_the_table_fits_with_times_long_names_and_pearson(command, log):
    command("calibrate", log, "-o", "c.json", "--pearson", "--every", 500)
    lines = command("replay", log, "--config", "c.json").stdout.splitlines()
    assert max(map(len, lines)) <= 80
    second_words = [line.split()[1] for line in lines[:5]]
    assert second_words == ["time", "2031-04-02", "23:23:10", "2031-04-03", "00:46:30"]


def test_calibrate_converts_durations_at_the_logs_rate(command, log):
    done = command("calibrate", log, "-o", "c.json", "--half-life", "1.5h", "--every", "5min")
    config = load_config(Path("c.json"))
    assert (config.half_life, config.every) == (540, 30)
    assert "540 samples" in done.stderr
    assert "--half-life can reach further" in command("replay", log, "--window", "30d").stderr


def test_the_plot_is_labelled_with_times(log):
    with open_with_config(log, None, LogOptions()) as (config, _, blocks):
        pairs = Validation(Replay(config, times=blocks)).run(blocks).pairs
    (axes,) = pictures.main_figure(pairs).axes
    labels = [label.get_text().replace("\n", "T") for label in axes.get_xticklabels()]
    assert labels == [moment(int(sample)) for sample in axes.get_xticks()]
    assert len(labels) > 3
