"""Errors against SciPy on the raw readings, with the firmware on the Unix port: `make accuracy`."""

import functools

import numpy as np

from rankcorr_host.calibration import Settings, calibrate, uncalibrated
from rankcorr_host.checking.validation import STATISTICS, Errors, Validation
from rankcorr_host.logs import open_log
from rankcorr_host.replaying import Replay
from support.running import DATA

LOGS = ("pump-skab.csv", "weather-toa5.dat", "imu-counts.csv")
OTHER_LOGS = ("pump-skab-cavitation.csv", "balloon-pico.txt")
MODES = ("calibrated", "uncalibrated", "fixed")
CORRELATIONS = (-0.75, -0.5, -0.25, 0.25, 0.5, 0.75)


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


def main():
    print("| normal data | Spearman, mean | Kendall, mean |\n| --- | --- | --- |")
    for label, corrected in (("plain cutpoints (the paper)", False), ("with tie shares", True)):
        mean = normal_errors(corrected=corrected).mean
        print(f"| {label} | {mean['spearman']:.5f} | {mean['kendall']:.5f} |")
    print("| target | 0.00030 | 0.00120 |\n")

    columns = "log", "cutpoints", "rho mean", "rho worst", "tau mean", "tau worst", "no answer"
    print("|", " | ".join((*columns, "coarse", "off by 0.05 and marked")), "|\n|" + " --- |" * 9)
    for name in LOGS + OTHER_LOGS:
        if not (DATA / name).is_file():
            print(f"| {name} | absent: set RANKCORR_DATA to its folder |")
            continue
        for mode in MODES:
            errors, off, marked = log_errors(DATA / name, mode)
            sizes = [f"{size[s]:.4f}" for s in STATISTICS for size in (errors.mean, errors.worst)]
            shares = [f"{k / errors.records:.1%}" for k in (errors.unanswered, errors.coarse)]
            caught = f"{marked} of {off}" if off else "none off"
            print("|", " | ".join((name, mode, *sizes, *shares, caught)), "|", flush=True)
    print("| target | not fixed | 0.0040 | 0.0400 | 0.0040 | 0.0400 | 0% | under 5% | fixed: 95% |")

    drifting = DATA / "weather-toa5.dat"
    print(f"\n| bins, {drifting.name} | rho mean | tau mean | coarse |\n|" + " --- |" * 4)
    for bins in (8, 16, 64) if drifting.is_file() else ():
        errors, _, _ = log_errors(drifting, "calibrated", bins)
        means = " | ".join(f"{errors.mean[statistic]:.4f}" for statistic in STATISTICS)
        print(f"| {bins} | {means} | {errors.coarse / errors.records:.0%} |", flush=True)


if __name__ == "__main__":
    main()
