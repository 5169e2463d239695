"""Streams that every port must answer with the same integers. Runs on MicroPython.

The heap is locked while they count and while they read results.
"""

import micropython

from rankcorr import Bank, Channel, Correlator
from rankcorr.state import add_count, set_samples

LIMIT = 1 << 29
seed = 1


def draw(size):
    global seed
    seed = (seed * 75 + 74) % 65537
    return seed % size


def play(name, stream, pairs, samples, gap, make):
    sample = [0, 0, 0]
    found = [0] * (4 * len(pairs))
    for pair in pairs:
        pair.unordered_ppm()  # loads its module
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
            print(name, stream.samples, stream.refits, found)


def drifting(sample, step):
    sample[0] = None if draw(50) == 0 else 3 * step - 2000 + draw(400)
    sample[1] = (draw(9) - 4) * (1 << 27) if draw(40) == 0 else draw(300) - step % 700
    sample[2] = max(0, step % 500 - 400 + draw(9))


def mostly_tied(sample, step):
    sample[0] = sample[2] = 0 if draw(100) else draw(3) - 1
    sample[1] = sample[0] + (draw(200) == 0)


def main():
    cuts = list(range(-1500, 1500, 100))
    for every in (1, 500):
        one = Correlator(cuts, Channel(cuts[8:20], [300] * 13), window=200, every=every)
        play("fixed", one, [one], 500, 20 if every == 1 else 100, drifting)
        one = Correlator([0, 1], [0, 1, 2], window=2500, every=every)
        play("ties", one, [one], 3000, 500, mostly_tied)
    one = Correlator(window=1000)
    play("following", one, [one], 1600, 50, drifting)
    for window in (150, None):
        bank = Bank([Channel(bins=12)] * 3, window=window, every=100, pearson=True)
        play("bank", bank, bank.pairs, 1200 if window is None else 500, 100, drifting)
        print([pair.pearson.pearson_ppm() for pair in bank.pairs])
    for every in (1, 500):
        bank = Bank([[0, 1], Channel([0, 1], [0, 0, 0]), [0]], [(0, 1)], every=every)
        add_count(bank.pairs[0], 0, 2, 100_000_000)
        add_count(bank.pairs[0], 1, 1, 300_000_000)
        add_count(bank.pairs[0], 2, 1, LIMIT - 400_000_010)
        set_samples(bank, 2 * LIMIT - 12)
        play("limit", bank, bank.pairs, 20, 2, mostly_tied)
        print(bank.pairs[0].halvings)
