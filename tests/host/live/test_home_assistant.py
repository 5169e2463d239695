"""`rankcorr monitor --home-assistant`, against a real Mosquitto."""

import json
import re
import signal
import socket

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from host.live.mosquitto import NAMES
from host.live.rig import PATIENCE_S, wait_for
from rankcorr_formats.config import Config
from rankcorr_host.live.events import Online
from rankcorr_host.live.mqtt.broker import parse_broker
from rankcorr_host.live.mqtt.publisher import Session
from rankcorr_host.live.mqtt.retained import Retained
from rankcorr_host.live.mqtt.topics import BIRTH, Topics
from rankcorr_host.settings.configs import compact_json

ID = "[A-Za-z0-9_-]+"  # all that Home Assistant allows in a level of a discovery topic
CONFIG_TOPIC = re.compile(f"homeassistant/(binary_)?sensor/{ID}/{ID}/config")


def entities(heard):
    """By name, each entity's state as a record, or None while it is unavailable or has none."""
    latest = heard.latest
    configs = [json.loads(text) for topic, text in latest.items() if CONFIG_TOPIC.fullmatch(topic)]
    return {
        config["name"]: json.loads(latest.get(config["state_topic"], "null"))
        if latest.get(config["availability_topic"]) == "online"
        else None
        for config in configs
    }


def shows(heard, *names):
    """Wait until there are just these entities, and each has a state."""

    def found():
        states = entities(heard)
        return set(states) == set(names) and all(states.values()) and states

    return wait_for(found, lambda: entities(heard))


def config(pairs, alarms):
    return Config(
        {
            "version": 2, "window": 100, "every": 50, "pairs": [list(pair) for pair in pairs],
            "channels": [{"name": name} for name in "abc"],
            "alarms": [{"pair": list(pair), "low": -0.99} for pair in alarms],
        }
    )  # fmt: skip


def deploy(board, new):
    """The same board, with another config."""
    data = new.to_dict() | {"node": board.config.node}
    (board.folder / "rankcorr.json").write_text(compact_json(Config(data)))
    board.restart()


def test_the_real_node_through_new_configs_and_restarts(mosquitto, subscribe, virtual, watch):
    broker = mosquitto(persistent=False)
    board = virtual(config(["ab", "ac", "bc"], ["ab", "bc"]), rate=1000)
    monitor = watch([board], "--mqtt", broker.url, "--home-assistant")
    heard = subscribe(broker)
    everything = ("a and b", "a and c", "b and c", "a and b alarm", "b and c alarm")
    first = shows(heard, *everything)
    monitor.until(lambda: first["a and c"] in monitor.records)
    assert first["a and b alarm"]["alarm"] is False
    wait_for(lambda: entities(heard)["a and c"]["sample"] > first["a and c"]["sample"])

    broker.stop()
    broker.start()
    heard = subscribe(broker)
    shows(heard, *everything)

    deploy(board, config(["ab", "ac"], ["ab"]))
    shows(heard, "a and b", "a and c", "a and b alarm")

    assert monitor.end(signal.SIGKILL) == -signal.SIGKILL
    wait_for(lambda: not any(entities(heard).values()))
    deploy(board, config(["ab"], ["ab"]))
    watch([board], "--mqtt", broker.url, "--home-assistant")
    label = shows(heard, "a and b", "a and b alarm")["a and b"]["board"]
    newcomer = subscribe(broker)
    ours = {f"rankcorr/{label}/{end}" for end in ("status", "a/b", "a/b/latest", "a/b/alarm")}
    wait_for(lambda: {topic for topic in newcomer.latest if topic.startswith("rankcorr/")} == ours)


def test_a_quiet_boards_states_come_back_for_a_new_broker_and_a_birth(
    mosquitto, subscribe, board, watch
):
    broker = mosquitto(persistent=False)
    board.fields["bands"] = [[0, 1, 0.7, 1]]
    monitor = watch([board], "--mqtt", broker.url, "--home-assistant")
    board.write(board.pair(spearman=None, alarm=True, reason="no answer"))
    names = ("temp and rh", "temp and rh alarm")
    before = shows(subscribe(broker), *names)
    monitor.has_records(1)
    assert before == dict.fromkeys(names, monitor.records[0])
    assert before["temp and rh"]["spearman"] is None

    broker.stop()
    broker.start()
    heard = subscribe(broker)
    assert shows(heard, *names) == before

    for topic in heard.latest:
        heard.publish(topic, "", retain=True)
    wait_for(lambda: not heard.latest)
    heard.publish(BIRTH, "online")
    assert shows(heard, *names) == before

    board.unplug()
    wait_for(lambda: entities(heard) == dict.fromkeys(names))


