"""Makes a config from a log: a sample of its rows, then each channel's scale and cutpoints."""

from .new_config import Calibration, Settings, board_rate, calibrate, rate_notes, uncalibrated

__all__ = ["Calibration", "Settings", "board_rate", "calibrate", "rate_notes", "uncalibrated"]
