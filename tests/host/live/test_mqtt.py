"""`rankcorr monitor --mqtt`, against a real Mosquitto."""

import json
import signal
import socket
from urllib.parse import unquote

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from host.live.mosquitto import NAMES
from host.live.rig import wait_for
from rankcorr_host.errors import RankcorrError
from rankcorr_host.live import monitoring
from rankcorr_host.live.mqtt.broker import CA_FILE, PASSWORD, USERNAME, parse_broker
from rankcorr_host.live.mqtt.publisher import Session
from rankcorr_host.live.mqtt.topics import Topics
from rankcorr_host.showing.records import Format

SECRET = "s3crét/?#"
QUEUE = 500  # several times what is in flight at once


@pytest.fixture(autouse=True)
def no_settings(monkeypatch):
    for name in (USERNAME, PASSWORD, CA_FILE):
        monkeypatch.delenv(name, raising=False)


def keys(records):
    return {(record["board"], record["sample"], record["x"], record["y"]) for record in records}


def test_several_real_nodes_lose_nothing_across_a_broker_restart(
    mosquitto, subscribe, virtual, watch
):
    broker = mosquitto()
    heard = subscribe(broker)
    monitor = watch([virtual(rate=1000) for _ in range(3)], "--mqtt", broker.url)
    monitor.until(lambda: len({record["board"] for record in heard.records}) == 3)
    broker.stop()
    monitor.says("MQTT: no connection")
    monitor.has_records(len(monitor.records) + 30)
    broker.start()
    monitor.says(f"MQTT: connected to 127.0.0.1:{broker.port}, with 0 records dropped.")
    monitor.has_records(len(monitor.records) + 30)
    assert monitor.end(signal.SIGTERM) == 0

    wait_for(lambda: keys(heard.records) >= keys(monitor.records))
    assert all(record in heard.records for record in monitor.records[:5])
    assert " published, 0 dropped.\n" in monitor.err
    boards = {record["board"] for record in monitor.records}
    wait_for(lambda: [heard.status(board) for board in boards] == ["offline"] * 3)
    ends = ("status", "temperature/pressure", "temperature/vibration", "pressure/vibration")
    assert set(dict(heard.messages)) == {f"rankcorr/{b}/{end}" for b in boards for end in ends}


def test_status_follows_each_board_and_the_will_covers_a_killed_monitor(
    mosquitto, subscribe, scripted, watch
):
    broker = mosquitto()
    one, other = scripted(name="one"), scripted(name="other")
    monitor = watch([one, other], "--mqtt", f"{broker.url}/plant/hall%201/")
    heard = subscribe(broker)

    def become(*words):
        wait_for(
            lambda: tuple(heard.status(b.label, "plant/hall 1") for b in (one, other)) == words
        )

    become("online", "online")
    one.unplug()
    become("offline", "online")
    one.plug()
    become("online", "online")
    assert monitor.end(signal.SIGKILL) == -signal.SIGKILL
    become("offline", "offline")
    heard = subscribe(broker)  # a newcomer learns it too
    become("offline", "offline")


def test_a_long_outage_drops_the_oldest_of_only_the_busy_board(
    mosquitto, subscribe, scripted, watch
):
    broker = mosquitto()
    heard = subscribe(broker)
    broker.stop()
    busy, quiet = scripted(name="busy"), scripted(name="quiet")
    monitor = watch([busy, quiet], "--mqtt", broker.url, constants={"mqtt.publisher.QUEUE": QUEUE})
    monitor.says(f"no connection to 127.0.0.1:{broker.port}: Connection refused")
    quiet.write(quiet.pair())
    busy.write(busy.pairs(QUEUE + 25))
    monitor.has_records(QUEUE + 26)
    monitor.says("oldest records are being dropped")
    broker.start()
    monitor.says("with 25 records dropped")
    wait_for(lambda: len(heard.messages) >= QUEUE + 3)
    assert monitor.end(signal.SIGINT) == 0
    assert f"MQTT: {QUEUE + 1:,} records published, 25 dropped.\n" in monitor.err
    assert monitor.err.count("no connection") == 1
    busy_samples = [record["sample"] for record in heard.records if record["board"] == busy.label]
    assert busy_samples == list(range(26, QUEUE + 26))
    assert (quiet.label, 1, "temp", "rh") in keys(heard.records)


def test_an_alarm_is_retained_through_an_outage_and_goes_with_its_band(
    mosquitto, subscribe, board, watch
):
    topic = f"rankcorr/{board.label}/temp/rh/alarm"

    def payloads(heard):
        return [payload for name, payload in list(heard.messages) if name == topic]

    broker = mosquitto()
    heard = subscribe(broker)
    board.fields["bands"] = [[0, 1, 0.7, 1]]
    monitor = watch([board], "--mqtt", broker.url)
    board.write(*(board.pair(alarm=False) for _ in range(5)))
    wait_for(lambda: len(heard.records) == 6)
    assert [json.loads(payload)["alarm"] for payload in payloads(heard)] == [False]

    broker.stop()
    board.write(board.pair(alarm=True, reason="low"), board.pair(alarm=True, reason="low"))
    monitor.says("in ALARM")
    broker.start()
    assert monitor.end(signal.SIGTERM) == 0
    newcomer = subscribe(broker)
    assert json.loads(*wait_for(lambda: payloads(newcomer))) == monitor.records[5]

    del board.fields["bands"]
    watch([board], "--mqtt", broker.url)
    wait_for(lambda: payloads(newcomer)[-1] == b"")


