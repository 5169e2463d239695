"""The words that `monitor`, `replay` and `deploy` share."""

import pytest

from rankcorr_host.showing.cautions import FEW_MEANING, Cautions, gravest_flag
from rankcorr_host.showing.durations import describe_duration, describe_pace


def pair(sample=5000, n=1000, x="a", **more):
    return {"sample": sample, "x": x, "y": "b", "n": n, "spearman": 1.0, "coarse": False} | more


@pytest.mark.parametrize(
    ("setting", "record", "few"),
    [
        ((1000,), pair(n=2), True),
        ((1000,), pair(n=499), True),
        ((1000,), pair(n=500), False),
        ((1000,), pair(100, 100), False),  # the window is filling
        ((1000,), pair(3, 3), True),
        ((1000,), pair(n=0, spearman=None), False),  # there is no value to mark
        ((None, 20), pair(n=29), False),
        ((None, 2000), pair(n=900), True),
    ],
)
def test_a_value_on_too_few_samples_is_marked(setting, record, few):
    assert Cautions(*setting).marked(record) == record | ({"few": True} if few else {})


def test_each_change_of_a_channel_is_told_once_whatever_its_pairs():
    cautions = Cautions(1000)
    states = [{}, {"missing": ["b"]}, {"missing": ["b"]}, {"stuck": ["b"]}, {}]
    records = [pair(1000 * k, x=x, **state) for k, state in enumerate(states) for x in "ac"]
    assert [sentence for record in records for sentence in cautions.news(record)] == [
        'At sample 1,000, "b" has gone missing: it gives no valid readings.',
        'At sample 3,000, "b" is stuck: its readings do not change.',
        'At sample 4,000, "b" is back.',
    ]


def test_few_is_explained_once():
    cautions = Cautions(1000)
    record = cautions.marked(pair(n=2))
    assert cautions.news(record) == [f'"a" and "b" have n = 2. {FEW_MEANING}']
    assert cautions.news(record) == []


def test_the_gravest_note_wins():
    record = pair(alarm=True, missing=["a"], stuck=["b"], few=True, coarse=True)
    for word in ("ALARM", "missing", "stuck", "few", "coarse"):
        assert gravest_flag(record) == word
        del record[word.lower()]
    assert gravest_flag(record | {"alarm": False}) == ""


def test_durations():
    seconds = (0.0001, 0.75, 1, 119, 120, 9000, 86_400, 864_000, 1e9)
    assert ", ".join(map(describe_duration, seconds)) == (
        "100 µs, 750 ms, 1 s, 119 s, 2 min, 2.5 h, 24 h, 10 days, 11,600 days"
    )


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ((1000, None, False), "a window of 1,000 (50 s)"),
        ((1000, None, True), "an exact window of 1,000 (50 s)"),
        ((None, 6000, False), "a half-life of 6,000 (5 min)"),
        ((None, None, False), "all past samples"),
    ],
)
def test_a_setting_in_seconds(setting, words):
    assert describe_pace(20, 100, *setting) == f"20 Hz, {words}, a report every 5 s"
