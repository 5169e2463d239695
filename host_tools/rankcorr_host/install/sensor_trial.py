"""Tries a config's sensor function or pins on the board, before that config is installed."""

from collections.abc import Callable
from statistics import fmean

from rankcorr.limits import MAX_READING
from rankcorr_formats.config import Config

from ..errors import RankcorrError
from ..showing.durations import describe_duration
from .connection import BoardError, Connection, Overdue

HANG_S = 10.0  # beyond a sample's period
_CALLS = 5
_TOP_COUNT = 4095  # of an ADC pin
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
    times_us, faults, readings = connection.value("_tried")
    if all(faults):
        raise refusal(f"failed at every call: {faults[-1]}. {_remedy(faults[-1])}")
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
    _check_valid(config, readings, tell)
    if call_s > _BUSY * period_s:
        tell("warning: that leaves little time to count. If samples are lost, lower the rate.")


def check_pins(connection: Connection, config: Config, tell: Callable[[str], None]) -> None:
    """A pin gives counts, so a scale that was fitted to a log in other units can overflow."""
    connection.run("from rankcorr_node.trial import try_sensor")
    _, faults, readings = connection.value(f"try_sensor(_node.sampler, {_CALLS})")
    for channel, reading in zip(config.channels, readings, strict=True):
        if (most := int(MAX_READING / channel.scale)) < _TOP_COUNT:
            problem = (
                f'"{channel.name}" has a scale of {channel.scale:g}, which overflows at any count '
                f"above {most}, and its pin gives counts up to {_TOP_COUNT}. Calibrate on a log of "
                "counts from `rankcorr record`, or give --sensor a function that returns the "
                "log's units."
            )
            if all(faults) and reading is None:
                raise RankcorrError(f"The config was not installed: {problem}")
            tell(f"warning: {problem}")
    _check_valid(config, readings, tell)


def _check_valid(config: Config, readings: list[int | None], tell: Callable[[str], None]) -> None:
    for channel, reading in zip(config.channels, readings, strict=True):
        low, high = channel.valid or (-MAX_READING, MAX_READING)
        if reading is not None and (reading in channel.missing or not low <= reading <= high):
            tell(
                f'warning: "{channel.name}" now reads {reading / channel.scale:g}, which the '
                "config takes for missing. Check its wiring, and that its units are the log's."
            )


def _remedy(fault: str) -> str:
    if "is out of range" in fault:
        return "Have it return the units of the log, or calibrate on a log in its units."
    return "Correct the function or its wiring."
