"""The name of a chip, as status records and boards/*/board.json give it."""


def chip_name(machine: str) -> str:
    """The chip in MicroPython's name for a board or a chip, without its package or memory.

    "Tiny with ESP32-PICO-D4" has an ESP32, and an "ESP32-S3FN8" is an ESP32S3.
    """
    chip = machine.split(" with ")[-1].strip().split(" ")[0].replace("-", "").upper()
    if chip.startswith("RP2"):
        return chip[:6]
    if not chip.startswith("ESP32"):
        return chip
    end = 6
    while chip[end : end + 1].isdigit():
        end += 1
    # A series is a letter and a number. The D0WD, S0WD and U4WDH are packages of the first ESP32.
    return chip[:end] if end > 6 and chip[5] in "CHPS" and chip[6] != "0" else "ESP32"
