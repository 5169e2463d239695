"""Errors against SciPy on the raw readings, with the firmware on the Unix port: `make accuracy`."""

import functools

import numpy as np

from rankcorr_host.checking.validation import STATISTICS, Errors, Validation
from rankcorr_host.logs import open_log
from rankcorr_host.running.replaying import Replay
from rankcorr_host.settings.calibration import Settings, calibrate, uncalibrated
from support.running import DATA

LOGS = ("pump-skab.csv", "weather-toa5.dat", "imu-counts.csv")
OTHER_LOGS = ("pump-skab-cavitation.csv", "balloon-pico.txt")
LONG_LOGS = (*LOGS, "balloon-pico.txt")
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


def log_pairs(path, mode, bins=32):
    """All pairs, a window of 1,000, a record every 100 samples."""
    names, rows = read(path)
    first_fifth = rows[: len(rows) // 5]
    if mode == "uncalibrated":
        config = uncalibrated(names, first_fifth)
    else:
        config = calibrate(names, [first_fifth], Settings(bins, fixed=mode == "fixed")).config
    return validated(config, rows).pairs


def log_errors(path, mode, bins=32):
    """Also returns how many records are off by more than 0.05, and how many of those are coarse."""
    pairs = log_pairs(path, mode, bins)
    # Records with no answer are all coarse, and would flatter the share.
    off = np.concatenate([p["coarse"][np.isfinite(p.worst()) & (p.worst() > 0.05)] for p in pairs])
    return Errors.of(pairs), len(off), int(off.sum())


@functools.cache
def no_window_pairs(path, half_life=None, backwards=False, every=None):
    """All pairs with no calibration: by default every 1,000 samples, or 100 in a short log."""
    names, rows = read(path)
    every = every or (1000 if len(rows) > 5000 else 100)
    config = uncalibrated(names, rows, Settings(window=None, half_life=half_life, every=every))
    return validated(config, rows[::-1] if backwards else rows).pairs


def no_window_errors(path, half_life=None):
    return Errors.of(no_window_pairs(path, half_life, False, None))


def both_ways(path, half_life, every=None):
    return [p for back in (False, True) for p in no_window_pairs(path, half_life, back, every)]


def worst_unmarked(pairs):
    return max(pair.worst()[pair["coarse"] == 0].max(initial=0) for pair in pairs)


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*columns):
    print()
    row(*columns)
    row(*["---"] * len(columns))


def figures(pairs):
    """The larger of the two mean errors, the worst that is not marked, and the share marked."""
    errors = Errors.of(pairs)
    mean, share = max(errors.mean.values()), errors.coarse / errors.records
    return f"{mean:.4f}, {worst_unmarked(pairs):.3f}, {share:.1%}"


def main():
    heading("mean error", "Spearman", "Kendall")
    for label, corrected in (("plain cutpoints (the paper)", False), ("with tie shares", True)):
        mean = normal_errors(corrected=corrected).mean
        row(label, *(f"{mean[statistic]:.5f}" for statistic in STATISTICS))

    present = [name for name in LOGS + OTHER_LOGS if (DATA / name).is_file()]
    for name in sorted({*LOGS, *OTHER_LOGS} - {*present}):
        print(f"\n{name} is absent: set RANKCORR_DATA to its folder")

    heading("log", "following window", "all-past", "half-life", "fixed window")
    for name in present:
        window, fixed = (log_pairs(DATA / name, mode) for mode in ("uncalibrated", "fixed"))
        no_window = both_ways(DATA / name, None), both_ways(DATA / name, 500, every=100)
        row(name, *map(figures, (window, *no_window, fixed)))

    drifting = "weather-toa5.dat"
    heading(f"bins, {drifting}", "rho mean", "tau mean", "coarse")
    for bins in (8, 16, 64) if drifting in present else ():
        errors, _, _ = log_errors(DATA / drifting, "calibrated", bins)
        means = [f"{errors.mean[statistic]:.4f}" for statistic in STATISTICS]
        row(bins, *means, f"{errors.coarse / errors.records:.0%}")


if __name__ == "__main__":
    main()
