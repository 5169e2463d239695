"""Bank: several sensors, with a count matrix for each pair."""

from .base_bank import BankPair, BaseBank
from .binned.counter import Counter, HasBins, HasMatrix, statistics
from .channel import Channel, as_channels
from .limits import choose_pairs
from .viper import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence


class BinnedPair(BankPair, HasMatrix):
    pass


class Bank(BaseBank, HasBins):
    """Correlations among channels, each of which is binned and stored once.

    `channels` holds a Channel, a list of cutpoints or None for each sensor. `pairs` holds (x, y)
    indexes, and defaults to all pairs. The other arguments are those of Correlator.
    """

    pairs: "Sequence[BinnedPair]"

    def __init__(
        self,
        channels: "Sequence[Channel | list[int] | None]",
        pairs: "Sequence[tuple[int, int]] | None" = None,
        window: "int | None" = None,
        every: int = 1,
        follow: "bool | None" = None,
        pearson: bool = False,
        half_life: "int | None" = None,
    ) -> None:
        described = as_channels(channels)
        chosen = choose_pairs(len(described), pairs)
        counter = Counter(described, chosen, window, every, follow, half_life, pearson)
        self._counter = counter
        made = [
            BinnedPair(counter.stream, statistics(described[x], described[y], matrix), matrix)
            for (x, y), matrix in zip(chosen, counter.matrices)
        ]
        super().__init__(counter.stream, described, made, chosen)
        if pearson:
            self._add_pearsons(counter.window, counter.host)
