"""Snapshots that release 1.0 wrote, with the integers that it gave on opening them and later."""

import io
import json
from pathlib import Path

import pytest

from rankcorr_formats import snapshot

FOLDER = Path(__file__).with_name("v1") / "carrying-on"
EXPECTED = json.loads((FOLDER / "expected.json").read_bytes())
COUNTED_ON = [name for name in EXPECTED if "later" in EXPECTED[name]]


def advance(bank, steps):
    """Count more of the stream that the snapshots hold. Return the results at every tenth."""
    seen = []
    for step in range(bank.samples, bank.samples + steps):
        x = step * 37 % 101 - 50
        bank.update((x, x + step * step % 61 if step % 9 else None, step % 150 // 3 - x // 8))
        if step % 10 == 0:
            seen.append(results(bank))
    return seen


def results(bank):
    return [
        [p.n, p.spearman_ppm(), p.kendall_ppm(), p.pearson and p.pearson.pearson_ppm()]
        for p in bank.pairs
    ]


@pytest.fixture
def opened(name):
    with (FOLDER / f"{name}.snapshot").open("rb") as file:
        return snapshot.read(file)


@pytest.mark.parametrize("name", EXPECTED)
def test_it_opens_whole_and_can_be_saved_again(name, opened):
    opened.write(file := io.BytesIO())
    for bank in (opened.bank, snapshot.read(file).bank):
        assert bank.samples == EXPECTED[name]["samples"]
        assert [bank.cuts(channel) for channel in range(3)] == EXPECTED[name]["cuts"]
        assert [pair.counts() for pair in bank.pairs] == EXPECTED[name]["counts"]
        assert results(bank) == EXPECTED[name]["results"]


@pytest.mark.parametrize("name", COUNTED_ON)
def test_plain_cutpoints_give_the_same_integers_from_it_and_from_the_start(name, opened):
    fresh = opened.config.bank()
    advance(fresh, opened.bank.samples)
    assert advance(opened.bank, 100) == advance(fresh, 100) == EXPECTED[name]["later"]


@pytest.mark.parametrize("name", [name for name in EXPECTED if not name.startswith("plain")])
def test_the_others_carry_on_as_a_bank_that_never_stopped(name, opened):
    fresh = opened.config.bank()
    advance(fresh, opened.bank.samples + 100)
    advance(opened.bank, 100)
    for found, expected in zip(results(opened.bank), results(fresh), strict=True):
        assert (found[0], found[3]) == (expected[0], expected[3])
        assert found[1:3] == pytest.approx(expected[1:3], abs=40_000)  # its eight bins may differ
