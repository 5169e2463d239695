"""What a competent user would write from the paper, in plain MicroPython."""

from math import sqrt


class Paper:
    """The paper's Algorithms 1 to 3 over a sliding window, with its two misprints corrected."""

    def __init__(self, x_cuts, y_cuts, window):
        self.x_cuts, self.y_cuts = x_cuts, y_cuts
        self.counts = [[0] * (len(y_cuts) + 1) for _ in range(len(x_cuts) + 1)]
        self.rows, self.columns = [0] * (len(x_cuts) + 1), [0] * (len(y_cuts) + 1)
        self.ring = [None] * window
        self.at = self.n = 0

    def update(self, x, y):
        if self.ring[self.at]:
            self.add(self.ring[self.at], -1)
        self.ring[self.at] = cell = find(self.x_cuts, x), find(self.y_cuts, y)
        self.add(cell, 1)
        self.at = (self.at + 1) % len(self.ring)

    def add(self, cell, step):
        i, j = cell
        self.counts[i][j] += step
        self.rows[i] += step
        self.columns[j] += step
        self.n += step

    def spearman(self):
        x_ranks, y_ranks = unit_ranks(self.rows, self.n), unit_ranks(self.columns, self.n)
        total = 0.0
        for x_rank, row in zip(x_ranks, self.counts):
            inner = 0.0
            for j in range(len(row)):
                inner += row[j] * y_ranks[j]
            total += x_rank * inner
        return total

    def kendall(self):
        above_left = [0] * len(self.columns)  # a row of the paper's N
        concordant = squares = 0
        for row in self.counts:
            left = 0
            for j in range(len(row)):
                count = row[j]
                concordant += count * above_left[j]
                squares += count * count
                above_left[j] += left
                left += count
        x_only = (sum(r * r for r in self.rows) - squares) // 2
        y_only = (sum(c * c for c in self.columns) - squares) // 2
        both = (squares - self.n) // 2
        discordant = self.n * (self.n - 1) // 2 - concordant - x_only - y_only - both
        ordered = concordant + discordant
        return (concordant - discordant) / sqrt((ordered + x_only) * (ordered + y_only))


def find(cuts, value):
    low, high = 0, len(cuts)
    while low < high:
        middle = (low + high) // 2
        if value < cuts[middle]:
            high = middle
        else:
            low = middle + 1
    return low


def unit_ranks(sums, n):
    ranks, below = [], 0
    for size in sums:
        ranks.append(below + (size - n) / 2)
        below += size
    length = sqrt(sum(size * rank * rank for size, rank in zip(sums, ranks)))
    return [rank / length for rank in ranks]
