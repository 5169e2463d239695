"""A battery node: wake, take five samples, save, and sleep for ten minutes. Copy it as main.py.

Waking is a reset, so the counts are kept in the checkpoint. docs/node.md gives the flash wear.
The pins are an ESP32's; on a Pico use 26 and 27.
"""

import sys
import time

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
if sys.platform == "rp2":
    # A Pico's deepsleep is a light sleep and a reset, and any interrupt, such as USB's, cuts it
    # short. So sleep again until the time is up. One such sleep lasts 71 minutes at the most.
    wake_at = time.ticks_add(time.ticks_ms(), SLEEP_MS)
    while (left_ms := time.ticks_diff(wake_at, time.ticks_ms())) > 0:
        machine.lightsleep(min(left_ms, 3_600_000))
    machine.reset()
else:
    machine.deepsleep(SLEEP_MS)
