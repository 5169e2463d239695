"""What the node needs to know about the board that it is on."""

import binascii
import os
import sys

import machine

from rankcorr_formats import FormatError
from rankcorr_formats.chips import chip_name
from rankcorr_formats.config import Config, loads

CONFIG = "/rankcorr.json"
PORT = sys.platform
CHIP = chip_name(sys.implementation._machine)


def load_config() -> Config:
    """The config on the board's flash, or else the defaults for its chip."""
    if exists(CONFIG):
        with open(CONFIG, "rb") as file:
            text = file.read()
        try:
            return loads(text[3:] if text.startswith(b"\xef\xbb\xbf") else text)  # Notepad's mark
        except FormatError as error:
            raise FormatError("%s: %s" % (CONFIG, error))
    from .defaults import default_config

    return default_config(CHIP, CONFIG)


def exists(path: str) -> bool:
    try:
        os.stat(path)
    except OSError:
        return False
    return True


def unique_id() -> str:
    """In hex. Empty on a port that has none."""
    return binascii.hexlify(getattr(machine, "unique_id", bytes)()).decode()


def random_id() -> str:
    return binascii.hexlify(os.urandom(6)).decode()


def name_run() -> str:
    """The board's id keeps two boards' names apart even if their random numbers are poor."""
    return "%s-%s" % (unique_id(), random_id())
