"""The paper's two simulation studies, and the methods' costs, as plots in docs/: `make studies`."""

import itertools
import sys
import timeit

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from rankcorr_formats.config import Config
from rankcorr_host.checking.oracle import correlations
from rankcorr_host.checking.validation import STATISTICS
from rankcorr_host.running.replaying import Replay
from support import rp2040
from support.running import ROOT

from .accuracy import validated
from .speed import GAPS, each
from .targets import normal_readings, on_rp2040, on_unix_port

SCALE = 1_000_000
CUTPOINTS = (10, 20, 50, 100)
LENGTHS = (1000, 10_000, 100_000)
REPEATS = 10
random = np.random.default_rng(0)


def normal_cuts(count):
    return (
        np.rint(SCALE * stats.norm.ppf(np.arange(1, count + 1) / (count + 1))).astype(int).tolist()
    )


def config(cutpoints, corrected, window, every):
    channel = {"scale": SCALE, "cuts": normal_cuts(cutpoints)}
    channel["ties"] = [0] * (cutpoints + 1) if corrected else None
    channels = [{"name": name, **channel} for name in "xy"]
    return Config({"version": 1, "window": window, "every": every, "channels": channels})


def papers_data(sigma):
    x, z = random.normal(size=(2, len(sigma)))
    return np.column_stack([x, (z + sigma * x) / np.sqrt(sigma**2 + 1)])


def errors_at_the_end():
    """Mean absolute errors, by cutpoints, correction, T and statistic."""
    errors = np.zeros((len(CUTPOINTS), 2, len(LENGTHS), 2))
    for _ in range(REPEATS):
        rows = papers_data(np.ones(LENGTHS[-1]))
        exact = np.array([correlations(*rows[:length].T)[1:] for length in LENGTHS])
        for (index, cutpoints), corrected in itertools.product(enumerate(CUTPOINTS), (0, 1)):
            records = Replay(config(cutpoints, corrected, None, LENGTHS[0])).records([rows])
            found = [[r[s] for s in STATISTICS] for r in records if r["sample"] in LENGTHS]
            errors[index, corrected] += np.abs(found - exact) / REPEATS
    return errors


def run_seconds(cutpoints, length, gap):
    call = f"whole_run({normal_cuts(cutpoints)}, {length}, {gap})"
    return min(
        on_unix_port(call, {"normal": normal_readings(length)})["seconds"][0] for _ in range(3)
    )


def scipy_seconds(length):
    """SciPy on every prefix of the stream: timed at 20 of them, and summed over all."""
    x, y = normal_readings(length).T
    stops = np.linspace(length / 40, length - length / 40, 20).astype(int)
    times = [
        min(timeit.repeat(lambda k=k: correlations(x[:k], y[:k]), number=1, repeat=3))
        for k in stops
    ]
    return np.mean(times) * length


def panels(columns, rows=1):
    figure = Figure(figsize=(4.2 * columns, 3.3 * rows), layout="constrained")
    return figure, figure.subplots(rows, columns)


def finish(axes, title, x, y, log=""):
    axes.set(title=title, xlabel=x, ylabel=y)
    axes.set(xscale="log" if "x" in log else "linear", yscale="log" if "y" in log else "linear")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(fontsize=8, frameon=False)


def save(figure, name):
    figure.savefig(ROOT / "docs" / "pictures" / name, dpi=90)
    print("Wrote docs/pictures/" + name)


