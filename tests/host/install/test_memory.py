"""What `deploy` says of the RAM. The ESP32's figures were read on an emulated one."""

from types import SimpleNamespace

import pytest

from rankcorr_host.errors import RankcorrError
from rankcorr_host.install.preflight import measure_ram, tell_ram
from rankcorr_host.install.probe import Facts

ESP32 = Facts("micropython", (1, 28, 0), "esp32", "Generic ESP32 module with ESP32", 0, 0, [])


def esp32_ram(inside, outside, largest):
    """What `measure_ram` makes of a board whose gc.mem_free() counts the largest piece outside."""
    heaps = [(113_840, largest, largest, 0), (50_000, outside - largest, 2000, 0)]
    connection = SimpleNamespace(run=lambda _: b"", value=lambda _: (inside + largest, heaps))
    return measure_ram(connection, ESP32)


def told(config, after):
    lines = []
    tell_ram(config, esp32_ram(53_712, 143_564, 110_592), after, lines.append)
    return lines


def test_an_esp32s_spare_ram_is_what_wifi_would_leave(make_config):
    (line,) = told(make_config(), esp32_ram(42_688, 60_080, 43_008))
    assert line.endswith(", 49 KiB for Wi-Fi, 51 KiB to spare.")


def test_free_ram_inside_the_heap_is_of_no_use_to_wifi(make_config):
    line, warning = told(make_config(), esp32_ram(76_224, 13_536, 11_264))
    assert line.endswith(", 88 KiB to spare without Wi-Fi.")
    assert warning.startswith("warning: Wi-Fi would not fit") and "13 KiB are left" in warning
    assert "a shorter --window" in warning


def test_a_pico_is_told_nothing_of_wifi(plug_in, installed, deploy):
    deploy(plug_in(installed))
    assert " KiB to spare.\n" in deploy.told and "Wi-Fi" not in deploy.told


def test_a_heap_in_pieces_is_blamed_on_boot_py(plug_in, installed, deploy, make_config):
    in_pieces = (
        b"held = [bytearray(n) for _ in range(9) for n in (80_000, 9000)][1::2]\nread = list"
    )
    board = plug_in(installed | {"probe.py": in_pieces}, heap="1M")
    config = make_config(node={"sensor": "probe.read"}, window=50_000)
    with pytest.raises(RankcorrError, match=r"small pieces.*are free.*boot\.py.*To need less"):
        deploy(board, config)
