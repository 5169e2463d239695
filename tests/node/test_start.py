"""A board starts from its config or from defaults, or says in one line why it cannot."""

import json
import runpy

import pytest

from rankcorr_formats import FormatError
from rankcorr_formats.config import Config, loads
from rankcorr_host.paths import BOARDS, FIRMWARE, FIRMWARE_PACKAGES

NAMES = sorted(path.parent.name for path in BOARDS.glob("*/board.json"))
REAL = [name for name in NAMES if name != "virtual"]


def fatal(board, **options):
    out = board.run("result(ran=run(main, 1))", **options)
    (record,) = out.records
    assert record["fatal"] and not out.other and not out.result["ran"]
    return record["message"]


@pytest.mark.parametrize("name", REAL)
def test_each_board_runs_its_main_with_its_config_and_with_none(board, name):
    data = json.loads((BOARDS / name / "board.json").read_text())
    text = (BOARDS / name / "config.json").read_text()
    assert loads(text).node_settings.pins(data["adc_pins"])
    (board.flash / "main.py").write_text((BOARDS / name / "main.py").read_text())
    script = "run(lambda: __import__('main'), 1.2)"
    bare = board.run(script, chip=data["chip"])
    (board.flash / "rankcorr.json").write_text(text)
    deployed = board.run(script, chip=data["chip"])
    assert bare.status["config"] == deployed.status["config"] == loads(text).identity()
    assert (bare.status["board"], deployed.status["board"]) == (data["chip"], name)
    assert bare.of("pair")[0]["n"] == deployed.of("pair")[0]["n"] == 100


@pytest.mark.parametrize("name", NAMES)
def test_each_board_has_the_same_starter_and_freezes_the_firmware(name):
    starter = (BOARDS / name / "main.py").read_text()
    assert starter == (BOARDS / "pico" / "main.py").read_text()
    assert starter.splitlines()[0] == "# rankcorr" and len(starter.splitlines()) == 2
    frozen = []

    def execute(manifest):
        def include(path):
            if not path.startswith("$(PORT_DIR)"):
                execute(manifest.parent / path)

        def package(name, base_path):
            frozen.append((manifest.parent / base_path / name).resolve())

        runpy.run_path(str(manifest), {"include": include, "package": package})

    execute(BOARDS / name / "manifest.py")
    assert frozen == [FIRMWARE / package for package in FIRMWARE_PACKAGES]


@pytest.mark.parametrize(
    ("chip", "name", "channels"),
    [
        ("ESP32PICOD4", "ESP32", ["GPIO34", "GPIO35"]),
        ("ESP32S3FN8", "ESP32S3", ["GPIO1", "GPIO2"]),
        ("ESP32C3FH4", "ESP32C3", ["GPIO0", "GPIO1"]),
        ("RP2350B", "RP2350", ["GP40", "GP41"]),
    ],
)
def test_other_makers_boards_start_with_no_config(board, chip, name, channels):
    out = board.run("run(main, 1.1)", chip=chip)
    assert (out.status["board"], out.status["channels"]) == (name, channels) and out.of("pair")


def test_an_unknown_chip_is_given_no_guessed_pins(board):
    assert fatal(board, chip="ESP32C6").endswith("the ESP32C6 has no default pins")


@pytest.mark.parametrize("text", [b"", b"{", b"[]", b"\xff\xfe{", b"[" * 5000, b'{"version": 9}'])
def test_a_broken_config_file(board, text):
    (board.flash / "rankcorr.json").write_bytes(text)
    assert fatal(board).startswith("/rankcorr.json: ")


def test_a_config_saved_with_a_byte_order_mark_runs(board):
    (board.flash / "rankcorr.json").write_text(json.dumps(board.configure()), encoding="utf-8-sig")
    assert board.run("run(main, 1.1)").of("pair")


@pytest.mark.parametrize(
    ("names", "node", "message"),
    [
        (["temp", "rh"], {}, 'channel "temp" has no pin. Add "node": {"pins"'),
        (["GP26", "GP2"], {}, 'channel "GP2" is on GPIO 2, which this RP2040 cannot read'),
        (["GP26", "a"], {"pins": {"a": 26}}, "two channels are on GPIO 26"),
        (["a", "b"], {"sensor": "absent.read"}, "ImportError: no module named 'absent'"),
        (["a", "b"], {"sensor": "os.read_it"}, "AttributeError"),
        (["a", "b"], {"sensor": "os.sep"}, "is not a function"),
        (["a", "b"], {"rate": 0}, '"rate" must be from'),
    ],
)
def test_a_config_that_cannot_run_here(board, names, node, message):
    board.configure(names, node)
    assert message in fatal(board)


@pytest.mark.parametrize("checkpoint", [{}, {"checkpoint_s": 60}])
def test_a_config_too_large_for_the_ram(board, checkpoint):
    board.configure(node=checkpoint, window=65_535)
    message = fatal(board, heap="450K")
    assert "too large for the RAM: it needs 5" in message and "shorter window" in message


@pytest.mark.parametrize("window", [100, 65_535], ids=["made", "refused"])
@pytest.mark.parametrize(("threshold", "enabled"), [(-1, True), (65_536, False)])
def test_the_programs_own_collector_settings_are_kept(board, window, threshold, enabled):
    board.configure(window=window)
    script = f"""
        import gc
        gc.threshold({threshold})
        gc.{"enable" if enabled else "disable"}()
        try:
            made = bool(Node(console=False))
        except ValueError:
            made = False
        result(made=made, settings=[gc.threshold(), gc.isenabled()])
    """
    out = board.run(script, heap="450K" if enabled else "700K")
    assert out.result == {"made": window == 100, "settings": [threshold, enabled]}


