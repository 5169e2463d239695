"""`deploy` calls and times a sensor function before it replaces the config that works."""

import pytest

from rankcorr_host.errors import RankcorrError
from rankcorr_host.install import preflight
from rankcorr_host.settings.configs import compact_json
from support.running import rankcorr


@pytest.fixture
def with_sensor(plug_in, installed):
    """Makes a working board that also has probe.py, whose `read` has this body."""

    def make(body, top="", **files):
        module = f"import time\ncalls = []\n{top}\ndef read():\n calls.append(1)\n {body}\n"
        return plug_in(installed | files | {"probe.py": module.encode()})

    return make


@pytest.fixture
def config(make_config):
    return make_config(node={"sensor": "probe.read", "rate": 10}, every=2)


REFUSED = {
    "three values": (
        "return 1, 2, 3",
        r"must return 2 values, one for each channel, not \(1, 2, 3\)",
    ),
    "no value": ("pass", "must return 2 values.*not None"),
    "text": ("return 1, 'warm'", "failed at every call"),
    "raises": ("raise OSError(5)", "failed at every call: OSError"),
    "slow": ("return time.sleep(0.25), 2", r"takes \d+ ms, .* due every 100 ms. .* --rate [012]"),
    "hangs": ("time.sleep(999)", "did not return in 600 ms"),
    "hangs and prints": ("while True: print('waiting'); time.sleep(0.01)", "did not return"),
}


@pytest.mark.parametrize(("body", "message"), REFUSED.values(), ids=REFUSED)
def test_a_bad_sensor_leaves_the_old_config_running(
    with_sensor, deploy, config, monkeypatch, body, message
):
    if "did not return" in message:
        monkeypatch.setattr(preflight, "HANG_S", 0.5)
    board = with_sensor(body)
    before = board.files()
    with pytest.raises(RankcorrError, match=f'"probe.read" .*{message}.*--trust-sensor'):
        deploy(board, config)
    assert board.files() == before and board.starts == 1


def test_a_module_that_never_ends_does_too(with_sensor, deploy, config, monkeypatch):
    monkeypatch.setattr(preflight, "BUILD_S", 0.5)
    board = with_sensor("pass", top="time.sleep(999)")
    with pytest.raises(RankcorrError, match=r'importing "probe\.read" did not end'):
        deploy(board, config)
    assert board.starts == 1


def test_a_main_of_the_users_own_does_not_excuse_it(with_sensor, deploy, config):
    with pytest.raises(RankcorrError, match="must return 2 values"):
        deploy(with_sensor("pass", **{"main.py": b"print('mine')"}), config)


def test_a_slow_first_call_and_an_odd_fault_pass(with_sensor, deploy, config):
    board = with_sensor("return time.sleep(0.6 * (len(calls) == 1)), 1 / (len(calls) - 2)")
    assert deploy(board, config)
    assert "of the 100 ms between samples" in deploy.told
    assert "failed in 1 of 5 calls: ZeroDivisionError" in deploy.told


def test_a_sensor_that_is_not_wired_yet_can_be_trusted(with_sensor, config, tmp_path):
    (tmp_path / "config.json").write_text(compact_json(config))
    port = with_sensor("raise OSError(5)").port
    done = rankcorr(
        "deploy", "--port", port, "--config", tmp_path / "config.json", "--trust-sensor"
    )
    assert done.returncode == 0 and "warning: the sensor failed" in done.stderr
