"""Algorithms 1 to 3 of Wei Xiao's "An Online Algorithm for Nonparametric Correlations".

It is for reading, and runs on CPython and MicroPython. The tests hold rankcorr's fixed bins to it,
and rankcorr/binned/__init__.py says which kernel does each of its steps. The names are the paper's.
"""

from math import sqrt


class Paper:
    def __init__(self, x_cuts: "list[int]", y_cuts: "list[int]", n_win: int = 0) -> None:
        """`n_win` is the window. With 0, all past samples count."""
        self.x_cuts, self.y_cuts = x_cuts, y_cuts
        self.n_row, self.n_col = [0] * (len(x_cuts) + 1), [0] * (len(y_cuts) + 1)
        self.M = [[0] * len(self.n_col) for _ in self.n_row]
        self.n = self.t = 0
        self.window = [(0, 0)] * n_win  # the cell of sample t is at t modulo n_win

    def update(self, x: int, y: int) -> None:
        """Algorithm 1, with the window that the paper describes after Algorithm 3."""
        i, j = cell = find_bin(self.x_cuts, x), find_bin(self.y_cuts, y)
        self.add(i, j, 1)
        if n_win := len(self.window):
            if self.t >= n_win:
                i, j = self.window[self.t % n_win]
                self.add(i, j, -1)
            self.window[self.t % n_win] = cell
        self.t += 1

    def add(self, i: int, j: int, step: int) -> None:
        self.M[i][j] += step
        self.n_row[i] += step
        self.n_col[j] += step
        self.n += step

    def spearman(self) -> float:
        """Algorithm 2: r_row · M · r_col. It divides by 0 if one row or column has all n."""
        r_row, r_col = unit_ranks(self.n_row, self.n), unit_ranks(self.n_col, self.n)
        corr = 0.0
        for i, row in enumerate(self.M):
            inner = 0.0
            for j in range(len(row)):
                inner += row[j] * r_col[j]
            corr += r_row[i] * inner
        return corr

    def kendall(self) -> float:
        """Algorithm 3. N[i, j] is the samples in lower rows and lower columns, a row at a time."""
        N = [0] * len(self.n_col)
        P = squares = 0  # the concordant pairs, and Σ M[i, j]²
        for row in self.M:
            left = 0
            for j in range(len(row)):
                count = row[j]
                P += count * N[j]
                squares += count * count
                N[j] += left
                left += count
        T = (sum(size * size for size in self.n_row) - squares) // 2  # pairs tied only in x
        U = (sum(size * size for size in self.n_col) - squares) // 2  # the paper misprints "T ="
        B = (squares - self.n) // 2  # pairs tied in both
        Q = self.n * (self.n - 1) // 2 - P - T - U - B  # discordant. The paper misprints n + 1
        return (P - Q) / sqrt((P + Q + T) * (P + Q + U))


def find_bin(cuts: "list[int]", reading: int) -> int:
    """The i with cuts[i - 1] ≤ reading < cuts[i], by binary search."""
    low, high = 0, len(cuts)
    while low < high:
        middle = (low + high) // 2
        if reading < cuts[middle]:
            high = middle
        else:
            low = middle + 1
    return low


def unit_ranks(sizes: "list[int]", n: int) -> "list[float]":
    """Each bin's mid-rank less the mean rank, scaled so that the samples' squares add up to 1."""
    ranks, r = [], 0
    for size in sizes:
        ranks.append(((r + 1) + (r + size)) / 2 - (n + 1) / 2)
        r += size
    length = sqrt(sum(size * rank * rank for size, rank in zip(sizes, ranks)))
    return [rank / length for rank in ranks]
