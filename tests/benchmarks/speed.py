"""Speed and memory beside their targets: `make bench`. Nothing here passes or fails a test."""

import functools
import subprocess
import sys
import tempfile
import time
import timeit
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from scipy import stats

from rankcorr_host.calibration import uncalibrated
from rankcorr_host.readings import to_readings
from support import rp2040
from support.running import DATA, RANKCORR, rankcorr

from . import accuracy, fleet, node_rate
from .targets import normal_readings, on_rp2040, on_unix_port

REAL_PAIRS = {
    "pump-skab.csv": ("Accelerometer1RMS", "Temperature"),
    "weather-toa5.dat": ("AirTemp_HC2S3_S01", "RelHum_HC2S3_S01"),
    "imu-counts.csv": ("acc_x", "gyr_x"),
}
# In a program of its own: a benchmark's names would fill the string pool that the core also uses.
IMPORT = """
import gc
gc.collect(); before = gc.mem_alloc()
import rankcorr
gc.collect(); print(gc.mem_alloc() - before)
rankcorr.Correlator(window=2)
gc.collect(); print(gc.mem_alloc() - before)
"""
PEAK_MEMORY = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(peak / (1024 if sys.platform == "linux" else 2**20))
"""


def row(work, where, measured, target="", met=None):
    verdict = {None: "", True: "met", False: "**missed**"}[met]
    print(f"| {work} | {where} | {measured} | {target} | {verdict} |", flush=True)


def micro(time_us):
    return f"{time_us:,.{0 if time_us >= 100 else 1 if time_us >= 1 else 2}f} µs"


@functools.cache
def data():
    found = {"normal": normal_readings(4000)}
    for name, pair in REAL_PAIRS.items():
        if (DATA / name).is_file():
            names, rows = accuracy.read(DATA / name)
            rows = rows[:4000, [names.index(channel) for channel in pair]]
            found[name] = to_readings(rows, [c.scale for c in uncalibrated(pair, rows).channels])
        else:
            row(f"following drift on {name}", "", "not run: set RANKCORR_DATA to its folder")
    return found


def per_sample(where, figures):
    for bins, times in ((32, 100), (100, 400)):
        ours, paper = figures[f"each {bins}"]
        measured = f"{micro(ours)}, {paper / ours:.0f}× the paper's {micro(paper)}"
        row(
            f"update and both results, {bins}×{bins}",
            where,
            measured,
            f"{times}×",
            paper >= times * ours,
        )
    (batch,), (update,), ours = figures["batch"], figures["update"], figures["each 32"][0]
    row("exact batch ranking of the window", where, f"{micro(batch)}, {batch / ours:,.0f}× ours")
    target = ("60 µs", update <= 60) if where == "RP2040" else ()
    row("update alone, 32×32", where, micro(update), *target)


def following(where, name, figures):
    *costs, pause = figures[name]
    for gap, default, fixed in (("sample", *costs[:2]), ("100", *costs[2:])):
        measured = f"{micro(default)}, {default / fixed:.2f}× fixed"
        row(f"default, {name}, read every {gap}", where, measured, "2×", default <= 2 * fixed)
    if where == "RP2040":  # on a PC this would measure the scheduler
        row(f"longest update, {name}", where, micro(pause))


def unix_port():
    figures = on_unix_port("against_baselines(3000, 10, 60)", data())
    per_sample("Unix port", figures)
    for name in list(data())[1:]:
        following("Unix port", name, on_unix_port(f"following({name!r}, 3000, 60)", data()))

    x, y = data()["normal"][:1000].T
    timer = timeit.Timer(lambda: (stats.spearmanr(x, y), stats.kendalltau(x, y)))
    scipy = 1e6 * min(timer.repeat(15, 20)) / 20
    row("SciPy on the window", "PC", f"{micro(scipy)}, {scipy / figures['each 32'][0]:,.0f}× ours")


def emulated_rp2040():
    logs = list(data())[1:]
    calls = ["against_baselines(500, 2, 1)", "footprint()", "plant()"]
    calls += [f"following({name!r}, 3000, 1)" for name in logs]
    with ThreadPoolExecutor(2) as pool:  # emulated time does not depend on the PC's load
        nodes = [pool.submit(run) for run in (node_rate.two_channels, node_rate.four_channels)]
        figures = {}
        for part in pool.map(functools.partial(on_rp2040, data=data()), calls):
            figures |= part
    where = "RP2040"
    per_sample(where, figures)
    for name in logs:
        following(where, name, figures)
    for channels, node in zip((2, 4), (future.result() for future in nodes), strict=True):
        measured = f"{node.lost} of {node.samples:,} samples lost, {node.busy:.0%} busy"
        row(
            f"the node, {channels} channels at {node.rate} Hz",
            where,
            measured,
            "0 lost",
            not node.lost,
        )

    (allocated,), (size, *_) = figures["allocated"], figures["plant"]
    row("allocated by update and by reading results", where, f"{allocated} B", "0 B", not allocated)
    core, with_following = map(int, rp2040.run(IMPORT).split())
    for work, used, kib in (
        ("state, one pair, fixed", figures["state"][0], 8),
        ("state, one pair, following", figures["state"][1], 16),
        ("state, 10×121, window 35,040", size, 80),
        ("importing the core from .mpy", core, 20),
    ):
        row(work, where, f"{used:,} B", f"{kib * 1024:,} B", used <= kib * 1024)
    row("the same with following and correction loaded", where, f"{with_following:,} B")


def host():
    with tempfile.TemporaryDirectory() as folder:
        log, config = Path(folder, "log.csv"), Path(folder, "config.json")
        peaks = []
        for samples in (250_000, 1_000_000):
            rows = normal_readings(samples) / 1e6 + np.linspace(0, 50, samples)[:, None]
            np.savetxt(log, rows, "%.4f", ",", header="x,y", comments="")
            rankcorr("calibrate", log, "-o", config, check=True)
            replay = [*RANKCORR, "replay", log, "--config", config]
            start = time.perf_counter()
            peaks.append(
                float(subprocess.check_output([sys.executable, "-c", PEAK_MEMORY, *replay]))
            )
            seconds = time.perf_counter() - start
    row("replay, a million rows", "PC", f"{seconds:.1f} s", "15 s", seconds < 15)
    measured = f"{peaks[1]:.0f} MB, and {peaks[0]:.0f} MB for a quarter of them"
    row("its peak memory", "PC", measured, "no growth", peaks[1] < 1.1 * peaks[0])

    seconds = min(timeit.repeat(lambda: rankcorr("--help", check=True), number=1, repeat=7))
    row("rankcorr --help", "PC", f"{seconds:.2f} s", "0.3 s", seconds < 0.3)
    many = fleet.measure()
    measured = f"{many.lost} of {many.records:,} records lost, {many.boards} boards heard"
    row(
        "32 virtual boards, one monitor",
        "PC",
        measured,
        "0 lost",
        (many.lost, many.boards) == (0, 32),
    )


def main():
    parts = {"unix": unix_port, "host": host, "rp2040": emulated_rp2040}
    print("| work | on | measured | target | |\n| --- | --- | --- | --- | --- |")
    for name in sys.argv[1:] or parts:
        if name == "rp2040" and not rp2040.IMAGE.is_file():
            row("every row for the RP2040", "RP2040", f"not run. {rp2040.NO_IMAGE}")
        else:
            parts[name]()


if __name__ == "__main__":
    main()
