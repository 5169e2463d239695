"""Two simulated sensors whose relation changes, and one of which has glitches."""

import numpy as np

from ..arrays import Floats

NAMES = ("current", "temperature")
STAGE = 3000  # samples
STORY = (
    "temperature rises with current",
    "the same, but 1% of readings are spikes",
    "a cooler starts: the relation reverses",
)


def demo_log() -> Floats:
    """Rows of (amperes, degrees Celsius), the same on every run."""
    random = np.random.default_rng(7)
    stage = np.repeat(np.arange(len(STORY)), STAGE)
    current = 4 + random.normal(0, 0.6, stage.size)
    heating = np.where(stage < 2, 1, -1) * 5 * (current - 4)
    drift = np.linspace(0, 6, stage.size)
    temperature = 40 + drift + heating + random.normal(0, 1.4, stage.size)
    spikes = (stage > 0) & (random.random(stage.size) < 0.01)
    temperature[spikes] = random.uniform(300, 900, spikes.sum())
    return np.column_stack([current.round(3), temperature.round(2)])
