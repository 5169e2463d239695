"""What `explore` measures, against SciPy and against signals whose answer is known."""

import numpy as np
import pytest
from scipy import signal

from rankcorr_host.checking.oracle import correlations
from rankcorr_host.exploring import Recording, advice, explore
from rankcorr_host.exploring.windows import Windows, all_traces

ROWS = 4000
TIME = np.arange(ROWS)


@pytest.fixture
def noise():
    random = np.random.default_rng(0)
    return lambda size=1.0: random.normal(0, size, ROWS)


def smooth(values):
    return signal.lfilter([0.3], [1, -0.95], values)


def relation(x, y, **settings):
    return explore(Recording("log", {"x": x, "y": y}), **settings).findings[0].relation


def pairs(findings):
    return [one.relation.x + one.relation.y for one in findings]


def test_every_window_is_scipys_with_ties_and_missing_readings(noise):
    base = noise()
    channels = {"fine": base + noise(), "tied": base.round(), "gaps": base + noise()}
    channels["both"] = np.where(noise() > 1, np.nan, (noise() - base).round())
    channels["gaps"][noise() > 1.5] = np.nan
    channels["tied"][1000:1400] = 3
    windows = Windows.over(ROWS - 7, 250, 23)
    assert [*windows.ends[:2], *windows.ends[-2:]] == [253, 276, 3979, ROWS - 7]
    for (x, y), trace in all_traces(channels, windows).items():
        expected = [
            correlations(channels[x][end - 250 : end], channels[y][end - 250 : end])
            for end in windows.ends
        ]
        n, rho, _ = np.array(expected, dtype=float).T
        assert trace.n.tolist() == n.tolist()
        np.testing.assert_allclose(trace.rho, rho, atol=1e-12)
        assert [trace.low, trace.median, trace.high] == pytest.approx(
            np.nanpercentile(rho, [0, 50, 100])
        )


def test_the_few_samples_beside_a_gap_do_not_stretch_the_range(noise):
    x = noise()
    y = x + noise()
    y[1000:2000] = np.nan
    found = relation(x, y, window=400, every=1).logged
    assert 0.55 < found.low < found.high < 0.85 and 0.6 < found.answered < 0.8


def test_steady_strong_pairs_come_first_and_those_with_no_value_last(noise):
    a, c, e = noise(), noise(), noise()
    breaks = np.where(TIME < 3000, c + noise(0.05), noise())
    channels = dict(
        zip("kabcdef", [0 * a, a, noise(0.5) - a, c, breaks, e, e + noise(3)], strict=True)
    )
    order = pairs(explore(Recording("log", channels), window=300).findings)
    assert order[:3] == ["ab", "cd", "ef"] and all("k" in pair for pair in order[-6:])


LATE = {
    "noise": lambda noise: noise(),
    "smooth": lambda noise: smooth(noise()),
    "walk": lambda noise: noise().cumsum(),
    "wave": lambda noise: 3 * np.sin(TIME / 16),
    "under a trend": lambda noise: TIME + noise(),
    "rare events": lambda noise: 10.0 * (noise() > 2.3),
}


@pytest.mark.parametrize("kind", LATE)
@pytest.mark.parametrize(("lag", "sign"), [(12, 1), (-12, 1), (12, -1), (1, 1)])
def test_a_lag_is_found_with_its_direction(noise, kind, lag, sign):
    source = LATE[kind](noise)
    x, y = source[20:-20], sign * source[20 - lag : -20 - lag]
    found = relation(x, np.where(noise()[40:] > 2, np.nan, y))
    assert found.lag == lag and sign * found.prepared.low > 0.99


UNLAGGED = {
    "noise": lambda noise: (noise(), noise()),
    "walks": lambda noise: (noise().cumsum(), noise().cumsum()),
    "smooth": lambda noise: (smooth(noise()), smooth(noise())),
    "trend": lambda noise: (TIME / 50 + noise(), TIME / 50 + noise()),
    "one wave": lambda noise: (np.sin(TIME / 9) + noise(0.3), np.sin(TIME / 9) + noise(0.3)),
    "rare events": lambda noise: (1.0 * (noise() > 2.7), 1.0 * (noise() > 2.7)),
}


@pytest.mark.parametrize("kind", UNLAGGED)
def test_chance_and_trends_give_no_lag(noise, kind):
    assert [relation(*UNLAGGED[kind](noise)).lag for _ in range(15)] == [0] * 15


def test_max_lag_bounds_the_search(noise):
    x = noise()
    lags = [relation(x, np.roll(x, 400), max_lag=most).lag for most in (None, 0, 500, 10**6)]
    assert lags == [0, 0, 400, 400]


def test_the_changes_tell_a_relation_from_a_shared_trend(noise):
    shared = noise()
    assert relation(shared, shared + noise()).verdict == "related"
    assert relation(shared, noise()).verdict == "weak"
    assert relation(shared, np.where(TIME % 2, shared, np.nan)).verdict == "unclear"
    assert relation(shared[:12], (shared + noise())[:12]).verdict != "related"

    trend = relation(TIME / 50 + noise(), TIME / 50 + noise())
    assert trend.verdict == "trend" and trend.logged.low > 0.95 and abs(trend.changes) < 0.1

    hidden = relation(shared + smooth(noise()).cumsum() / 9, shared + noise().cumsum(), window=300)
    assert hidden.by_changes and hidden.verdict == "related"
    assert hidden.logged.low < 0 and hidden.prepared.low > 0.6


def test_a_fault_may_break_a_relation_make_one_or_silence_a_sensor(noise):
    def machine():
        a, e = noise(), noise()
        return dict(
            zip(
                "abcdef",
                [a, a + noise(), noise(), noise(), e, np.roll(e, 9) + noise()],
                strict=True,
            )
        )

    def first(**faults):
        faulty = machine()
        for name, fault in faults.items():
            faulty[name][2000:] = fault(faulty)[2000:]
        survey = explore(Recording("bad", faulty), Recording("good", machine()), window=500)
        return pairs(advice.promising_pairs(survey))

    assert first() == []
    assert first(b=lambda _: noise()) == ["ab"]
    assert first(d=lambda now: -now["c"]) == ["cd"]
    assert first(f=lambda _: noise()) == ["ef"]  # which shows only at its lag
    assert sorted(first(c=lambda _: 0 * TIME)) == ["ac", "bc", "cd", "ce", "cf"]


def test_the_chosen_pairs_agree_on_each_channels_delay(noise):
    a = noise()
    channels = {"a": a, "b": np.roll(a, 5) + noise(0.1), "c": np.roll(a, 20) + noise(0.5)}
    assert pairs(advice.pairs_to_watch(explore(Recording("log", channels)))) == ["ab"]


def test_progress_runs_from_start_to_end(noise):
    log = Recording("log", {"a": noise(), "b": noise(), "c": noise()})
    for against in (None, log):
        heard = []
        explore(log, against, progress=lambda *told, heard=heard: heard.append(told[0] / told[1]))
        assert heard == sorted(heard) and heard[0] < 0.3 and heard[-1] == 1