def test_the_entities_of_a_pair():
    topics = Topics("hall/1", "pump-a1b2c3")
    common = {
        "unique_id": "rankcorr-pump_2da1b2c3-m_2fs-_7b_7b_c2_b0C_7d_7d",
        "availability_topic": "hall/1/pump-a1b2c3/status",
        "device": {"identifiers": ["rankcorr-pump_2da1b2c3"], "name": "pump-a1b2c3"},
        "origin": {"name": "rankcorr"},
    }
    sensor = {
        "name": "m/s and {{°C}}",
        "value_template": "{{ value_json.spearman }}",
        "state_class": "measurement",
        "suggested_display_precision": 3,
    }
    problem = {
        "name": "m/s and {{°C}} alarm",
        "value_template": "{{ 'ON' if value_json.alarm else 'OFF' }}",
        "device_class": "problem",
    }
    for kind, end, own in (("sensor", "latest", sensor), ("binary_sensor", "alarm", problem)):
        topic, payload = topics.discovery(end == "alarm", ("m/s", "{{°C}}"))
        state = f"hall/1/pump-a1b2c3/m%2Fs/{{{{°C}}}}/{end}"
        ids = "rankcorr-pump_2da1b2c3/m_2fs-_7b_7b_c2_b0C_7d_7d"
        assert topic == f"homeassistant/{kind}/{ids}/config"
        assert json.loads(payload) == (
            common | own | {"state_topic": state, "json_attributes_topic": state}
        )


@settings(derandomize=True, database=None, deadline=None, max_examples=50)
@given(st.sets(st.tuples(NAMES, NAMES, NAMES), min_size=2, max_size=4))
@example({("p", "a b", "c"), ("p", "a_b", "c"), ("p", "a_20b", "c"), ("p", "A b", "c")})
@example({("p", "a-b", "c"), ("p", "a", "b-c"), ("p-a", "b", "c")})
def test_any_names_give_valid_ids_of_their_own(names):
    found = dict(Topics("p", board).discovery(False, (x, y)) for board, x, y in names)
    assert all(CONFIG_TOPIC.fullmatch(topic) for topic in found)
    assert len({json.loads(payload)["unique_id"] for payload in found.values()}) == len(names)


def test_a_pair_goes_only_after_a_whole_report_and_is_deleted_again_at_a_birth():
    topics = Topics("p", "pump")
    retained = Retained(topics, home_assistant=True)

    def deleted():
        return [topic for topic, payload in retained.due() if not payload]

    for pair in ("ab", "ac", "bc"):
        retained.found(topics.state(False, pair))
        retained.found(topics.config(False, pair))
    retained.found(topics.config(True, "ab"))
    retained.meet(Online("pump", (), None))
    assert not deleted()
    retained.meet(Online("pump", tuple("abc"), "config", pairs=2))
    retained.take({"x": "a", "y": "b"})
    retained.take({"x": "a", "y": "of an earlier config"})
    assert deleted() == [topics.config(True, "ab")]
    retained.take({"x": "a", "y": "c"})
    gone = [topics.config(False, "bc"), topics.state(False, "bc")]
    assert deleted() == gone
    retained.send_all_again()
    assert set(deleted()) == {*gone, topics.config(True, "ab")}


def test_a_broker_that_hangs_up_on_a_subscription_is_still_published_to():
    subscribe, publish = 8, 3
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(PATIENCE_S)
        session = Session(parse_broker(f"mqtt://127.0.0.1:{server.getsockname()[1]}"), "b", True)
        for first_packet in (subscribe, publish):
            with server.accept()[0] as peer:
                peer.recv(1000)
                peer.sendall(b"\x20\x02\x00\x00")
                assert peer.recv(1000)[0] >> 4 == first_packet
        session.finish()
    session.thread.join()


@pytest.mark.parametrize(
    ("flags", "message"),
    [([], "Add --mqtt"), (["--mqtt", "mqtt://127.0.0.1:1", "--snapshot", "x"], "no other option")],
)
def test_it_needs_a_broker_to_publish_to(board, start, flags, message):
    monitor = start("monitor", board.port, "--home-assistant", *flags)
    assert monitor.end() == 2 and message in monitor.err
