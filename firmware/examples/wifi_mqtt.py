"""Publish to an MQTT broker and Home Assistant over Wi-Fi, as `rankcorr monitor` does from a PC.

Fill in the settings and copy it as main.py. It needs MicroPython 1.25 or later. The pins are an
ESP32's, of ADC1, since ADC2 fails beside Wi-Fi. On a Pico W use 26 and 27, and first run
`mpremote mip install umqtt.simple`. docs/monitoring.md says what a slow broker costs.
"""
# mypy: disable-error-code="import-not-found, no-untyped-call"

import json

import machine
import network
from umqtt.simple import MQTTClient

from rankcorr import Bank
from rankcorr_node.node import Node

WIFI_NAME, WIFI_PASSWORD = "", ""
BROKER, PORT = "", 1883  # an IP address, because looking up a name has no timeout
USER, PASSWORD = "", ""  # if the broker asks for them
TIMEOUT_S = 1  # the longest wait for the broker, during which an ESP32 takes no samples
KEEPALIVE_S = 30  # longer than the time between reports

CONFIG = {
    "version": 2,
    "window": 600,
    "every": 100,  # keep reports seconds apart: each must be answered before the next
    "channels": [{"name": "light"}, {"name": "heat"}],
    "alarms": [{"pair": ["light", "heat"], "low": 0.5, "pin": 4}],
    "node": {"name": "pump", "rate": 10, "pins": {"light": 34, "heat": 35}},
}
SENSOR = {
    "value_template": "{{ value_json.spearman }}",
    "state_class": "measurement",
    "suggested_display_precision": 3,
}
PROBLEM = {"value_template": "{{ 'ON' if value_json.alarm else 'OFF' }}", "device_class": "problem"}


def topic(*names: str) -> str:
    """A name stays one level of the topic, even one such as m/s."""
    levels = [board] + list(names)
    for odd in "%/+#":
        levels = [level.replace(odd, "%%%02X" % ord(odd)) for level in levels]
    return "rankcorr/" + "/".join(levels)


def identifier(name: str) -> str:
    """Home Assistant's ids have only ASCII letters, digits, _ and -."""
    return "".join(
        c if c.isalpha() or c.isdigit() else "_%02x" % ord(c) for c in map(chr, name.encode())
    )


def send(where: str, payload: str, retain: bool = True) -> None:
    """At QoS 0, which waits for no answer. As bytes, since umqtt takes len() for a size."""
    client.publish(where.encode(), payload.encode(), retain)


def announce(x: str, y: str, alarm: bool) -> None:
    """Tell Home Assistant of a pair's sensor, or of its alarm's."""
    device, entity = "rankcorr-" + identifier(board), identifier(x) + "-" + identifier(y)
    state = topic(x, y, "alarm" if alarm else "latest")
    config: dict[str, object] = {
        "name": x + " and " + y + (" alarm" if alarm else ""),
        "unique_id": device + "-" + entity,
        "state_topic": state,
        "json_attributes_topic": state,
        "availability_topic": topic("status"),
        "device": {"identifiers": [device], "name": board},
        "origin": {"name": "rankcorr"},
    }
    config.update(PROBLEM if alarm else SENSOR)
    kind = "binary_sensor" if alarm else "sensor"
    send("homeassistant/%s/%s/%s/config" % (kind, device, entity), json.dumps(config))


def connect() -> None:
    """Say everything again, since the broker may have restarted and forgotten it."""
    if not wifi.isconnected():
        wifi.connect(WIFI_NAME, WIFI_PASSWORD)  # this goes on in the background
        raise OSError("waiting for Wi-Fi")
    client.set_last_will(topic("status").encode(), b"offline", retain=True, qos=1)
    client.connect(timeout=TIMEOUT_S)
    for pair in node.bank.pairs:
        announce(names[pair.x], names[pair.y], False)
        if pair in alarms:
            announce(names[pair.x], names[pair.y], True)
    send(topic("status"), "online")
    told.clear()


def require_answer() -> None:
    """Look for the answer to the last ping. umqtt's check_msg would take the timeout away."""
    client.sock.setblocking(False)
    if not client.sock.read(2):
        raise OSError("the broker does not answer")
    client.sock.settimeout(TIMEOUT_S)


def publish(bank: Bank) -> None:
    for pair in bank.pairs:
        x, y, alarm = names[pair.x], names[pair.y], alarms.get(pair)
        record = {"board": board, "sample": bank.samples, "x": x, "y": y, "n": pair.n}
        record.update(spearman=pair.spearman(), kendall=pair.kendall(), coarse=pair.coarse)
        record["unordered"] = pair.unordered_ppm() / 1_000_000
        if alarm:
            record["alarm"] = alarm.active
            if alarm.active:
                record["reason"] = alarm.reason
        payload = json.dumps(record)
        send(topic(x, y), payload, retain=False)
        send(topic(x, y, "latest"), payload)
        if alarm and told.get(pair, "") != alarm.reason:
            told[pair] = alarm.reason
            send(topic(x, y, "alarm"), payload)


def report(bank: Bank) -> None:
    """The node has set the alarm's pin by now. After a failure, the next report tries again."""
    global connected
    try:
        if connected:
            require_answer()
        else:
            connect()
        publish(bank)
        client.ping()
        connected = True
    except Exception as error:  # umqtt meets a bad answer with IndexError, among others
        print("not published:", type(error).__name__, error)
        connected = False
        if client.sock:
            client.sock.close()


if not BROKER:
    raise ValueError("fill in WIFI_NAME, WIFI_PASSWORD and BROKER first")
node = Node(CONFIG, on_report=report, console=False)  # before Wi-Fi, which needs RAM too
names = node.config.names
alarms = {alarm.pair: alarm for alarm in node.alarms}
told: "dict[object, str | None]" = {}  # each alarm's reason, as the broker has it
chip = machine.unique_id().hex()
board = "%s-%s" % (node.config.node_settings.name, chip[-6:])
client = MQTTClient(chip, BROKER, PORT, USER.encode(), PASSWORD.encode(), KEEPALIVE_S)
connected = False
wifi = network.WLAN(network.STA_IF)
wifi.active(True)
node.run()
