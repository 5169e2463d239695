"""Lengths of time, as people type and read them."""

import re

_SPELLINGS = {
    1e-9: "ns nanos nanoseconds",
    1e-6: "us µs μs usec micros microseconds",
    1e-3: "ms msec millis millisecond milliseconds",
    1.0: "s sec secs second seconds",
    60.0: "m min mins minute minutes",
    3600.0: "h hr hrs hour hours",
    86_400.0: "d day days",
    604_800.0: "w week weeks",
}
UNITS = {word: seconds for seconds, words in _SPELLINGS.items() for word in words.split()}

_PART = re.compile(r"(\d{1,15}(?:[.,]\d{1,15})?|\.\d{1,15}) *([^\W\d_]+) *")


def parse_duration(text: str) -> float | None:
    """The seconds in `10min`, `1.5 h` or `1h30min`. None for other text, such as a bare number."""
    text = text.strip().lower()
    parts = _PART.findall(text)
    if not parts or _PART.sub("", text) or any(unit not in UNITS for _, unit in parts):
        return None
    return sum(float(count.replace(",", ".")) * UNITS[unit] for count, unit in parts)


def describe_duration(seconds: float) -> str:
    """Such as "1.5 s" and "10 min"."""
    least = {"days": 2 * 86_400, "h": 2 * 3600, "min": 120, "s": 1, "ms": 1e-3, "µs": 1e-12}
    unit = next((unit for unit in least if abs(seconds) >= 0.9995 * least[unit]), "s")
    return f"{float(f'{seconds / UNITS[unit]:.3g}'):,g} {unit}"


def describe_pace(
    rate: float, every: int, window: int | None, half_life: int | None, exact: bool
) -> str:
    """Such as "20 Hz, a window of 1,000 (50 s), a report every 5 s"."""
    span = "all past samples"
    if samples := half_life or window:
        kind = "a half-life" if half_life else "an exact window" if exact else "a window"
        span = f"{kind} of {samples:,} ({describe_duration(samples / rate)})"
    return f"{rate:g} Hz, {span}, a report every {describe_duration(every / rate)}"
