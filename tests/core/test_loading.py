"""Which code a setting loads, and when. On an ESP32 a late import of native code can fail."""

import json

import pytest

from rankcorr_host.paths import FIRMWARE
from support.running import micropython

NATIVE = {
    ".".join(path.relative_to(FIRMWARE).with_suffix("").parts).removesuffix(".__init__")
    for path in (FIRMWARE / "rankcorr").rglob("*.py")
    if "\n@micropython.viper" in path.read_text().replace("    @", "@")
}
CUTS = {"cuts": [0, 5]}
SETTINGS = {
    "fixed window": ({"window": 50}, CUTS),
    "fixed window, seldom read": ({"window": 50, "every": 999}, CUTS),
    "corrected all-past": ({"pearson": True}, {**CUTS, "ties": [0, 0, 0]}),
    "fixed half-life": ({"half_life": 20}, CUTS),
    "following window": ({"window": 50, "pearson": True}, {"wrap": 360, "delay": 2}),
    "following all-past": ({"every": 999}, {}),
    "following half-life": ({"half_life": 20, "pearson": True}, {"valid": [0, 99]}),
}

# It prints the modules that are loaded when the first buffer is made, and those at the end.
WHOLE_LIFE = """
import io, json, sys
from rankcorr.engine import block
make, at_first = block.block, []
def noting(*lengths):
    at_first or at_first.extend(sys.modules)
    return make(*lengths)
block.block = noting

from rankcorr_formats.config import Config
config = Config(json.loads(sys.stdin.read()))
if LOAD_CODE:
    config.load_code()
    at_first.extend(sys.modules)
bank = config.bank()
for step in range(200):
    bank.update((step, step % 7))
    pair = bank.pairs[0]
    pair.n, pair.spearman(), pair.kendall(), pair.coarse, pair.pearson and pair.pearson.pearson()
for mistake in ((1,), (1, "2"), (1, 1 << 40)):
    try:
        bank.update(mistake)
    except (TypeError, ValueError):
        pass
from rankcorr.engine.stream import drain
def ctrl_c(_):
    raise KeyboardInterrupt
try:
    drain(bank._context, ctrl_c, None)
except KeyboardInterrupt:
    pass
from rankcorr_formats import snapshot, snapshot_v1
file = io.BytesIO()
snapshot.Snapshot(config, bank, []).write(file)
snapshot.read(file, config), config.bytes_needed(), bank.reset()
print(json.dumps([at_first, list(sys.modules)]))
"""


@pytest.mark.parametrize("load_code", [False, True])
@pytest.mark.parametrize("setting", SETTINGS)
def test_all_native_code_is_loaded_before_the_first_buffer(setting, load_code):
    method, channel = SETTINGS[setting]
    config = {"version": 2, "window": None, "every": 1, **method}
    config["channels"] = [{"name": name, **channel} for name in "xy"]
    script = WHOLE_LIFE.replace("LOAD_CODE", str(load_code))
    at_first, at_last = map(set, json.loads(micropython(script, input=json.dumps(config))))
    assert "rankcorr.engine.stream" in at_first & NATIVE
    assert (at_last - at_first) & NATIVE == set()


def test_a_fixed_pair_loads_nothing_that_it_does_not_use():
    script = """
import sys
from rankcorr import Correlator
c = Correlator([0], [0], window=9)
c.update(1, 1), c.spearman(), c.kendall()
print(*sys.modules)
"""
    loaded = {name.rsplit(".", 1)[-1] for name in micropython(script).split()}
    assert "matrix" in loaded
    unused = "bank correction exact following_axis footprint half_life pearson preparer ring"
    unused += " snapshots"
    assert not loaded & set(unused.split())


def test_no_room_for_code_is_told_apart_from_no_room_for_buffers():
    script = """
import builtins
from rankcorr import Bank
def attempt(*arguments):
    try:
        Bank(*arguments)
    except MemoryError as error:
        print(error)
attempt([[0]] * 64, None, 65535)
def no_room(name, *rest, real=__import__):
    if name.endswith(".window_axis"):
        raise MemoryError
    return real(name, *rest)
builtins.__import__ = no_room
attempt([None] * 2, None, 9)
"""
    buffers, code = micropython(script, heap="1M").splitlines()
    assert buffers.startswith("memory allocation failed")
    assert code.startswith("no RAM for rankcorr's code (binned.window_axis)")


@pytest.mark.parametrize("imported", ["Correlator", "Correlator, Channel"])
def test_a_board_unloads_what_only_building_needs_and_can_build_again(imported):
    script = f"""
import sys
from rankcorr import engine
from rankcorr import {imported}
engine.interruptible = False
for _ in range(2):
    c = Correlator([0], [0], window=9)
    c.update(1, 1), c.update(-1, -1)
    watched = {{"rankcorr.engine.factory", "rankcorr.channel"}}
    print(c.spearman(), *sorted(set(sys.modules) & watched))
"""
    kept = " rankcorr.channel" * ("Channel" in imported)
    assert micropython(script).splitlines() == ["1.0" + kept] * 2
