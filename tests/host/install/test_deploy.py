import json
import os
import sys

import pytest
import serial

from rankcorr import __version__
from rankcorr_host.errors import RankcorrError
from rankcorr_host.install import board_files, build, connection, deploying
from rankcorr_host.install.deploying import deploy as deploy_to
from rankcorr_host.install.probe import Facts, known_fault
from rankcorr_host.paths import BOARDS
from rankcorr_host.running.virtual_board import VirtualBoard
from support.running import rankcorr
from support.stand_in_board import Unplugged

STARTER = (BOARDS / "pico" / "main.py").read_bytes()
KEYSTONE = "lib/rankcorr/__init__.mpy"


def test_the_command_installs_the_defaults_and_shows_a_report(plug_in):
    board = plug_in()
    done = rankcorr("deploy", "--port", board.port)
    assert done.returncode == 0, done.stderr
    heading, row = map(str.split, done.stdout.splitlines())
    assert heading[:3] == ["sample", "x", "y"] and row[:4] == ["100", "GP26", "GP27", "100"]
    assert f"rankcorr monitor {board.port}" in done.stderr
    files = board.files()
    assert files.pop("main.py") == STARTER
    assert json.loads(files.pop("rankcorr.json"))["node"]["name"] == "pico"
    assert sorted(files) == sorted(f"lib/{name[:-2]}mpy" for name in build.sources())


def test_a_second_deploy_stops_the_node_and_writes_nothing(plug_in, installed, deploy):
    board = plug_in(installed)
    deploy(board)
    commands = []
    board.before_command = commands.append
    assert [record["sample"] for record in deploy(board)] == [4]
    assert commands and not any("'wb'" in code or "os.remove" in code for code in commands)
    assert board.files() == installed


def test_a_swallowed_ctrl_c_is_repeated(plug_in, installed, deploy, monkeypatch):
    board = plug_in(installed)
    deploy(board)
    board.deaf_to = 1
    monkeypatch.setattr(connection, "ANSWER_S", 2)
    assert deploy(board) and board.deaf_to == 0


def test_a_new_config_keeps_the_old_and_names_stay_text(plug_in, installed, deploy, make_config):
    names = ["'); import os #\\", 'température "\x04\x02" %s', "c"]
    board = plug_in(installed)
    report = deploy(
        board, make_config(names, {"pins": dict(zip(names, (26, 27, 28), strict=True))})
    )
    assert [(record["x"], record["y"]) for record in report][::2] == [(*names[:2],), (*names[1:],)]
    assert board.files()["rankcorr.previous.json"] == installed["rankcorr.json"]


def test_a_distant_report_is_asked_for(plug_in, installed, deploy, make_config):
    (record,) = deploy(plug_in(installed), make_config(every=10**9))
    assert record["sample"] < 10**9


def test_stale_modules_go_and_other_files_stay(plug_in, installed, deploy):
    stale = {"lib/rankcorr/pair.py": b"1/0", "lib/rankcorr_node/it's gone/old.mpy": b""}
    theirs = {"lib/bme280.py": b"#", "lib/rankcorr/notes.txt": b"mine", "boot.py": b"#"}
    board = plug_in(installed | stale | theirs)
    assert deploy(board)
    assert board.files() == installed | theirs
    assert not (board.flash / "lib/rankcorr_node/it's gone").exists()


@pytest.mark.parametrize("mpy", [0x0306, 0x0B07], ids=["no emitter", "a later format"])
def test_source_replaces_compiled_files_where_no_format_matches(plug_in, installed, deploy, mpy):
    board = plug_in(installed, mpy=mpy)
    assert deploy(board)
    modules = [name for name in board.files() if name.startswith("lib/")]
    assert sorted(modules) == [f"lib/{name}" for name in build.sources()]


@pytest.mark.parametrize("lack", ["no package", "no program"])
def test_a_pc_without_mpy_cross_deploys_source(plug_in, installed, deploy, monkeypatch, lack):
    if lack == "no package":
        monkeypatch.setitem(sys.modules, "mpy_cross", None)
    else:
        monkeypatch.setattr("mpy_cross.mpy_cross", os.devnull + "/absent")
    monkeypatch.setattr(build, "compiler_format", build.compiler_format.__wrapped__)
    board = plug_in(installed)
    assert deploy(board) and "no mpy-cross" in deploy.told
    assert "lib/rankcorr/__init__.py" in board.files() and KEYSTONE not in board.files()


