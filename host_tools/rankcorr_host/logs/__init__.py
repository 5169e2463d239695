"""Reads sensor logs as people save them. docs/logs.md is the manual.

A reading flows one way: `source` (bytes), `decoding` (lines), `forms` (named rows, by a module for
each form of log), and then one path for all: `channels` (which columns), `readings` (numbers),
`timekeeping` (times) and, where sensors have rows of their own, `aligning`.
"""

from ..showing.durations import describe_duration, parse_duration
from .options import LogOptions
from .reader import Log, open_log
from .time.clock import Clock

__all__ = ["Clock", "Log", "LogOptions", "describe_duration", "open_log", "parse_duration"]
