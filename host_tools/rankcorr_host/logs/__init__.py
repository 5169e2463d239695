"""Reads sensor logs as people save them. docs/logs.md is the manual.

A reading flows one way: `source` (bytes), `decoding` (lines), `fields` (rows), `screening` (rows
that fit the table), `readings` (numbers). The other modules decide how, from the start of the log.
"""

from .clock import Clock
from .durations import describe_duration, parse_duration
from .options import LogOptions
from .reader import Log, open_log

__all__ = ["Clock", "Log", "LogOptions", "describe_duration", "open_log", "parse_duration"]
