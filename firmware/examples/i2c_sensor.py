"""Correlate the three axes of an MPU-6050 accelerometer, on a Pico's GP4 (SDA) and GP5 (SCL).

Any driver fits in the same way: write a function that returns one value for each channel.
"""

import struct

from machine import I2C, Pin

from rankcorr_node.node import Node

ADDRESS = 0x68
POWER = 0x6B
ACCELERATION = 0x3B
COUNTS_PER_G = 16384

CONFIG = {
    "version": 1,
    "window": 500,
    "every": 50,
    # Readings are integers, so a scale of 1000 keeps thousandths of a g.
    "channels": [{"name": axis, "scale": 1000} for axis in ("ax", "ay", "az")],
    "node": {"rate": 50},
}

i2c = I2C(0, sda=Pin(4), scl=Pin(5))
i2c.writeto_mem(ADDRESS, POWER, b"\x00")  # it starts asleep


def read() -> "list[float]":
    """An OSError from a loose wire needs no handling: the node counts a missing reading."""
    counts = struct.unpack(">hhh", i2c.readfrom_mem(ADDRESS, ACCELERATION, 6))
    return [count / COUNTS_PER_G for count in counts]


Node(CONFIG, sensor=read).run()
