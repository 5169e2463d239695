"""The formulas and error bounds in the kernels' docstrings, written again in floating point."""

import math
import random
from array import array

import numpy as np
import pytest

import layout
from rankcorr import Channel, Correlator
from rankcorr.binned import correction
from rankcorr.engine.multiword import ratio


def wide(number):
    return [number % 2**30, (number >> 30) % 2**30, (number >> 60) + layout.at("_SIGN_BIAS")]


def test_ratio_is_within_its_bound_at_every_scale():
    draw = random.Random(0)
    for _ in range(20_000):
        left, right = (draw.getrandbits(draw.randint(1, 87)) + 1 for _ in "lr")
        top = draw.choice([1, -1]) * draw.randint(0, math.isqrt(left * right))
        found = ratio(memoryview(array("i", wide(top) + wide(left) + wide(right))), 0, 3, 6)
        assert abs(found - 1e6 * top / math.sqrt(left * right)) <= 0.6


def counted(seed):
    """A corrected pair, its block, and the chance of a tie in each bin of each axis."""
    rng = np.random.default_rng(seed)
    bins = rng.integers(3, 30, 2)
    ties = [rng.integers(0, rng.choice([1, 1000]), size).tolist() for size in bins]
    pair = Correlator(*[Channel(list(range(1, len(t))), t) for t in ties], every=10_000)
    x = rng.random(400)
    y = np.clip(x + rng.normal(0, rng.choice([0.02, 0.2, 1]), 400), 0, 0.999)
    for sample in zip(x * bins[0], (y if seed % 2 else 0.999 - y) * bins[1], strict=True):
        pair.update(*map(int, sample))
    pair.kendall()
    return pair, pair._counts.words, [np.array(t) / 1000 for t in ties]


def shares(words, name):
    return np.array(words[layout.at(name) :][:2]) / 2**16


@pytest.mark.parametrize("seed", range(20))
def test_the_shares_are_their_formulas(seed):
    pair, words, ties = counted(seed)
    n = pair.n
    for side, t in enumerate(ties):
        r = np.sum(pair.counts(), axis=1 - side)
        ordered, loose = sum(r * (n - r)), sum((1 - t) * r * (r - 1))
        spread, lost = sum(r * (n**2 - r**2)), sum((1 - t) * (r**3 - r))
        u = loose / (ordered + loose)
        expected = {
            "_LOOSE_SHARE": u,
            "_LOST_SHARE": lost / (spread + lost),
            "_DIFFERENT_SHARE": (ordered + loose) / (n * (n - 1)),
            "_SURE_SHARE": 1 - u,
        }
        assert {name: shares(words, name)[side] for name in expected} == pytest.approx(
            expected, abs=0.001
        )


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize(("value", "gamma"), [(0.1, 0.15), (-0.6, -0.7), (0.85, 0.99)])
def test_the_corrections_are_their_formulas(seed, value, gamma):
    _, words, _ = counted(seed)
    h = shares(words, "_LOST_SHARE").mean()
    rho = np.clip(value * (1 + (2 - value**2) * h), -1, 1)
    assert correction.spearman(words, round(1e6 * value)) == pytest.approx(1e6 * rho, abs=200)

    (ux, uy), different = shares(words, "_LOOSE_SHARE"), shares(words, "_DIFFERENT_SHARE")
    tx, ty = 1 - different
    q = math.sqrt((1 - ux) * (1 - uy))
    g = max(ux**2 / (ux + 3 * ty) + uy**2 / (uy + 3 * tx), 2 * math.sqrt(ux * uy))
    least = abs(value) * q
    most = min(least + abs(value) * g, abs(gamma) * math.sqrt(min(different) / max(different)))
    s = 5 / 8 * math.sqrt(1 - abs(gamma))
    tau = math.copysign(most - (most - least) * s / (s + 1 - q), value)
    found = correction.kendall(words, round(1e6 * value), round(1e6 * gamma))
    assert found == pytest.approx(1e6 * tau, abs=1000)
