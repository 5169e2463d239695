"""Calls and times a node's sensor before it is trusted. Only `rankcorr deploy` loads this."""

from time import ticks_diff, ticks_us

from rankcorr_formats import describe

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .sampler import Sampler

_PATIENCE_US = 2_000_000


def try_sensor(
    sampler: "Sampler", calls: int = 3
) -> "tuple[list[int], list[str | None], list[int | None]]":
    """Return each call's microseconds, each call's fault or None, and the last readings."""
    times: list[int] = []
    faults: list[str | None] = []
    sample = list(sampler.sample)
    while len(times) < calls and sum(times) < _PATIENCE_US:
        fault = None
        start = ticks_us()
        try:
            sampler.source.fill(sample, 0)
        except Exception as error:
            fault = describe(error)
        times.append(ticks_diff(ticks_us(), start))
        faults.append(fault)
    return times, faults, sample
