"""Seeded streams for an ExactBank. The same text runs on CPython and on every MicroPython port."""

LIMIT = 1 << 29
KINDS = ("noise", "related", "few", "rising", "falling", "constant", "extremes", "bursts", "absent")


class Dice:
    def __init__(self, seed):
        self.state = seed

    def roll(self, sides):
        self.state = (self.state * 75 + 74) % 65537
        return self.state % sides


def reading(kind, step, common, dice):
    if kind == "noise":
        return dice.roll(60000) - 30000
    if kind == "related":
        return common + dice.roll(300)
    if kind == "few":
        return (common + dice.roll(500)) // 400
    if kind == "rising":
        return step
    if kind == "falling":
        return -step
    if kind == "halves":
        return step & 1
    if kind == "spike":
        return int(step == 9)
    if kind == "extremes":
        return (-LIMIT, 1 - LIMIT, 0, LIMIT - 1, LIMIT)[dice.roll(5)]
    if kind == "bursts":
        return None if step // 23 % 3 == 0 else step // 5 % 7
    return 7 if kind == "constant" else None


def samples(seed, kinds, missing, count):
    """Yield `count` samples. Beside those of its kind, a reading is missing `missing`% of times."""
    dice = Dice(seed)
    for step in range(count):
        common = dice.roll(1000)
        yield [
            None if dice.roll(100) < missing else reading(kind, step, common, dice)
            for kind in kinds
        ]


def random_case(seed):
    """A case is a seed, a window, each channel's kind, a share missing, and when to read."""
    dice = Dice(seed * 977)
    window = (2, 3, 4, 7, 8, 9, 15, 16, 17, 31, 32, 33, 64, 100)[seed % 14]
    kinds = [KINDS[dice.roll(3 if channel else len(KINDS))] for channel in (0, 1, 0)]
    reads = [dice.roll(3)]
    for _ in range(9):
        gaps = (1, 1, 2, 9, window // 2, window - 1, window, window + 1, 2 * window + 3)
        reads.append(reads[-1] + gaps[dice.roll(len(gaps))])
    return seed, window, kinds, (0, 0, 10, 60)[dice.roll(4)], reads


def play(make_bank, case, lock=int, unlock=int):
    """n, Spearman and Kendall of each pair at each read. The bank works between lock and unlock."""
    seed, window, kinds, missing, reads = case
    bank = make_bank([None] * len(kinds), None, window)
    stream = samples(seed, kinds, missing, reads[-1])
    found = []
    for due, done in zip(reads, [0] + reads):  # noqa: B905, RUF005
        for _ in range(due - done):
            sample = next(stream)
            lock()
            bank.update(sample)
            unlock()
        for pair in bank.pairs:
            lock()
            n, rho, tau = pair.n, pair.spearman_ppm(), pair.kendall_ppm()
            unlock()
            found.append([n, rho, tau])
    return found


def main(cases):
    import json

    from micropython import heap_lock, heap_unlock

    from rankcorr import ExactBank

    for case in cases:
        print(json.dumps(play(ExactBank, case, heap_lock, heap_unlock)))
