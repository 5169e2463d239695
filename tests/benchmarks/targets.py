"""Runs timing.py's measurements on the Unix port or the emulated RP2040."""

import json
import tempfile
from pathlib import Path

import numpy as np

from support import rp2040
from support.running import ROOT, micropython

ON_DEVICE = (Path(__file__).with_name("timing.py"), ROOT / "firmware/paper.py")


def as_readings(rows):
    return np.rint(rows).astype("<i4").tobytes()


def normal_readings(samples, correlation=0.5):
    covariance = [[1, correlation], [correlation, 1]]
    return np.rint(1e6 * np.random.default_rng(0).multivariate_normal([0, 0], covariance, samples))


def on_unix_port(call, data, heap="64M"):
    with tempfile.TemporaryDirectory() as folder:
        for path in ON_DEVICE:
            Path(folder, path.name).write_bytes(path.read_bytes())
        for name, rows in data.items():
            Path(folder, name).write_bytes(as_readings(rows))
        return _figures(micropython(f"import timing; timing.{call}", heap, cwd=folder, timeout=900))


def on_rp2040(call, data):
    files = {f"{path.stem}.mpy": rp2040.compiled(path) for path in ON_DEVICE}
    files |= {name: as_readings(rows) for name, rows in data.items()}
    return _figures(rp2040.run(f"import timing; timing.{call}", files, timeout=3600))


def _figures(output):
    return dict(json.loads(line) for line in output.splitlines())
