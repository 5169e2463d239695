"""Programs that are interrupted on MicroPython, and compare themselves with an undisturbed twin."""

import sys
import time

from rankcorr import Bank, Channel
from rankcorr.engine.views import hold_still

TICKS = 100
CUTS = [10, 25, 50, 70]
MODES = [
    (follow, horizon)
    for follow in (False, True)
    for horizon in ({"window": 12}, {}, {"half_life": 50})
]


def new_bank(follow, horizon):
    channels = [
        Channel(CUTS, bins=6),
        Channel(CUTS, bins=5, wrap=200, delay=2),
        Channel(CUTS, bins=5),
    ]
    return Bank(channels, [(0, 1), (2, 0)], follow=follow, pearson=True, **horizon)


def fill(sample, step):
    sample[0] = step * 37 % 61 + step // 3 if step % 11 else None
    sample[1] = step * step % 97
    sample[2] = step * 5 % 83 if step % 7 else None
    return sample


def results(bank, index=0):
    pair = bank.pairs[index]
    return pair.n, pair.pearson.pearson_ppm(), pair.spearman_ppm(), pair.kendall_ppm()


def twin_of(follow, horizon, steps):
    twin = new_bank(follow, horizon)
    for step in steps:
        twin.update(fill([0, 0, 0], step))
    return twin


class Ticker:
    """A timer's handler. A closure of this many names would allocate."""

    def __init__(self, bank):
        self.bank = bank
        self.sample = [0, 0, 0]
        self.taken = bytearray(TICKS)
        self.ticks = self.inside_a_read = 0

    def tick(self, _):
        bank, step = self.bank, self.ticks
        if step < TICKS:
            self.inside_a_read += step > 20 and bank.pairs[0].n == 0
            refused = bank.refused
            bank.update(fill(self.sample, step))
            self.taken[step] = bank.refused == refused
            self.ticks = step + 1


def under_a_hard_timer(follow, horizon):
    """The timer updates and the main loop reads. Print how that went, and if it ends right."""
    from machine import Timer

    bank = new_bank(follow, horizon)
    ticker = Ticker(bank)
    timer = Timer(freq=400, callback=ticker.tick, hard=True)
    deadline = time.ticks_ms() + 5000  # an exception would stop the timer
    while ticker.ticks < TICKS and time.ticks_ms() < deadline:
        results(bank)
        if 40 < ticker.ticks < 50:  # a read as slow as a snapshot, which fills the queue
            hold_still(bank._stream, lambda: time.sleep_ms(60))
    timer.deinit()
    twin = twin_of(follow, horizon, [step for step in range(TICKS) if ticker.taken[step]])
    print(ticker.inside_a_read, bank.refused, bank.samples, results(bank) == results(twin))


def read_until_ctrl_c(bank, ticker):
    deadline = time.ticks_ms() + 200
    while ticker.ticks < TICKS and time.ticks_ms() < deadline:
        hold_still(bank._stream, ctrl_c) if ticker.ticks % 2 else bank.refits


def ctrl_c():
    raise KeyboardInterrupt


def under_a_timer_and_ctrl_c(follow, horizon):
    """The same, while Ctrl-C cuts the main loop's reads short. The timer makes the next call."""
    from machine import Timer

    bank = new_bank(follow, horizon)
    ticker, modules, presses = Ticker(bank), len(sys.modules), 0
    timer = Timer(freq=100, callback=ticker.tick, hard=True)
    deadline = time.ticks_ms() + 5000
    while ticker.ticks < TICKS and time.ticks_ms() < deadline:
        try:
            read_until_ctrl_c(bank, ticker)
        except KeyboardInterrupt:
            presses += 1
            time.sleep_ms(25)
    timer.deinit()
    imported = len(sys.modules) - modules
    twin = twin_of(follow, horizon, [step for step in range(TICKS) if ticker.taken[step]])
    print(presses, ticker.ticks, imported, results(bank) == results(twin))


def work(bank, arm, count):
    """Count and read until Ctrl-C.

    The Unix port raises that straight from its signal handler. It can deadlock in an allocation,
    so there is none, and can leave a kernel's globals in force until this function has ended.
    """
    sample, pair = [0, 0, 0], bank.pairs[0]
    arm(count)
    for _ in range(100_000):  # about one signal in some thousands never arrives as an exception
        bank.update(fill(sample, bank.samples))
        pair.spearman_ppm()
        pair.kendall_ppm()
        assert bank.refits >= 0  # the read that runs the most bytecode


def under_ctrl_c(follow, horizon, arm, times):
    """`arm(k)` makes KeyboardInterrupt come soon. Print if the sums, and the ranks, are right."""
    bank = new_bank(follow, horizon)
    for count in range(times):
        results(bank)
        try:  # noqa: SIM105
            work(bank, arm, count)
        except KeyboardInterrupt:
            pass
    found, expected = results(bank), results(twin_of(follow, horizon, range(bank.samples)))
    print(bank.samples, found[:2] == expected[:2], found[2:] == expected[2:])
