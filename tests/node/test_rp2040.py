"""The node on stock MicroPython in the emulated RP2040, whose clock counts cycles."""

import base64
import io
import json
import random
import re
import time
from contextlib import suppress

import pytest
import serial

from benchmarks import node_rate
from rankcorr_formats import FormatError, snapshot
from rankcorr_formats.config import loads
from rankcorr_formats.record import decode
from rankcorr_host.paths import BOARDS
from support import rp2040
from support.rp2040_board import emulated_board

pytestmark = pytest.mark.rp2040
PATIENCE_S = 600
MAIN = (BOARDS / "pico" / "main.py").read_bytes()


def config(pins, **keys):
    channels = [{"name": f"GP{pin}"} for pin in pins]
    return {"rankcorr.json": json.dumps({"version": 1, "channels": channels, **keys}).encode()}


def until(port, condition):
    """Every record up to the first that meets the condition."""
    records = []
    deadline = time.monotonic() + PATIENCE_S
    while not (records and condition(records[-1])):
        assert time.monotonic() < deadline, records[-3:]
        with suppress(FormatError):
            records.append(decode(port.readline()))
    return records


def status(port):
    port.write(b"\nstatus\n")
    return until(port, lambda record: record["type"] == "status")[-1]


@pytest.mark.parametrize(
    ("measure", "pairs"), [(node_rate.two_channels, 1), (node_rate.four_channels, 6)]
)
def test_no_sample_is_lost_at_the_target_rates(measure, pairs):
    figures = measure()
    assert (figures.lost, figures.late, figures.dropped) == (0, 0, 0)
    assert figures.pair_records == pairs * (figures.samples // figures.rate)


KEPT = """
import gc
def heap():
    gc.collect()
    return gc.mem_alloc()
def measure():
    before = heap()
    from rankcorr_node.node import Node
    with Node() as running:
        while running.bank.samples < 110:
            running.poll()
    print("\\n", heap() - before)
measure()
"""


def test_the_default_node_keeps_at_most_76_kib_of_code_and_state():
    assert int(rp2040.run(KEPT).split()[-1]) <= 76 * 1024


ALARM = {"version": 2, "alarms": [{"pair": ["GP26", "GP27"], "low": 0.5, "pin": 15}]}
BUILDS = {
    "a window of 10,000": (False, 0, {"window": 10_000}),
    "a window of 5,000 beside 40 KB": (False, 40_000, {"window": 5000}),
    "the first release's longest window": (False, 0, {"window": 16_000}),
    "a window of 5,000 from source": (True, 0, {"window": 5000}),
    "an alarm from source": (True, 0, ALARM),
    "the first release's longest window from source": (True, 0, {"window": 12_000}),
}


@pytest.mark.parametrize(("source", "held", "keys"), BUILDS.values(), ids=BUILDS)
def test_starting_leaves_the_heap_in_pieces_large_enough_for(source, held, keys):
    script = f"held = bytearray({held})\nfrom rankcorr_node.node import Node\nNode().run(100)"
    output = rp2040.run(script, config((26, 27), **keys), source)
    records = [decode(line.encode()) for line in filter(str.strip, output.splitlines())]
    assert [(record["type"], record.get("n")) for record in records] == [
        ("status", None),
        ("pair", 100),
    ]


def test_the_timers_interrupt_allocates_nothing_when_samples_are_late_or_lost():
    """The port locks the heap there. An allocation would be a fault, or would cancel the timer."""
    script = """
import machine, time
from rankcorr_node.node import Node
def poll_until(samples):
    while node.bank.samples < samples:
        node.poll()
with Node(console=False) as node:
    sampler = node.sampler
    for start in (0, (1 << 29) - 1):
        sampler.late = sampler.lost = start
        for held_off_us in range(20_000, 30_000, 2500):
            state = machine.disable_irq()
            then = time.ticks_us()
            while time.ticks_diff(time.ticks_us(), then) < held_off_us:
                pass
            machine.enable_irq(state)
        time.sleep_ms(500)  # the queue fills
        poll_until(node.bank.samples + 50)
        print(sampler.late, sampler.lost, sampler.faults, bool(sampler.timer))
"""
    first, at_the_top = map(str.split, rp2040.run(script).splitlines())
    assert int(first[0]) > 0 and int(first[1]) > 15 and first[2:] == ["0", "True"]
    assert at_the_top == [str(1 << 29), str(1 << 29), "0", "True"]


def test_eight_exact_channels_lose_no_sample_to_a_report_of_28_pairs():
    figures = node_rate.eight_exact_channels()
    assert (figures.lost, figures.dropped) == (0, 0)
    assert figures.pair_records == 28 * (figures.samples // 100) > 28 * 10


def test_a_sleeping_pc_costs_no_sample_even_without_the_timer():
    figures = node_rate.sleeping_pc(function=True)
    assert figures.lost == 0 and figures.pair_records + figures.dropped >= 17 > figures.dropped


def scales_near_ties():
    chance = random.Random(1)
    ties = [f"{chance.randrange(10_000, 100_000)}5e{chance.randint(-14, 8)}" for _ in range(60)]
    near = [repr(float(tie) * (1 + chance.uniform(-2e-7, 2e-7))) for tie in ties]
    usual = "1 0.1 3.90625 0.390625 16.384 0.3333333333333333 9.99995 99999.5 100005 1234550 1e-7"
    return usual.split() + ties + near


@pytest.mark.parametrize("image", sorted(rp2040.CACHE.glob("*.uf2")), ids=lambda path: path.stem)
def test_a_board_and_a_pc_agree_on_the_identity_for_any_scale(image, monkeypatch):
    """And the board knows the config again in a snapshot's header, which has fewer digits."""
    monkeypatch.setattr(rp2040, "IMAGE", image)
    text = '{"version": 1, "channels": [{"name": "a"}, {"name": "b", "scale": %s}]}'
    script = f"""
import json
from rankcorr_formats.config import Config, loads
for scale in {scales_near_ties()}:
    config = loads({text!r} % scale)
    print(config.identity(), config.matches(Config(json.loads(json.dumps(config.to_dict())))))
"""
    expected = [f"{loads(text % scale).identity()} True" for scale in scales_near_ties()]
    assert rp2040.run(script).splitlines() == expected


def refusal(prelude, **keys):
    """The one record of a node that does not start, and the bytes that are free afterwards."""
    script = f"import gc\n{prelude}\n{MAIN.decode()}\ngc.collect()\nprint(gc.mem_free())"
    line, free = filter(str.strip, rp2040.run(script, config((26, 27), **keys)).splitlines())
    message = decode(line.encode())["message"]
    needed_kib, free_kib = map(int, re.search(r"needs (\d+) KiB, and (\d+) KiB", message).groups())
    assert abs(free_kib * 1024 - int(free)) < 2048
    return message, needed_kib, free_kib


@pytest.mark.parametrize("window", [20_500, 30_000], ids=["with too little to spare", "outright"])
def test_a_config_too_large_for_the_ram_gives_one_line(window):
    message, needed_kib, free_kib = refusal("", window=window)
    assert "too large for the RAM" in message and needed_kib > free_kib


def test_a_heap_in_pieces_is_not_called_too_small():
    every_other = "held = [bytearray(size) for _ in range(9) for size in (20_000, 3000)][1::2]"
    message, needed_kib, free_kib = refusal(every_other, window=8000)
    assert "small pieces" in message and "Reset" in message and needed_kib < free_kib
    wanted, largest = map(int, re.search(r"one of (\d+) .* about (\d+)", message).groups())
    assert wanted >= 32_000 and 18_000 < largest < wanted


def test_a_snapshot_at_500_hz_loses_no_sample_and_ctrl_c_stops_the_timer():
    settings = config(node_rate.PINS, every=500, node={"rate": 500})
    files = {**rp2040.firmware_files(), "main.py": MAIN, **settings}
    with emulated_board(files) as path, serial.Serial(path, timeout=PATIENCE_S) as port:
        until(port, lambda record: record["type"] == "pair")
        port.write(b"snapshot\n")
        records = until(port, lambda record: record.get("part", 0) == record.get("parts"))
        content = b"".join(base64.b64decode(record.get("data", "")) for record in records)
        assert snapshot.read(io.BytesIO(content)).bank.samples >= 500
        assert status(port)["lost"] == 0
        port.write(b"\x03")
        stopped = port.read_until(b">>> ")
        assert b"KeyboardInterrupt" in stopped and b"IRQ" not in stopped


def test_a_checkpoint_survives_a_reset():
    settings = config((26, 27), window=100, every=50, node={"rate": 10, "checkpoint_s": 10})
    files = {**rp2040.firmware_files(), "main.py": MAIN, **settings}
    with emulated_board(files) as path, serial.Serial(path, timeout=PATIENCE_S) as port:
        until(port, lambda record: record.get("sample", 0) >= 100)
        before = status(port)
        port.write(b"\x03")  # a clean stop, which saves
        port.read_until(b">>> ")
        port.write(b"import machine; machine.reset()\r")
        after = until(port, lambda record: record["type"] == "status")[-1]
    assert 100 <= before["sample"] <= after["sample"] and after["run"] == before["run"]
