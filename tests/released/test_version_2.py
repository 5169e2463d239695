"""Configs and snapshots that release 1.1 wrote, with the integers that it gave then and later."""

import io
import json
from pathlib import Path

import pytest

from rankcorr_formats import snapshot
from rankcorr_host.configs import load_config
from released.test_integers import advance, results

FOLDER = Path(__file__).with_name("v2")
EXPECTED = json.loads((FOLDER / "expected.json").read_bytes())
EACH = pytest.mark.parametrize("name", EXPECTED)


@pytest.fixture
def opened(name):
    with (FOLDER / f"{name}.snapshot").open("rb") as file:
        return snapshot.read(file)


@EACH
def test_the_config_keeps_its_identity_and_its_keys(name, opened):
    config = load_config(FOLDER / f"{name}.json")
    assert config.identity() == opened.config.identity() == EXPECTED[name]["identity"]
    assert config.to_dict() | {"version": 2} == json.loads((FOLDER / f"{name}.json").read_bytes())


@EACH
def test_the_snapshot_opens_whole_and_can_be_saved_again(name, opened):
    expected = EXPECTED[name]
    opened.write(file := io.BytesIO())
    for saved in (opened, snapshot.read(file)):
        bank = saved.bank
        assert (bank.samples, list(saved.alarms)) == (expected["samples"], expected["alarms"])
        assert results(bank) == expected["results"]
        assert [pair.unordered_ppm() for pair in bank.pairs] == expected["unordered"]
        if not saved.config.exact:
            assert [bank.cuts(channel) for channel in range(3)] == expected["cuts"]
            assert [pair.counts() for pair in bank.pairs] == expected["counts"]
            assert bank.refits == expected["refits"]


@EACH
def test_it_counts_on_as_the_release_did(name, opened):
    advance(opened.bank, 100)
    slack = 40_000 if opened.config.follow else 0  # cutpoints that follow may move otherwise
    for found, expected in zip(results(opened.bank), EXPECTED[name]["later"], strict=True):
        assert (found[0], found[3]) == (expected[0], expected[3])
        assert found[1:3] == pytest.approx(expected[1:3], abs=slack)
