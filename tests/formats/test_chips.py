import pytest

from rankcorr_formats.chips import chip_name


@pytest.mark.parametrize(
    ("chip", "names"),
    [
        ("RP2040", ["Raspberry Pi Pico W with RP2040"]),
        ("RP2350", ["RP2350-RISCV", "RP2350B", "Pico2 with RP2350"]),
        ("ESP32", ["ESP32", "ESP32PICOD4", "ESP32-PICO-V3-02", "ESP32-D2WD", "ESP32-S0WD"]),
        ("ESP32", ["Generic ESP32 module with SPIRAM with ESP32", "ESP32-UNICORE"]),
        ("ESP32S3", ["ESP32S3FN8", "ESP32-S3-FN8", "ESP32-S3-PICO-1-N8R2", "x with esp32s3"]),
        ("ESP32C3", ["ESP32C3FH4", "ESP32-C3FH4"]),
        ("ESP32S2", ["ESP32-S2FN4R2"]),
        ("ESP32C61", ["ESP32-C61"]),
        ("ESP32P4", ["ESP32-P4"]),
        ("LINUX", ["linux [GCC 12.2.0] version"]),
        ("", [""]),
    ],
)
def test_a_chip_has_one_name_in_every_package(chip, names):
    assert {chip_name(name) for name in names} == {chip}
