"""The host's modules answer to the names that they had in each release."""

import subprocess
import sys

import pytest

DOCUMENTED = """
from rankcorr_host.calibration import Settings, calibrate
from rankcorr_host.checking.validation import Errors, Validation
from rankcorr_host.exploring import explore, read_recording
from rankcorr_host.logs import LogOptions, open_log
from rankcorr_host.replaying import Replay
import rankcorr_host.virtual_board
rankcorr_host.virtual_board.VirtualBoard
"""
SAME_OBJECTS = """
from rankcorr_host.calibration.build import Settings
from rankcorr_host import unix_port
import rankcorr_host.running.unix_port, rankcorr_host.settings.calibration as calibration
assert Settings is calibration.Settings and unix_port is rankcorr_host.running.unix_port
"""
EVERY_OLD_NAME = """
from rankcorr_host.moved import MOVED
for name in MOVED:
    __import__("rankcorr_host." + name)
"""


@pytest.mark.parametrize("program", [DOCUMENTED, SAME_OBJECTS, EVERY_OLD_NAME], ids=range(3))
def test_earlier_imports_work(program):
    subprocess.run([sys.executable, "-c", program], check=True)