def test_too_many_pairs_for_the_ram(board):
    board.configure([{"name": f"GP{pin}", "bins": 128} for pin in range(40, 48)])
    message = fatal(board, heap="900K", chip="RP2350B")
    assert "too large" in message and 'fewer "pairs"' in message and "--exact" in message


@pytest.mark.parametrize(("error", "remedy"), [("MemoryError", "Reset"), ("ImportError", "deploy")])
def test_code_that_cannot_be_loaded_is_not_blamed_on_the_config(board, error, remedy):
    out = board.run(f"""
        from rankcorr_formats.config import Config
        def load_code(config):
            raise {error}
        Config.load_code = load_code
        main()
    """)
    (record,) = out.records
    assert "code could not be loaded" in record["message"] and remedy in record["message"]
    assert "too large" not in record["message"]


def native(modules):
    """Those of the modules that hold viper code."""
    paths = {name: FIRMWARE.joinpath(*name.split(".")).with_suffix(".py") for name in modules}
    return {n for n, p in paths.items() if p.is_file() and "@micropython.viper" in p.read_text()}


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"window": None, "pearson": True},
        {"half_life": 50},
        {"exact": True, "window": 50, "alarms": [{"pair": ["a", "b"], "pin": 1}]},
        {"channels": [{"name": "a", "cuts": [5], "delay": 1}, {"name": "b", "cuts": [5]}]},
        {"window": 65_535, "pearson": True},
    ],
    ids=["default", "all-past", "half-life", "exact", "fixed", "too large"],
)
@pytest.mark.parametrize("checkpoint", [None, 10])
def test_all_native_code_is_loaded_before_the_first_buffer(board, keys, checkpoint):
    """The sensor's module is imported first of all that can allocate one."""
    (board.flash / "probe.py").write_text(
        "import sys, time\nloaded = list(sys.modules)\n"
        "read = lambda: [time.now % 7, 1 // (time.now % 3)]"
    )
    node = {"sensor": "probe.read", "checkpoint_s": checkpoint}
    board.configure(["a", "b"], node, version=2, **keys)
    script = """
        at(1, b"snapshot\\nreport\\nreset\\n")
        run(main, 2.5)
        result(first=sys.modules["probe"].loaded, last=list(sys.modules))
    """
    for _ in range(2 if checkpoint else 1):  # the second resumes
        out = board.run(script, heap="900K")
        assert native(out.result["last"]) == native(out.result["first"]) != set()
        assert bool(out.of("pair")) != (keys.get("window") == 65_535)


def test_the_configs_sensor_is_imported_from_the_flash(board):
    (board.flash / "my_sensors.py").write_text("import time\nread = lambda: [time.now, -time.now]")
    board.configure(["a", "b"], {"sensor": "my_sensors.read"})
    assert board.run("run(main, 1.1)").of("pair")[0]["kendall"] < -0.95


def test_a_failure_while_running_ends_the_sequence_with_its_cause(board):
    out = board.run("at(1.5, lambda: [][0])\nrun(main, 2)\nresult(timer_left=bool(clock.timer))")
    assert [record["seq"] for record in out.records] == [0, 1, 2]
    assert out.records[-1]["message"].startswith("IndexError") and out.records[-1]["fatal"]
    assert not out.result["timer_left"]


def test_optional_code_is_not_loaded_until_it_is_used(board):
    modules = board.run("run(main, 1.1)\nresult(modules=list(sys.modules))").result["modules"]
    assert "rankcorr_node.reporter" in modules
    optional = (
        "checkpoint",
        "snapshot",
        "transfer",
        "asyncio",
        "esp32",
        "alarm",
        "exact",
        "scales",
    )
    optional += ("record", "startup", "checks", "arguments", "board", "chips")
    assert not [name for name in modules if any(word in name for word in optional)]


def with_node(node, names=("a", "b")):
    return Config({"version": 1, "channels": [{"name": name} for name in names], "node": node})


@pytest.mark.parametrize(
    ("node", "message"),
    [
        ({"rtae": 1}, 'unknown key "rtae"'),
        ({"rate": "100"}, '"rate"'),
        ({"rate": True}, '"rate"'),
        ({"rate": float("nan")}, '"rate"'),
        ({"name": ""}, '"name"'),
        ({"checkpoint_s": 1}, '"checkpoint_s" must be a whole number from 10'),
        ({"pins": [26, 27]}, "each channel's GPIO number"),
        ({"pins": {"c": 26}}, "The allowed keys are: a, b"),
        ({"pins": {"a": "26"}}, '"pins.a" must be a whole number'),
        ({"sensor": "read"}, '"sensor" must name'),
        ({"sensor": "os.system('x')"}, '"sensor" must name'),
        ({"sensor": ".read"}, '"sensor" must name'),
        ({"sensor": "s.read", "pins": {}}, "keep one"),
    ],
)
def test_a_bad_setting_is_named(node, message):
    with pytest.raises(FormatError, match=message):
        with_node(node)


def test_the_host_can_check_pins_for_a_board():
    settings = with_node({"pins": {"a": 28}}, ["a", "GPIO26"]).node_settings
    assert settings.pins([26, 27, 28]) == [28, 26]
    with pytest.raises(FormatError, match="ADC pins are: 32, 33"):
        settings.pins([32, 33])
    assert with_node({"sensor": "s.read"}).node_settings.pins([]) == []
