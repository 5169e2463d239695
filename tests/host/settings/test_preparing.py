import numpy as np
import pytest
from scipy import stats

from rankcorr import Channel
from rankcorr_host.checking.validation import Validation
from rankcorr_host.running.replaying import Replay
from rankcorr_host.settings.calibration import Settings, calibrate
from rankcorr_host.settings.preparing import Preparation, changes, prepared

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


def late_sensor(random):
    signal = random.normal(size=1012)
    return signal[12:].round(3), (signal[:-12] + random.normal(0, 0.2, 1000)).round(3)


def shared_trend(random):
    return (np.arange(1000) / 50 + random.normal(size=(2, 1000))).round(2)


def wrapping_counter(random):
    flow = random.uniform(5, 60, 1000)
    return np.cumsum((flow + random.normal(0, 4, 1000)).round()) % 4096, flow.round(1)


def turning_angle(random):
    speed = random.normal(0, 0.5, 1000)
    return np.cumsum(speed + random.normal(0, 0.1, 1000)) % (2 * np.pi), speed.round(4)


def failing_thermometer(random):
    first, second = (random.normal(20, 2, 1000) + random.normal(0, 0.3, (2, 1000))) * 16 // 1 / 16
    return np.where(random.random(1000) < 0.3, random.choice([85, -127], 1000), first), second


@pytest.mark.parametrize("method", ["--exact", "--follow", "--fixed", "--half-life=300"])
@pytest.mark.parametrize(
    ("case", "flags", "plain", "expected"),
    [
        (late_sensor, "--delay a=12", 0, 0.98),
        (shared_trend, "--change a --change b", 0.97, 0),
        (wrapping_counter, "--wrap a=4096", 0, 0.97),
        (turning_angle, f"--wrap a={2 * np.pi}", 0, 0.98),
        (failing_thermometer, "--valid a=-55,84.9", 0.5, 0.97),
    ],
)
def test_preparing_brings_out_the_true_relation(
    command, write_log, method, case, flags, plain, expected
):
    columns = case(np.random.default_rng(5))
    assert stats.spearmanr(*columns)[0] == pytest.approx(plain, abs=0.1)
    log = write_log(np.column_stack(columns), "ab")
    command("calibrate", log, "-o", "c.json", "--every", 250, method, *flags.split())
    done = command("validate", log, "--config", "c.json", "--format", "jsonl")
    assert done.returncode == 0, done.stderr
    assert done.records[-1]["spearman"] == pytest.approx(expected, abs=0.02 if expected else 0.1)
    assert not done.records[-1]["coarse"]


@pytest.mark.parametrize("seed", range(6))
def test_the_firmware_and_the_oracle_prepare_alike(seed):
    random = np.random.default_rng(seed)
    rows = random.integers(-12, 13, (600, 4)) / 10
    rows[random.random(rows.shape) < 0.1] = NAN
    steps = {
        "a": Preparation((-0.9, 1.1), delay=seed),
        "b": Preparation((-1, np.inf), change=True, delay=70),
        "c": Preparation(wrap=(20 + seed) / 10),
    }
    settings = Settings(window=50, every=17, exact=True, preparations=steps)
    config = calibrate("abcd", [rows], settings).config
    validation = Validation(Replay(config)).run(np.array_split(rows, 23))
    assert max(pair.worst().max() for pair in validation.pairs) <= 1e-6
    assert all(pair.compared() for pair in validation.pairs)


def test_a_value_is_valid_if_its_reading_is():
    step = Preparation.of(Channel(scale=10, valid=[0, 849]))
    np.testing.assert_equal(step.apply(np.array([-0.04, 84.94, 84.96])), [-0.04, 84.94, NAN])


def test_invalid_readings_do_not_shape_the_scale_or_the_cutpoints(rows):
    rows[::3, 0] = 1e9
    settings = Settings(preparations={"temp": Preparation((0, 50))})
    config = calibrate(("temp", "rh", "lux"), [rows], settings).config
    assert (config.channels[0].scale, max(config.channels[0].cuts) < 3000) == (100, True)
    run = Replay(config)
    list(run.records([rows]))
    assert run.notes() == []


def test_a_period_too_large_for_a_reading_lowers_the_scale():
    counts = np.cumsum(np.random.default_rng(0).integers(0, 30, 500)) / 1
    settings = Settings(preparations={"a": Preparation(wrap=2**32)})
    result = calibrate("ab", [np.column_stack([counts, counts])], settings)
    assert (result.config.channels[0].scale, result.config.channels[0].wrap) == (0.1, 429_496_730)
    assert 'No scale fits "a"' in result.notes[0]
