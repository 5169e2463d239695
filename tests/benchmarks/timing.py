"""The measurements that run on MicroPython. Each prints one number or more, as JSON."""

import gc
import json
from array import array
from time import ticks_diff, ticks_us

from paper import Paper
from rankcorr import Correlator, ExactCorrelator
from rankcorr.engine.views import field_indexes
from rankcorr.snapshots.contents import add_counts

WINDOW = 1000
HALF_LIFE = 500
SIZE, REST = 4, 12  # of a bin and of an axis, in firmware/layout.py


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


def costs(jobs, repeats):
    """Each job's microseconds a sample once it has counted a window, less the loop's own.

    A job is a loop, a class with its arguments, the data, a number of samples and a reporting gap.
    Jobs take turns and the best time counts, so that a PC's changing speed favours none.
    """
    times = [{} for _ in jobs]
    for _ in range(repeats):
        for best, (work, make, data, samples, gap) in zip(times, jobs):
            c = None  # a board has no room for two
            c = make[0](*make[1:])
            updates(c, data, 0, 2 * WINDOW, gap)
            if work is not paper:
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


def loop_for(gap):
    return updates_and_results if gap == 1 else reports


def recipe(method, cuts, gap, window=WINDOW):
    """The class and arguments for "exact", or for "fixed" or "following" and then a horizon."""
    if method == "exact":
        return ExactCorrelator, window
    x, y = cuts if method.startswith("fixed") else (None, None)
    half_life = HALF_LIFE if method.endswith("half-life") else None
    return Correlator, x, y, window if method.endswith("window") else None, gap, None, half_life


def per_sample(method, name, gaps, samples, repeats):
    """Microseconds a sample for each reporting gap, on the readings in the file `name`."""
    data = load(name, WINDOW + samples)
    cuts = quantiles(data, 32)
    jobs = []
    for gap in gaps:
        few = min(samples, 20 * gap) if method == "exact" else samples  # its cost hardly varies
        jobs.append((loop_for(gap), recipe(method, cuts, gap), data, few, gap))
    report("costs", *costs(jobs, repeats))


def longest_update(method, name, samples):
    data = load(name, samples)
    make = recipe(method, quantiles(data, 32), 100)
    c = make[0](*make[1:])
    pause = 0
    for at in range(0, len(data), 2):
        start = ticks_us()
        c.update(data[at], data[at + 1])
        pause = max(pause, ticks_diff(ticks_us(), start))
    report("pause", pause)


def footprint(methods):
    """Each method's state, and what it allocates at work."""
    data = load("normal", WINDOW)
    cuts = quantiles(data, 32)
    for method in methods:
        make = recipe(method, cuts, 1)
        make[0](*make[1:])  # loads the code, which is measured apart
        c = None
        before = heap()
        c = make[0](*make[1:])
        size = heap() - before
        gc.disable()
        before = gc.mem_alloc()
        reports(c, data, 0, 400, 20)
        allocated = gc.mem_alloc() - before
        gc.enable()
        report(method, size, allocated)


def plant():
    """The state for the paper's plant setting."""
    Correlator([0], [0], window=2, every=1000)
    before = heap()
    c = Correlator(range(1, 10), range(1, 121), window=35_040, every=1000)
    report("plant", heap() - before, c.n)


def exact_bank():
    """The state for eight channels and all their pairs."""
    from rankcorr import ExactBank

    ExactBank([None] * 2, window=2)  # loads the code
    before = heap()
    bank = ExactBank([None] * 8, window=WINDOW)
    report("exact bank", heap() - before, len(bank.pairs))


def against_the_paper(sizes, samples, slow_samples, repeats):
    """For each number of bins: ours, the paper's, ours with a pass each time, and our update."""
    data = load("normal", WINDOW + samples)
    for bins in sizes:
        x, y = quantiles(data, bins)
        jobs = (
            (updates_and_results, (Correlator, x, y, WINDOW), data, samples, 1),
            (paper, (Paper, x, y, WINDOW), data, slow_samples, 1),
            (updates_and_results, (Correlator, x, y, WINDOW, 1000), data, samples, 1),
            (updates, (Correlator, x, y, WINDOW, 1000), data, samples, 1),
        )
        report(str(bins), *costs(jobs, repeats))


def filled(make, windows, data):
    """A correlator that has counted so many windows' worth already."""
    c = make[0](*make[1:])
    for _ in range(windows):
        updates(c, data, 0, 2 * WINDOW, 1)
    return c


def aged(make, samples, data):
    """All-past counts as they would be after this many samples of a steady signal."""
    c = filled(make, 1, data)
    more = samples // WINDOW - 1
    add_counts(c, [[count * more for count in row] for row in c.counts()])
    for axis in c._stream.axes:
        if hasattr(axis, "sides"):
            for at in field_indexes(axis, SIZE):
                axis.words[at] *= more + 1
            axis.words[REST] = 0  # a review, which rescales the rest
    return c


def flatness(method, sizes, samples, repeats):
    """Cost against the window, or against the samples seen, for two reporting gaps."""
    data = load("normal", WINDOW + samples)
    cuts = quantiles(data, 32)
    for gap in (1, 100):
        if method.endswith("window"):
            makes = [(filled, recipe(method, cuts, gap, n), n // WINDOW, data) for n in sizes]
        else:
            makes = [(aged, recipe(method, cuts, gap), n, data) for n in sizes]
        jobs = [(loop_for(gap), make, data, samples, gap) for make in makes]
        report(str(gap), *costs(jobs, repeats))


def by_window(method, windows, gaps):
    """Microseconds a sample for each window, once it is full, and each reporting gap."""
    data = load("normal", max(windows) + 2 * max(gaps))
    for window in windows:
        times = []
        for gap in gaps:
            c = None
            make = recipe(method, None, gap, window)
            c = make[0](*make[1:])
            reports(c, data, 0, 2 * window, window)
            samples = 2 * (gap if method == "exact" else max(gaps))
            spans = []
            for loop in (loop_for(gap), idle):
                start = ticks_us()
                loop(c, data, 2 * window, 2 * (window + samples), gap)
                spans.append(ticks_diff(ticks_us(), start))
            times.append((spans[0] - spans[1]) / samples)
        report(str(window), *times)


def whole_run(cuts, samples, gap):
    """Seconds to count all past samples from the start, reading both results every `gap`."""
    data = load("normal", samples)
    c = Correlator(cuts, cuts, None, gap)
    start = ticks_us()
    loop_for(gap)(c, data, 0, 2 * samples, gap)
    report("seconds", ticks_diff(ticks_us(), start) / 1e6)