def test_a_starter_from_a_windows_checkout_is_not_the_users_own(plug_in, installed, deploy):
    board = plug_in(installed | {"main.py": STARTER.replace(b"\n", b"\r\n")})
    assert deploy(board) and "your own" not in deploy.told


def test_an_edited_starter_is_kept_and_run(plug_in, installed, deploy, monkeypatch):
    monkeypatch.setattr(deploying, "OWN_MAIN_S", 60)
    edited = STARTER.replace(b"\n", b"\nprint('hello')\n", 1)
    board = plug_in(installed | {"main.py": edited})
    assert deploy(board)
    assert board.files()["main.py"] == edited


def test_a_users_main_is_kept_and_needs_no_pins(
    plug_in, installed, deploy, make_config, monkeypatch
):
    monkeypatch.setattr(deploying, "ENDED_S", 0.2)
    board = plug_in(installed | {"main.py": b"print('mine')\n"})
    assert deploy(board, make_config(["temp", "rh"])) == []
    assert board.files()["main.py"] == b"print('mine')\n"
    assert "your own" in deploy.told and STARTER.decode().splitlines()[1] in deploy.told


def test_a_frozen_firmware_gets_only_a_config(plug_in, installed, deploy):
    frozen = {"rom/" + name[4:]: it for name, it in installed.items() if name.startswith("lib/")}
    board = plug_in(frozen, path=["", "/rom", "/lib"])
    assert deploy(board)
    assert board.files().keys() - frozen.keys() == {"main.py", "rankcorr.json"}


OTHER_FROZEN = {"files": {"rom/rankcorr.py": b"__version__ = '0.1'"}, "path": ["/rom", "/lib"]}
REFUSALS = {
    "old": ({"version": [1, 22, 2]}, {}, r"(?s)1\.22\.2.* 1\.23 or later.*RPI_PICO/"),
    "not MicroPython": ({"name": "circuitpython"}, {}, "runs circuitpython"),
    "another chip": ({"machine": "A module with ESP32S3"}, {}, "Use --board esp32-s3"),
    "full flash": ({"free_blocks": 10}, {}, "flash, and 40 KiB are free"),
    "little RAM": ({"heap": "200K"}, {"window": 65535}, "too little RAM.*--window"),
    "not an ADC pin": ({}, {"names": ["GP26", "GP5"]}, "GPIO 5.*26, 27, 28"),
    "no pin": ({}, {"names": ["temp", "rh"]}, '"temp" has no pin'),
    "shadowed": (
        {"files": {"rankcorr/pair.py": b"#"}},
        {},
        "mpremote connect .* rm -r :/rankcorr`",
    ),
    "no /lib": ({"path": [""]}, {}, "does not look in /lib"),
    "frozen": (OTHER_FROZEN, {}, f"0.1 is frozen.*{__version__}"),
}


@pytest.mark.parametrize(("options", "keys", "message"), REFUSALS.values(), ids=REFUSALS)
def test_a_refusal_leaves_the_board_as_it_was(plug_in, deploy, make_config, options, keys, message):
    board = plug_in(**options)
    before = board.files()
    with pytest.raises(RankcorrError, match=message):
        deploy(board, make_config(**keys), "pico")
    assert board.files() == before
    assert board.starts == 1


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"window": 35_000},
            "too large for the RAM.*To need less",
        ),  # it fits only without the code
        ({"node": {"sensor": "absent.read"}}, '"absent.read" cannot be loaded'),
    ],
)
def test_a_config_that_fails_its_trial_is_not_installed(
    plug_in, installed, deploy, make_config, keys, message
):
    board = plug_in(installed, heap="330K")
    with pytest.raises(RankcorrError, match=message):
        deploy(board, make_config(**keys))
    assert board.files() == installed


def test_code_that_does_not_fit_is_not_blamed_on_the_config(plug_in, installed, deploy):
    board = plug_in(installed, heap="70K")
    with pytest.raises(RankcorrError, match=r"loaded the firmware's code.*window will not help"):
        deploy(board)
    assert board.files() == installed


@pytest.mark.parametrize(
    ("version", "warned"),
    [([1, 23, 0], False), ([1, 24, 0], True), ([1, 26, 0], True), ([1, 26, 1], False)],
)
def test_a_micropython_that_a_sleeping_pc_can_hang_is_warned_of(
    plug_in, installed, deploy, version, warned
):
    assert deploy(plug_in(installed, version=version))
    assert ("if the PC sleeps" in deploy.told) == warned


