"""The measurements that run on MicroPython. Each prints one number or more, as JSON."""

import gc
import json
from array import array
from time import ticks_diff, ticks_us

from baselines import Batch, Paper

from rankcorr import Correlator
from rankcorr.state import add_count

WINDOW = 1000


def load(name, samples):
    """x and y in turn, from a file of 32-bit readings."""
    data = array("i", range(2 * samples))
    with open(name, "rb") as file:
        file.readinto(data)
    return data


def quantiles(data, bins):
    axes = (sorted(data[at] for at in range(axis, 2 * WINDOW, 2)) for axis in (0, 1))
    return [sorted({axis[WINDOW * k // bins] for k in range(1, bins)}) for axis in axes]


def heap():
    gc.collect()
    return gc.mem_alloc()


def idle(c, data, at, stop, gap):
    while at < stop:
        data[at]
        data[at + 1]
        at += 2


def updates(c, data, at, stop, gap):
    while at < stop:
        c.update(data[at], data[at + 1])
        at += 2


def updates_and_results(c, data, at, stop, gap):
    while at < stop:
        c.update(data[at], data[at + 1])
        c.spearman_ppm()
        c.kendall_ppm()
        at += 2


def reports(c, data, at, stop, gap):
    while at < stop:
        updates(c, data, at, at + 2 * gap, gap)
        c.spearman_ppm()
        c.kendall_ppm()
        at += 2 * gap


def paper(c, data, at, stop, gap):
    while at < stop:
        c.update(data[at], data[at + 1])
        c.spearman()
        c.kendall()
        at += 2


def batch(c, data, at, stop, gap):
    while at < stop:
        c.update(data[at], data[at + 1])
        c.both()
        at += 2


def costs(jobs, repeats):
    """Each job's microseconds a sample once the window is full, less the loop's own.

    A job is a loop, a class with its arguments, the data, a number of samples and a reporting gap.
    Jobs take turns and the best time counts, so that a PC's changing speed favours none.
    """
    times = [{} for _ in jobs]
    for _ in range(repeats):
        for best, (work, make, data, samples, gap) in zip(times, jobs):
            c = None  # a board has no room for two
            c = make[0](*make[1:])
            updates(c, data, 0, 2 * WINDOW, gap)
            if work is updates_and_results:
                c.spearman_ppm()
            for loop in (work, idle):
                gc.collect()
                start = ticks_us()
                loop(c, data, 2 * WINDOW, 2 * (WINDOW + samples), gap)
                time = ticks_diff(ticks_us(), start) / samples
                best[loop] = min(time, best.get(loop, time))
    return [times[index][job[0]] - times[index][idle] for index, job in enumerate(jobs)]


def report(name, *values):
    print(json.dumps([name, values]))


def footprint():
    import micropython

    Correlator(window=2).unordered_ppm()  # loads the code, which is measured apart
    data = load("normal", 2 * WINDOW)
    cuts = quantiles(data, 32)
    sizes, allocated = [], 0
    for axes in (cuts, ()):
        c = None
        before = heap()
        c = Correlator(*axes, window=WINDOW)
        sizes.append(heap() - before)
        micropython.heap_lock()  # which turns any allocation into an error
        before = gc.mem_alloc()
        updates_and_results(c, data, 0, 3 * WINDOW, 1)
        allocated += gc.mem_alloc() - before
        micropython.heap_unlock()
    report("state", *sizes)
    report("allocated", allocated)


def plant():
    """The paper's plant setting, run until its window has filled and moved."""
    before = heap()
    c = Correlator(range(1, 10), range(1, 121), window=35_040, every=1000)
    size = heap() - before
    for step in range(36_000):
        c.update(step % 10, step % 10 * 7 + step % 57)
    report("plant", size, c.n, c.spearman_ppm(), c.kendall_ppm())


def against_baselines(samples, slow_samples, repeats):
    data = load("normal", WINDOW + samples)
    jobs = []
    for bins in (100, 32):
        x, y = quantiles(data, bins)
        jobs.append((updates_and_results, (Correlator, x, y, WINDOW), data, samples, 1))
        jobs.append((paper, (Paper, x, y, WINDOW), data, slow_samples, 1))
    jobs.append((updates, (Correlator, x, y, WINDOW, 1000), data, samples, 1))
    jobs.append((batch, (Batch, WINDOW), data, slow_samples, 1))
    found = costs(jobs, repeats)
    report("each 100", *found[:2])
    report("each 32", *found[2:4])
    report("update", found[4])
    report("batch", found[5])


def following(name, samples, repeats):
    """The default against plain fixed cutpoints, and the longest that one update takes.

    The fixed ones run on normal data. On a real log they would soon have no answer to compute.
    """
    data, steady = load(name, WINDOW + samples), load("normal", WINDOW + samples)
    x, y = quantiles(steady, 32)
    jobs = []
    for work, gap in ((updates_and_results, 1), (reports, 100)):
        jobs.append((work, (Correlator, None, None, WINDOW, gap), data, samples, gap))
        jobs.append((work, (Correlator, x, y, WINDOW, gap), steady, samples, gap))
    c = Correlator(window=WINDOW, every=100)
    pause = 0
    for at in range(0, len(data), 2):
        start = ticks_us()
        c.update(data[at], data[at + 1])
        pause = max(pause, ticks_diff(ticks_us(), start))
    report(name, *costs(jobs, repeats), pause)


def filled(x, y, window, every, data):
    """A window that is full already."""
    c = Correlator(x, y, window, every)
    for _ in range(window // WINDOW):
        updates(c, data, 0, 2 * WINDOW, every)
    return c


def aged(x, y, samples, every, data):
    """All-past counts as they would be after this many samples."""
    c = filled(x, y, WINDOW, every, data)
    counts = c.counts()
    c = Correlator(x, y, None, every)
    for i, row in enumerate(counts):
        for j, count in enumerate(row):
            add_count(c, i, j, count * (samples // WINDOW - 1))
    return c


def flatness(samples, repeats):
    """Cost at 32×32 against the window and against the samples seen, for two reporting gaps."""
    data = load("normal", WINDOW + samples)
    x, y = quantiles(data, 32)
    for work, gap in ((updates_and_results, 1), (reports, 100)):
        for name, make, sizes in (
            ("window", filled, (100, 1000, 10_000, 60_000)),
            ("past", aged, (1000, 10_000, 100_000, 1_000_000, 100_000_000)),
        ):
            jobs = [(work, (make, x, y, n, gap, data), data, samples, gap) for n in sizes]
            report(f"{name} {gap}", sizes, costs(jobs, repeats))


def whole_run(cuts, samples, gap):
    """Seconds to count all past samples from the start, reading both results every `gap`."""
    data = load("normal", samples)
    c = Correlator(cuts, cuts, None, gap)
    start = ticks_us()
    (updates_and_results if gap == 1 else reports)(c, data, 0, 2 * samples, gap)
    report("seconds", ticks_diff(ticks_us(), start) / 1e6)
