"""A real Mosquitto on a free loopback port, and a subscriber to it."""

import getpass
import json
import os
import shutil
import signal
import socket
import subprocess

import pytest
from hypothesis import strategies as st
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from host.live.rig import PATIENCE_S, wait_for

_CODE_POINTS = st.integers(0, 0xD7FF) | st.integers(0xE000, 0x10FFFF)
NAMES = st.lists(st.sampled_from("/+#%2Ff_-\0") | _CODE_POINTS.map(chr)).map("".join)


def program(name):
    places = [os.environ.get("PATH", ""), "/usr/sbin", "/usr/local/sbin", "/opt/homebrew/sbin"]
    return shutil.which(name, path=os.pathsep.join(places)) or pytest.skip(
        f"{name} is not installed"
    )


class Mosquitto:
    """If `persistent`, a subscriber's session outlasts a restart and misses nothing."""

    def __init__(self, folder, login=None, persistent=True):
        """With a `login`, it asks for that and speaks only TLS."""
        self._program = program("mosquitto")
        self._folder = folder
        self._process = None
        self.login = login
        self.certificate = folder / "certificate.pem"
        folder.mkdir()
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.url = f"{'mqtts' if login else 'mqtt'}://127.0.0.1:{self.port}"
        settings = [
            f"user {getpass.getuser()}",  # as root it would become a user who cannot read `folder`
            f"persistence {str(persistent).lower()}",
            f"persistence_location {folder}/",
            "max_queued_messages 0",
            f"listener {self.port} 127.0.0.1",
            *(self._secure() if login else ["allow_anonymous true"]),
        ]
        (folder / "conf").write_text("\n".join(settings) + "\n")

    def start(self):
        with (self._folder / "log").open("ab") as log:
            command = [self._program, "-c", self._folder / "conf"]
            self._process = subprocess.Popen(command, stdout=log, stderr=log)
        wait_for(self._listens, (self._folder / "log").read_text)

    def stop(self):
        if self._process:
            self._process.terminate()
            self._process.send_signal(signal.SIGCONT)
            self._process.wait()

    def freeze(self):
        """Until it is stopped, connections are still accepted but nothing is answered."""
        self._process.send_signal(signal.SIGSTOP)
        os.waitpid(self._process.pid, os.WUNTRACED)

    def _listens(self):
        assert self._process.poll() is None, (self._folder / "log").read_text()
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def _secure(self):
        key, passwords = self._folder / "key.pem", self._folder / "passwords"
        request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2"
        names = "-subj /CN=test -addext subjectAltName=IP:127.0.0.1"
        files = ["-keyout", key, "-out", self.certificate]
        for command in (
            [program("openssl"), *request.split(), *names.split(), *files],
            [program("mosquitto_passwd"), "-c", "-b", passwords, *self.login],
        ):
            subprocess.run(command, check=True, capture_output=True)
        return [f"certfile {self.certificate}", f"keyfile {key}", f"password_file {passwords}"]


class Subscriber:
    """Hears every topic."""

    def __init__(self, broker, name):
        self.messages = []
        subscribed = []
        self._client = client = Client(CallbackAPIVersion.VERSION2, name, clean_session=False)
        client.on_message = lambda _, __, got: self.messages.append((got.topic, got.payload))
        client.on_subscribe = lambda *_: subscribed.append(True)
        client.reconnect_delay_set(0.1, 0.1)
        if broker.login:
            client.username_pw_set(*broker.login)
            client.tls_set(str(broker.certificate))
        client.connect("127.0.0.1", broker.port)
        client.subscribe("#", qos=1)
        client.loop_start()
        wait_for(lambda: subscribed)

    def publish(self, topic, payload, retain=False):
        self._client.publish(topic, payload, qos=1, retain=retain).wait_for_publish(PATIENCE_S)

    def close(self):
        self._client.disconnect()
        self._client.loop_stop()

    @property
    def records(self):
        return [json.loads(payload) for _, payload in list(self.messages) if payload[:1] == b"{"]

    @property
    def latest(self):
        """Each topic's last payload, unless that deleted it."""
        return {topic: last.decode() for topic, last in dict(list(self.messages)).items() if last}

    def status(self, board, prefix="rankcorr"):
        return self.latest.get(f"{prefix}/{board}/status")
