"""Finds the pairs of a log that are worth watching. docs/watching.md is the manual.

`recording` holds a log, `windows` and `lags` measure its pairs, and `survey` weighs what they
find. `bands` tries alarms, `advice` writes a command, and `summary` and `report` show it.
"""

from .recording import Recording, read_recording
from .survey import Finding, Survey, explore

__all__ = ["Finding", "Recording", "Survey", "explore", "read_recording"]
