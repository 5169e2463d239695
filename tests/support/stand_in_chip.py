"""Runs on the Unix port and passes for a Pico, for stand_in_board.py."""

import json
import os
import random
import sys

import vfs

mode, folder, claimed = sys.argv[1:]
claims = {
    "name": "micropython",
    "version": sys.implementation.version,
    "machine": "Stand-in with RP2040",
    "mpy": sys.implementation._mpy,  # the truth, so that compiled files really run
    "path": ["", ".frozen", "/lib"],
    "free_blocks": 300,
    "gpios": 30,
}
claims.update(json.loads(claimed))


class Altered:
    """A module with some attributes replaced."""

    def __init__(self, module, **changes):
        self.module = module
        for name, value in changes.items():
            setattr(self, name, value)

    def __getattr__(self, name):
        return getattr(self.module, name)


class Pin:
    OUT = 1

    def __init__(self, number, mode=None, value=None):
        if number >= claims["gpios"]:
            raise ValueError("invalid pin")
        self.number = number

    def value(self, level):
        pass


class ADC:
    def __init__(self, pin):
        if pin.number < (40 if claims["gpios"] == 48 else 26):
            raise ValueError("Pin doesn't have ADC capabilities")

    def read_u16(self):
        return random.getrandbits(16)


def no_timer(*_, **__):
    raise TypeError  # as before MicroPython 1.26, which has no hard timers


def execute(code, names):
    try:
        exec(code, names)
        sys.stdout.write("\x04")
    except Exception as error:
        sys.stdout.write("\x04")
        sys.print_exception(error, sys.stdout)
    sys.stdout.write("\x04")


flash = vfs.VfsPosix(folder)
vfs.umount("/")
vfs.mount(flash, "/")
os.chdir("/")
sys.path[:] = claims["path"]
implementation = Altered(
    None,
    name=claims["name"],
    version=tuple(claims["version"]),
    _machine=claims["machine"],
    _mpy=claims["mpy"],
)
sys.modules["sys"] = Altered(sys, platform="rp2", implementation=implementation)
sys.modules["os"] = Altered(
    os,
    statvfs=lambda _: (4096, 4096, 352) + (claims["free_blocks"],) * 2,
    rename=lambda old, new: os.rename(old[1:], new[1:]),  # VfsPosix mixes up two absolute paths
)
sys.modules["machine"] = Altered(None, ADC=ADC, Pin=Pin, Timer=no_timer, unique_id=lambda: b"\1")

names = {"__name__": "__main__"}
if mode == "main":
    try:
        if "main.py" in os.listdir():
            with open("main.py") as file:
                exec(file.read(), names)
    except Exception as error:
        sys.print_exception(error, sys.stdout)
    sys.stdout.write("\r\n>>> ")
else:
    while size := sys.stdin.buffer.read(4):
        execute(sys.stdin.buffer.read(int.from_bytes(size, "little")), names)
        sys.stderr.write("\x06")
