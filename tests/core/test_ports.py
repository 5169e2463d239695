"""One source gives the same integers as viper, as plain Python and on the RP2040."""

import re
import shutil
from pathlib import Path

import pytest

from rankcorr_host.paths import FIRMWARE
from support import checked, rp2040
from support.running import micropython

SCENARIOS = Path(__file__).with_name("scenarios.py").read_text() + "\nmain()\n"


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
    proof = "import sys; print('rankcorr.engine.no_viper' in sys.modules)"
    unlocked = re.sub(r"micropython.heap_\w+", "int", SCENARIOS)  # there a pointer is an object
    assert micropython(unlocked + proof, cwd=tmp_path) == expected + "True\n"


@pytest.mark.rp2040
@pytest.mark.parametrize("image", rp2040.IMAGES, ids=lambda image: image.stem)
@pytest.mark.parametrize("source", [False, True], ids=["mpy", "source"])
def test_the_rp2040_gives_the_same_integers_with_the_heap_locked(expected, source, image):
    assert rp2040.run(SCENARIOS, source=source, image=image) == expected


@pytest.mark.rp2040
def test_bytes_needed_is_a_close_upper_bound_on_the_rp2040():
    script = """
import gc
from rankcorr import Bank, Channel, bytes_needed
from rankcorr.footprint import bytes_to_prepare
def measure(bins, window, follow, pearson=False, half_life=None, delay=0):
    channels = [Channel(range(size - 1), bins=size, delay=delay) for size in bins]
    gc.collect()
    before = gc.mem_alloc()
    bank = Bank(channels, None, window, 1, follow, pearson, half_life)
    gc.collect()
    used = gc.mem_alloc() - before
    prepared = len(bins) * bytes_to_prepare(delay) if delay else 0
    return used, bytes_needed(bins, window, follow, None, pearson, half_life) + prepared
for setting in SETTINGS:
    measure(*setting)  # loads its code
    print(*measure(*setting))
"""
    settings = [
        ([32, 32], 1000, False),
        ([32, 32], 1000, True),
        ([32, 32], None, True),
        ([2, 3], None, False),
        ([10, 121], 35040, False),
        ([16] * 6, None, True),
        ([4] * 6, 20, True),
        ([9] * 4, 333, False, True),
        ([9] * 4, None, False, True),
        ([32, 32], None, False, False, 500),
        ([12] * 3, None, True, True, 500),
        ([8] * 3, 100, False, False, None, 50),
    ]
    output = rp2040.run(script.replace("SETTINGS", repr(settings)))
    figures = [[int(word) for word in line.split()] for line in output.splitlines()]
    assert len(figures) == len(settings)
    for used, predicted in figures:
        assert used <= predicted <= 1.05 * used + 256, str(figures)


@pytest.mark.parametrize(
    "body",
    [
        *("w[0] = n * n * n >> 20", "n += 0x7FFFFFFF", "w[n] = 0", "w[0] = 0 - n"),
        *("n = -0x7FFFFFFF - n", "n >>= 32", "n = w[1]", "n = w[-1]", "w[-1] = 0", "w[0] -= 1"),
        *("n = w[0] = -1", "kernel(w, 0)", "kernel(ptr32(w), 0)", "p = ptr32(n)"),
        *("p = ptr32(uint(w) + -4)", "p = ptr32(uint(w) + 2)", "ptr32(uint(w) + 4)[0] = 0"),
        *("return n << 19", "n = ptr32(bytearray(4))[0]", "kernel(bytearray(4), n << 19)"),
    ],
)
def test_the_checked_words_do_catch_faults(body):
    from array import array

    from rankcorr.engine.block import micropython, ptr32

    source = f"@micropython.viper\ndef kernel(w: ptr32, n: int):\n    {body}"
    names = {**checked.CHECKS, "micropython": micropython, "ptr32": ptr32}
    exec(compile(checked.with_checks(source), "kernel", "exec"), names)
    with pytest.raises(checked.Fault):
        names["kernel"](array("i", [0]), 2048)


CEILINGS_KIB = {  # code, and state
    "Correlator(window=1000)": (33, 17),
    "Correlator()": (37, 9.2),
    "Correlator(half_life=500)": (39, 9.2),
    "Correlator(cuts, cuts, window=1000)": (23, 9.3),
    "ExactCorrelator(1000)": (21, 19),
}
# The names that a program shares with the core are its own, and so are there before.
KEPT = """
import gc
def heap():
    gc.collect()
    return gc.mem_alloc()
def make(cuts):
    import rankcorr
    return rankcorr.%s
def measure(window, half_life, every, samples, spearman_ppm, kendall_ppm, coarse, bank, exact):
    cuts, made, states = list(range(-1500, 1600, 100)), [None] * 4, [0] * 3
    before = heap()
    c = made[3] = make(cuts)
    for step in range(300):
        c.update(step * 37 %% 3000 - 1500, step * step %% 3000 - 1500)
    c.spearman_ppm(), c.kendall_ppm(), c.n, c.coarse
    first = last = heap()
    for at in range(3):  # for the median, since native code can look like a pointer to some garbage
        made[at] = make(cuts)
        states[at], last = heap() - last, heap()
    print(first - before - sorted(states)[1], sorted(states)[1])
measure(*range(9))
"""


@pytest.mark.rp2040
@pytest.mark.parametrize("made", CEILINGS_KIB)
def test_code_and_state_stay_within_their_ceilings(made):
    code, state = (int(size) / 1024 for size in rp2040.run(KEPT % made).split())
    assert code <= CEILINGS_KIB[made][0] and state <= CEILINGS_KIB[made][1]
