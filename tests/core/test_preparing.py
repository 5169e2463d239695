"""A prepared channel gives the results of a plain one that is fed readings prepared by hand."""

from hypothesis import given, settings
from hypothesis import strategies as st

from support import checked
from support.reference import results

LIMIT = 1 << 29
Channel = checked.core.Channel


def by_hand(readings, valid=None, change=False, wrap=None, delay=0):
    if valid:
        readings = [x if x is not None and valid[0] <= x <= valid[1] else None for x in readings]
    if change or wrap:
        steps = []
        for before, now in zip([None, *readings], readings, strict=False):
            step = None if None in (before, now) else now - before
            if step is not None and wrap:
                step %= wrap
                step -= wrap * (2 * step >= wrap)
            steps.append(step and max(-LIMIT, min(LIMIT, step)))
        readings = steps
    return ([None] * delay + readings)[: len(readings)]


def test_the_reference_on_a_compass():
    readings = [350, 10, 999, 20, 200, 19]
    assert by_hand(readings, (0, 359), wrap=360, delay=1) == [None, None, 20, None, None, -180]


readings = st.integers(-12, 12) | st.integers(-LIMIT, LIMIT) | st.sampled_from([-LIMIT, LIMIT])
preparations = st.fixed_dictionaries(
    {},
    optional={
        "valid": st.lists(readings, min_size=2, max_size=2).map(sorted),
        "change": st.booleans(),
        "wrap": st.integers(2, 9) | st.sampled_from([360, LIMIT - 1, LIMIT]),
        "delay": st.integers(0, 20),
    },
)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.lists(st.tuples(*[readings | st.none()] * 2), min_size=25, max_size=60),
    st.tuples(preparations, preparations),
    st.integers(1, 11),
)
def test_any_preparation_matches_the_reference(samples, chosen, gap):
    cuts = [-LIMIT + 1, -4, -1, 0, 1, 2, 5, LIMIT]
    bank = checked.core.Bank([Channel(cuts, **one) for one in chosen], window=30, pearson=True)
    twin = checked.core.Bank([cuts, cuts], window=30, pearson=True)
    prepared = [by_hand([sample[k] for sample in samples], **chosen[k]) for k in (0, 1)]
    for step, sample in enumerate(samples):
        bank.update(sample)
        twin.update([column[step] for column in prepared])
        if step % gap == 0:
            (pair,), (expected,) = bank.pairs, twin.pairs
            assert pair.counts() == expected.counts()
            assert pair.pearson._moments.totals() == expected.pearson._moments.totals()


def test_a_delay_lines_up_a_channel_that_answers_first(run):
    cause = [step * step % 31 for step in range(80)]
    samples = list(zip(cause[25:], cause, strict=False))
    assert run("Channel(delay=25), None, window=20", samples)[-1] == (20, 1_000_000, 1_000_000)
    plain = checked.core.Correlator(window=20)
    for sample in samples:
        plain.update(*sample)
    assert results(plain)[1] < 500_000
