"""Calls and times a config's sensor function on the board, before that config is installed."""

from collections.abc import Callable
from statistics import fmean

from rankcorr_formats.config import Config

from ..errors import RankcorrError
from ..showing.durations import describe_duration
from .connection import BoardError, Connection, Overdue

HANG_S = 10.0  # beyond a sample's period
_CALLS = 5
_SLACK = 1.05  # a function that waits for its sensor's own clock takes just about a period
_BUSY = 0.5  # of a period
_ANYWAY = "To install it as it is, give --trust-sensor."


def check_sensor(connection: Connection, config: Config, tell: Callable[[str], None]) -> None:
    """Refuse a function that cannot serve the node that `memory.try_config` has built."""
    sensor, rate = config.node_settings.sensor, config.node_settings.rate
    period_s = 1 / rate

    def refusal(problem: str) -> RankcorrError:
        return RankcorrError(f'The config was not installed: "{sensor}" {problem} {_ANYWAY}')

    connection.run("from rankcorr_node.trial import try_sensor")
    try:
        connection.run(f"_tried = try_sensor(_node.sampler, {_CALLS})", HANG_S + period_s)
    except Overdue:
        raise refusal(
            f"did not return in {describe_duration(HANG_S + period_s)}. Check its wiring, and "
            "give any wait in it a timeout."
        ) from None
    except BoardError as error:
        raise refusal(f"stopped the program with {error.kind}. Correct the function.") from None
    times_us, faults, _ = connection.value("_tried")
    if all(faults):
        raise refusal(f"failed at every call: {faults[-1]}. Correct the function or its wiring.")
    call_s = fmean(times_us[1:] or times_us) / 1e6  # the first may have set the sensor up
    if call_s > _SLACK * period_s:
        easy_rate = float(f"{_BUSY / call_s:.1g}")
        raise refusal(
            f"takes {describe_duration(call_s)}, and at {rate:g} Hz a sample is due every "
            f"{describe_duration(period_s)}. Calibrate with --rate {easy_rate:g}, or have it "
            "collect the last measurement and start the next without waiting."
        )
    taken, period = describe_duration(call_s), describe_duration(period_s)
    tell(f'"{sensor}" takes {taken} of the {period} between samples.')
    if failed := [fault for fault in faults if fault]:
        tell(f'warning: "{sensor}" failed in {len(failed)} of {len(faults)} calls: {failed[-1]}.')
    if call_s > _BUSY * period_s:
        tell("warning: that leaves little time to count. If samples are lost, lower the rate.")
