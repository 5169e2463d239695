import numpy as np

from rankcorr_host.preparing import Preparation, changes, prepared

NAN = np.nan


def test_the_order_is_valid_then_change_then_delay():
    values = np.array([20, 21, 85, 23, 25, 24, 24.0])
    found = Preparation(valid=(20, 25), change=True, delay=1).apply(values)
    np.testing.assert_equal(found, [NAN, NAN, 1, NAN, NAN, 2, -1])


def test_a_wrapped_change_goes_the_short_way_round():
    found = changes(np.array([359.9, 0.1, 359.8, 179.8, 359.8]), 360)
    np.testing.assert_equal(found, [NAN, 0.2, -0.3, -180, -180])


def test_equal_steps_tie_whatever_the_size_of_the_values():
    assert set(changes(np.arange(-50_000, 2_000_000) / 100)[1:]) == {0.01}
    assert set(changes(np.zeros(3))[1:]) == {0}


def test_block_sizes_change_nothing(rows):
    steps = [Preparation(delay=40), Preparation(wrap=7, delay=3), Preparation((250, 350))]
    expected = [step.apply(column) for step, column in zip(steps, rows.T, strict=True)]
    found = np.concatenate(list(prepared(np.array_split(rows, 1300), steps)))
    np.testing.assert_equal(found.T, expected)
