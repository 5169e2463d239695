"""The node on stock MicroPython in the emulated RP2040, whose clock counts cycles."""

import base64
import io
import json
import random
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


@pytest.fixture(scope="module")
def default_code_kib():
    return node_rate.measure(2, 100, 0).code_kib


def test_the_default_nodes_code_does_not_grow(default_code_kib):
    assert default_code_kib <= 84


@pytest.mark.xfail(strict=True, reason="a known miss: docs/performance.md has the figure")
def test_the_default_nodes_code_stays_within_70_kib(default_code_kib):
    assert default_code_kib <= 70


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


def test_a_config_too_large_for_the_ram_gives_one_line():
    output = rp2040.run(MAIN.decode(), config((26, 27), window=30_000))
    (line,) = filter(str.strip, output.splitlines())
    assert "too large for the RAM" in decode(line.encode())["message"]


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
