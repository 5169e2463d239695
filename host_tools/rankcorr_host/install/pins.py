"""Checks a config's pins before the board touches any: driving the wrong one can crash it."""

import dataclasses
from collections.abc import Callable

from rankcorr_formats import FormatError
from rankcorr_formats.config import Config

from ..errors import RankcorrError
from ..settings.configs import load_config
from .boards import Board
from .probe import Facts

_RP2350B_ADC = list(range(40, 48))
_PICO_VSYS = 29
_PICO_RADIO = [23, 24, 25, 29]


def as_wired(board: Board, facts: Facts) -> Board:
    """The kind of board, with the pins of the one in hand."""
    if board.chip == "RP2350" and facts.has_gpio_47:
        return dataclasses.replace(board, adc_pins=_RP2350B_ADC)
    if _is_pico(facts) and facts.maker_name.endswith(" W"):
        free = [pin for pin in board.adc_pins if pin not in _PICO_RADIO]
        return dataclasses.replace(board, adc_pins=free, taken_pins={"radio": _PICO_RADIO})
    return board


def default_config(board: Board) -> Config:
    """The board's own, on its first ADC pins where it lacks the usual ones."""
    config = load_config(board.folder / "config.json")
    if set(config.node_settings.pins()) <= set(board.adc_pins):
        return config
    return Config(config.to_dict() | {"channels": [{"name": f"GP{n}"} for n in board.adc_pins[:2]]})


def check_inputs(config: Config, board: Board, facts: Facts, tell: Callable[[str], None]) -> None:
    try:
        pins = config.node_settings.pins(board.adc_pins)
    except FormatError as error:
        raise RankcorrError(
            f"The config cannot run on the {facts.maker_name}: {error}. `rankcorr calibrate` sets "
            "these with --pin NAME=GPIO or --sensor MODULE.FUNCTION."
        ) from None
    # Many boards that do bring it out run the Pico's MicroPython, and so go by its name.
    if _PICO_VSYS in pins and _is_pico(facts):
        tell("warning: on a genuine Pico, GP29 has no header pin and reads the supply's voltage.")


def check_outputs(config: Config, board: Board, tell: Callable[[str], None]) -> None:
    """The trial on the board refuses the rest: no such pin, input only, or a channel's."""
    for alarm in config.alarms:
        for use, pins in board.taken_pins.items():
            if alarm.pin in pins:
                raise RankcorrError(
                    f"The alarm for {' and '.join(alarm.names)} is on GPIO {alarm.pin}, which this "
                    f"board needs for its {use}. Give it another --alarm-pin."
                )
    for pin in {alarm.pin for alarm in config.alarms}.intersection(board.memory_pins):
        tell(
            f"warning: on some modules GPIO {pin} belongs to the flash or the PSRAM, and driving "
            "it would crash the board. Check your module's data sheet, or use another --alarm-pin."
        )


def _is_pico(facts: Facts) -> bool:
    return facts.maker_name.startswith("Raspberry Pi Pico")