def test_names_add_no_levels_or_wildcards(mosquitto, subscribe, scripted, watch):
    broker = mosquitto()
    heard = subscribe(broker)
    board = scripted(name="../#", channels=("m/s+100%", "\0°C\x85\uffff"))
    monitor = watch([board], "--mqtt", broker.url, "--count", 1)
    board.write(board.pair())
    assert monitor.end() == 0
    assert wait_for(lambda: heard.records) == monitor.records
    assert "rankcorr/..%2F%23-a1b2c3/m%2Fs%2B100%25/%00°C%C2%85%EF%BF%BF" in dict(heard.messages)


@settings(derandomize=True, database=None, deadline=None)
@given(st.lists(NAMES, min_size=3, max_size=3))
def test_any_names_can_be_read_back_from_their_topic(names):
    topic = Topics("p", names[0]).pair(names[1:])
    assert [unquote(level) for level in topic.split("/")] == ["p", *names]
    assert topic.isprintable() and not {"+", "#"} & set(topic)


def test_tls_and_a_password(mosquitto, subscribe, board, start, watch, monkeypatch):
    broker = mosquitto(login=("operator", SECRET))
    heard = subscribe(broker)
    board.answers["status"] = lambda: board.status() + board.pair()
    good = {USERNAME: "operator", PASSWORD: SECRET, CA_FILE: str(broker.certificate)}
    for url, changes, message in (
        (broker.url, {CA_FILE: ""}, "certificate is not trusted"),
        (broker.url.replace("127.0.0.1", "127.1"), {}, "Hostname mismatch"),
        (broker.url.replace("mqtts", "mqtt"), {CA_FILE: ""}, "may need mqtts://"),
    ):
        for name, value in (good | changes).items():
            monkeypatch.setenv(name, value)
        with pytest.raises(RankcorrError, match=message):
            monitoring.monitor([board.port], Format.jsonl, 1, parse_broker(url))

    wrong = start("monitor", board.port, "--mqtt", broker.url, env=good | {PASSWORD: SECRET + "x"})
    assert wrong.end() == 2
    assert f"refuses the login. Check {USERNAME}" in wrong.err
    right = watch([board], "--mqtt", broker.url, "--count", 1, env=good)
    assert right.end() == 0
    assert wait_for(lambda: heard.records) == right.records
    printed = wrong.out + wrong.err + right.out + right.err
    assert "s3cr" not in printed and "operator" not in printed


@pytest.mark.parametrize(
    "answer",
    [b"HTTP/1.1 400 Bad Request\r\n\r\n" + b"x" * 200, b"\x20\x01\x00", b"\x20\x02\x00\x63"],
)
def test_a_server_that_is_no_broker_is_a_problem_and_no_crash(answer):
    with socket.create_server(("127.0.0.1", 0)) as server:
        session = Session(parse_broker(f"mqtt://127.0.0.1:{server.getsockname()[1]}"), "board")
        with server.accept()[0] as peer:
            peer.recv(1000)
            peer.sendall(answer)
        wait_for(lambda: session.problem or not session.thread.is_alive())
        assert session.thread.is_alive() and not session.ever_connected
        session.finish()
    session.thread.join()


@pytest.mark.parametrize("flag", [["tty0", "--mqtt"], []])
def test_credentials_in_a_url_are_refused_and_not_repeated(start, flag):
    monitor = start("monitor", *flag, f"mqtt://operator:{SECRET}@127.0.0.1:1")
    assert monitor.end() == 2
    assert "credentials" in monitor.err
    assert "s3cr" not in monitor.err and "operator" not in monitor.err


@pytest.mark.parametrize(
    ("url", "environment", "message"),
    [
        ("", {}, "should be mqtt://"),
        ("127.0.0.1:1883", {}, "should be mqtt://"),
        ("mqtt://", {}, "should be mqtt://"),
        ("mqtt://a..b", {}, "should be mqtt://"),
        ("mqtt://[::1", {}, "should be mqtt://"),
        ("mqtt://host:0", {}, "should be mqtt://"),
        ("mqtt://operator:s3cret", {}, "should be mqtt://"),
        ("mqtt://host?password=s3cret", {}, "should be mqtt://"),
        ("mqtt://host/a/+", {}, "no \\+ or #"),
        ("mqtt://host/%23", {}, "no \\+ or #"),
        ("mqtt://host/$SYS", {}, "no \\$ first"),
        ("mqtt://host", {PASSWORD: "s3cret"}, "Set both"),
        ("mqtt://host", {CA_FILE: "ca.pem"}, "has no TLS"),
        ("mqtts://host", {CA_FILE: "absent.pem"}, "No such file"),
        ("mqtts://host", {CA_FILE: __file__}, "no certificate"),
    ],
)
def test_bad_settings_are_explained(monkeypatch, url, environment, message):
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    with pytest.raises(RankcorrError, match=message) as raised:
        parse_broker(url)
    assert "s3cret" not in str(raised.value)


def test_defaults_and_no_credentials_in_a_repr(monkeypatch):
    monkeypatch.setenv(USERNAME, "operator")
    monkeypatch.setenv(PASSWORD, "s3cret")
    plain, secure = parse_broker("mqtt://host"), parse_broker("mqtts://[::1]/a/b")
    assert (str(plain), plain.prefix, plain.tls) == ("host:1883", "rankcorr", None)
    assert (str(secure), secure.prefix) == ("[::1]:8883", "a/b")
    assert "s3cret" not in repr(plain) and "operator" not in repr(plain)
