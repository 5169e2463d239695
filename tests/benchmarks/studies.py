"""The paper's two simulation studies, and cost against size, as plots in docs/: `make studies`."""

import itertools
import timeit

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from rankcorr_formats.config import Config
from rankcorr_host.checking.oracle import correlations
from rankcorr_host.checking.validation import STATISTICS
from rankcorr_host.replaying import Replay
from support import rp2040
from support.running import ROOT

from .accuracy import validated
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
    data = {"normal": normal_readings(6000)}
    targets = {"Unix port": on_unix_port("flatness(5000, 25)", data)}
    if rp2040.IMAGE.is_file():
        targets["emulated RP2040"] = on_rp2040("flatness(200, 1)", data)
    figure, grid = panels(2, len(targets))
    for row, (target, figures) in zip(np.reshape(grid, (-1, 2)), targets.items(), strict=True):
        for axes, name, label in zip(
            row, ("window", "past"), ("window", "T, all-past"), strict=True
        ):
            for gap in (1, 100):
                sizes, costs = figures[f"{name} {gap}"]
                axes.plot(sizes, costs, "o-", label=f"results every {gap}")
                print(f"{target}, every {gap}, µs by {label} {sizes}:", np.round(costs, 1))
            finish(axes, target, label, "µs a sample", "x")
            axes.set_ylim(0, 1.4 * max(figures["past 1"][1]))
    save(figure, "cost.png")


if __name__ == "__main__":
    all_past_study()
    window_study()
    flatness()
