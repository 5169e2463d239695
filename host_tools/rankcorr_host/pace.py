"""Puts a board's setting into seconds, since a window of so many samples says little alone."""

_UNITS = (("days", 86_400), ("h", 3600), ("min", 60), ("s", 1))


def duration(seconds: float) -> str:
    """Such as "750 ms", "90 s" and "2.5 h"."""
    fitting = ((unit, size) for unit, size in _UNITS if seconds >= (2 * size if size > 1 else 1))
    unit, size = next(fitting, ("ms", 0.001))
    return f"{float(f'{seconds / size:.3g}'):,g} {unit}"


def describe_pace(
    rate: float, every: int, window: int | None, half_life: int | None, exact: bool
) -> str:
    """Such as "20 Hz, a window of 1,000 (50 s), a report every 5 s"."""
    span = "all past samples"
    if samples := half_life or window:
        kind = "a half-life" if half_life else "an exact window" if exact else "a window"
        span = f"{kind} of {samples:,} ({duration(samples / rate)})"
    return f"{rate:g} Hz, {span}, a report every {duration(every / rate)}"
