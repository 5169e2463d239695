"""firmware/layout.py is the one source of the slots, and a slot is added by one line of it."""

import ast
import re
import shutil
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import pytest

import layout
from rankcorr import limits
from rankcorr_host.paths import FIRMWARE
from support.running import micropython

LAYOUT = (FIRMWARE / "layout.py").read_text(encoding="utf-8")
PROGRAM = f"""{Path(__file__).with_name("scenarios.py").read_text()}
main()

import binascii
for horizon in ({{"window": 40}}, {{}}, {{"half_life": 30}}):
    for follow in (False, True):
        channels = [Channel([0, 99], delay=2), Channel([0], change=True), [5]]
        saved, restored = [Bank(channels, follow=follow, pearson=True, **horizon) for _ in "ab"]
        saved._stream.origins = ["test"]
        play("saved", saved, saved.pairs, 100, 100, drifting)
        saved.save("state.bin")
        with open("state.bin", "rb") as file:
            print(binascii.hexlify(file.read()), restored.restore("state.bin"))
        play("restored", restored, restored.pairs, 50, 50, drifting)
"""


def with_slot_after(line, text=LAYOUT):
    return text.replace(line, f'{line}    ("_ADDED_{text.count("_ADDED_")}", 1, "a new slot"),\n')


def refusal(text):
    try:
        exec(text, {"__name__": "changed", "__file__": "layout.py"})
    except SystemExit as error:
        return str(error)
    return None


def test_no_header_is_stale():
    assert not layout.stale(), "run `python firmware/layout.py`"


@pytest.mark.parametrize(
    ("right", "wrong"),
    [("_N = const(11)", "_N = const(12)"), ("matrix[_N] = n", "matrix[_REFITS] = n")],
    ids=["a slot edited by hand", "a name newly used"],
)
def test_a_stale_header_is_noticed(right, wrong):
    source = (layout.CORE / "binned/matrix.py").read_text(encoding="utf-8")
    changed = source.replace(right, wrong)
    assert layout.with_header(source) == source != changed != layout.with_header(changed)


def test_a_name_means_one_thing_in_all_the_firmware():
    homes = defaultdict(list, {name: ["layout.py"] for name in layout.ENTRIES})
    for path in FIRMWARE.glob("rankcorr*/**/*.py"):
        source = path.read_text(encoding="utf-8")
        by_hand = re.sub(f"{layout.OPENING}.*{layout.CLOSING}", "", source, flags=re.S)
        for name in re.findall(r"^(_[A-Z0-9_]+) = const", by_hand, re.M):
            homes[name].append(path.name)
    assert homes["_FEW"] == ["window_axis.py"]
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}


def test_every_constant_is_used():
    trees = [ast.parse(path.read_text(encoding="utf-8")) for path in layout.CORE.rglob("*.py")]
    used = {node.id for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Name)}
    only_for_numbering = {"_AXIS_SLOTS", "_FOLLOWING_SHARED", "_WINDOW_SLOTS", "_SECOND_ARRAY"}
    only_for_numbering |= {"_RUN_RECORD", "_TOTAL_VALUE", "_CONTEXT_PARTS"}
    assert set(layout.ENTRIES) - used == only_for_numbering


def test_the_public_limits_are_the_kernels_own():
    assert layout.at("_MAX_READING") == limits.MAX_READING
    assert layout.at("_MAX_COUNT") == limits.MAX_COUNT


@pytest.mark.parametrize("slot", ["_CELLS", "_ROWS", "_ORDERED_X", "_TAIL", "_RUN_RECORD"])
def test_a_slot_is_refused_between_two_that_the_code_steps_through(slot):
    (line,) = re.findall(rf'    \("{slot}", .*\n', LAYOUT)
    assert slot in refusal(with_slot_after(line))


def test_a_name_is_refused_a_second_meaning():
    assert "_N is already in" in refusal(LAYOUT.replace('("_HALVINGS"', '("_N"'))


def test_a_new_slot_in_every_place_that_is_allowed_changes_no_result_and_no_snapshot(tmp_path):
    text = LAYOUT
    for table in re.findall(r"^slots\(\n.*?^\)", LAYOUT, re.S | re.M):
        for line in re.findall(r'    \("_.*\n', table):
            if not refusal(changed := with_slot_after(line, text)):
                text = changed
    shutil.copytree(layout.CORE, tmp_path / "rankcorr")
    (tmp_path / "layout.py").write_text(text, encoding="utf-8")
    subprocess.run([sys.executable, tmp_path / "layout.py"], check=True, capture_output=True)
    matrix = (tmp_path / "rankcorr/binned/matrix.py").read_text(encoding="utf-8")
    assert int(re.search(r"_MATRIX_SLOTS = const\((\d+)", matrix)[1]) > 15 + layout.at(
        "_MATRIX_SLOTS"
    )

    (tmp_path / "elsewhere").mkdir()  # the Unix port imports from the current folder first
    assert micropython(PROGRAM, cwd=tmp_path) == micropython(PROGRAM, cwd=tmp_path / "elsewhere")
