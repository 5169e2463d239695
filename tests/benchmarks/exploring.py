"""Times `rankcorr explore` on long and wide logs, reading included.

python tests/benchmarks/exploring.py
"""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np


def log(rows, channels, lag=0, missing=0.0):
    """Noisy copies of one signal, each `lag` samples after the one before."""
    random = np.random.default_rng(0)
    shared = random.normal(size=rows)
    copies = np.column_stack([np.roll(shared, lag * k) for k in range(channels)])
    values = copies + random.normal(0, 0.5, copies.shape)
    return np.where(random.random(values.shape) < missing, np.nan, values)


def cpu_seconds(values):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "log.csv")
        names = ",".join(f"sensor{k}" for k in range(values.shape[1]))
        np.savetxt(path, values, "%.3f", ",", header=names, comments="")
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        command = [sys.executable, "-m", "rankcorr_host", "explore", path]
        subprocess.run(command, check=True, capture_output=True)
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


if __name__ == "__main__":
    for title, values in (
        ("a million rows of 8 channels", log(10**6, 8)),
        ("the same, with a lag in every pair and 2% missing", log(10**6, 8, 7, 0.02)),
        ("20,000 rows of 64 channels", log(20_000, 64)),
    ):
        print(f"{cpu_seconds(values):5.1f} s  {title}", flush=True)
