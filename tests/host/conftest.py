import csv
import json
import sys
from resource import RLIMIT_FSIZE, setrlimit
from types import SimpleNamespace

import numpy as np
import pytest

from rankcorr_host import cli


@pytest.fixture
def write_log(tmp_path):
    """Writes rows (NaN for missing) as a CSV file and returns its path."""

    def write(rows, names=("temp", "rh", "lux"), name="log.csv"):
        with (tmp_path / name).open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file)
            writer.writerow(names[: len(rows[0])])
            writer.writerows(["" if x != x else x for x in row] for row in np.array(rows).tolist())
        return tmp_path / name

    return write


@pytest.fixture
def rows():
    """A drifting temperature, a humidity that follows it and has gaps, and a five-level light."""
    random = np.random.default_rng(1)
    temp = 20 + np.linspace(0, 8, 1250) + random.normal(0, 1, 1250)
    rh = 90 - 2 * temp + random.normal(0, 2, 1250)
    rh[random.random(1250) < 0.03] = np.nan
    return np.column_stack([temp.round(2), rh.round(1), (temp // 4).clip(4, 8) * 50])


@pytest.fixture
def full_disk(monkeypatch):
    """Makes the options for a command whose files cannot pass a size."""
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")  # Python would keep a .pyc that is cut short
    return lambda size: {"preexec_fn": lambda: setrlimit(RLIMIT_FSIZE, (size, size))}


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    """Runs `rankcorr` in this process and in `tmp_path`, which spares it the time of importing.

    The result also has `said`, both outputs as one line, and `records` if the format is jsonl.
    """
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["rankcorr", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            cli.main()
        out, err = capsys.readouterr()
        return SimpleNamespace(
            returncode=ending.value.code,
            stdout=out,
            stderr=err,
            said=" ".join((out + err).split()),
            records=[json.loads(line) for line in out.splitlines() if "jsonl" in arguments],
        )

    return run
