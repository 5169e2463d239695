"""Arguments, errors, banks, units, reset and Pearson."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from rankcorr import Bank, Channel, Correlator, Pearson
from support import checked
from support.reference import assert_close, results
from support.running import micropython

LIMIT = 1 << 29

REFUSED = {
    "Correlator([2, 1], [0])": "ValueError: cutpoints must be sorted and distinct: 1 comes after 2",
    "Correlator([0], [1, 1])": "ValueError: cutpoints must be sorted and distinct: 1 repeats",
    "Correlator([0.5], [0])": "TypeError: a cutpoint must be an integer, not 0.5",
    "Correlator(32, 32)": "TypeError: cutpoints must be a list of integers, not 32",
    "Correlator([1 << 30], [0])": "ValueError: a cutpoint must be from -536870912 to 536870912",
    "Correlator(range(255), [0])": "ValueError: the number of cutpoints must be from 0 to 254",
    "Correlator(window=65536)": "ValueError: window must be from 2 to 65535, not 65536",
    "Correlator(window=0)": "ValueError: window must be from 2",
    "Correlator(window='9')": "TypeError: window must be an integer, not '9'",
    "Correlator(half_life=19)": "ValueError: half_life must be from 20",
    "Correlator(window=9, half_life=99)": "ValueError: give a window or a half_life, not both",
    "Channel(valid=[5, 4])": "ValueError: the highest valid reading must be from 5",
    "Channel(wrap=1)": "ValueError: wrap must be from 2",
    "Channel(delay=-1)": "ValueError: delay must be from 0",
    "Correlator(every=0)": "ValueError: every must be from 1",
    "Correlator([0], follow=False)": "ValueError: fixed cutpoints must be given",
    "Channel([0], ties=[0])": "ValueError: ties needs one share for each bin",
    "Channel([0], ties=[0, 1001])": "ValueError: a tie share must be from 0 to 1000",
    "Channel(bins=256)": "ValueError: bins must be from 2 to 255",
    "Channel(scale=0)": "ValueError: scale must be above 0",
    "Channel(scale=10, name='t').reading(6e7)": "ValueError: t is out of range",
    "Channel(name='t').reading('1')": "TypeError: t must be a number",
    "Bank([None])": "ValueError: the number of channels must be from 2",
    "Bank([None] * 2, [(0, 2)])": "ValueError: a pair's channel must be from 0 to 1, not 2",
    "Bank([None] * 2, [(0, 1), (1, 0)])": "ValueError: the pair (1, 0) repeats",
    "Bank([None] * 2, [0, 1])": "TypeError: a pair must be two channel indexes",
    "bank.pair(0, 'rh')": "ValueError: this bank has no pair of 0 and 'rh'",
    "c.cuts(2)": "ValueError: channel must be from 0 to 1",
    "c.update(1, 2.0)": "TypeError: a reading must be an integer, not 2.0",
    "c.update('1', 2)": "TypeError: a reading must be an integer, not '1'",
    "c.update(1, (1 << 29) + 1)": "ValueError: a reading must be from -536870912 to 536870912",
    "c.update(None, -(1 << 64) + 1)": "ValueError: a reading must be from",
    "c.update(1 << 32, 0)": "ValueError: a reading must be from",
    "bank.update([1, 2])": "ValueError: a sample needs 3 readings, one for each channel, not 2",
    "bank.update([1, 2, 3, 4])": "ValueError: a sample needs 3 readings",
    "bank.update([1, 2, [3]])": "TypeError: a reading must be an integer, not [3]",
    "bank.update_units([1, 2, float('inf')])": "ValueError: a value is out of range",
    "pearson.update(1, 0.5)": "TypeError: a reading must be an integer",
}
TRY_EACH = """
from rankcorr import Bank, Channel, Correlator, Pearson
def story(attempts):
    c, bank, pearson = Correlator([3, 6], [3], 9), Bank([None] * 3, window=9), Pearson(9)
    names = dict(globals(), c=c, bank=bank, pearson=pearson)
    errors, seen = {}, []
    for step in range(50):
        c.update(step % 7, step % 5), pearson.update(step % 7, step % 5)
        bank.update([step, step % 5, step % 3])
        if step < len(attempts):
            try:
                eval(attempts[step], names)
            except (TypeError, ValueError) as error:
                errors[attempts[step]] = "%s: %s" % (type(error).__name__, error)
        seen.append((c.samples, c.kendall_ppm(), bank.pairs[1].spearman_ppm(), pearson.pearson()))
    return errors, seen
