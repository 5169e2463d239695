import io
import json

import numpy as np
import pytest

from rankcorr.snapshots import contents
from rankcorr_formats import snapshot
from rankcorr_formats.config import Config
from rankcorr_host.errors import RankcorrError
from rankcorr_host.running.merging import merge
from rankcorr_host.running.replaying import Replay
from rankcorr_host.settings.calibration import Settings, calibrate
from rankcorr_host.settings.configs import save_config
from support.forking import rankcorr
from support.reference import assert_close, exact_ppm, results

NAMES = ("temp", "rh", "lux")


def replayed(config, rows):
    run = Replay(config, snapshot=True)
    assert list(run.records([rows]))
    return snapshot.read(io.BytesIO(run.snapshot))


def test_three_parts_equal_the_whole_to_the_integer(write_log, rows, tmp_path):
    settings = Settings(window=None, pearson=True)
    save_config(calibrate(NAMES, [rows], settings).config, tmp_path / "c.json")

    def run(*arguments):
        done = rankcorr(*arguments, "--format", "jsonl", cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        return [json.loads(line) for line in done.stdout.splitlines()]

    whole = run("replay", write_log(rows), "--config", "c.json")[-3:]
    for name, part in zip("abc", np.split(rows, [77, 900]), strict=True):
        run("replay", write_log(part), "--config", "c.json", "--snapshot", name)
    assert run("merge", "a", "b", "c") == whole
    run("merge", "c", "a", "-o", "ca")
    assert run("merge", "b", "ca") == whole

    for arguments in (("a", "b", "a"), ("a", "ca")):
        assert "hold the same samples" in rankcorr("merge", *arguments, cwd=tmp_path).stderr
    (tmp_path / "cut").write_bytes((tmp_path / "a").read_bytes()[:-9])
    done = rankcorr("merge", "b", "cut", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert "cut: the snapshot is damaged" in done.stderr


def test_windows_merge_as_the_samples_that_they_hold(rows):
    config = calibrate(NAMES, [rows], Settings(window=200, fixed=True)).config
    total = merge([("a", replayed(config, rows[:600])), ("b", replayed(config, rows[600:]))])
    held = np.concatenate([rows[400:600], rows[-200:]])
    expected = replayed(Config(config.to_dict() | {"window": None}), held)
    assert list(map(results, total.bank.pairs)) == list(map(results, expected.bank.pairs))


def test_boards_that_saw_different_levels_in_one_bin_merge_as_coarse():
    config = Config(
        {"version": 1, "window": None, "channels": [{"name": n, "cuts": [5]} for n in "xy"]}
    )
    parts = [(str(k), replayed(config, np.array([[k, 0], [9, 9.0]] * 20))) for k in (1, 2)]
    assert [part.bank.pairs[0].coarse for _, part in parts] == [False, False]
    assert merge(parts).bank.pairs[0].coarse


@pytest.mark.parametrize("boards", [2, 300])
def test_totals_beyond_a_boards_limit(boards):
    channels = [{"name": "x", "cuts": [1]}, {"name": "y", "cuts": [1, 2]}]
    config = Config({"version": 1, "window": None, "channels": channels})
    counts = np.random.default_rng(2).integers(0, 80_000_000, (boards, 2, 3)) // [
        [1, 9, 1],
        [1] * 3,
    ]
    counts[:, 1, 2] += 50_000_000
    counts[:2, 0, 0] = 150_000_000
    parts = []
    for index, matrix in enumerate(counts):
        bank = config.bank()
        contents.set_samples(bank, int(matrix.sum()))
        contents.add_counts(bank.pairs[0], matrix.tolist())
        parts.append((str(index), snapshot.Snapshot(config, bank, [str(index)])))
    merge(parts).write(file := io.BytesIO())
    (pair,) = snapshot.read(file).bank.pairs
    assert pair.n > 1 << 29
    assert_close(results(pair), exact_ppm(counts.sum(axis=0).tolist()))
    with pytest.raises(snapshot.OtherConfig, match="beyond a board's limit"):
        snapshot.read(file, config)


@pytest.mark.parametrize("fixed", [True, False])
def test_different_cutpoints_are_refused_with_the_way_to_share_them(rows, fixed):
    parts = [
        (name, replayed(calibrate(NAMES, [part], Settings(fixed=fixed)).config, part))
        for name, part in (("a", rows[:600]), ("b", rows[600:]))
    ]
    with pytest.raises(RankcorrError, match=r"different cutpoints.*calibrate LOG --window all"):
        merge(parts)
