"""Holds the figures that `make accuracy` prints to their targets."""

import hashlib

import pytest

from benchmarks import accuracy
from rankcorr_host.checking import oracle, validation
from support.running import real_log

ANSWERS = {}


@pytest.fixture(autouse=True)
def ask_scipy_once(monkeypatch):
    """A log has the same windows whatever its cutpoints are."""

    def correlations(x, y):
        key = hashlib.sha1(x.tobytes() + y.tobytes()).digest()
        if key not in ANSWERS:
            ANSWERS[key] = oracle.correlations(x, y)
        return ANSWERS[key]

    monkeypatch.setattr(validation, "correlations", correlations)


def test_normal_data():
    mean = accuracy.normal_errors(repeats=1).mean
    assert mean["spearman"] <= 0.0003
    assert mean["kendall"] <= 0.0012


@pytest.mark.parametrize("name", accuracy.LOGS)
@pytest.mark.parametrize("mode", ["calibrated", "uncalibrated"])
def test_real_logs_by_default(name, mode):
    errors, _, _ = accuracy.log_errors(real_log(name), mode)
    assert max(errors.mean.values()) <= 0.004
    assert max(errors.worst.values()) <= 0.04
    assert errors.unanswered == 0
    assert errors.coarse < 0.05 * errors.records


@pytest.mark.parametrize("name", accuracy.LOGS)
def test_fixed_cutpoints_are_marked_where_they_are_wrong(name):
    _, off, marked = accuracy.log_errors(real_log(name), "fixed")
    assert marked >= 0.95 * off > 100


@pytest.mark.parametrize("name", accuracy.LONG_LOGS)
@pytest.mark.parametrize(("half_life", "mean"), [(None, 0.005), (500, 0.01)])
def test_real_logs_with_no_window(name, half_life, mean):
    errors = accuracy.no_window_errors(real_log(name), half_life)
    assert max(errors.mean.values()) <= mean
    assert max(errors.worst.values()) <= 0.05
    assert errors.unanswered == 0
    assert errors.coarse < 0.05 * errors.records


def test_a_half_life_is_right_or_marked_in_both_directions():
    logs = map(real_log, accuracy.LOGS + accuracy.OTHER_LOGS)
    pairs = [pair for log in logs for pair in accuracy.both_ways(log, 500)]
    assert accuracy.worst_unmarked(pairs) <= 0.05
    errors = validation.Errors.of(pairs)
    assert errors.coarse <= 0.05 * errors.records
