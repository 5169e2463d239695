"""firmware/examples/wifi_mqtt.py on the Unix port, with the real umqtt and a real Mosquitto."""

import json
import os
import subprocess
from pathlib import Path

import pytest

from host.live.rig import wait_for
from rankcorr_formats.record import decode
from rankcorr_host.paths import BOARDS, FIRMWARE
from rankcorr_host.running import unix_port
from support.running import ROOT

UMQTT = Path(os.environ.get("RANKCORR_UMQTT", Path.home() / ".cache/rankcorr/umqtt/simple.py"))
LABEL = "pump-01ab"
PATIENT = {"TIMEOUT_S = 1 ": "TIMEOUT_S = 60 "}  # so that a busy PC is no hanging broker
# The board's clock stands still until the test sends a line, and then goes on for one report.
BOARD = """
import random, select, sys
sys.path.extend({paths!r})
stdin = sys.stdin
import rig
from rig import board, clock
rig.power_on({flash!r}, "ESP32", (1, 28, 0))

class WLAN:
    in_reach, joined = True, False
    def __init__(self, interface):
        assert sys.modules["main"].node, "on an ESP32 the node needs its RAM first"
    def active(self, on):
        self.on = on
    def connect(self, name, password):
        assert self.on
        WLAN.joined = WLAN.in_reach
    def isconnected(self):
        return WLAN.joined

sys.modules["network"] = rig.Namespace(WLAN=WLAN, STA_IF=0)
together, apart = board.voltage, lambda pin: random.getrandbits(12)

def lose_wifi():
    WLAN.in_reach = WLAN.joined = False
    sys.modules["main"].client.sock.close()

def pause():
    example = sys.modules["main"]
    if example.connected:  # the broker gets the time that the board's clock only pretends to give
        answer = select.poll()
        answer.register(example.client.sock, select.POLLIN)
        answer.poll(patience_ms)
    rig.result(reports=example.node.bank.samples // 100, led=board.outputs[4], up=example.connected)
    exec(stdin.readline() or "raise SystemExit", globals())
    rig.at(10, pause)

patience_ms = 60_000
rig.at(0.55, pause)
import main
"""


