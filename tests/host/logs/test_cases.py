"""A small generated log of each form, against the values that SciPy gives for it."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from rankcorr_host.logs import LogOptions

CASES = Path(__file__).parent / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())


FLAGS = {"alternating.csv": {"by_time": True}, "header_one_name_many_probes.txt": {"align": "left"}}


def files_of(name):
    return {file: (CASES / file).read_bytes() for file in (name, *EXPECTED[name].get("with", ()))}


def read_case(read, name):
    return read(files_of(name), **FLAGS.get(name, {}))


@pytest.mark.parametrize("name", EXPECTED)
def test_case(read, name):
    log, expected = read_case(read, name), EXPECTED[name]
    assert (log.names, len(log.rows)) == (expected["columns"], expected["samples"])
    pair = np.array(log.rows, float)[:, [log.names.index(x) for x in expected["pair"]]]
    assert (~np.isnan(pair).any(axis=1)).sum() == expected["complete_pairs"]
    assert stats.spearmanr(*pair.T)[0] == pytest.approx(expected["spearman"], abs=1e-6)
    assert stats.kendalltau(*pair.T)[0] == pytest.approx(expected["kendall"], abs=1e-6)
    if "period_s" in expected:
        assert log.clock.period == expected["period_s"]


def test_header_too_short_for_its_probes_asks_for_the_flag_that_reads_it(refusal):
    assert "--align left" in refusal(files_of("header_one_name_many_probes.txt"))


@pytest.mark.parametrize("name", EXPECTED)
def test_config_reads_the_case_again_in_small_chunks(read, monkeypatch, name):
    first = read_case(read, name)
    monkeypatch.setattr("rankcorr_host.logs.bytes.decoding.CHUNK_BYTES", 16)
    monkeypatch.setattr("rankcorr_host.logs.forms.named_cells._CELLS_AT_ONCE", 20)
    again = read(files_of(name), LogOptions.from_config(first.remembered))
    assert (again.names, again.rows, again.counts) == (first.names, first.rows, first.counts)
