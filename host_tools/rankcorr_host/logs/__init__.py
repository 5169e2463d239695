"""Reads sensor logs as people save them. docs/logs.md is the manual.

`reader` takes a log through a folder for each stage: `bytes`, `forms`, `columns` and `time`.

Each regular expression is a constant below a comment with texts that it matches, which a test
checks. Where only a part of a text is matched, «» marks that part. An expression that goes into a
verbose one writes a space as `[ ]`.
"""

from ..showing.durations import describe_duration, parse_duration
from .options import LogOptions
from .reader import Log, open_log
from .time.clock import Clock

__all__ = ["Clock", "Log", "LogOptions", "describe_duration", "open_log", "parse_duration"]
