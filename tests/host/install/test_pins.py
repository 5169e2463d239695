"""Which pins `deploy` allows on which board."""

import pytest

from rankcorr_host.errors import RankcorrError
from rankcorr_host.install.boards import real_boards

PICO, PICO_W = (f"Raspberry Pi {name} with RP2040" for name in ("Pico", "Pico W"))
RP2350A = {"machine": "A board with RP2350"}
RP2350B = RP2350A | {"gpios": 48}


@pytest.mark.parametrize(
    ("claims", "pins", "warned"),
    [
        ({"machine": "Seeed Studio XIAO RP2040 with RP2040"}, (28, 29), False),
        ({"machine": PICO}, (28, 29), True),
        (RP2350A, (26, 29), False),
        (RP2350B, (40, 47), False),
    ],
)
def test_a_pin_that_is_brought_out(plug_in, installed, deploy, make_config, claims, pins, warned):
    (record,) = deploy(plug_in(installed, **claims), make_config([f"GP{pin}" for pin in pins]))
    assert record["n"] == 4 and ("warning" in deploy.told) == warned


def test_an_rp2350b_gets_default_pins_that_it_has(plug_in, deploy):
    (record,) = deploy(plug_in(**RP2350B), None)
    assert (record["x"], record["y"]) == ("GP40", "GP41")


def alarm_on(pin):
    return {"version": 2, "alarms": [{"pair": ["GP26", "GP27"], "low": 0.5, "pin": pin}]}


ESP32_KEYS = alarm_on(6) | {"node": {"pins": {"GP26": 34, "GP27": 35}}}


@pytest.mark.parametrize(
    ("claims", "keys", "message"),
    [
        ({"machine": PICO_W}, {"names": ["GP26", "GP29"]}, r"Pico W: .*GPIO 29.*26, 27, 28\."),
        (RP2350A, {"names": ["GP26", "GP40"]}, "GPIO 40.*26, 27, 28, 29"),
        (RP2350B, {}, "GPIO 26.*40, 41"),
        ({}, alarm_on(30), "GPIO 30, which this board cannot drive"),
        ({}, alarm_on(27), "is a channel's pin"),
        ({"machine": PICO_W}, alarm_on(25), "GPIO 25, which this board needs for its radio"),
        ({"machine": "A module with ESP32PICOD4"}, ESP32_KEYS, "GPIO 6, .* for its flash"),
    ],
)
def test_a_pin_that_cannot_serve(plug_in, installed, deploy, make_config, claims, keys, message):
    board = plug_in(installed, **claims)
    with pytest.raises(RankcorrError, match=message):
        deploy(board, make_config(**keys))
    assert board.files() == installed


@pytest.mark.parametrize("board", real_boards(), ids=lambda board: board.name)
def test_no_adc_pin_is_taken(board):
    assert not {pin for pins in board.taken_pins.values() for pin in pins} & set(board.adc_pins)
