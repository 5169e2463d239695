"""One source gives the same integers as viper, as plain Python and on the RP2040."""

import ast
import re
import shutil
from pathlib import Path

import pytest

from rankcorr_host.paths import FIRMWARE
from support import checked, rp2040
from support.running import micropython

SCENARIOS = Path(__file__).with_name("scenarios.py").read_text() + "\nmain()\n"
CORE = sorted((FIRMWARE / "rankcorr").rglob("*.py"))


@pytest.fixture(scope="module")
def expected():
    output = micropython(SCENARIOS)
    assert output.count("\n") > 100
    return output


def test_a_port_with_no_native_emitter_runs_the_same_source(expected, tmp_path):
    # Such a port refuses the decorator with a SyntaxError, as this one does an unknown decorator.
    shutil.copytree(FIRMWARE / "rankcorr", tmp_path / "rankcorr")
    for path in tmp_path.rglob("*.py"):
        path.write_text(path.read_text().replace("@micropython.viper", "@micropython.absent"))
    proof = "import sys; print('rankcorr.plain' in sys.modules)"
    assert micropython(SCENARIOS + proof, cwd=tmp_path) == expected + "True\n"


@pytest.mark.rp2040
@pytest.mark.parametrize("source", [False, True], ids=["mpy", "source"])
def test_the_rp2040_gives_the_same_integers_with_the_heap_locked(expected, source):
    assert rp2040.run(SCENARIOS, source=source) == expected


@pytest.mark.rp2040
def test_bytes_needed_is_a_close_upper_bound_on_the_rp2040():
    script = """
import gc
from rankcorr import Bank, Channel, bytes_needed
def measure(bins, window, follow, pearson):
    channels = [Channel(range(size - 1), bins=size) for size in bins]
    gc.collect()
    before = gc.mem_alloc()
    bank = Bank(channels, None, window, 1, follow, pearson)
    gc.collect()
    return gc.mem_alloc() - before, bytes_needed(bins, window, follow, None, pearson)
measure([2, 2], 9, True, True)
for setting in (
    ([32, 32], 1000, False, False), ([32, 32], 1000, True, False), ([2, 3], None, False, False),
    ([10, 121], 35040, False, False), ([16] * 6, None, True, False), ([9] * 4, 333, False, True),
):
    print(*measure(*setting))
"""
    figures = [[int(word) for word in line.split()] for line in rp2040.run(script).splitlines()]
    assert len(figures) == 6
    for used, predicted in figures:
        assert used <= predicted <= 1.05 * used + 256, figures


def test_the_core_imports_only_array_and_micropython():
    imported = set()
    for path in CORE:
        tree = ast.parse(re.sub(r"if TYPE_CHECKING:\n(\n|    .*\n)+", "", path.read_text()))
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                imported |= {(path.name, alias.name) for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add((path.name, node.module))
    assert {name for _, name in imported - {("plain.py", "sys")}} == {"array", "micropython"}


def test_repeated_constants_agree():
    values = {}
    for path in CORE:
        for name, value in re.findall(
            r"^_?([A-Z_]+) = const\((.+?)\)(?:  #|$)", path.read_text(), re.M
        ):
            if "_" not in value.replace("_000", ""):
                values.setdefault(name, set()).add(eval(value))
    assert values["CELLS"]
    assert {name: found for name, found in values.items() if len(found) > 1} == {}


def test_kernels_avoid_what_some_releases_miscompile():
    functions = [
        f for path in CORE for f in ast.walk(ast.parse(path.read_text())) if checked.is_viper(f)
    ]
    assert len(functions) > 15
    for function in functions:
        stored = [n for n in ast.walk(function) if isinstance(getattr(n, "ctx", None), ast.Store)]
        stored = sorted(stored, key=lambda node: (node.lineno, node.col_offset))
        names = [a.arg for a in function.args.args] + [
            n.id for n in stored if isinstance(n, ast.Name)
        ]
        in_registers = list(dict.fromkeys(names))[:3]
        for node in ast.walk(function):
            if isinstance(node, ast.Subscript):
                assert ast.unparse(node.slice) not in in_registers, (function.name, node.lineno)
            if isinstance(node, ast.UnaryOp) and not isinstance(node.op, ast.Not):
                assert isinstance(node.operand, ast.Constant), (function.name, node.lineno)


@pytest.mark.parametrize(
    "body",
    ["w[0] = n * n * n >> 20", "n += 0x7FFFFFFF", "w[n] = 0", "w[0] = 0 - n", "return n << 19"],
)
def test_the_checked_words_do_catch_faults(body):
    from array import array

    from rankcorr.kernels import micropython, ptr32

    source = f"@micropython.viper\ndef kernel(w: ptr32, n: int):\n    {body}"
    names = {**checked.CHECKS, "micropython": micropython, "ptr32": ptr32}
    exec(compile(checked.with_checks(source), "kernel", "exec"), names)
    with pytest.raises(checked.Fault):
        names["kernel"](array("i", [0]), 2048)
