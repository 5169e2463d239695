"""Channel: the description of one sensor."""

from .limits import MAX_BINS, MAX_READING, MAX_WINDOW, whole

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence


class Channel:
    """A sensor's bins and units.

    `cuts` are ascending integers; bin i is [cuts[i-1], cuts[i]). `ties` gives, for each bin, the
    chance in a thousand that two readings in it are equal, and turns bias correction on. `bins` is
    how many bins there are when cutpoints follow the signal. `scale` is readings per real unit.

    The rest prepare a reading before it is ranked, in this order. Like `cuts`, they are in integer
    readings. One outside `valid`, its lowest and highest, is missing. `change` takes the difference
    from the previous reading, and `wrap` does that the short way round a circle of this period.
    `delay` holds it back so many samples.
    """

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
    ) -> None:
        self.name = name
        self.cuts = self.ties = None
        given = 1
        if isinstance(cuts, (int, float)):
            raise TypeError("cutpoints must be a list of integers, not %r" % cuts)
        if cuts is not None:
            self.cuts = cuts = [whole("a cutpoint", c, -MAX_READING, MAX_READING) for c in cuts]
            given = whole("the number of cutpoints", len(cuts), 0, MAX_BINS - 1) + 1
            for low, high in zip(cuts, cuts[1:]):
                if low >= high:
                    fault = "repeats" if low == high else "comes after %d" % low
                    raise ValueError("cutpoints must be sorted and distinct: %d %s" % (high, fault))
        if ties is not None:
            self.ties = [whole("a tie share", share, 0, 1000) for share in ties]
            if cuts is None or len(self.ties) != given:
                raise ValueError("ties needs one share for each bin: one more than there are cuts")
        self.bins = whole("bins", max(32, given) if bins is None else bins, max(2, given), MAX_BINS)
        if not isinstance(scale, (int, float)):
            raise TypeError("scale must be a number, not %r" % (scale,))
        if not 0 < scale < 1 << 120:
            raise ValueError("scale must be above 0 and below 1e36, not %r" % scale)
        self.scale = scale
        if valid is not None:
            if not isinstance(valid, (tuple, list)) or len(valid) != 2:
                raise TypeError("valid must be the lowest and highest reading, not %r" % (valid,))
            low = whole("the lowest valid reading", valid[0], -MAX_READING, MAX_READING)
            valid = [low, whole("the highest valid reading", valid[1], low, MAX_READING)]
        self.valid = valid
        self.wrap = None if wrap is None else whole("wrap", wrap, 2, MAX_READING)
        self.change = bool(change or wrap)
        self.delay = whole("delay", delay, 0, MAX_WINDOW)

    def prepared(self) -> bool:
        """Whether anything happens to a reading before it is ranked."""
        return bool(self.valid or self.change or self.delay)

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
