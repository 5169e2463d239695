"""Scripted boards on real pseudo-terminals, and commands that run beside a test."""

import json
import os
import select
import subprocess
import threading
import time
import tty
import zlib
from importlib import import_module

from support.forking import FORKS, be_the_command
from support.running import RANKCORR

PATIENCE_S = 60
# Constants of `live`, by module. No test depends on how long these waits are.
BRISK = {
    "attach._BACKLOG_S": 0.1,
    "board_reader._RETRY_S": 0.02,
    "fleet._IDLE_S": 0.02,
    "link._READ_S": 0.02,
    "mqtt.publisher._POLL_S": 0.01,
    "mqtt.publisher._RETRY_S": (0.05,),
}


def wait_for(condition, explain=lambda: ""):
    """Return the condition's value once it is true."""
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting. {explain()}"
        time.sleep(0.01)
    return value


def sealed(**fields):
    """A record's line, made from docs/protocol.md and not by the firmware."""
    body = json.dumps({"v": 1, **fields}, separators=(",", ":")).encode()[:-1]
    return body + b',"crc":"%08x"}\r\n' % zlib.crc32(body)


class Script:
    """Makes the lines of one node, numbered as it would number them."""

    def __init__(self, name="pump", unique="0000a1b2c3", channels=("temp", "rh"), scales=(10, 1)):
        self.seq = self.sample = 0
        self.label = f"{name}-{unique[-6:]}"
        self.fields = {
            "channels": channels, "scales": scales, "pairs": 1, "window": 1000, "every": 1,
            "rate": 100, "config": "5d1c09e2", "firmware": "1.0.0", "micropython": "1.29.0",
            "board": name, "id": unique, "boot": "b", "run": "r",
            "late": 0, "lost": 0, "faults": 0, "dropped": 0,
        }  # fmt: skip

    def line(self, kind, **fields):
        self.seq += 1
        return sealed(type=kind, seq=self.seq - 1, **fields)

    def status(self):
        return self.line("status", sample=self.sample, **self.fields)

    def pair(self, **changes):
        self.sample += 1
        x, y = self.fields["channels"][:2]
        fields = {"sample": self.sample, "x": x, "y": y, "n": self.sample, "spearman": 0.5}
        fields |= {"kendall": 0.25, "coarse": False, "unordered": 0.03}
        return self.line("pair", **fields | changes)

    def pairs(self, count):
        return b"".join(self.pair() for _ in range(count))

    def raw(self, *readings):
        self.sample += 1
        return self.line("raw", sample=self.sample, readings=readings)

    def reboot(self, **changes):
        self.seq = self.sample = 0
        self.fields |= {"boot": self.fields["boot"] + "b", **changes}


class ScriptedBoard(Script):
    """Says what it is told to, and has `answers` to commands. `port` is a link, as udev makes."""

    def __init__(self, port, **identity):
        super().__init__(**identity)
        self.port = str(port)
        self.commands = []
        self.answers = {"status": self.status}
        self.plugged = False
        self.plug()

    def plug(self):
        self._board_end, self._host_end = os.openpty()
        os.set_blocking(self._board_end, False)
        tty.setraw(self._host_end)
        self.device = os.ttyname(self._host_end)
        self.plugged = True
        self._threads = []
        self.in_background(self._obey)
        os.symlink(self.device, self.port)

    def unplug(self):
        if self.plugged:
            os.unlink(self.port)  # first, for the device's name may at once be someone else's
            self.plugged = False
            for thread in self._threads:
                thread.join()
            os.close(self._board_end)
            os.close(self._host_end)

    def in_background(self, work):
        self._threads.append(threading.Thread(target=work, daemon=True))
        self._threads[-1].start()

    def flood(self, make):
        """Write as fast as the host reads, until unplugged."""

        def work():
            while self.plugged:
                self.write(make())

        self.in_background(work)

    def write(self, *pieces):
        data = memoryview(b"".join(pieces))
        while data and self.plugged:
            if select.select([], [self._board_end], [], 0.02)[1]:
                data = data[os.write(self._board_end, data[:4096]) :]

    def _obey(self):
        heard = b""
        while self.plugged:
            if select.select([self._board_end], [], [], 0.02)[0]:
                *lines, heard = (heard + os.read(self._board_end, 4096)).split(b"\r")
                for command in map(bytes.decode, filter(None, lines)):
                    self.write(self.answers.get(command, bytes)())
                    self.commands.append(command)


def _be_the_command(folder, arguments, environment, constants):
    for path, value in constants.items():
        module, name = f"rankcorr_host.live.{path}".rsplit(".", 1)
        assert hasattr(import_module(module), name), path
        setattr(import_module(module), name, value)
    be_the_command(folder, arguments, environment)


class Forked:
    """As much of Popen as the tests use, for a process that has done its imports already."""

    def __init__(self, *arguments):
        self._process = FORKS.Process(target=_be_the_command, args=arguments)
        self._process.start()
        self.kill, self.wait = self._process.kill, self._process.join

    def poll(self):
        return self._process.exitcode

    def send_signal(self, signal):
        os.kill(self._process.pid, signal)


class Running:
    """The real command, with what it has printed so far.

    It is forked, with BRISK and `constants` set. With any of Popen's `options` it is instead
    started afresh, just as a user's is.
    """

    def __init__(self, folder, arguments, env=(), constants=(), **options):
        folder.mkdir()
        self._out, self._err = folder / "out", folder / "err"
        unwanted = ("RANKCORR_MQTT", "PYTHONUNBUFFERED")  # that would hide a missing flush
        env = {k: v for k, v in os.environ.items() if not k.startswith(unwanted)} | dict(env)
        arguments = [*map(str, arguments)]
        with self._out.open("wb") as out, self._err.open("wb") as err:
            if options:
                options = {"stdin": subprocess.DEVNULL, "stdout": out, "stderr": err, **options}
                self.process = subprocess.Popen([*RANKCORR, *arguments], env=env, **options)
            else:
                self.process = Forked(folder, arguments, env, BRISK | dict(constants))

    @property
    def out(self):
        return self._out.read_text()

    @property
    def err(self):
        return self._err.read_text()

    @property
    def records(self):
        return [json.loads(line) for line in self.out.split("\n")[:-1]]

    def until(self, condition):
        return wait_for(condition, lambda: f"The command said:\n{self.err}")

    def says(self, text, times=1):
        self.until(lambda: self.err.count(text) >= times)

    def has_records(self, count):
        self.until(lambda: self.out.count("\n") >= count)

    def end(self, signal=None):
        """Its exit status."""
        if signal:
            self.process.send_signal(signal)
        self.until(lambda: self.process.poll() is not None)
        assert "Traceback" not in self.err
        return self.process.poll()
