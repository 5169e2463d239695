"""A quick stand-in for a board: MicroPython's console protocol, over the Unix port and a folder.

The protocol is spoken here, so that a test can watch each command or pull the plug. The commands
and main.py themselves run on MicroPython, in stand_in_chip.py.
"""

import json
import os
import select
import struct
import subprocess
import threading
import tty
from pathlib import Path

from rankcorr_host.running import unix_port

RAW_BANNER = b"raw REPL; CTRL-B to exit\r\n>"
WINDOW = 256


class Unplugged(Exception):
    pass


class StandInBoard:
    """`claims` replace what the chip says of itself: see stand_in_chip.py.

    `before_command` is called with each command's text, and may raise Unplugged.
    """

    def __init__(self, flash, heap="1M", **claims):
        self.flash = flash
        self.heap = heap
        self.claims = claims
        self.before_command = lambda code: None
        self.starts = 0  # how often main.py has had its turn
        self.deaf_to = 0  # how many Ctrl-Cs a running main.py swallows
        self._chip = None
        self._in_main = False
        self._typed_ahead = b""
        self._done = False
        flash.mkdir(exist_ok=True)

    def __enter__(self):
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        self.port = os.ttyname(self._slave)
        self._thread = threading.Thread(target=self._serve)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self.unplug()
        os.close(self._slave)

    def unplug(self):
        self._done = True
        self._thread.join()

    def files(self):
        found = (path for path in self.flash.rglob("*") if path.is_file())
        return {path.relative_to(self.flash).as_posix(): path.read_bytes() for path in found}

    def put(self, files):
        for name, content in files.items():
            (self.flash / name).parent.mkdir(parents=True, exist_ok=True)
            (self.flash / name).write_bytes(content)

    def _serve(self):
        try:
            while True:
                self._friendly_repl()
                self._raw_repl()
        except Unplugged:
            pass
        finally:
            self._halt()
            os.close(self._master)

    def _friendly_repl(self):
        while True:
            byte = self._read()
            if byte == b"\x03" and self._in_main:
                if self.deaf_to:
                    self.deaf_to -= 1
                else:
                    self._halt()
            elif self._in_main and self._chip.poll() is None:
                self._chip.stdin.write(byte)
            elif byte == b"\x01":
                return
            elif byte == b"\x04":
                self.starts += 1
                # In this order, because a child shares the host's lock on the port until it execs.
                self._boot("main")
                self._write(b"MPY: soft reboot\r\n")

    def _raw_repl(self):
        if self._in_main or not self._chip:
            self._boot("commands")
        self._write(RAW_BANNER)
        while (byte := self._read()) != b"\x02":
            if byte == b"\x01":
                self._write(RAW_BANNER)
            elif byte == b"\x04":
                self._boot("commands")
                self._write(b"OK\r\nMPY: soft reboot\r\n" + RAW_BANNER)
            elif byte == b"\x05":
                assert self._read() + self._read() == b"A\x01"
                self._execute(self._paste())
        self._write(b"\r\n>>> ")

    def _paste(self):
        self._write(b"R\x01" + struct.pack("<H", WINDOW))
        code = b""
        while not code.endswith(b"\x04"):
            code += self._read(WINDOW - len(code) % WINDOW)
            if len(code) % WINDOW == 0 and not code.endswith(b"\x04"):
                self._write(b"\x01")
        self._write(b"\x04")
        return code[:-1]

    def _execute(self, code):
        self.before_command(code.decode())
        self._chip.stdin.write(struct.pack("<I", len(code)) + code)
        while self._chip.stderr not in select.select([self._chip.stderr, self._master], [], [])[0]:
            self._typed_ahead += os.read(self._master, 1)
            if self._typed_ahead.endswith(b"\x03"):
                self._boot("commands")
                return self._write(b"\x04KeyboardInterrupt: \r\n\x04>")
        if self._chip.stderr.read(1) != b"\x06":
            raise Unplugged
        self._write(b">")

    def _boot(self, mode):
        self._halt()
        script = Path(__file__).with_name("stand_in_chip.py")
        self._in_main = mode == "main"
        self._chip = subprocess.Popen(
            [*unix_port.command(self.heap), script, mode, self.flash, json.dumps(self.claims)],
            stdin=subprocess.PIPE,
            stdout=self._master,
            stderr=subprocess.PIPE,
            bufsize=0,
        )

    def _halt(self):
        if self._chip:
            with self._chip:
                self._chip.kill()
        self._chip = None
        self._in_main = False

    def _read(self, size=1):
        if data := self._typed_ahead[:size]:
            self._typed_ahead = self._typed_ahead[size:]
            return data
        while not select.select([self._master], [], [], 0.01)[0]:
            if self._done:
                raise Unplugged
        return os.read(self._master, size)

    def _write(self, data):
        os.write(self._master, data)
