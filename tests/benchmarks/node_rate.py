"""Measures the whole node on the emulated RP2040, at the rates and in the RAM that it promises.

PYTHONPATH=tests python tests/benchmarks/node_rate.py
"""

import json
import os
from dataclasses import dataclass
from unittest import mock

from rankcorr_formats.config import Config
from rankcorr_formats.record import decode
from support import rp2040

PINS = (26, 27, 28, 29)

# The loop of Node.run, timed. Everything else is the node as deployed.
SCRIPT = """
import gc, json, time
gc.collect()
free = gc.mem_free()
from rankcorr_node.node import Node
{prelude}
node = Node(sensor=sensor)
gc.collect()
heap = free - gc.mem_free()
busy = longest = 0
start = time.ticks_us()
with node:
    while node.bank.samples < {samples}:
        before = time.ticks_us()
        idle = node.poll()
        took = time.ticks_diff(time.ticks_us(), before)
        busy += took
        longest = max(longest, took)
        time.sleep_ms(idle // 1000) if idle >= 1000 else time.sleep_us(idle)
elapsed = time.ticks_diff(time.ticks_us(), start)
node.reporter.finish()
s = node.sampler
print(json.dumps(
    [node.bank.samples, s.lost, s.late, node.reporter.dropped, busy / elapsed, longest, heap]
))
"""

SENSOR_FUNCTION = """
import machine
reads = [machine.ADC(machine.Pin(pin)).read_u16 for pin in {pins}]
def sensor():
    return [read() >> 4 for read in reads]
"""


@dataclass(frozen=True)
class Figures:
    rate: int
    samples: int
    lost: int
    late: int
    dropped: int
    busy: float  # the share of the time inside Node.poll; a timer's interrupts elsewhere are extra
    longest_poll_us: int
    heap: int  # bytes kept by the firmware's code and the node
    pair_records: int  # received whole
    state: int  # bytes of the heap that the config's bank needs

    @property
    def code_kib(self):
        """What the node takes besides the bank, as `rankcorr deploy` prints it."""
        return round((self.heap - self.state) / 1024, 1)


def measure(channels, rate, seconds, function=False, **keys):
    """Run the node with a window of 1,000, following drift, and one report a second.

    With `function` the pins are read by a sensor function, so without the timer. `keys` change
    the config.
    """
    pins = (2 * PINS)[:channels]
    names = (
        [f"sensor {number}" for number in range(channels)]
        if function
        else [f"GP{pin}" for pin in pins]
    )
    config = {
        "version": 1,
        "window": 1000,
        "every": rate,
        "channels": [{"name": name} for name in names],
        "node": {"rate": rate},
        **keys,
    }
    prelude = SENSOR_FUNCTION.format(pins=pins) if function else "sensor = None"
    script = SCRIPT.format(prelude=prelude, samples=rate * seconds)
    *lines, last = rp2040.run(script, {"rankcorr.json": json.dumps(config).encode()}).splitlines()
    records = [decode(line.encode()) for line in lines if line.strip()]
    pair_records = sum(record["type"] == "pair" for record in records)
    return Figures(rate, *json.loads(last), pair_records, Config(config).bytes_needed())


def two_channels():
    """Target: 2 channels at 100 Hz lose no sample."""
    return measure(2, 100, 15)


def four_channels():
    """Target: 4 channels and 6 pairs at 500 Hz lose no sample."""
    return measure(4, 500, 6)


def eight_exact_channels():
    """Target: 8 channels and 28 exact pairs from a function at 20 Hz lose no sample."""
    return measure(8, 20, 60, function=True, version=2, exact=True, every=100)


def sleeping_pc(function=False):
    """Target: 2 channels at 100 Hz lose no sample while the PC sleeps for 12 s."""
    with mock.patch.dict(os.environ, HOST_SLEEPS="2.5,14.5"):
        return measure(2, 100, 17, function)


if __name__ == "__main__":
    for case in (two_channels, four_channels, eight_exact_channels, sleeping_pc):
        figures = case()
        print(f"{case.__name__}: {figures.code_kib} KiB of code, {figures}")
