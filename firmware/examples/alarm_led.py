"""Light an LED when two signals that should move together stop doing so.

The signals are on a Pico's GP26 and GP27. The LED goes from GP15, through 330 ohms, to ground.
"""

from machine import Pin

from rankcorr import Bank
from rankcorr_node.node import Node

BROKEN = 0.5
MENDED = 0.7  # higher, so that the LED does not flicker around one threshold

CONFIG = {
    "version": 1,
    "window": 500,
    "every": 50,
    "channels": [{"name": "GP26"}, {"name": "GP27"}],
}

led = Pin(15, Pin.OUT, value=0)


def check(bank: Bank) -> None:
    rho = bank.pair("GP26", "GP27").spearman()
    if rho is None or rho < BROKEN:  # None: a signal is stuck at one value
        led.on()
    elif rho > MENDED:
        led.off()


Node(CONFIG, on_report=check).run()
