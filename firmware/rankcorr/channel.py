"""Channel: the description of one sensor."""

from .engine import load
from .engine.block import const
from .limits import MAX_READING

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence


class Channel:
    """One sensor's name, units and bins, and how its readings are prepared.

    name      what errors, records and `Bank.pair` call it
    scale     integer *readings* per real unit: 100 keeps two decimals
    cuts      ascending integer cutpoints. Bin i is [cuts[i-1], cuts[i])
    bins      how many bins there are when cutpoints follow the signal. By default, 32
    ties      for each fixed bin, the chance in 1,000 that two of its readings are equal. Giving it
              turns on the correction for binning

    The rest *prepare* a reading before it is ranked, in this order. Like `cuts`, they are in
    readings, and not in real units.

    missing   error codes: readings that stand for no reading
    valid     the lowest and the highest valid reading. Any other is missing
    change    rank the difference from the previous reading
    wrap      the period of a counter or an angle. It implies `change`, taken the short way round
    delay     hold this channel back by so many samples

    >>> from rankcorr import Channel
    >>> probe = Channel(name="temp", scale=100, missing=[-12700])
    >>> print(probe.reading(21.5), probe.reading(float("nan")), probe.prepared(), probe.size(True))
    2150 None True 32
    """

    cuts: "list[int] | None"
    ties: "list[int] | None"
    bins: int
    valid: "list[int] | None"
    wrap: "int | None"
    delay: int

    def __init__(
        self,
        cuts: "list[int] | None" = None,
        ties: "list[int] | None" = None,
        bins: "int | None" = None,
        scale: float = 1,
        name: str = "",
        valid: "Sequence[int] | None" = None,
        change: bool = False,
        wrap: "int | None" = None,
        delay: int = 0,
        missing: "Sequence[int]" = (),
    ) -> None:
        checks = load("engine.arguments")
        self.name = name
        self.cuts, self.ties, self.bins = checks.bins(cuts, ties, bins)
        self.scale: float = checks.scale(scale)
        self.valid, self.wrap, self.delay = checks.preparation(valid, wrap, delay)
        self.change = bool(change or wrap)
        self.missing: Sequence[int] = checks.codes(missing)

    def prepared(self) -> bool:
        """Whether anything happens to a reading before it is ranked."""
        return bool(self.missing or self.valid or self.change or self.delay)

    def size(self, follow: bool) -> int:
        """How many bins the channel has, with cutpoints that follow the signal or fixed ones."""
        if follow:
            return self.bins
        if self.cuts is None:
            raise ValueError(
                "fixed cutpoints must be given, and %s has none" % (self.name or "a channel")
            )
        return len(self.cuts) + 1

    def reading(self, value: "float | None") -> "int | None":
        """Convert a value in real units to an integer reading. None and NaN are missing."""
        if value is None or value != value:
            return None
        try:
            scaled = (value + 0) * self.scale  # text would multiply without complaint
        except TypeError:
            raise TypeError("%s must be a number, not %r" % (self.name or "a value", value))
        if not -MAX_READING <= scaled <= MAX_READING:
            raise ValueError(
                "%s is out of range: %r times the scale %r is beyond %d"
                % (self.name or "a value", value, self.scale, MAX_READING)
            )
        return round(scaled)


def as_channels(given: "Sequence[Channel | list[int] | None]") -> "tuple[Channel, ...]":
    """A Channel for each sensor, where cutpoints or None may stand for one."""
    return tuple([one if isinstance(one, Channel) else Channel(one) for one in given])