errors, seen = story(ATTEMPTS)
unchanged = seen == story([])[1]
"""


@pytest.mark.parametrize("port", ["unix", "cpython"])
def test_bad_input_is_refused_by_name_and_changes_nothing(port):
    script = TRY_EACH.replace("ATTEMPTS", repr(list(REFUSED)))
    if port == "unix":
        output = micropython(script + "import json; print(json.dumps([errors, unchanged]))")
        errors, unchanged = json.loads(output)
    else:
        exec(script, names := {})
        errors, unchanged = names["errors"], names["unchanged"]
    assert {call: errors.get(call, "")[: len(text)] for call, text in REFUSED.items()} == REFUSED
    assert unchanged


def test_floats_are_the_ppm_results():
    correlator = Correlator([1, 2], [1, 2])
    assert (correlator.spearman(), correlator.kendall()) == (None, None)
    for sample in ((0, 0), (1, 2), (2, 1)):
        correlator.update(*sample)
    assert (correlator.spearman(), correlator.kendall()) == (0.5, 0.333333)


@pytest.mark.parametrize("cuts", [None, [-3, 0, 2, 5]])
def test_a_banks_pairs_are_those_of_separate_correlators(cuts):
    rng = np.random.default_rng(1)
    samples = [[None if x > 8 else x for x in row] for row in rng.integers(-9, 10, (300, 4))]
    bank = Bank([cuts] * 4, window=100)
    assert [(p.x, p.y) for p in bank.pairs] == [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)]
    for sample in samples:
        bank.update(sample)
    for pair in bank.pairs:
        alone = Correlator(cuts, cuts, window=100)
        for sample in samples:
            alone.update(sample[pair.x], sample[pair.y])
        assert results(pair) == results(alone)


def test_real_units_are_scaled_and_nan_is_missing():
    channels = [Channel([215], scale=10, name="temp"), Channel([2], scale=0.001, name="pa")]
    bank = Bank(channels)
    for values in ((21.44, 1400), (21.46, 1600.0), (float("nan"), 9000), (30, None)):
        bank.update_units(values)
    assert bank.pair("pa", "temp").counts() == [[1, 0], [0, 1]]
    assert bank.samples == 4


@pytest.mark.parametrize("horizon", [{}, {"window": 50}, {"half_life": 30}], ids=str)
@pytest.mark.parametrize("follow", [False, True])
def test_reset_is_a_fresh_start(horizon, follow):
    channels = [Channel([0, 40], [0, 500, 1000]), Channel([10], change=True, delay=3)]
    used, fresh = (Bank(channels, follow=follow, pearson=True, **horizon) for _ in range(2))
    for step in range(300):
        used.update((step, step % 17))
    results(used.pairs[0])
    used.reset()
    assert (used.samples, used.refits, used.cuts(0)) == (0, 0, [0, 40])
    for step in range(80):
        states = []
        for bank in (used, fresh):
            bank.update((step % 60, step % 23))
            pair = bank.pairs[0]
            states.append((results(pair), pair.unordered_ppm(), pair.pearson.pearson_ppm()))
        assert states[0] == states[1]


readings = st.integers(-5, 5) | st.integers(-LIMIT, LIMIT) | st.sampled_from([None, -LIMIT, LIMIT])


@settings(derandomize=True, deadline=None, max_examples=100)
@given(st.lists(st.tuples(readings, readings), max_size=40), st.none() | st.integers(2, 12))
def test_pearson_matches_scipy(samples, window):
    pearson = checked.core.Pearson(window)
    for sample in samples:
        pearson.update(*sample)
    complete = [sample for sample in samples[-(window or 99) :] if None not in sample]
    x, y = np.reshape(complete, (-1, 2)).T
    defined = len(set(x)) > 1 and len(set(y)) > 1
    expected = 1e6 * stats.pearsonr(x - x[0], y - y[0])[0] if defined else None
    assert_close((pearson.n, pearson.pearson_ppm()), (len(complete), expected))


def test_pearson_halves_its_sums_at_the_limit():
    samples = [(-LIMIT, 5), (LIMIT, -LIMIT), (-LIMIT, LIMIT), (7, 1)]
    pearson, repeats = checked.core.Pearson(), LIMIT // 4 - 1
    for sample in samples:
        pearson.update(*sample)
    expected = pearson.pearson_ppm()
    pearson._moments.absorb([(repeats - 1) * total for total in pearson._moments.totals()])
    for sample in samples:
        pearson.update(*sample)
    assert (pearson.n, pearson.halvings, pearson.pearson_ppm()) == (LIMIT // 2, 1, expected)


def test_not_even_a_frame_is_allocated():
    # A locked heap hides these: MicroPython then puts a large frame on the stack instead.
    script = """
from micropython import mem_total
from rankcorr import Bank, Correlator
def count(c, bank, sample, pair, steps):
    for step in range(steps):
        sample[0] = sample[2] = step
        c.update(step, step % 2 == 0)
        bank.update(sample)
        c.spearman_ppm()
        pair.spearman_ppm()
        pair.kendall_ppm()
        pair.unordered_ppm()
c, bank = Correlator([9], [1], 50), Bank([None] * 3, window=50, pearson=True)
def allocated(steps):
    before = mem_total()
    count(c, bank, [0, None, 0], bank.pairs[1], steps)
    return mem_total() - before
print(allocated(300) - allocated(0), c.n)
"""
    assert micropython(script).split() == ["0", "50"]


def test_pearson_on_the_unix_port_updates_without_the_heap():
    samples = [(LIMIT, -3), (-9, LIMIT), (4, -LIMIT), (None, 2), (-LIMIT, 8), (1, 1)]
    script = f"""
import micropython
from rankcorr import Pearson
pearson, samples = Pearson(5), {samples}
for x, y in samples:
    micropython.heap_lock()
    pearson.update(x, y)
    micropython.heap_unlock()
print(pearson.pearson_ppm())
"""
    pearson = Pearson(5)
    for sample in samples:
        pearson.update(*sample)
    assert int(micropython(script)) == pearson.pearson_ppm()
