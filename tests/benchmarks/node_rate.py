"""Measures the whole node on the emulated RP2040, against its two rate targets.

PYTHONPATH=tests python tests/benchmarks/node_rate.py
"""

import json
from dataclasses import dataclass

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
while node.reporter.console.backlog:
    node.reporter.console.flush()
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


def measure(channels, rate, seconds, function=False):
    """Run the node with a window of 1,000, following drift, and one report a second.

    With `function` the pins are read by a sensor function, so without the timer.
    """
    pins = PINS[:channels]
    config = {
        "version": 1,
        "window": 1000,
        "every": rate,
        "channels": [{"name": f"GP{pin}"} for pin in pins],
        "node": {"rate": rate},
    }
    prelude = SENSOR_FUNCTION.format(pins=pins) if function else "sensor = None"
    script = SCRIPT.format(prelude=prelude, samples=rate * seconds)
    *lines, last = rp2040.run(script, {"rankcorr.json": json.dumps(config).encode()}).splitlines()
    records = [decode(line.encode()) for line in lines if line.strip()]
    return Figures(rate, *json.loads(last), sum(record["type"] == "pair" for record in records))


def two_channels():
    """Target: 2 channels at 100 Hz lose no sample."""
    return measure(2, 100, 15)


def four_channels():
    """Target: 4 channels and 6 pairs at 500 Hz lose no sample."""
    return measure(4, 500, 6)


if __name__ == "__main__":
    print("2 channels:", two_channels())
    print("4 channels:", four_channels())
