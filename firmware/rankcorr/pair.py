"""Pair: the results for two channels."""

from .kernels import blur, matrix
from .kernels.matrix import kendall, spearman
from .kernels.wide import UNDEFINED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

COARSE_PPM = 200_000  # the share of unordered pairs above which a value is unreliable


class Pair:
    """Results are None where undefined: with fewer than two pairs, or with one side in one bin."""

    def __init__(self, counts: "array[int]", words: "array[int]", corrected: bool) -> None:
        self._matrix = counts
        self._words = words
        self._corrected = corrected

    @property
    def n(self) -> int:
        """Complete pairs now counted."""
        return self._matrix[self._matrix[matrix.TOTAL]]

    def spearman_ppm(self) -> "int | None":
        """Spearman's rho, from -1_000_000 to 1_000_000."""
        rho: int = spearman(self._matrix)
        if rho == UNDEFINED:
            return None
        return blur.correct_spearman(self._matrix, self._words, rho) if self._corrected else rho

    def kendall_ppm(self) -> "int | None":
        """Kendall's tau-b, from -1_000_000 to 1_000_000."""
        tau: int = kendall(self._matrix)
        if tau == UNDEFINED:
            return None
        return blur.correct_kendall(self._matrix, self._words, tau) if self._corrected else tau

    def spearman(self) -> "float | None":
        return from_ppm(self.spearman_ppm())

    def kendall(self) -> "float | None":
        return from_ppm(self.kendall_ppm())

    def unordered_ppm(self) -> int:
        """The share of pairs of different readings that the bins cannot order."""
        return blur.unordered(self._matrix, self._words)

    @property
    def coarse(self) -> bool:
        """Whether so many pairs are unordered that the results are unreliable."""
        return self.unordered_ppm() > COARSE_PPM

    @property
    def halvings(self) -> int:
        """How many times all-past counting has reached its limit and halved its counts."""
        return self._matrix[matrix.HALVINGS]

    def counts(self) -> "list[list[int]]":
        """A copy of the count matrix: one row for each bin of x."""
        m = self._matrix
        matrix.unlock(m)
        columns = m[matrix.COLUMNS]
        rows = range(matrix.CELLS, m[matrix.TOTAL] - columns, columns + 1)
        return [list(m[at : at + columns]) for at in rows]


def from_ppm(value: "int | None") -> "float | None":
    return None if value is None else value / 1_000_000
