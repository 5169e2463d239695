"""The results are SciPy's, as the same integers on every port, and no input makes them slow."""

import json
import math
import shutil
from itertools import combinations
from pathlib import Path

import pytest

from core.exact import streams
from rankcorr_host.paths import FIRMWARE
from support import checked, rp2040
from support.reference import assert_close, results, scipy_ppm
from support.running import micropython

SMALL = [streams.random_case(seed) for seed in range(1, 57)]
# From about 1,500 complete samples, the sums of products of ranks outgrow 30 bits.
MIDDLING = [
    (1, 1700, ["related", "related"], 1, [1800]),
    (2, 3000, ["few", "related", "falling"], 5, [2999, 3500]),
]
LARGEST = [
    (3, 65535, ["rising", "falling"], 0, [65535 + 70]),
    (4, 65535, ["rising", "rising", "halves", "halves", "spike"], 0, [65535]),
    (5, 65535, ["noise", "related", "few"], 0, [65535, 70000]),
    (6, 40000, ["extremes", "related", "bursts"], 10, [50000]),
]


def script(cases):
    return Path(streams.__file__).read_text() + f"\nmain({cases!r})\n"


def parsed(output):
    return [json.loads(line) for line in output.splitlines()]


def assert_scipy_agrees(cases, answers):
    for (seed, window, kinds, missing, reads), found in zip(cases, answers, strict=True):
        samples = list(streams.samples(seed, kinds, missing, reads[-1]))
        expected = [
            scipy_ppm([(sample[x], sample[y]) for sample in samples[:due][-window:]])
            for due in reads
            for x, y in combinations(range(len(kinds)), 2)
        ]
        for got, wanted in zip(found, expected, strict=True):
            assert_close(got, wanted)


@pytest.fixture(scope="module")
def on_unix():
    return parsed(micropython(script(SMALL + MIDDLING)))


def test_the_unix_port_agrees_with_scipy_with_the_heap_locked(on_unix):
    assert_scipy_agrees(SMALL + MIDDLING, on_unix)
    assert len({tau for found in on_unix for _, _, tau in found}) > 300


def test_the_largest_windows_agree_with_scipy():
    assert_scipy_agrees(LARGEST, parsed(micropython(script(LARGEST))))


def test_checked_words_give_the_same_integers(on_unix):
    assert [streams.play(checked.core.ExactBank, case) for case in SMALL + MIDDLING] == on_unix


@pytest.mark.parametrize(
    "case", [LARGEST[0], *(pytest.param(case, marks=pytest.mark.slow) for case in LARGEST[1:])]
)
def test_the_largest_windows_overflow_no_word(case):
    assert [streams.play(checked.core.ExactBank, case)] == parsed(micropython(script([case])))


def test_a_port_with_no_native_emitter_gives_the_same_integers(on_unix, tmp_path):
    shutil.copytree(FIRMWARE / "rankcorr", tmp_path / "rankcorr")
    for path in tmp_path.rglob("*.py"):
        path.write_text(path.read_text().replace("@micropython.viper", "@micropython.absent"))
    unlocked = script(SMALL[:14]).replace("case, heap_lock, heap_unlock", "case")
    proof = "import sys; print(int('rankcorr.engine.no_viper' in sys.modules))"
    assert parsed(micropython(unlocked + proof, cwd=tmp_path)) == [*on_unix[:14], 1]


@pytest.mark.rp2040
@pytest.mark.parametrize("source", [False, True], ids=["mpy", "source"])
@pytest.mark.parametrize("image", rp2040.IMAGES, ids=lambda image: image.stem)
def test_the_rp2040_gives_the_same_integers_with_the_heap_locked(on_unix, image, source):
    found = parsed(rp2040.run(script(SMALL[:6] + MIDDLING[:1]), source=source, image=image))
    assert found == [*on_unix[:6], on_unix[len(SMALL)]]


@pytest.fixture
def loads(monkeypatch):
    """A function that tells how many loads from memory the kernels make in a call."""
    made = [0]

    class Counted:
        def __init__(self, buffer):
            self.buffer = buffer

        def __getitem__(self, index):
            if isinstance(index, slice):  # which moves the pointer
                return Counted(self.buffer[index])
            made[0] += 1
            return self.buffer[index]

        def __setitem__(self, index, value):
            self.buffer[index] = value

    def during(call, *arguments):
        before = made[0]
        call(*arguments)
        return made[0] - before

    monkeypatch.setattr(checked, "watched", Counted)
    return during


@pytest.mark.parametrize("gap", [1, 500, 1000])
@pytest.mark.parametrize(
    "kinds",
    [
        ("rising", "rising"),
        ("falling", "rising"),
        ("constant", "falling"),
        ("noise", "constant"),
        ("halves", "few"),
        ("bursts", "noise"),
    ],
    ids="-".join,
)
def test_no_input_makes_a_read_quadratic(loads, kinds, gap):
    window = 1000
    correlator = checked.core.ExactCorrelator(window)
    for step, sample in enumerate(streams.samples(1, kinds, 0, window + gap), 1):
        correlator.update(*sample)
        if step == window:
            correlator.kendall_ppm()
    assert window < loads(results, correlator) < 15 * window * math.log2(window)


def test_a_pair_is_swept_once_and_a_channel_sorted_once(loads):
    bank = checked.core.ExactBank([None] * 3, window=500)
    for sample in streams.samples(1, ["noise"] * 3, 0, 500):
        bank.update(sample)
    first, second, third = bank.pairs
    assert loads(lambda: first.n) < 3 * 500
    with_sorting = loads(first.spearman_ppm)
    assert loads(first.kendall_ppm) + loads(first.spearman_ppm) < 100
    second.spearman_ppm()
    assert 500 < loads(third.spearman_ppm) < with_sorting / 2
