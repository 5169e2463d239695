"""Correlate two DS18B20 thermometers on a Pico's GP22, with 4.7 kilohms from there to 3.3 V.

A conversion takes 750 ms, and the node can do nothing while its sensor function waits. So `read`
never waits: it collects the conversion that the last call began, and begins the next. The period
must be longer than a conversion.
"""

import ds18x20
import onewire
from machine import Pin

from rankcorr_node.node import Node

SCALE = 16  # it measures in sixteenths of a degree
VALID = [-55 * SCALE, 84 * SCALE]  # 85 is what it holds at power-up, and not a measurement

CONFIG = {
    "version": 2,
    "window": 600,
    "every": 10,
    "exact": True,  # it suits slow sensors with few levels
    "channels": [{"name": name, "scale": SCALE, "valid": VALID} for name in ("inlet", "outlet")],
    "node": {"rate": 1},
}

bus = ds18x20.DS18X20(onewire.OneWire(Pin(22)))
# In the order of their serial numbers, so that each keeps its name.
probes = sorted(bus.scan())  # type: ignore[no-untyped-call]
if len(probes) != 2:
    raise OSError("found %d thermometers, not 2: check the wiring" % len(probes))


def temperature(probe: bytearray) -> "float | None":
    try:
        return bus.read_temp(probe)  # type: ignore[no-untyped-call]
    except Exception:  # the driver's error for a bad checksum has no narrower type
        return None


def read() -> "list[float | None]":
    values = [temperature(probe) for probe in probes]
    bus.convert_temp()
    return values


bus.convert_temp()
Node(CONFIG, sensor=read).run()
