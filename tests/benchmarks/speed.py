"""Speed and memory: `make bench`. Nothing here passes or fails a test.

To print only some tables, name them: `python -m benchmarks.speed methods memory`.
"""

import functools
import os
import subprocess
import sys
import tempfile
import timeit
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from scipy import stats

from rankcorr_host.install.build import build
from rankcorr_host.settings.calibration import uncalibrated
from rankcorr_host.settings.integer_scales import to_readings
from support import rp2040
from support.running import DATA, RANKCORR, rankcorr

from . import accuracy, fleet, node_rate
from .targets import normal_readings, on_rp2040, on_unix_port

WEATHER = "weather-toa5.dat"
REAL_PAIRS = {
    "pump-skab.csv": ("Accelerometer1RMS", "Temperature"),
    WEATHER: ("AirTemp_HC2S3_S01", "RelHum_HC2S3_S01"),
    "imu-counts.csv": ("acc_x", "gyr_x"),
}
HORIZONS = ("window", "all-past", "half-life")
METHODS = [f"{cuts} {horizon}" for cuts in ("following", "fixed") for horizon in HORIZONS]
METHODS.append("exact")
GAPS = (1, 10, 100)

# In a program of its own: a benchmark's names would fill the string pool that the core also uses.
CODE = """
import gc
def heap():
    gc.collect()
    return gc.mem_alloc()
made, heaps = [None] * 4, [heap()] * 5
import rankcorr
for at in range(4):
    made[at] = rankcorr.%s
    heaps[at + 1] = heap()
print(heaps[1] - heaps[0] - sorted([heaps[at + 1] - heaps[at] for at in (1, 2, 3)])[1])
"""
PROGRAMS = {
    "a fixed window": "Correlator([0], [0], window=2)",
    "a following window": "Correlator(window=2)",
    "following all-past, the default": "Correlator()",
    "a following half-life": "Correlator(half_life=20)",
    "an exact window": "ExactCorrelator(2)",
}
PEAK_MEMORY = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(peak / (1024 if sys.platform == "linux" else 2**20))
"""


def row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def table(*headings):
    print()
    row(*headings)
    row(*["---"] * len(headings))


def micro(time_us):
    return f"{time_us:,.{0 if time_us >= 30 else 1 if time_us >= 1 else 2}f} µs"


def kib(size):
    return f"{size / 1024:.1f} KiB"


def each(work, jobs):
    with ThreadPoolExecutor(2) as pool:  # emulated time does not depend on the PC's load
        yield from zip(jobs, pool.map(work, jobs), strict=True)


@functools.cache
def data():
    found = {"normal": normal_readings(4000)}
    for name, pair in REAL_PAIRS.items():
        if (DATA / name).is_file():
            names, rows = accuracy.read(DATA / name)
            rows = rows[:4000, [names.index(channel) for channel in pair]]
            found[name] = to_readings(rows, [c.scale for c in uncalibrated(pair, rows).channels])
        else:
            print(f"{name} is left out: set RANKCORR_DATA to its folder.")
    return found


def readings_for(method):
    """On a real log, fixed cutpoints would soon have no answer to compute."""
    return "normal" if method.startswith("fixed") or WEATHER not in data() else WEATHER


def methods():
    def measure(method):
        name = readings_for(method)
        call = f"per_sample({method!r}, {name!r}, {GAPS}, 500, 1)"
        return on_rp2040(f"{call}; timing.longest_update({method!r}, {name!r}, 1500)", data())

    sizes = on_rp2040(f"footprint({METHODS})", data())
    table("method", *[f"read every {gap}" for gap in GAPS], "longest update", "state", "allocated")
    for method, found in each(measure, METHODS):
        state, allocated = sizes[method]
        row(method, *map(micro, found["costs"] + found["pause"]), kib(state), f"{allocated} B")


def logs():
    def measure(name):
        return on_rp2040(f"per_sample('following window', {name!r}, (1, 100), 500, 1)", data())

    table("following window on", "read every 1", "read every 100")
    for name, found in each(measure, [name for name in data() if name != WEATHER]):
        row(name, *map(micro, found["costs"]))


def the_paper():
    table("bins", "the paper, bytecode", "a pass in viper", "ours", "update alone")
    found = on_rp2040("against_the_paper((32, 100), 100, 1, 1)", data())
    for bins, (ours, paper, passing, update) in found.items():
        gains = [f"{micro(time)}, {time / ours:.1f}×" for time in (paper, passing)]
        row(f"{bins}×{bins}", *gains, micro(ours), micro(update))


def memory():
    table("heap for", "size")
    for name, output in each(lambda name: rp2040.run(CODE % PROGRAMS[name]), PROGRAMS):
        row("the code of " + name, kib(int(output)))
    deployed = {f"lib/{name}": source for name, source in build(None).items()}
    for way, files in (("deploy", deployed), ("mip", {})):
        as_source = functools.partial(rp2040.run, files=files, source=True)
        for name, program in PROGRAMS.items():
            row(f"the code of {name}, as source by {way}", kib(int(as_source(CODE % program))))
    found = on_rp2040("plant(); timing.exact_bank()", {})
    row("the state of 10×121 fixed bins, window 35,040", kib(found["plant"][0]))
    row("the state of 8 exact channels, 28 pairs", kib(found["exact bank"][0]))


def node():
    cases = {
        "2 following channels": node_rate.two_channels,
        "4 following channels, 6 pairs": node_rate.four_channels,
        "8 exact channels, 28 pairs": node_rate.eight_exact_channels,
    }
    table("the node with", "rate", "samples lost", "busy", "its code")
    for name, found in each(lambda name: cases[name](), cases):
        lost = f"{found.lost} of {found.samples:,}"
        row(name, f"{found.rate} Hz", lost, f"{found.busy:.0%}", f"{found.code_kib} KiB")


def unix_port():
    table("on the Unix port", *[f"read every {gap}" for gap in GAPS])
    for method in METHODS:
        call = f"per_sample({method!r}, {readings_for(method)!r}, {GAPS}, 500, 30)"
        row(method, *map(micro, on_unix_port(call, data())["costs"]))
    _, paper, _, _ = on_unix_port("against_the_paper((32,), 500, 3, 30)", data())["32"]
    row("the paper, bytecode", micro(paper), "", "")
    x, y = data()["normal"][:1000].T
    timer = timeit.Timer(lambda: (stats.spearmanr(x, y), stats.kendalltau(x, y)))
    row("SciPy, on CPython", micro(1e6 * min(timer.repeat(100, 1))), "", "")


def cpu_seconds(work):
    """Of the processes that it starts. Unlike the clock, this is hardly moved by other programs."""
    before = os.times()
    work()
    after = os.times()
    return sum(after[2:4]) - sum(before[2:4])


def host():
    table("on the PC", "measured")
    with tempfile.TemporaryDirectory() as folder:
        log, config = Path(folder, "log.csv"), Path(folder, "config.json")
        replay = [*RANKCORR, "replay", log, "--config", config]
        command, peaks = [sys.executable, "-c", PEAK_MEMORY, *replay], []
        for samples in (250_000, 1_000_000):
            rows = normal_readings(samples) / 1e6 + np.linspace(0, 50, samples)[:, None]
            np.savetxt(log, rows, "%.4f", ",", header="x,y", comments="")
            if not config.exists():
                rankcorr("calibrate", log, "-o", config, check=True)
            seconds = cpu_seconds(lambda: peaks.append(float(subprocess.check_output(command))))
    row("`replay` of a million rows", f"{seconds:.1f} s of CPU time")
    row("its peak memory", f"{peaks[1]:.0f} MB, and {peaks[0]:.0f} MB for a quarter of the rows")
    seconds = min(cpu_seconds(lambda: rankcorr("--help", check=True)) for _ in range(5))
    row("`rankcorr --help`", f"{seconds:.2f} s of CPU time")


def many_boards():
    many = fleet.measure()
    table("one monitor", "records lost")
    row(f"{many.boards} virtual boards", f"{many.lost} of {many.records:,}")


def main():
    emulated = (methods, logs, the_paper, memory, node)
    for part in (*emulated, unix_port, host, many_boards):
        if sys.argv[1:] and part.__name__ not in sys.argv:
            continue
        if part in emulated and not rp2040.IMAGE.is_file():
            print(f"The table of {part.__name__} is left out. {rp2040.NO_IMAGE}")
        else:
            data()  # once, before any thread asks
            part()


if __name__ == "__main__":
    main()
