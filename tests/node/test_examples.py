"""The examples, and the code in docs/node.md, run as they are."""

import json
import re

import pytest

from rankcorr_formats.config import Config
from rankcorr_host.paths import FIRMWARE
from support.running import ROOT

MANUAL = ROOT / "docs" / "node.md"


def example(board, name, before="", seconds=3.1, after=""):
    (board.flash / "example.py").write_text((FIRMWARE / "examples" / name).read_text())
    return board.run(f"{before}\nrun(lambda: __import__('example'), {seconds})\n{after}")


def test_two_pins(board):
    pair = example(board, "two_pins.py").of("pair")[-1]
    assert (pair["x"], pair["y"], pair["n"]) == ("light", "heat", 300) and pair["spearman"] > 0.9


def test_i2c_sensor_with_a_loose_wire(board):
    accelerometer = """
import random, struct
class I2C:
    awake = False
    def __init__(self, id, *, sda, scl):
        pass
    def writeto_mem(self, address, register, data):
        self.awake = (address, register, data) == (0x68, 0x6B, b"\\0")
    def readfrom_mem(self, address, register, size):
        assert self.awake and (address, register, size) == (0x68, 0x3B, 6)
        if 1_010_000 < clock.now < 1_210_000:
            raise OSError(5)
        tilt = random.randint(-8000, 8000)
        return struct.pack(">hhh", tilt, -tilt, random.randint(16000, 16700))
board.machine.I2C = I2C
"""
    out = example(board, "i2c_sensor.py", accelerometer)
    xy, xz, _ = out.of("pair")[-3:]
    assert xy["spearman"] < -0.99 and abs(xz["spearman"]) < 0.3
    assert (xy["sample"], xy["n"]) == (150, 140)
    assert "EIO" in out.of("error")[0]["message"]


def test_alarm_led(board):
    story = """
import random
led = []
look = lambda: led.append(board.outputs[15])
together = board.voltage
apart = lambda pin: random.getrandbits(12)
for second, voltage in ((6, apart), (12, together), (18, together)):
    at(second, look)
    at(second, lambda voltage=voltage: setattr(board, "voltage", voltage))
"""
    out = example(board, "alarm_led.py", story, 19, "result(led=led)")
    assert out.result["led"] == [0, 1, 0]
    assert out.other == ["GP26 and GP27 are in alarm: low", "GP26 and GP27 are well"]


def test_deep_sleep_counts_on_from_wake_to_wake(board):
    (board.flash / "main.py").write_text((FIRMWARE / "examples" / "deep_sleep.py").read_text())
    script = "board.machine.deepsleep = lambda ms: result(awake_us=clock.now)\n__import__('main')"
    wakes = [board.run(script, chip="ESP32") for _ in range(3)]
    assert [[pair["n"] for pair in out.of("pair")] for out in wakes] == [[5], [10], [15]]
    assert all(out.result["awake_us"] < 600_000 for out in wakes)


def test_deep_sleep_on_a_pico_outlasts_interrupts(board):
    program = (FIRMWARE / "examples" / "deep_sleep.py").read_text()
    (board.flash / "main.py").write_text(program.replace(": 34", ": 26").replace(": 35", ": 27"))
    script = """
board.machine.lightsleep = lambda ms: clock.sleep_ms(min(ms, 64))
board.machine.reset = lambda: result(seconds=clock.now // 1_000_000)
__import__('main')
"""
    wakes = [board.run(script) for _ in range(2)]
    assert [(out.of("pair")[0]["n"], out.result["seconds"]) for out in wakes] == [
        (5, 600),
        (10, 600),
    ]


def test_slow_sensor_never_waits_and_survives_a_bad_probe(board):
    thermometers = """
class DS18X20:
    began = None
    def __init__(self, wire):
        pass
    def scan(self):
        return [bytearray(b"b"), bytearray(b"a")]
    def convert_temp(self):
        self.began = clock.now
    def read_temp(self, probe):
        second = clock.now // 1_000_000
        if clock.now - self.began < 750_000 or second == 3:
            return 85.0
        if second == 5 and probe == b"b":
            raise Exception("CRC error")
        return 20 + second / 16
sys.modules["ds18x20"] = rig.Namespace(DS18X20=DS18X20)
sys.modules["onewire"] = rig.Namespace(OneWire=lambda pin: pin)
"""
    out = example(board, "slow_sensor.py", thermometers, 10.5)
    (pair,) = out.of("pair")
    assert (pair["sample"], pair["n"], pair["kendall"]) == (10, 8, 1)
    assert (out.status["lost"], out.status["late"], out.status["faults"]) == (0, 0, 0)


def test_with_asyncio(board):
    # asyncio's C half reads the real clock, so load the node again on that one.
    real_time = """
import builtins
for name in list(sys.modules):
    if name in ("time", "select") or name.startswith("rankcorr_node"):
        del sys.modules[name]
board.version = (1, 25, 0)
show = print
def show_and_stop(*words):
    show(*words)
    if words[3] >= 50:
        raise KeyboardInterrupt
builtins.print = show_and_stop
"""
    out = example(board, "with_asyncio.py", real_time)
    assert not out.records
    assert re.fullmatch(r"rho 0\.9\d* over \d+ samples", out.other[-1])


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", MANUAL.read_text(), re.DOTALL)


def test_the_manuals_configs_are_valid():
    configs = [Config(json.loads(block)) for block in blocks("json")]
    assert [config.node_settings.pins([26, 27, 28]) for config in configs] == [
        [26, 27],
        [],
        [26, 27],
    ]


@pytest.mark.parametrize("start", ["# rankcorr", "import time"])
def test_the_manuals_programs_report(board, start):
    (program,) = (block for block in blocks("python") if block.startswith(start))
    (board.flash / "example.py").write_text(program)
    out = board.run("run(lambda: __import__('example'), 2.2)")
    assert len(out.of("pair") or out.other) == 2
