"""The host's modules answer to the names that they had in each release."""

import subprocess
import sys

import pytest

from support.running import micropython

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


# A released module's path, the module that now holds its code, and then old:present for each of
# its classes and functions that has another name.
RELEASED_NAMES = """
checking.pictures checking.pictures label:short_name tidy:style_axes
checking.report checking.validation_report page:html_page text:escaped table:html_table
checking.report checking.validation_report framed:wrap_in_table
checking.summary checking.validation_summary
commands.groups commands.flags
doubts showing.cautions Doubts:Cautions
exploring.advice exploring.advice chosen:pairs_to_watch promising:promising_pairs
exploring.report exploring.survey_report
exploring.summary exploring.survey_summary record:finding_record results:result_sections
exploring.summary exploring.survey_summary preparation:describe_preparation
install.build install.build target:target_architecture
install.keeping install.config_update completed:with_kept_settings
install.trying install.preflight
live.board live.board_reader Board:BoardReader
live.events live.events Pair:PairEvent
live.joining live.attach join:attach_to_node
logs.bytes.decoding logs.bytes.decoding append:write_scratch
logs.columns.readings logs.columns.number_reader Readings:NumberReader
logs.forms.layout logs.forms.table_layout Layout:TableLayout
logs.forms.long_table logs.forms.long_table widened:long_to_wide
logs.forms.named_cells logs.forms.named_cells gathered:join_into_samples
logs.forms.spellings logs.forms.units_and_hex respelled:without_units_or_hex
logs.named_rows logs.named_rows Tally:ReasonCounts
logs.time.timestamps logs.timestamps
running.opening running.inputs
calibration.earlier settings.calibration.previous_config
settings.calibration.build settings.calibration.new_config
settings.calibration.earlier settings.calibration.previous_config
settings.configs settings.configs changed:with_changes
settings.costs settings.costs compare:method_costs
settings.scales settings.integer_scales
showing.doubts showing.cautions Doubts:Cautions describe:describe_trouble note:gravest_flag
showing.tables showing.tables Table:TableFormatter
"""
SAME_UNDER_BOTH_NAMES = """
import importlib, sys
for line in sys.stdin.read().strip().splitlines():
    words = line.split()
    old, present = (importlib.import_module("rankcorr_host." + path) for path in words[:2])
    assert old is present, line
    for old_name, present_name in (word.split(":") for word in words[2:]):
        assert getattr(old, old_name) is getattr(present, present_name), line
"""


DOCUMENTED_FIRMWARE = """
from rankcorr import Bank, Channel, Correlator, ExactBank, ExactCorrelator, Pearson, bytes_needed
from rankcorr.alarm import Alarm
from rankcorr_formats.config import loads
from rankcorr_formats.record import Encoder, decode
from rankcorr_node import main
from rankcorr_node.alarms import PairAlarm
from rankcorr_node.board import load_config
from rankcorr_node.node import Node
"""


def test_the_firmwares_documented_imports_work():
    assert micropython(DOCUMENTED_FIRMWARE + "print(Node.__name__)") == "Node\n"


def test_old_paths_and_names_give_the_present_objects():
    command = [sys.executable, "-c", SAME_UNDER_BOTH_NAMES]
    subprocess.run(command, input=RELEASED_NAMES, text=True, check=True)
