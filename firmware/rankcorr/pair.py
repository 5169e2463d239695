"""Pair: the results for two channels."""

from .kernels import const
from .kernels.matrix import kendall, spearman

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array
    from typing import Any

_COARSE_PPM = const(150_000)  # the share of unordered pairs above which a value is unreliable
_UNDEFINED = const(2_000_000)  # from kernels/wide.py
_COLUMNS = const(1)  # from kernels/matrix.py
_TOTAL = const(4)
_HALVINGS = const(7)
_CELLS = const(39)

blur: "Any" = None


class Pair:
    """Results are None where undefined: with fewer than two pairs, or with one side in one bin."""

    def __init__(self, matrix: "array[int]", words: "array[int]", corrected: object) -> None:
        self._matrix = matrix
        self._words = words
        self._blur: Any = corrected and _load_blur()

    @property
    def n(self) -> int:
        """Complete pairs now counted."""
        return self._matrix[self._matrix[_TOTAL]]

    def spearman_ppm(self) -> "int | None":
        """Spearman's rho, from -1_000_000 to 1_000_000."""
        rho: int = spearman(self._matrix)
        if rho == _UNDEFINED:
            return None
        return self._blur.correct_spearman(self._matrix, self._words, rho) if self._blur else rho

    def kendall_ppm(self) -> "int | None":
        """Kendall's tau-b, from -1_000_000 to 1_000_000."""
        tau: int = kendall(self._matrix)
        if tau == _UNDEFINED:
            return None
        return self._blur.correct_kendall(self._matrix, self._words, tau) if self._blur else tau

    def spearman(self) -> "float | None":
        return from_ppm(self.spearman_ppm())

    def kendall(self) -> "float | None":
        return from_ppm(self.kendall_ppm())

    def unordered_ppm(self) -> int:
        """The share of pairs of different readings that the bins cannot order."""
        return _load_blur().unordered(self._matrix, self._words)

    @property
    def coarse(self) -> bool:
        """Whether so many pairs are unordered that the results are unreliable."""
        return self.unordered_ppm() > _COARSE_PPM

    @property
    def halvings(self) -> int:
        """How many times all-past counting has reached its limit and halved its counts."""
        return self._matrix[_HALVINGS]

    def counts(self) -> "list[list[int]]":
        """A copy of the count matrix: one row for each bin of x."""
        from .kernels.editing import unlock

        m = self._matrix
        unlock(m)
        columns = m[_COLUMNS]
        rows = range(_CELLS, m[_TOTAL] - columns, columns + 1)
        return [list(m[at : at + columns]) for at in rows]


def _load_blur() -> "Any":
    """Plain cutpoints need it only for `unordered_ppm` and `coarse`."""
    global blur
    if not blur:
        from .kernels import blur
    return blur


def from_ppm(value: "int | None") -> "float | None":
    return None if value is None else value / 1_000_000