@pytest.mark.parametrize(("chip", "warned"), [("ESP32-S3", True), ("ESP32C3", False)])
def test_of_the_esp32s_only_those_with_that_usb_stack_are(chip, warned):
    facts = Facts("micropython", (1, 25, 0), "esp32", f"A module with {chip}", 0, 0, [])
    assert ("stops sampling" in (known_fault(facts) or "")) == warned


@pytest.mark.parametrize(
    ("statement", "message"),
    [("1 / 0", "but stopped: .*ZeroDivisionError"), ("raise SystemExit", "no report in 1 s")],
)
def test_a_node_that_fails_to_start_is_an_error(
    plug_in, installed, deploy, make_config, monkeypatch, statement, message
):
    if "Exit" in statement:
        monkeypatch.setattr(deploying, "START_S", 1)
    sensor = f"import sys\nread = lambda: (1, 2)\nif sys.argv[1] == 'main': {statement}"
    board = plug_in(installed | {"probe.py": sensor.encode()})
    with pytest.raises(RankcorrError, match=message):
        deploy(board, make_config(node={"sensor": "probe.read"}))


def test_damage_on_the_wire_never_reaches_a_file(plug_in, installed, deploy, monkeypatch):
    board = plug_in({name: it for name, it in installed.items() if name != "main.py"})
    monkeypatch.setattr(board_files, "literal", lambda data: connection.literal(data.upper()))
    with pytest.raises(RankcorrError, match=r"/main\.py was damaged"):
        deploy(board)
    assert board.files().keys() == installed.keys() - {"main.py"}


def test_a_flash_that_fills_up_keeps_no_partial_file(plug_in, installed, deploy, monkeypatch):
    board = plug_in({name: it for name, it in installed.items() if name != "main.py"})
    monkeypatch.setattr(board_files, "literal", lambda _: "exec('raise OSError(28)')")
    with pytest.raises(RankcorrError, match=r"write /main\.py on the board: its flash is full"):
        deploy(board)
    assert board.files().keys() == installed.keys() - {"main.py"}


def test_a_pulled_cable_is_reported_and_the_next_deploy_repairs(plug_in, installed, deploy):
    def pull(code):
        if code.startswith("_file.write") and len(board.files()) > 5:
            raise Unplugged

    board = plug_in()
    board.before_command = pull
    with pytest.raises(RankcorrError, match=r"stopped answering.*run the command again"):
        deploy(board)
    again = plug_in(board.files())
    assert deploy(again) and again.files() == installed


def test_an_upgrade_cut_at_any_step_runs_no_mixture_and_is_repaired(plug_in, installed, deploy):
    changed = ["lib/rankcorr/binned/matrix.mpy", "lib/rankcorr_node/node.mpy", "rankcorr.json"]
    old = installed | dict.fromkeys(changed, b"old") | {"lib/rankcorr/pair.py": b"old"}
    del old["main.py"]
    board = plug_in(old)
    states = []
    board.before_command = lambda _: (now := board.files()) in states or states.append(now)
    deploy(board)
    finished = board.files()
    assert finished == installed | {"rankcorr.previous.json": b"old"}
    assert len(states) > 15 and all("rankcorr.json" in state for state in states)

    def firmware(files):
        return {name: it for name, it in files.items() if name.startswith("lib/")}

    for state in states:
        assert KEYSTONE not in state or firmware(state) in (firmware(old), firmware(installed))
        cut = plug_in(state)
        assert deploy(cut) and cut.files() == finished
        cut.unplug()


def test_a_silent_port_says_how_to_flash(monkeypatch, capsys):
    monkeypatch.setattr(connection, "ANSWER_S", 0.05)
    master, slave = os.openpty()
    try:
        with pytest.raises(RankcorrError, match=r"(?s)does not answer.*ESP32_GENERIC/.*0x1000"):
            deploy_to("esp32", os.ttyname(slave))
    finally:
        os.close(master)
        os.close(slave)
    assert capsys.readouterr().out == ""


def test_a_port_that_cannot_be_opened_says_why(plug_in, tmp_path):
    with pytest.raises(RankcorrError, match="no such port"):
        deploy_to(None, str(tmp_path / "absent"))
    board = plug_in()
    with serial.Serial(board.port, exclusive=True), pytest.raises(RankcorrError, match="another"):
        deploy_to(None, board.port)


def test_a_virtual_board_is_pointed_to_simulate():
    with (
        VirtualBoard() as board,
        pytest.raises(RankcorrError, match="`rankcorr simulate` with --config"),
    ):
        deploy_to(None, board.port)