class WifiBoard:
    def __init__(self, flash, port, changes):
        program = (FIRMWARE / "examples" / "wifi_mqtt.py").read_text()
        for old, new in {'"", 1883': f'"127.0.0.1", {port}', **changes}.items():
            assert old in program
            program = program.replace(old, new)
        (flash / "umqtt").mkdir(parents=True)
        (flash / "umqtt" / "simple.py").write_bytes(UMQTT.read_bytes())
        (flash / "main.py").write_text(program, encoding="utf-8")
        paths = [str(ROOT / "tests" / "node"), str(BOARDS / "virtual")]
        self.process = subprocess.Popen(
            [*unix_port.command("2M"), "-c", BOARD.format(paths=paths, flash=str(flash))],
            env=unix_port.environment(),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        self.printed = []
        self._await_pause()

    def report(self, first="pass"):
        """Run a statement on the board, and then count up to the next report."""
        print(first, file=self.process.stdin, flush=True)
        return self._await_pause()

    def until(self, **expected):
        return wait_for(
            lambda: self.report().items() >= expected.items(), lambda: self.printed[-5:]
        )

    def _await_pause(self):
        for line in self.process.stdout:
            if line.startswith("RESULT"):
                return json.loads(line.removeprefix("RESULT"))
            self.printed += filter(None, [line.strip()])
        pytest.fail(f"the example ended: {self.printed[-12:]}")


@pytest.fixture
def wifi_board(tmp_path, cleanup):
    if not UMQTT.is_file():
        pytest.skip(f"copy micropython-lib's umqtt/simple.py to {UMQTT}, or set RANKCORR_UMQTT")

    def make(broker, changes=()):
        board = WifiBoard(tmp_path / "flash", broker.port, dict(changes))
        cleanup.enter_context(board.process)
        cleanup.callback(board.process.kill)
        return board

    return make


def parsed(heard):
    """Every topic's last payload, less the time, which only a PC knows."""
    return {
        topic: json.loads(text) | {"time": None} if text[0] == "{" else text
        for topic, text in heard.latest.items()
    }


@pytest.mark.parametrize("name", ["light", "m/s² +100%_#"])
def test_it_publishes_what_monitor_would(mosquitto, subscribe, wifi_board, scripted, watch, name):
    """The node's console is on too, and monitor is given the lines that it wrote there."""
    broker = mosquitto(persistent=False)
    heard = subscribe(broker)
    changes = {'"light"': f'"{name}"', "console=False": "console=True"}
    board = wifi_board(broker, changes | PATIENT)
    assert all(board.report("WLAN.joined = True")["up"] for _ in range(6))
    board.report("board.voltage = apart")
    board.until(led=1)
    last = board.report()["reports"] * 100
    wait_for(lambda: sum(record.get("sample") == last for record in heard.records) == 2)
    published, retained = parsed(heard), subscribe(broker)
    wait_for(lambda: len(retained.latest) == 5)
    alarms = [json.loads(text) for topic, text in heard.messages if topic.endswith("/alarm")]
    assert [record["alarm"] for record in alarms] == [False, True]

    board.process.kill()
    broker.stop()
    broker.start()
    heard = subscribe(broker)
    lines = [line.encode() + b"\r\n" for line in board.printed if line.startswith("{")]
    twin = scripted()
    twin.answers["status"] = lambda: lines[0]
    watch([twin], "--mqtt", broker.url, "--home-assistant")
    twin.write(*(line for line in lines if decode(line)["type"] == "pair"))
    wait_for(lambda: parsed(heard) == published, lambda: (parsed(heard), published))
    newcomer = subscribe(broker)
    wait_for(lambda: newcomer.latest.keys() == retained.latest.keys())


def test_it_counts_and_alarms_with_no_broker_and_then_catches_up(mosquitto, subscribe, wifi_board):
    broker = mosquitto(persistent=False)
    broker.stop()
    board = wifi_board(broker)
    board.report("board.voltage = apart")
    board.until(led=1, up=False, reports=8)  # the window, and three reports
    assert "ECONNREFUSED" in board.printed[-1]

    for _ in range(2):  # the second broker has forgotten all that the first was told
        broker.start()
        heard = subscribe(broker)
        board.until(up=True)
        wait_for(lambda heard=heard: len(heard.latest) == 6)
        assert json.loads(heard.latest[f"rankcorr/{LABEL}/light/heat/alarm"])["reason"] == "low"
        assert heard.status(LABEL) == "online"
        broker.stop()
        board.until(up=False)


def test_a_broker_that_hangs_is_given_up_on(mosquitto, subscribe, wifi_board):
    broker = mosquitto(persistent=False)
    board = wifi_board(broker, {"TIMEOUT_S = 1 ": "TIMEOUT_S = 0.2 "})
    board.until(up=True)
    broker.freeze()
    board.report("patience_ms = 0")
    board.until(up=False)
    before = board.report()  # its connection is accepted, and not answered
    assert "does not answer" in board.printed[-2] and "ETIMEDOUT" in board.printed[-1]
    assert board.report() == before | {"reports": before["reports"] + 1}
    broker.stop()
    broker.start()
    heard = subscribe(broker)
    board.report("patience_ms = 60_000")
    board.until(up=True)
    wait_for(lambda: heard.status(LABEL) == "online")


def test_it_joins_wifi_again_and_leaves_a_will(mosquitto, subscribe, wifi_board):
    broker = mosquitto()
    heard = subscribe(broker)
    board = wifi_board(broker)
    board.until(up=True)
    assert not board.report("lose_wifi()")["up"]
    wait_for(lambda: heard.status(LABEL) == "offline")
    assert not board.report()["up"] and "waiting for Wi-Fi" in board.printed[-1]
    board.report("WLAN.in_reach = True")
    board.until(up=True)
    wait_for(lambda: heard.status(LABEL) == "online")
    board.process.kill()
    wait_for(lambda: heard.status(LABEL) == "offline")
