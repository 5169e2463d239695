"""Correlate two ADC pins, and write records that `rankcorr monitor` can read.

Wire each sensor, 0 to 3.3 V, to its pin. These pins are a Pico's; on an ESP32 use 34 and 35.
"""

from rankcorr_node.node import Node

CONFIG = {
    "version": 1,
    "window": 1000,
    "every": 100,
    "channels": [{"name": "light"}, {"name": "heat"}],
    "node": {"rate": 100, "pins": {"light": 26, "heat": 27}},
}

Node(CONFIG).run()
