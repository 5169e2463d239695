import pytest
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from rankcorr_host.errors import RankcorrError
from rankcorr_host.install.boards import board_named, find_port, identify, real_boards
from rankcorr_host.settings.configs import load_config

PICO, CP2102, MODEM, BUILT_IN = (0x2E8A, 5), (0x10C4, 0xEA60), (0x1234, 1), (None, None)


@pytest.fixture
def attach(monkeypatch):
    def attach(*ids):
        ports = [ListPortInfo(f"port{n}", skip_link_detection=True) for n in range(len(ids))]
        for port, (vid, pid) in zip(ports, ids, strict=True):
            port.vid, port.pid = vid, pid
        monkeypatch.setattr(list_ports, "comports", lambda: ports)

    return attach


def test_the_one_board_is_found_among_other_ports(attach):
    attach(BUILT_IN, MODEM, PICO)
    assert find_port(real_boards()) == "port2"


def test_two_boards_need_a_choice(attach):
    attach(CP2102, MODEM, PICO)
    with pytest.raises(RankcorrError, match=r"--port:\n  port0 .*\n  port2 "):
        find_port(real_boards())
    assert find_port([board_named("esp32")]) == "port0"


def test_no_board_lists_other_ports_and_says_how_to_flash(attach):
    attach(BUILT_IN, MODEM)
    with pytest.raises(RankcorrError, match=r"(?s)port1.*download/RPI_PICO/.*BOOTSEL") as caught:
        find_port([board_named("pico")])
    assert "port0" not in str(caught.value) and "ESP32" not in str(caught.value)


@pytest.mark.parametrize(
    ("chip", "name"),
    [
        ("RP2040", "pico"),
        ("RP2350", "pico2"),
        ("RP2350-RISCV", "pico2"),
        ("ESP32", "esp32"),
        ("ESP32-PICO-D4", "esp32"),
        ("ESP32PICOD4", "esp32"),
        ("ESP32S3FN8", "esp32-s3"),
        ("ESP32C3FH4", "esp32-c3"),
        ("ESP32-D2WD", "esp32"),
        ("ESP32S3", "esp32-s3"),
        ("ESP32-S3-FN8", "esp32-s3"),
        ("ESP32-C3FH4", "esp32-c3"),
    ],
)
def test_the_chip_names_the_board(chip, name):
    assert identify(chip, None).name == name
    assert identify(chip, board_named(name.upper())).name == name


@pytest.mark.parametrize("chip", ["ESP32-S2", "ESP32C6", "ESP32-P4", "STM32F405RG"])
def test_an_unknown_chip_needs_the_users_word(chip):
    with pytest.raises(RankcorrError, match=f"{chip}.*--board: esp32, "):
        identify(chip, None)
    assert identify(chip, board_named("esp32-s3")).name == "esp32-s3"


def test_bad_board_names():
    with pytest.raises(RankcorrError, match=r'no board "\.\./pico".*pico, pico2'):
        board_named("../pico")
    with pytest.raises(RankcorrError, match="rankcorr simulate"):
        board_named("virtual")


@pytest.mark.parametrize("board", real_boards(), ids=lambda board: board.name)
def test_default_configs_suit_their_boards(board):
    config = load_config(board.folder / "config.json")
    assert len(config.node_settings.pins(board.adc_pins)) == len(config.names)
