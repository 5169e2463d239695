"""Streams that every port must answer with the same integers. Runs on MicroPython.

The heap is locked while they count and while they read results.
"""

import micropython

from rankcorr import Bank, Channel, Correlator, ExactCorrelator
from rankcorr.snapshots.contents import add_counts, set_samples

LIMIT = 1 << 29
seed = 1


def draw(size):
    global seed
    seed = (seed * 75 + 74) % 65537
    return seed % size


def play(name, stream, pairs, samples, gap, make):
    sample = [0, 0, 0]
    found = [0] * (4 * len(pairs))
    for step in range(1, samples + 1):
        make(sample, step)
        micropython.heap_lock()
        try:
            if isinstance(stream, Bank):
                stream.update(sample)
            else:
                stream.update(sample[0], sample[1])
            if step % gap == 0:
                at = 0
                for pair in pairs:
                    found[at], found[at + 1] = pair.n, pair.unordered_ppm()
                    found[at + 2], found[at + 3] = pair.spearman_ppm(), pair.kendall_ppm()
                    at += 4
        finally:
            micropython.heap_unlock()
        if step % gap == 0:
            print(name, stream.samples, getattr(stream, "refits", 0), found)


def drifting(sample, step):
    sample[0] = None if draw(50) == 0 else 3 * step - 2000 + draw(400)
    sample[1] = (draw(9) - 4) * (1 << 27) if draw(40) == 0 else draw(300) - step % 700
    sample[2] = max(0, step % 500 - 400 + draw(9))


def mostly_tied(sample, step):
    sample[0] = sample[2] = 0 if draw(100) else draw(3) - 1
    sample[1] = sample[0] + (draw(200) == 0)


def fixed():
    cuts = list(range(-1500, 1500, 100))
    for every in (1, 500):
        one = Correlator(cuts, Channel(cuts[8:20], [300] * 13), window=200, every=every)
        play("fixed", one, [one], 500, 20 if every == 1 else 100, drifting)
        one = Correlator([0, 1], [0, 1, 2], window=1700, every=every)
        play("ties", one, [one], 1800, 300, mostly_tied)
        one = Correlator(cuts[::3], cuts[12:18], every=every, half_life=60)
        play("fixed half-life", one, [one], 300, 10 if every == 1 else 100, drifting)


def following():
    one = Correlator(window=1000)
    play("following", one, [one], 1200, 50, drifting)
    one = Correlator()
    play("all-past", one, [one], 600, 50, drifting)
    for horizon in ({"window": 150}, {}, {"half_life": 90}):
        bank = Bank([Channel(bins=12)] * 3, every=100, pearson=True, **horizon)
        play("bank", bank, bank.pairs, 450, 90, drifting)
        print([pair.pearson.pearson_ppm() for pair in bank.pairs])


def prepared():
    channels = [
        Channel(bins=8, wrap=360, delay=19),
        Channel(bins=8, change=True),
        Channel(bins=8, valid=(1, 90), delay=2),
    ]
    bank = Bank(channels, window=100, every=50)
    play("prepared", bank, bank.pairs, 200, 20, drifting)


def exact():
    one = ExactCorrelator(70)
    play("exact", one, [one], 200, 25, drifting)


def at_the_limit():
    for every in (1, 500):
        bank = Bank([[0, 1], Channel([0, 1], [0, 0, 0]), [0]], [(0, 1)], every=every)
        counts = [[0, 0, 100_000_000], [0, 300_000_000, 0], [0, LIMIT - 400_000_010, 0]]
        add_counts(bank.pairs[0], counts)
        set_samples(bank, 2 * LIMIT - 12)
        play("limit", bank, bank.pairs, 20, 2, mostly_tied)
        print(bank.pairs[0].halvings)


def main():
    for scenario in (fixed, following, prepared, exact, at_the_limit):
        scenario()