def all_past_study():
    figure, ((by_cuts, by_gap), error_axes) = panels(2, 2)
    lengths = (*LENGTHS, 1_000_000)
    times = {k: [run_seconds(k, length, 1) for length in lengths] for k in CUTPOINTS}
    batch = [scipy_seconds(length) for length in LENGTHS]
    by_cuts.plot(LENGTHS, batch, "k^:", label="SciPy on every prefix")
    for cutpoints, seconds in times.items():
        by_cuts.plot(lengths, seconds, "o-", label=f"{cutpoints} cutpoints")
    by_cuts.set_ylim(1e-3, 1e6)
    finish(by_cuts, "Run time, results at every sample", "T", "seconds", "xy")
    for gap in (1, 10, 100, 1000):
        seconds = times[50] if gap == 1 else [run_seconds(50, length, gap) for length in lengths]
        by_gap.plot(lengths, seconds, "o-", label=f"every {gap}")
    finish(by_gap, "Run time by reporting gap, 50 cutpoints", "T", "seconds", "xy")
    print("SciPy's time over ours, 50 cutpoints, by T:", np.round(np.divide(batch, times[50][:3])))

    errors = errors_at_the_end()
    for place, (axes, statistic) in enumerate(zip(error_axes, STATISTICS, strict=True)):
        for index, cutpoints in enumerate(CUTPOINTS):
            plain, corrected = errors[index, :, :, place]
            axes.plot(LENGTHS, plain, f"C{index}o--", markerfacecolor="white")
            axes.plot(LENGTHS, corrected, f"C{index}o-", label=f"{cutpoints} cutpoints")
            print(
                f"{statistic}, {cutpoints} cutpoints, by T: plain",
                plain.round(5),
                "corrected",
                corrected.round(5),
            )
        finish(axes, f"{statistic.title()}: plain dashed, corrected solid", "T", "mean error", "xy")
        axes.set_ylim(bottom=errors[..., place].min() / 8)
    save(figure, "all-past.png")


def window_study():
    figure, grid = panels(2, 2)
    for (values, errors), statistic, length in zip(
        grid.T, STATISTICS, (100_000, 10_000), strict=True
    ):
        rows = papers_data(5 * np.linspace(-1, 1, length) ** 2)
        for corrected, label in enumerate(("plain", "corrected")):
            (pair,) = validated(config(30, corrected, length // 10, length // 200), rows).pairs
            if not corrected:
                values.plot(pair["sample"], pair["scipy_" + statistic], "0.8", lw=5, label="SciPy")
            values.plot(pair["sample"], pair[statistic], lw=1, label=label)
            errors.plot(pair["sample"], pair.errors(statistic), lw=1, label=label)
            mean = np.abs(pair.errors(statistic)).mean()
            print(f"window, {statistic}, {label}: mean error {mean:.5f}")
        finish(values, f"{statistic.title()}, window {length // 10:,}", "sample", "correlation")
        finish(errors, "Error, 30 cutpoints", "sample", "device minus SciPy")
    save(figure, "window.png")


def flatness():
    ages = (1000, 100_000, 1_000_000, 100_000_000)
    sizes = {
        "fixed window": (100, 1000, 10_000),
        "fixed all-past": ages,
        "following all-past": ages,
    }
    data = {"normal": normal_readings(1200)}
    found = each(lambda m: on_rp2040(f"flatness({m!r}, {sizes[m]}, 200, 1)", data), sizes)
    figure, grid = panels(3)
    for axes, (method, by_gap) in zip(grid, found, strict=True):
        for gap, costs in by_gap.items():
            axes.plot(sizes[method], costs, "o-", label=f"read every {gap}")
            print(f"{method}, every {gap}, µs at {sizes[method]}:", np.round(costs))
        across = "window" if method.endswith("window") else "samples seen"
        finish(axes, method.capitalize(), across, "µs a sample", "x")
        axes.set_ylim(0, 1.4 * max(by_gap["1"]))
    save(figure, "cost.png")


def crossover():
    """Exact against following windows, on a steady signal."""
    windows = (30, 100, 300, 1000, 3000)
    data = {"normal": normal_readings(3400)}
    calls = [
        f"by_window({method!r}, {windows}, {GAPS})" for method in ("exact", "following window")
    ]
    found = [list(times.values()) for _, times in each(lambda c: on_rp2040(c, data), calls)]
    figure, grid = panels(len(GAPS))
    for axes, gap, (exact, binned) in zip(grid, GAPS, np.transpose(found, (2, 0, 1)), strict=True):
        axes.plot(windows, exact, "o-", label="exact")
        axes.plot(windows, binned, "s-", label="following, 32 bins")
        finish(axes, f"Read every {gap}", "window", "µs a sample", "xy")
        axes.set_ylim(50, 50_000)
        print(f"every {gap}, µs at {windows}: exact", exact.round(), "following", binned.round())
    save(figure, "crossover.png")


if __name__ == "__main__":
    for study in (all_past_study, window_study, flatness, crossover):
        if sys.argv[1:] and study.__name__ not in sys.argv:
            continue
        if study in (flatness, crossover) and not rp2040.IMAGE.is_file():
            print(f"The {study.__name__} plot is left out. {rp2040.NO_IMAGE}")
        else:
            study()
