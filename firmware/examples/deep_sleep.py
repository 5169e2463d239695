"""A battery node: wake, take five samples, save, and sleep for ten minutes. Copy it as main.py.

Waking is a reset, so the counts are kept in the checkpoint. docs/node.md gives the flash wear.
The pins are an ESP32's; on a Pico use 26 and 27.
"""

import machine

from rankcorr_node.node import Node

SAMPLES = 5
SLEEP_MS = 10 * 60 * 1000

CONFIG = {
    "version": 1,
    "window": 720,  # a day
    "every": SAMPLES,
    "channels": [{"name": "light"}, {"name": "heat"}],
    "node": {"rate": 10, "pins": {"light": 34, "heat": 35}, "checkpoint_s": 3600},
}

node = Node(CONFIG)  # resumes from the checkpoint
node.run(SAMPLES)  # and writes a new one as it stops
machine.deepsleep(SLEEP_MS)
