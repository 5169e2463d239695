"""Finds the pairs of a log that are worth watching. docs/watching.md is the manual.

`recording` holds a log, `windows` and `lags` measure its pairs, and `survey` weighs what they
find. `bands` tries alarms, and `advice` writes a command. `survey_summary` puts the survey into
words and tables, and `survey_report` into an HTML page.
"""

from .recording import Recording, read_recording
from .survey import Finding, Survey, explore

__all__ = ["Finding", "Recording", "Survey", "explore", "read_recording"]
