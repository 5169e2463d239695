"""Errors against SciPy on the raw readings, with the firmware on the Unix port: `make accuracy`."""

import functools
import itertools

import numpy as np

from rankcorr_host.checking.validation import STATISTICS, Errors, Validation
from rankcorr_host.logs import open_log
from rankcorr_host.running.replaying import Replay
from rankcorr_host.settings.calibration import Settings, calibrate, uncalibrated
from support.running import DATA

LOGS = ("pump-skab.csv", "weather-toa5.dat", "imu-counts.csv")
OTHER_LOGS = ("pump-skab-cavitation.csv", "balloon-pico.txt")
LONG_LOGS = (*LOGS, "balloon-pico.txt")
MODES = ("calibrated", "uncalibrated", "fixed")
CORRELATIONS = (-0.75, -0.5, -0.25, 0.25, 0.5, 0.75)
FIGURES = ("rho mean", "rho worst", "tau mean", "tau worst", "no answer", "coarse")


def validated(config, rows):
    return Validation(Replay(config)).run([rows])


def normal_errors(repeats=5, corrected=True):
    """All-past, n = 100,000, 30 bins at the quantiles of a normal distribution."""
    random = np.random.default_rng(0)
    settings = Settings(bins=30, window=None, every=100_000, normal=True)
    pairs = []
    for correlation in CORRELATIONS * repeats:
        rows = random.multivariate_normal([0, 0], [[1, correlation], [correlation, 1]], 100_000)
        config = calibrate(("x", "y"), [rows], settings).config
        for channel in () if corrected else config.channels:
            channel.ties = None
        pairs += validated(config, rows).pairs
    return Errors.of(pairs)


@functools.cache
def read(path):
    with open_log(path) as log:
        return log.names, np.concatenate(list(log.blocks()))


def log_errors(path, mode, bins=32):
    """All pairs, a window of 1,000, a record every 100 samples.

    Also returns how many records are off by more than 0.05, and how many of those are coarse.
    """
    names, rows = read(path)
    first_fifth = rows[: len(rows) // 5]
    if mode == "uncalibrated":
        config = uncalibrated(names, first_fifth)
    else:
        config = calibrate(names, [first_fifth], Settings(bins, fixed=mode == "fixed")).config
    pairs = validated(config, rows).pairs
    # Records with no answer are all coarse, and would flatter the share.
    off = np.concatenate([p["coarse"][np.isfinite(p.worst()) & (p.worst() > 0.05)] for p in pairs])
    return Errors.of(pairs), len(off), int(off.sum())


def no_window_errors(path, half_life=None, backwards=False):
    """All pairs with no calibration, at every 1,000th prefix, or every 100th of a short log."""
    names, rows = read(path)
    every = 1000 if len(rows) > 5000 else 100
    settings = Settings(window=None, half_life=half_life, every=every)
    config = uncalibrated(names, rows, settings)
    return Errors.of(validated(config, rows[::-1] if backwards else rows).pairs)


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*columns):
    print()
    row(*columns)
    row(*["---"] * len(columns))


def figures(errors):
    """The cells under FIGURES."""
    sizes = [f"{size[s]:.4f}" for s in STATISTICS for size in (errors.mean, errors.worst)]
    return sizes + [f"{k / errors.records:.1%}" for k in (errors.unanswered, errors.coarse)]


def main():
    heading("mean error", "Spearman", "Kendall")
    for label, corrected in (("plain cutpoints (the paper)", False), ("with tie shares", True)):
        mean = normal_errors(corrected=corrected).mean
        row(label, *(f"{mean[statistic]:.5f}" for statistic in STATISTICS))

    present = [name for name in LOGS + OTHER_LOGS if (DATA / name).is_file()]
    for name in sorted({*LOGS, *OTHER_LOGS} - {*present}):
        print(f"\n{name} is absent: set RANKCORR_DATA to its folder")

    heading("log", "cutpoints", *FIGURES, "off by 0.05 and marked")
    for name, mode in itertools.product(present, MODES):
        errors, off, marked = log_errors(DATA / name, mode)
        row(name, mode, *figures(errors), f"{marked} of {off}" if off else "none off")

    for half_life in (None, 500):
        heading(f"half-life of {half_life}" if half_life else "all-past", *FIGURES)
        for name, backwards in itertools.product(present, (False, True)):
            errors = no_window_errors(DATA / name, half_life, backwards)
            row(name + ", backwards" * backwards, *figures(errors))

    drifting = "weather-toa5.dat"
    heading(f"bins, {drifting}", "rho mean", "tau mean", "coarse")
    for bins in (8, 16, 64) if drifting in present else ():
        errors, _, _ = log_errors(DATA / drifting, "calibrated", bins)
        means = [f"{errors.mean[statistic]:.4f}" for statistic in STATISTICS]
        row(bins, *means, f"{errors.coarse / errors.records:.0%}")


if __name__ == "__main__":
    main()
