"""The config of a board that has none on its flash. Loaded only then."""

import machine

from rankcorr_formats import FormatError
from rankcorr_formats.config import Config

# The channels of boards/*/config.json, which name their pins.
_DEFAULT_CHANNELS = {
    "RP2040": ("GP26", "GP27"),
    "RP2350": ("GP26", "GP27"),
    "ESP32": ("GPIO34", "GPIO35"),
    "ESP32S3": ("GPIO1", "GPIO2"),
    "ESP32C3": ("GPIO0", "GPIO1"),
}


def default_config(chip: str, absent_file: str) -> Config:
    names = _DEFAULT_CHANNELS.get(chip)
    if chip == "RP2350":
        try:
            machine.ADC(machine.Pin(26))  # type: ignore[call-arg]
        except ValueError:  # the B package, which has the same name
            names = ("GP40", "GP41")
    if not names:
        raise FormatError("there is no %s, and the %s has no default pins" % (absent_file, chip))
    return Config({"version": 1, "channels": [{"name": name} for name in names]})
