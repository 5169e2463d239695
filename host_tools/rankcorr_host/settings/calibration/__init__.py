"""Makes a config from a log: a sample of its rows, then each channel's scale and cutpoints."""

from .build import Calibration, Settings, calibrate, rate_notes, uncalibrated

__all__ = ["Calibration", "Settings", "calibrate", "rate_notes", "uncalibrated"]
