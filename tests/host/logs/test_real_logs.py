"""Public recordings, read as they are."""

import numpy as np
import pytest
from scipy import stats

from rankcorr_host.logs import LogOptions, open_log
from support.running import real_log


def readings(name, *columns):
    with open_log(real_log(name), LogOptions(columns=columns), labels=True) as log:
        return np.concatenate(list(log.blocks()))


@pytest.mark.parametrize(
    ("name", "separator", "above", "sensors"),
    [
        ("pump-skab.csv", ";", 1, range(1, 9)),
        ("pump-skab-cavitation.csv", ";", 1, range(1, 11)),
        ("weather-toa5.dat", ",", 4, range(2, 10)),
        ("imu-counts.csv", ",", 1, range(2, 8)),
    ],
)
def test_same_as_numpy_told_the_layout(name, separator, above, sensors):
    expected = np.loadtxt(
        real_log(name), delimiter=separator, skiprows=above, usecols=sensors, quotechar='"'
    )
    np.testing.assert_array_equal(readings(name), expected)


def test_balloon():
    temperature, pressure = readings("balloon-pico.txt", "tempc", "pressure").T
    assert len(temperature) == 11_823
    assert stats.spearmanr(temperature, pressure)[0] == pytest.approx(0.8915, abs=5e-5)
    assert stats.kendalltau(temperature, pressure)[0] == pytest.approx(0.7013, abs=5e-5)
