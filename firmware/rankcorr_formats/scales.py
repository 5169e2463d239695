"""A scale to five digits, as a PC's "%.4e" gives it, for the config's identity.

A board's own "%.4e" can differ: its floats hold about seven digits, and it rounds 3.90625 up where
a PC rounds it to even. So this works in integers, from the scale as the config's text spells it.
"""

from rankcorr.engine.block import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence


def five_digits(scales: "Sequence[float]", text: "str | bytes") -> "list[str]":
    """For each scale of a config. Without its JSON `text`, a board knows only seven digits."""
    text = text.encode() if isinstance(text, str) else text
    spellings = []
    at = 0
    while (at := text.find(b'"scale"', at) + 7) >= 7:
        spellings.append(text[at : at + 80].split(b",")[0].split(b"}")[0].strip(b": \t\r\n"))
    return [_round(_spelling(scale, spellings)) for scale in scales]


def _spelling(scale: float, spellings: "list[bytes]") -> str:
    """Take the first that reads as this scale out of the list."""
    for spelling in spellings:
        try:
            if isinstance(scale, float) and float(spelling.decode()) == scale:
                spellings.remove(spelling)
                return spelling.decode()
        except ValueError:  # "scale" was a name, and not a key
            pass
    return str(scale)


def _round(spelling: str) -> str:
    mantissa, _, exponent = spelling.lower().partition("e")
    whole, _, fraction = mantissa.partition(".")
    digits, power = int(whole + fraction), int(exponent or "0") - len(fraction)
    digits, power = _nearest(digits, 10, power, 2, 53)  # the PC's float
    digits, power = _nearest(digits, 2, power, 10, 5)
    if digits == 100_000:
        digits, power = 10_000, power + 1
    return "%d.%04de%+03d" % (digits // 10_000, digits % 10_000, power + 4)


def _nearest(digits: int, base: int, power: int, new_base: int, places: int) -> "tuple[int, int]":
    """digits * base**power as so many digits in the new base, and a power. Ties go to even."""
    above, below = digits * base ** max(0, power), base ** max(0, -power)
    least = new_base ** (places - 1)
    power = 0
    while above < below * least:
        above, power = above * new_base, power - 1
    while above >= below * least * new_base:
        below, power = below * new_base, power + 1
    digits, rest = divmod(above, below)
    return digits + (2 * rest + digits % 2 > below), power
